"""The text of tables: safe cells, and lines from whole columns at once, for 10^5 haplotypes."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Field = NDArray[np.uint8]
"""Lines × bytes. NUL bytes are padding, and are left out of the text."""
_FORMULA_SIGNS = "=+-@"  # a spreadsheet runs a cell that starts with one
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


def number_field(values: NDArray[np.int64]) -> Field:
    """The digits of whole numbers that are not negative, along a new last axis."""
    width = len(str(values.max(initial=0)))
    digits = np.empty((*values.shape, width), np.uint8)
    rest = values
    for place in reversed(range(width)):
        higher = rest // 10
        digit = (rest - 10 * higher).astype(np.uint8) + ord("0")
        digits[..., place] = digit if place == width - 1 else digit * (rest > 0)
        rest = higher
    return digits


def text_field(texts: Sequence[str], index: NDArray[np.int64]) -> Field:
    """``texts[i]`` for each ``i`` of ``index``."""
    try:
        table = np.array(texts, np.bytes_)  # ASCII only, but several times faster
    except UnicodeEncodeError:
        table = np.array([text.encode() for text in texts], np.bytes_)
    return table.view(np.uint8).reshape(len(texts), table.itemsize).take(index, axis=0)


def join_fields(*fields: Field | bytes) -> bytes:
    """Set fields side by side. Plain bytes are repeated on every line."""
    height = next(len(field) for field in fields if not isinstance(field, bytes))
    columns = [
        np.broadcast_to(np.frombuffer(field, np.uint8), (height, len(field)))
        if isinstance(field, bytes)
        else field
        for field in fields
    ]
    return np.concatenate(columns, axis=1).tobytes().replace(b"\0", b"")
