"""What every writer of ``call`` results looks like."""

from typing import Protocol

from haplo_mineo.model.solution import Solution


class LocusWriter(Protocol):
    """Takes the loci one at a time, so that memory does not grow with their number."""

    def add(self, solution: Solution) -> None: ...

    def finish(self) -> None:
        """Write what had to wait for the last locus."""
