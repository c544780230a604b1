from haplo_mineo.calling.neighbours import Own
from haplo_mineo.model.arrays import Bits, Floats, Integers

class Donors:
    def __init__(
        self, patterns: Bits, counts: Floats, starts: Integers, frequencies: Floats
    ) -> None: ...
    def set_decay(self, first: float, further: float) -> None: ...
    def fill(self, words: Bits, queries: Integers, own: Own, reach: int) -> None: ...
    def mismatches(
        self, words: Bits, queries: Integers, own: Own, reach: int
    ) -> tuple[Floats, Floats]: ...
    def chances(
        self,
        words: Bits,
        queries: Integers,
        targets: Bits,
        target_of: Integers,
        own: Own,
        reach: int,
        rates: Floats,
        shape: float,
    ) -> Floats: ...
