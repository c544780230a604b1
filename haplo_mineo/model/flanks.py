"""What the copying model of ``impute``, run over the sites around a locus, says of its calls."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.model.arrays import Floats32
from haplo_mineo.model.locus import Alleles


class Flanks(NamedTuple):
    alleles: Alleles
    """Rows × sites, filled and phased; UNKNOWN where the model has no answer. The two rows of a
    diploid may be either way round."""
    probability: Floats32
    """Samples × sites: that the alleles filled are right, or 1."""
    switches: NDArray[np.uint16]
    """Samples × sites. Bit ``d`` is set if draw ``d`` of the phase joins this heterozygote to the
    one before it the other way round from ``alleles``."""
    draws: int
    reestimated: bool = False
    """Whether the known calls of the locus are themselves the model's, from the reads."""
