import numpy as np
from numpy.typing import NDArray

class Amender:
    def __init__(
        self,
        text: bytes,
        offsets: NDArray[np.int64],
        gt_field: NDArray[np.int32],
        n_alleles: NDArray[np.int32],
        kept: NDArray[np.int64] | None,
        starts: NDArray[np.int64],
        samples: NDArray[np.int32],
        alleles: NDArray[np.int16],
        separators: NDArray[np.uint8],
        probability: NDArray[np.float32],
        firsts: NDArray[np.int16] | None,
    ) -> None: ...
    def lines(self) -> memoryview: ...
