"""Which loci and samples to read, and how to read their calls."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from haplo_mineo.model.errors import DataError, UsageError
from haplo_mineo.model.region import Region
from haplo_mineo.readers.limits import MAX_CELLS
from haplo_mineo.readers.metadata.samples import SampleChoice
from haplo_mineo.readers.streams import PathLike

Gaps = Literal["auto", "allele", "unknown"]


@dataclass(frozen=True)
class Selection:
    regions: Sequence[str] = ()
    regions_file: PathLike | None = None
    window: int | None = None
    samples: SampleChoice = None
    haploid: bool = False
    gaps: Gaps = "auto"
    iupac_heterozygous: bool = False
    min_depth: int = 0

    def __post_init__(self) -> None:
        if isinstance(self.regions, str):
            object.__setattr__(self, "regions", (self.regions,))
        if self.window is not None and self.window < 1:
            raise UsageError(f"--window must be at least 1, not {self.window}")
        if self.min_depth < 0:
            raise UsageError(f"--min-depth must be at least 0, not {self.min_depth}")
        if self.gaps not in ("auto", "allele", "unknown"):
            raise UsageError(f"--gaps must be auto, allele or unknown, not {self.gaps!r}")
        if self.haploid and self.iupac_heterozygous:
            raise UsageError("a haploid sample has no heterozygous calls: drop one of the options")


class LocusNames:
    """Gives each locus a name of its own, by adding ``_2``, ``_3`` to one that is taken."""

    def __init__(self) -> None:
        self._uses: dict[str, int] = {}

    def unique(self, wanted: str) -> str:
        name = wanted
        while name in self._uses:
            self._uses[wanted] += 1
            name = f"{wanted}_{self._uses[wanted]}"
        self._uses[name] = 1
        return name

    def in_order(self, regions: Sequence[Region]) -> list[Region]:
        """The regions, each with its name, by start and then by end."""
        named = [
            replace(region, name=self.unique(region.name or str(region))) for region in regions
        ]
        return sorted(named, key=lambda region: (region.start, region.end))


def check_cells(cells: int, place: str, advice: str) -> None:
    if cells > MAX_CELLS:
        raise DataError(f"{place}: past the limit of {MAX_CELLS:,} cells (rows × sites); {advice}")
