"""Where the draws behind an inferred phase disagree with it: a measure of how sure that is."""

from collections.abc import Sequence

import numpy as np

from haplo_mineo.imputation.cohort.haplotypes import Cohort
from haplo_mineo.model.arrays import Bits


def switches(cohort: Cohort, draws: Sequence[Bits], agreed: Bits, core: range) -> list[Bits]:
    """For each block of the core, draws × columns of a bit for each sample.

    A bit is set where a draw joins a heterozygote to the one before it the other way round from
    ``agreed``. The arguments are planes of each sample's first haplotype.
    """
    heterozygous = cohort.heterozygous & cohort.known[:, 0]
    planes = []
    for draw in draws:
        flipped = (draw ^ agreed) & heterozygous
        # In one long addition, the carry takes each bit on to the next heterozygote.
        carried = 2 * _as_integer(flipped) + _as_integer(~heterozygous)
        before = np.frombuffer(carried.to_bytes(flipped.nbytes + 8, "little"), np.uint64)[:-1]
        planes.append(cohort.by_column((before.reshape(flipped.shape) ^ flipped) & heterozygous))
    return np.split(np.stack(planes), cohort.starts[core.start : core.stop + 1], axis=1)[1:-1]


def _as_integer(plane: Bits) -> int:
    return int.from_bytes(plane.tobytes(), "little")
