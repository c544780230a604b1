from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

class Fault(IntEnum):
    NONE = 0
    COLUMN_COUNT = 1
    HEADER_LINE = 2
    BAD_POSITION = 3
    EMPTY_COLUMN = 4
    BAD_CALL = 5
    ALLELE_RANGE = 6
    HIGHER_PLOIDY = 7

def count_lines(text: bytes) -> int: ...
def split_lines(
    text: bytes,
    n_samples: int,
    offsets: NDArray[np.int64],
    lines: NDArray[np.int64],
    positions: NDArray[np.int64],
    n_alleles: NDArray[np.int32],
    new_contig: NDArray[np.uint8],
) -> tuple[int, Fault]: ...
def read_calls(
    text: bytes,
    offsets: NDArray[np.int64],
    n_alleles: NDArray[np.int32],
    gt_field: NDArray[np.int32],
    genotypes: NDArray[np.int16],
    phase_sets: NDArray[np.int32],
) -> tuple[int, Fault, int, int]: ...
