import numpy as np
from numpy.typing import NDArray

def relax(
    xy: NDArray[np.float64],
    radius: NDArray[np.float64],
    order: NDArray[np.int64],
    parent: NDArray[np.int64],
    length: NDArray[np.float64],
    ties: NDArray[np.int64],
    gap: float,
    rounds: int,
) -> None: ...
