import numpy as np
from numpy.typing import NDArray

from haplo_mineo.hypercube.genotypes import Genotypes
from haplo_mineo.model.arrays import Bits, Floats, Integers

_Settings = tuple[float, float, int, float]

class Beam:
    def __init__(
        self,
        genotypes: Genotypes,
        starts: Integers,
        rules: Integers,
        frequencies: Floats,
        most_donors: int,
    ) -> None: ...
    def sweep(self, settings: _Settings) -> None: ...
    def log_likelihood(self, settings: _Settings, genotypes: int) -> float: ...
    def diplotypes(
        self,
        settings: _Settings,
        first: Bits,
        second: Bits,
        links: NDArray[np.int32],
        owners: Integers,
    ) -> tuple[Integers, Bits, Bits, Floats, Floats]: ...
