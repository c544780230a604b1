import numpy as np
from numpy.typing import NDArray

def split_fasta(
    text: bytes, names: NDArray[np.uint8], letters: NDArray[np.uint8], starts: NDArray[np.int64]
) -> tuple[int, int, int]: ...
def symbols_in(letters: NDArray[np.uint8]) -> bytes: ...
def encode(
    letters: NDArray[np.uint8], codes: NDArray[np.int8], end_gap: int, alleles: NDArray[np.int8]
) -> None: ...
