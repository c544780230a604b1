"""A list of words, one on each line, with or without names, counts and a header."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from haplo_mineo.model.errors import DataError, log
from haplo_mineo.readers.alignment.alphabet import (
    DIGITS,
    GAP,
    NUCLEOTIDES,
    UNKNOWNS,
    RawSequences,
    Stated,
    numbered_names,
)
from haplo_mineo.readers.metadata.members import Carriers
from haplo_mineo.readers.metadata.tables import (
    TITLE_ROWS,
    Row,
    Table,
    parse_table,
    read_table,
    whole_number,
)
from haplo_mineo.readers.streams import ZIP_MAGIC, Input

_FORMATS = "VCF, BCF, FASTA, NEXUS, PHYLIP, Clustal, MEGA, Arlequin"
_ADVICE = "add a header that names the columns 'name', 'word' and 'count'"
# In order of preference: beside "sequence", a column called "haplotype" holds names.
_WORD_HEADINGS = ("word", "sequence", "seq", "allele", "haplotype", "hap", "pattern", "genotype")
_NAME_HEADINGS = ("name", "sample", "id", "sampleid", "samplename", "seqid", "individual", "label")
_COUNT_HEADINGS = ("count", "n", "frequency", "freq", "copie", "number", "weight", "abundance")
_BARE_SYMBOLS = f"{NUCLEOTIDES}{NUCLEOTIDES.lower()}{DIGITS}{UNKNOWNS}{GAP}n\n".encode()
_MISSING_CELLS = ("", "NA")  # as spreadsheets and R leave them
_SNIFFED_ROWS = 1000  # tell what a column holds, in a time that does not grow with the file
_WORD_SYMBOLS = 0.7  # of a word, with room for IUPAC codes; of a name, far fewer are bases


class _Columns(NamedTuple):
    word: range
    """Several columns if each site has its own."""
    name: int | None = None
    n: int | None = None


def read_word_table(stream: Input) -> RawSequences:
    if stream.head.startswith(ZIP_MAGIC):
        return _table_words(read_table(stream), stream.name)
    text = stream.read_text()
    return _bare_words(text) or _table_words(parse_table(text, stream.name), stream.name)


def _bare_words(text: str) -> RawSequences | None:
    """A file of nothing but words, which may be millions, needs no row objects."""
    packed = text.encode()
    if packed.translate(None, _BARE_SYMBOLS):
        return None
    lengths = np.fromiter(map(len, packed.split()), np.int64)
    letters = np.frombuffer(packed.replace(b"\n", b""), np.uint8)
    return RawSequences(numbered_names(len(lengths)), letters, lengths)


def _table_words(table: Table, name: str) -> RawSequences:
    if by_site := _irregular_sites(table):
        return by_site
    rows = table.rows
    header = max(
        (at for at, row in enumerate(rows[:TITLE_ROWS]) if _has_word_heading(row)), default=None
    )
    body = rows if header is None else rows[header + 1 :]
    body = [row for row in body if not row.cells[0].startswith("#") or _is_data(row)]
    if not body:
        raise DataError(f"{name}: no sequences")
    if header is None:
        body = _without_other_header(body, name)
        return _words(body, _guess_columns(body, name), name)
    if lost := next((row for row in rows[:header] if _is_data(row)), None):
        raise DataError(f"{name}: line {lost.line}: a word stands above the header")
    return _words(body, _named_columns(rows[header], body, name), name)


def _irregular_sites(table: Table) -> RawSequences | None:
    """If each site has a column, but a call is NA or an empty cell, or the names are not first."""
    rows = [row for row in table.rows if not row.cells[0].startswith("#")]
    widths = {len(row.cells) for row in rows}
    width = max(widths, default=0)
    if len(rows) < 2 or width < 3 or (table.separator == " " and len(widths) > 1):
        return None
    headings = _headings(rows[0])
    if at := next((at for at, heading in enumerate(headings) if heading in _NAME_HEADINGS), 0):
        order = [at, *range(at), *range(at + 1, width)]
        rows = [Row(row.line, tuple(map(row.cell, order))) for row in rows]
        headings = _headings(rows[0])
    titled = headings[0] in _NAME_HEADINGS or not all(map(_is_call, rows[0].cells[1:]))
    body = rows[1:] if titled or not rows[0].cells[0] else rows
    if not all(_is_call(cell) for row in body for cell in row.cells[1:]):
        return None
    if titled and not set(headings).isdisjoint(_WORD_HEADINGS[:3] + _COUNT_HEADINGS):
        return None
    firsts = [row.cells[0] for row in body]
    named = (titled and headings[0] in ("", *_NAME_HEADINGS)) or not (
        all(map(_is_call, firsts)) and _is_wordlike(firsts)
    )
    calls = [[row.cell(column) for column in range(named, width)] for row in body]
    if not at and not any(cell in _MISSING_CELLS for row in calls for cell in row):
        return None
    words = ["".join("?" if cell in _MISSING_CELLS else cell for cell in row) for row in calls]
    numbered = zip(firsts, numbered_names(len(body)), strict=True)
    return RawSequences.of([first if named and first else n for first, n in numbered], words)


def _is_call(cell: str) -> bool:
    return cell in _MISSING_CELLS or (len(cell) == 1 and cell.encode() in _BARE_SYMBOLS)


def _headings(row: Row) -> list[str]:
    return [re.sub(r"[\W_]", "", cell[:40]).lower().removesuffix("s") for cell in row.cells]


def _has_word_heading(row: Row) -> bool:
    known = (*_WORD_HEADINGS, *_NAME_HEADINGS, *_COUNT_HEADINGS)
    headings = _headings(row)
    is_title = row.cells[0].startswith("#") and not set(headings) <= {"", *known}
    return not set(headings).isdisjoint(_WORD_HEADINGS) and not is_title and not _is_data(row)


def _is_wordlike(cells: Sequence[str]) -> bool:
    """Whether the usual symbols of one alphabet prevail. A stray one is reported later."""
    text = "".join(cell[:1000] for cell in cells).upper()
    shares = (sum(map(text.count, symbols)) for symbols in ("ACGTUN?*- ", "01N?*- "))
    return max(shares) > _WORD_SYMBOLS * len(text) or (
        "*" in text and not text.strip("0123456789*")
    )


def _is_data(row: Row) -> bool:
    commented = re.match(r"#(\s|$|#|[ACGTUNacgtun01?*-]+$)", row.cells[0])
    words = (cell for cell in row.cells if re.fullmatch(r"(?i)[ACGTUN?*-]{4,}|[01?*]{2,}", cell))
    return not commented and any(words)


def _without_other_header(rows: list[Row], name: str) -> list[Row]:
    first, rest = rows[0], rows[1:_SNIFFED_ROWS]
    is_text = all(not _is_wordlike([cell]) or cell in "nN" for cell in first.cells)
    has_words = rest and all(any(_is_wordlike([cell]) for cell in row.cells) for row in rest)
    if is_text and has_words and re.search(r"(?i)[efijlopqz]", first.cells[-1] + first.cells[0]):
        log.warning("%s: line %d holds no word and is taken for a header", name, first.line)
        return rows[1:]
    return rows


def _named_columns(header: Row, rows: Sequence[Row], name: str) -> _Columns:
    headings = _headings(header)

    def find(wanted: Sequence[str], taken: int = -1) -> int | None:
        found = (headings.index(heading) for heading in wanted if heading in headings)
        return next((column for column in found if column != taken), None)

    word = find(_WORD_HEADINGS) or 0
    if not _is_wordlike([row.cell(word) for row in rows[:_SNIFFED_ROWS]]) and len(headings) > 1:
        guessed = _guess_columns(rows, name)
        return guessed._replace(n=find(_COUNT_HEADINGS))
    if wide := next((row for row in rows if len(row.cells) > len(headings)), None):
        raise DataError(f"{name}: line {wide.line}: more columns than the header has")
    count = find(_COUNT_HEADINGS)
    label = find((*_NAME_HEADINGS, "haplotype", "hap"), word)
    if label is None and 0 not in (word, count) and rows[0].cells[0]:
        label = 0
    for column in sorted(set(range(len(headings))) - {word, count, label}):
        if count is None and _are_numbers(row.cell(column) for row in rows):
            log.warning(
                "%s: column %r is ignored; call it 'count' to use it", name, header.cells[column]
            )
    return _Columns(range(word, word + 1), label, count)


def _guess_columns(rows: Sequence[Row], name: str) -> _Columns:
    width = len(rows[0].cells)
    columns = [[row.cell(column) for row in rows[:_SNIFFED_ROWS]] for column in range(width)]
    words = [column for column in range(width) if _is_wordlike(columns[column])]
    if width == 1 and rows[0].cells[0].isalnum():
        words = [0]
    if not words:
        raise DataError(f"{name}: not {_FORMATS} or a table of words")
    if ragged := next((row for row in rows if len(row.cells) != width), None):
        found = len(ragged.cells)
        raise DataError(f"{name}: line {ragged.line}: {found} columns, after lines with {width}")
    single = [all(len(cell) == 1 for cell in column) for column in columns]
    if width > 2 and all(single[1:]):
        return _Columns(range(width)) if single[0] and 0 in words else _Columns(range(1, width), 0)
    scores = {column: _word_score(columns[column]) for column in words}
    word = max(scores, key=scores.__getitem__)
    others = [column for column in range(width) if column != word and any(columns[column])]
    numeric = [column for column in others if _are_numbers(columns[column])]
    if list(scores.values()).count(scores[word]) > 1 or len(others) > 1 + bool(numeric):
        raise DataError(f"{name}: cannot tell which of the {width} columns is which; {_ADVICE}")
    count = numeric[-1] if numeric else None
    if others == [count] and count == 0 and len(set(columns[0])) == len(columns[0]):
        log.warning(
            "%s: the numbers before the words are read as names; for counts, %s", name, _ADVICE
        )
        count = None
    return _Columns(range(word, word + 1), next((c for c in others if c != count), None), count)


def _are_numbers(cells: Iterable[str]) -> bool:
    return None not in map(whole_number, cells)


def _word_score(cells: Sequence[str]) -> tuple[bool, bool, int]:
    """Counts and numbers used as names have no unknowns, and seldom one length."""
    lengths = {len(cell) for cell in cells}
    return any("*" in cell for cell in cells), len(lengths) == 1 < max(lengths), max(lengths)


def _words(rows: Sequence[Row], columns: _Columns, name: str) -> RawSequences:
    words = ["".join(row.cells[columns.word.start : columns.word.stop]) for row in rows]
    names = numbered_names(len(rows))
    if (label := columns.name) is not None:
        names = [row.cell(label) or number for row, number in zip(rows, names, strict=True)]
    if columns.n is None:
        return RawSequences.of(names, words)
    carriers = [Carriers(at, _count(row, columns.n, name)) for at, row in enumerate(rows)]
    return RawSequences.of(names, words, Stated("its column of counts", carriers))


def _count(row: Row, column: int, name: str) -> int:
    if (count := whole_number(row.cell(column))) is not None:
        return count
    raise DataError(
        f"{name}: line {row.line}: count {row.cell(column)[:30]!r} is not a whole number"
    )
