"""PHYLIP and Clustal, through Biopython."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress

from Bio import AlignIO

from haplo_mineo.model.errors import DataError
from haplo_mineo.readers.alignment.alphabet import (
    DIGITS,
    GAP,
    NUCLEOTIDES,
    UNKNOWNS,
    RawSequences,
    expand_matches,
)

Rows = list[tuple[str, str]]

# Biopython refuses the match character of PHYLIP, so it is hidden as a character of no other use.
_MATCH = "\x01"
_SYMBOLS = frozenset(NUCLEOTIDES + DIGITS + UNKNOWNS + GAP + "X~" + _MATCH)
_BLOCK_LETTERS = 5  # a word of so many bases is part of a sequence, not of a name
_BIOPYTHON_ERRORS = (ValueError, AssertionError, IndexError, StopIteration, RuntimeError)


def parse_clustal(text: str, name: str) -> RawSequences:
    lines = text.strip().split("\n")
    # Biopython wants the lines of stars in their exact columns, and they carry no data.
    kept = [line.rstrip() if line.strip(" \t*:.") else "" for line in lines]
    if not any(kept[1:]):  # Biopython would wait for the first sequence for ever
        raise DataError(f"{name}: no sequences")
    try:
        rows = _rows("\n".join(kept) + "\n\n", "clustal")
    except _BIOPYTHON_ERRORS as error:
        cause = " ".join(str(error).split())[:200] or "a block is incomplete or out of line"
        raise DataError(f"{name}: not readable as Clustal: {cause}") from None
    return RawSequences.of([label for label, _ in rows], [word for _, word in rows])


def parse_phylip(text: str, name: str) -> RawSequences:
    """The file does not say which dialect it is in: the right one gives the declared shape."""
    first, *lines = (
        line.rstrip() for line in text.replace(".", _MATCH).split("\n") if line.strip()
    )
    count, length = map(int, re.findall(r"[0-9]+", first))
    fitting = [
        rows
        for rows in _readings(lines, count, length)
        if len(rows) == count and all(len(word) == length for _, word in rows)
    ]
    if not any(map(_is_sound, fitting)):
        fitting = _names_with_spaces(lines, count, length) or fitting
    if not fitting:
        raise DataError(
            f"{name}: line 1 declares PHYLIP with {count} sequences of length {length}, "
            "and the lines after it do not add up to that"
        )
    sound = list(filter(_is_sound, fitting))
    if len({tuple(word for _, word in rows) for rows in sound}) > 1:
        raise DataError(f"{name}: PHYLIP that reads as both interleaved and sequential; use FASTA")
    labels, words = zip(*(sound or fitting)[0], strict=True)
    words = tuple(word.replace(_MATCH, ".") for word in words)
    return RawSequences.of(
        [label.replace(_MATCH, ".") for label in labels], expand_matches(words, ".")
    )


def _is_sound(rows: Rows) -> bool:
    """Read in the wrong layout, names end up among the letters."""
    return all(_SYMBOLS.issuperset(word.upper()) for _, word in rows)


def _names_with_spaces(lines: list[str], count: int, length: int) -> list[Rows]:
    """The one reading, if any, in which a name is all that precedes the declared letters."""
    if not lines or len(lines) % count:
        return []
    rows = []
    for row, line in enumerate(lines[:count]):
        fields, word = line.split(), "".join("".join(lines[row + count :: count]).split())
        while fields and len(word) < length:
            word = fields.pop() + word
        if len(word) != length or not fields:
            return []
        if fields[1:] and re.fullmatch(f"(?i)[ACGTUN?{_MATCH}-]{{{_BLOCK_LETTERS},}}", fields[-1]):
            return []
        rows.append((" ".join(fields), word))
    return [rows] if _is_sound(rows) else []


def _readings(lines: list[str], count: int, length: int) -> Iterator[Rows]:
    text = "\n".join([f"{count} {length}", *lines, ""]).replace("\t", " ")
    for dialect in ("phylip-relaxed", "phylip", "phylip-sequential"):
        if count <= len(lines):
            with suppress(*_BIOPYTHON_ERRORS):
                yield _rows(text, dialect)
    yield _relaxed_sequential(lines, length)


def _relaxed_sequential(lines: list[str], length: int) -> Rows:
    """Long names with wrapped sequences, as PAML writes: the one dialect that Biopython lacks."""
    rows, fields = [], iter(" ".join(lines).split())
    for label in fields:
        word = ""
        while len(word) < length and (field := next(fields, "")):
            word += field
        rows.append((label, word))
    return rows


def _rows(text: str, dialect: str) -> Rows:
    return [(record.id, str(record.seq)) for record in AlignIO.read(io.StringIO(text), dialect)]
