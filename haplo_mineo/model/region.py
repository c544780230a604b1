"""A stretch of a contig."""

from dataclasses import dataclass

CONTIG_END = 2**62


@dataclass(frozen=True)
class Region:
    """Positions ``start`` to ``end`` of a contig, from 1 and inclusive.

    A record belongs to the region that holds its POS, whatever its length, so adjacent regions
    never share one. The defaults cover the contig, and the telomere at position 0.
    """

    contig: str
    start: int = 0
    end: int = CONTIG_END
    name: str = ""

    def __str__(self) -> str:
        if self.end != CONTIG_END:
            return f"{self.contig}:{self.start}-{self.end}"
        return f"{self.contig}:{self.start}-" if self.start else self.contig
