"""All that is computed about a solved locus, for the writers and the report to show."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from haplo_mineo.model.solution import Solution
from haplo_mineo.popgen.counts import PopulationCounts
from haplo_mineo.popgen.diversity import Diversity, diversity
from haplo_mineo.popgen.missingness import Gaps, gaps

if TYPE_CHECKING:
    from haplo_mineo.popgen.networks.minimum_spanning import Network


@dataclass(frozen=True)
class LocusStatistics:
    """Each is computed when first asked for, so --no-report builds no network."""

    solution: Solution
    populations: PopulationCounts

    @cached_property
    def diversity(self) -> list[Diversity]:
        return diversity(self.populations)

    @cached_property
    def gaps(self) -> Gaps:
        return gaps(self.solution.locus)

    def network(self, most: int) -> "Network":
        """Of the ``most`` commonest haplotypes."""
        from haplo_mineo.popgen.networks.minimum_spanning import spanning_network

        return spanning_network(self.solution.haplotypes[:most])
