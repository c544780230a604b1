"""Three ways in which a locus loses calls. None of them looks at the alleles.

Each marks the lost cells of a matrix of sequences × columns: on average, ``share`` of them.
"""

from collections.abc import Callable

import numpy as np

from haplo_mineo.model.arrays import Mask

Shape = tuple[int, ...]
# Round figures for a Sanger read or a tiled gene; nothing was fitted to them.
MEAN_END = 1 / 8  # of the columns, where an end is lost at all
AMPLICONS = 10


def scattered(shape: Shape, share: float, rng: np.random.Generator) -> Mask:
    """Single calls, anywhere."""
    return rng.random(shape, np.float32) < share


def ragged_ends(shape: Shape, share: float, rng: np.random.Generator) -> Mask:
    """A run of random length at either end of some sequences, as after trimming by quality."""
    rows, columns = shape
    mean = max(MEAN_END, share / 2)
    lengths = rng.uniform(0, 2 * mean * columns, (2, rows, 1))
    left, right = lengths * (rng.random(lengths.shape) < share / (2 * mean))
    middles = np.arange(columns) + 0.5
    lost: Mask = (middles < left) | (middles[::-1] < right)
    return lost


def amplicons(shape: Shape, share: float, rng: np.random.Generator) -> Mask:
    """Whole stretches with the same edges in every sequence, as when a pair of primers fails."""
    rows, columns = shape
    failed = rng.random((rows, AMPLICONS)) < share
    return failed[:, np.arange(columns) * AMPLICONS // max(columns, 1)]


MASKS: dict[str, Callable[[Shape, float, np.random.Generator], Mask]] = {
    mask.__name__: mask for mask in (scattered, ragged_ends, amplicons)
}
