from haplo_mineo.model.arrays import Integers
from haplo_mineo.model.fills import Fills
from haplo_mineo.writers.vcf.amend import Amendments, HeldLines

class Amender:
    def __init__(
        self, text: bytes, lines: HeldLines, fills: Fills, amendments: Amendments
    ) -> None: ...
    def lines(self, room: Integers) -> memoryview: ...
