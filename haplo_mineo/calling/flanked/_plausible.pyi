from haplo_mineo.model.arrays import Floats, Integers, Mask
from haplo_mineo.model.flanks import Flanks
from haplo_mineo.model.locus import Alleles, Locus

class Completions:
    def __init__(
        self,
        locus: Locus,
        flanks: Flanks,
        known: Integers,
        rows: Mask,
        unordered: Mask,
        ambiguous: Mask,
        asked: Mask | None,
    ) -> None: ...
    def edges(self, plausible: float) -> tuple[Integers, Integers, Integers, Integers, int]: ...
    def take(self, ranks: Integers) -> tuple[Alleles, Floats, Integers, Floats]: ...
