from haplo_mineo.calling.unphased.diplotypes import Diplotypes
from haplo_mineo.hypercube.genotypes import Genotypes
from haplo_mineo.model.arrays import Bits, Integers

class Lister:
    def __init__(self, starts: Integers, rules: Integers) -> None: ...
    def list(
        self, genotypes: Genotypes, preferred: Diplotypes | None, every: bool
    ) -> tuple[Integers, Integers, Integers, Bits]: ...
