"""The matrix of a NEXUS file.

Bio.Nexus takes time quadratic in the length for match characters, and refuses a whole file over a
fault in a block of trees or sets, or for 0/1 data that does not list its symbols.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from haplo_mineo.model.errors import DataError
from haplo_mineo.readers.alignment.alphabet import IUPAC, RawSequences

Rows = list[tuple[str, str]]

_QUOTED = r"""(?<![^\s;=])(?:'(?:[^'\n]|'')*+'|"[^"\n]*+")"""
_CODES = {bases: code for code, bases in IUPAC.items()} | {base: base for base in "ACGT"}


def parse_nexus(text: str, name: str) -> RawSequences:
    try:
        return _parse(text)
    except ValueError as error:
        raise DataError(f"{name}: NEXUS: {error}") from None


def expand_matches(words: Sequence[str], match: str) -> list[str]:
    """Put the letter of the first word wherever a later one has the match character."""
    first = np.frombuffer(words[0].encode(), np.uint8)
    expanded = []
    for word in words:
        letters = np.frombuffer(word.encode(), np.uint8)
        if match in word and len(letters) == len(first):
            word = (
                np.where(letters == ord(match), first, letters).tobytes().decode(errors="replace")
            )
        expanded.append(word)
    return expanded


def _parse(text: str) -> RawSequences:
    settings, matrix = _data_block(text)
    if settings.get("datatype", "").lower() in ("protein", "continuous"):
        raise ValueError(
            f"this is {settings['datatype'].lower()} data; only DNA, RNA and 0/1 are read"
        )
    for option in ("transpose", "equate", "nolabels", "tokens"):
        if settings.get(option, "no").lower() != "no":
            raise ValueError(
                f"FORMAT {option.upper()} is not supported; export the matrix as FASTA"
            )
    if not (settings.get("ntax", "").isdigit() and settings.get("nchar", "").isdigit()):
        raise ValueError("DIMENSIONS must give NTAX and NCHAR")
    count, length = int(settings["ntax"]), int(settings["nchar"])
    lines = [line for line in matrix.split("\n") if line.strip()]
    interleaved = settings.get("interleave", "no").lower() != "no"
    rows = _interleaved(lines, count) if interleaved else _sequential(lines, length)
    for label, word in rows:
        if len(word) != length:
            raise ValueError(f"sequence {label!r} has length {len(word)}, but NCHAR is {length}")
    if len(rows) != count or not rows:
        raise ValueError(f"the matrix has {len(rows)} sequences, but NTAX is {count}")
    labels, words = zip(*rows, strict=True)
    declared = {"missing": "?", "gap": "-"}
    usual = {
        ord(symbol): meaning
        for option, meaning in declared.items()
        for symbol in settings.get(option, "")[:1].upper() + settings.get(option, "")[:1].lower()
        if symbol not in "Nn*" or option == "gap"
    }
    expanded = (
        expand_matches(words, settings["matchchar"][0]) if settings.get("matchchar") else words
    )
    return RawSequences.of(labels, [word.translate(usual) for word in expanded])


def _data_block(text: str) -> tuple[dict[str, str], str]:
    """The options of DIMENSIONS and FORMAT, and the text of MATRIX."""
    settings: dict[str, str] = {}
    block, matrices = "", []
    for command in _commands(text):
        keyword, rest = (*command.split(None, 1), "", "")[:2]
        keyword = keyword.lower()
        if keyword == "begin":
            block = rest.strip().lower()
        elif block in ("data", "characters") and keyword == "matrix":
            matrices.append(rest)
        elif block in ("data", "characters", "taxa") and keyword in ("dimensions", "format"):
            options = re.findall(r"""(\w+)(?:\s*=\s*("[^"]*"|'[^']*'|\S+))?""", rest)
            settings |= {key.lower(): value.strip("\"'") for key, value in options}
    if not matrices:
        raise ValueError("no whole MATRIX in a DATA or CHARACTERS block; is the file cut short?")
    if len(matrices) > 1:
        raise ValueError(f"{len(matrices)} character matrices; keep the one to be read")
    return settings, matrices[0]


def _commands(text: str) -> Iterator[str]:
    """What lies between semicolons, without comments, which nest."""
    parts: list[str] = []
    depth, at = 0, text.index("#") + len("#NEXUS")
    marks, brackets = re.compile(rf"[\[;]|{_QUOTED}"), re.compile(r"[\[\]]")
    while found := (brackets if depth else marks).search(text, at):
        if not depth:
            parts.append(text[at : found.start() if found[0] in "[;" else found.end()])
        depth += (found[0] == "[") - (found[0] == "]")
        at = found.end()
        if found[0] == ";":
            yield "".join(parts)
            parts = []


def _interleaved(lines: Sequence[str], count: int) -> Rows:
    rows = [_labelled(line) for line in lines]
    labels = [label for label, _ in rows[:count]]
    for place, (label, _) in enumerate(rows if labels else ()):
        if label != (expected := labels[place % len(labels)]):
            raise ValueError(f"{label!r} stands where {expected!r} does in the first block")
    return [
        (label, "".join(part for _, part in rows[place::count]))
        for place, label in enumerate(labels)
    ]


def _sequential(lines: Sequence[str], length: int) -> Rows:
    rows, rest = [], iter(lines)
    for line in rest:
        label, word = _labelled(line)
        while len(word) < length and (line := next(rest, "")):
            if len(word) + len(more := _letters(line)) > length and word:
                break  # the next sequence: this one is short, and is reported as such
            word += more
        rows.append((label, word))
    return rows


def _labelled(line: str) -> tuple[str, str]:
    found = re.match(rf"\s*({_QUOTED}|\S+)", line)
    assert found  # the line is not blank
    label = found[1]
    if len(label) > 1 and label[0] == label[-1] and label[0] in "'\"":
        label = label[1:-1].replace("''", "'").replace("\t", " ")
    return label, _letters(line[found.end() :])


def _letters(text: str) -> str:
    """A set of states, such as ``{AG}``, becomes its IUPAC code, or else unknown."""

    def code(states: re.Match[str]) -> str:
        bases = set(states[1].upper().replace("U", "T")) - {","}
        return _CODES.get("".join(sorted(bases)), "?")

    return re.sub(r"[({]([^(){}]*)[)}]", code, "".join(text.split()))
