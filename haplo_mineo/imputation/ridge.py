"""Ridge regressions of each column on all the others nearby, for which one inverse is enough."""

from collections.abc import Iterator

import numpy as np

from haplo_mineo.model.arrays import Floats32


def bands(columns: int, band: int, margin: int) -> Iterator[tuple[slice, slice]]:
    """For each band of columns that are predicted together: those that predict them, which have a
    margin on each side, and the band's place among these."""
    for start in range(0, columns, band):
        low, stop = max(0, start - margin), min(columns, start + band)
        yield slice(low, stop + margin), slice(start - low, stop - low)


def precision(centred: Floats32, ridge: float, rows: slice = slice(None)) -> Floats32:
    """Rows of the inverse of the columns' sums of products, with ``ridge`` on its diagonal.

    A row times the columns, over its diagonal entry, is the residual of that column on the rest.
    """
    identity = np.eye(len(centred))
    products = centred @ centred.T + ridge * identity
    return np.linalg.solve(products, identity[:, rows]).T.astype(np.float32)
