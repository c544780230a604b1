import numpy as np
from numpy.typing import NDArray

from haplo_mineo.calling.neighbours import Own
from haplo_mineo.model.arrays import Bits, Floats, Integers
from haplo_mineo.model.locus import Alleles

class Beam:
    def __init__(
        self,
        starts: Integers,
        rules: Integers,
        donors: Alleles,
        counts: Floats,
        frequencies: Floats,
        switch: float,
        change: float,
        width: int,
        floor: float,
    ) -> None: ...
    def search(
        self,
        first: Bits,
        second: Bits,
        links: NDArray[np.int32],
        copies: Integers,
        own: Own,
        owners: Integers,
    ) -> tuple[Integers, Bits, Bits, Floats, Floats]: ...
