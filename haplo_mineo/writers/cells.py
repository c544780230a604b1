"""Names from the input as cells of a tab-separated table."""

import re
from collections.abc import Sequence

_FORMULA_SIGNS = "=+-@"
_FORMULA = re.compile(r"\s*[=+\-@]")
_NUMBER = re.compile(r"-\d+(\.\d+)?")
_BREAKS_TO_SPACES = str.maketrans("\t\r\n", "   ")


def table_cell(text: str) -> str:
    """The text, changed only where a spreadsheet would run it or a parser would split it."""
    cell = text.translate(_BREAKS_TO_SPACES)
    if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        cell = "'" + cell
    if '"' in cell:
        cell = '"' + cell.replace('"', '""') + '"'
    return cell


def table_cells(texts: Sequence[str]) -> Sequence[str]:
    """``table_cell`` of each text. Ordinary names are recognised in bulk and returned as is."""
    joined = "\n" + "\n".join(texts)
    breaks = joined.count("\n") > len(texts) or any(sign in joined for sign in '"\t\r')
    signs = any(sign in joined for sign in _FORMULA_SIGNS)
    if breaks or (signs and re.search(r"\n[^\S\n]*[=+\-@]", joined)):
        return [table_cell(text) for text in texts]
    return texts
