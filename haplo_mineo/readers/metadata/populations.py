"""The population of each sample, from a table."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

from haplo_mineo.model.errors import DataError, log
from haplo_mineo.readers.metadata.samples import some_of
from haplo_mineo.readers.metadata.tables import Row, Table, read_table, whole_number
from haplo_mineo.readers.streams import Input, PathLike, decode

_SAMPLE_HEADING = re.compile(
    r"(sample|specimen|individual|ind|indiv|isolate|strain|seq|sequence|taxon|accession|i)?s?"
    r"(id|name|code|label|no|number)?s?"
)
_POPULATION_HEADINGS = (
    re.compile(r"(pop|population)s?(id|name|code|label)?"),
    re.compile(r".*(population|^pop|pop$).*"),
)
_OTHER_HEADING = re.compile(
    r"group|species|site|location|locality|country|region|strat(a|um)|deme|clade|cluster"
)
_NO_VALUE = ("", "?", ".", "-", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL")
_CODE_PAGES = ("mac_roman", "cp850", "cp1250", "cp1251", "gbk", "shift_jis")  # of Excel's CSV
_SNIFFED_ROWS = 2000  # to save time: the rest are searched only if these name no sample


def read_populations(path: PathLike, column: str | None, samples: Sequence[str]) -> dict[str, str]:
    """By the sample names as ``samples`` spells them, and in that order.

    ``column`` is a heading, or a number from 1. Samples missing from either side are warned of.
    """
    with Input(path) as stream:
        rows, name = _rows(read_table(stream), stream.name), stream.name
    matcher = _Matcher(samples)
    key = _sample_column(rows, matcher, name)
    header, body = _split_header(rows, key, column, matcher)
    chosen = _population_column(header, body, key, column, name)
    listed = {row.cell(key) for row in body}
    found: dict[str, tuple[str, int]] = {}
    strangers = []
    for row in body:
        population = " ".join(row.cell(chosen).split())
        if not (matched := matcher.find(row.cell(key), listed)):
            strangers.append(row.cell(key))
        for sample in matched if population not in _NO_VALUE else ():
            earlier, line = found.setdefault(sample, (population, row.line))
            if earlier != population:
                raise DataError(
                    f"{name}: line {row.line}: sample {sample!r} is in {population!r}, "
                    f"but in {earlier!r} on line {line}"
                )
    if not found:
        raise DataError(f"{name}: column {chosen + 1} gives no sample a population")
    if missing := [sample for sample in dict.fromkeys(samples) if sample not in found]:
        log.warning("%s: samples with no population: %s", name, some_of(missing))
    if strangers := [stranger for stranger in strangers if stranger]:
        log.warning("%s: samples that are not in the input: %s", name, some_of(strangers))
    return {sample: found[sample][0] for sample in samples if sample in found}


def _rows(table: Table, name: str) -> list[Row]:
    rows = table.rows
    if not rows:
        raise DataError(f"{name}: the file is empty")
    widths = {len(row.cells) for row in rows if len(row.cells) > 1}
    if not widths:
        raise DataError(f"{name}: one column, where samples and populations are two")
    if table.separator == " " and len(widths) > 1 and min(widths) == 2:  # as in "s1 North Sea"
        return [Row(row.line, (row.cells[0], " ".join(row.cells[1:]))) for row in rows]
    return rows


def _as_number(name: str) -> str:
    """Spreadsheets turn the ID 007 into 7, 7.0 or 7.00, and 1234 into 1,234."""
    number = whole_number(name.removeprefix("'"))
    return name if number is None else str(number)


def _plain(name: str) -> str:
    """NEXUS writes a space as an underscore, and macOS writes an accent as a character apart."""
    return unicodedata.normalize("NFC", " ".join(name.replace("_", " ").split()))


def _as_misread(code_page: str, name: str) -> str:
    """What a name saved in another code page looks like when read as Windows-1252."""
    return decode(name.encode(code_page, errors="backslashreplace"))


def _first_word(name: str) -> str:
    return name.partition(" ")[0]


class _Matcher:
    """Finds the samples that a cell names. A looser match counts only where it is the only one."""

    def __init__(self, samples: Sequence[str]) -> None:
        self._samples = dict.fromkeys(samples)
        self._code_pages = () if all(map(str.isascii, samples)) else _CODE_PAGES
        self._loose: list[tuple[Callable[[str], str], dict[str, list[str]]]] = []

    def find(self, cell: str, listed: set[str] | None = None) -> list[str]:
        """A sample that is ``listed`` under its own name is not found under another."""
        if cell in self._samples:
            return [cell]
        self._loose = self._loose or [
            (str, self._by(_first_word)),
            (_as_number, self._by(lambda sample: _as_number(_first_word(sample)))),
            (_plain, self._by(_plain)),
            (_plain, self._by(lambda sample: _plain(_first_word(sample)))),
            *((str, self._by(partial(_as_misread, page))) for page in self._code_pages),
        ]
        for simplified, samples in self._loose:
            found = samples.get(simplified(cell), []) if cell else []
            if len(found) == 1 and found[0] not in (listed or ()):
                return found
        return []

    def _by(self, key: Callable[[str], str]) -> dict[str, list[str]]:
        groups = defaultdict(list)
        for sample in self._samples:
            groups[key(sample)].append(sample)
        return groups

    def examples(self) -> str:
        return some_of(self._samples, 3)


def _sample_column(rows: Sequence[Row], matcher: _Matcher, name: str) -> int:
    """The column that names the most samples; of equals, one headed so, or else the first."""
    for tried in (rows[:_SNIFFED_ROWS], rows):
        found: dict[int, set[str]] = defaultdict(set)
        for row in tried:
            for column, cell in enumerate(row.cells):
                found[column].update(matcher.find(cell))
        if most := max(map(len, found.values())):
            best = [column for column, samples in found.items() if len(samples) == most]
            return next((c for c in best if _is_sample_heading(rows[0].cell(c))), best[0])
    listed = some_of([row.cells[0] for row in rows], 3)
    raise DataError(
        f"{name}: names no sample of the input: it has {listed}, not {matcher.examples()}"
    )


def _heading(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell).lower()


def _is_sample_heading(cell: str) -> bool:
    return len(_heading(cell)) > 1 and bool(_SAMPLE_HEADING.fullmatch(_heading(cell)))


def _split_header(
    rows: Sequence[Row], key: int, column: str | None, matcher: _Matcher
) -> tuple[Row | None, Sequence[Row]]:
    """Above the first sample there may be a title, a header, and samples that the input lacks."""
    first = next(at for at, row in enumerate(rows) if matcher.find(row.cell(key)))
    above = [(at, row) for at, row in enumerate(rows[:first]) if len(row.cells) > 1]

    def evidence(row: Row) -> int:
        headings = [_heading(cell) for cell in row.cells]
        usual = (_POPULATION_HEADINGS[0], _OTHER_HEADING)
        return (
            2 * _is_sample_heading(row.cell(key))
            + 2 * (column is not None and not column.isdigit() and _heading(column) in headings)
            + any(pattern.fullmatch(heading) for pattern in usual for heading in headings)
        )

    if above and evidence((best := max(above[:20], key=lambda pair: evidence(pair[1])))[1]):
        return best[1], rows[best[0] + 1 :]
    return None, rows[above[0][0] if above else first :]


def _population_column(
    header: Row | None, body: Sequence[Row], key: int, column: str | None, name: str
) -> int:
    width = max(len(row.cells) for row in body)
    cells = header.cells if header else ()
    headings = [_heading(cell) for cell in cells]
    if column is not None:
        if column in cells:
            return cells.index(column)
        if _heading(column) in filter(None, headings):
            return headings.index(_heading(column))
        if column.isdecimal() and 1 <= int(column) <= width:
            return int(column) - 1
        has = some_of(cells, 30) if header else f"no header; give a number from 1 to {width}"
        raise DataError(f"{name}: no column {column!r}; the table has {has}")
    others = [c for c in range(width) if c != key and any(row.cell(c) for row in body)]
    if not others:
        raise DataError(f"{name}: no column of populations beside the samples")
    for pattern in _POPULATION_HEADINGS:
        for other in others:
            if other < len(headings) and pattern.fullmatch(headings[other]):
                return other
    chosen = next((other for other in others if other > key), others[0])
    if len(others) > 1:
        title = repr(header.cell(chosen)) if header else chosen + 1
        log.warning("%s: taking column %s; --population-column chooses another", name, title)
    return chosen
