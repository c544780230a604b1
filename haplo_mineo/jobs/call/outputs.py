"""Everything that ``call`` writes beyond its core tables and sequences."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from haplo_mineo.model.solution import Solution
from haplo_mineo.popgen.counts import Grouping
from haplo_mineo.popgen.diversity import diversity
from haplo_mineo.writers.locus import tables
from haplo_mineo.writers.locus.exports import write_exports
from haplo_mineo.writers.locus.names import LOCUS_FILES, MAX_LOCI, locus_file
from haplo_mineo.writers.protocol import LocusWriter

if TYPE_CHECKING:
    from haplo_mineo.report.call_page import CallPage

EXTRA_FILES = ("populations.tsv", "diversity.tsv", "report.html", "haplotypes.fasta", *LOCUS_FILES)


def extra_writers(
    folder: Path,
    *,
    populations: Mapping[str, str] | None,
    reference: Path | None,
    report: bool,
    source_name: str,
    parameters: Mapping[str, object],
) -> list[LocusWriter]:
    page = None
    writers: list[LocusWriter] = []
    if reference is not None:
        from haplo_mineo.writers.locus.consensus import ReferenceWriter

        writers.append(ReferenceWriter(folder / "haplotypes.fasta", reference))
    if report:
        from haplo_mineo.report.call_page import CallPage

        page = CallPage(folder, source_name, parameters)
    return [*writers, _PopulationWriter(folder, populations, page)]


class _PopulationWriter:
    """Counts each locus by population once, for all the files that need it."""

    def __init__(
        self, folder: Path, populations: Mapping[str, str] | None, page: "CallPage | None"
    ) -> None:
        self._folder = folder
        self._grouping = Grouping(populations)
        self._page = page
        self._loci = 0
        (folder / "diversity.tsv").write_bytes(tables.DIVERSITY_HEADER.encode())
        if populations is not None:
            (folder / "populations.tsv").write_bytes(tables.POPULATIONS_HEADER.encode())

    def add(self, solution: Solution) -> None:
        self._loci += 1
        populations = self._grouping.count(solution)
        rows = diversity(populations)
        tables.append_diversity(self._folder / "diversity.tsv", solution.locus.name, rows)
        if populations.grouped:
            tables.append_populations(self._folder / "populations.tsv", populations)
        if self._loci <= MAX_LOCI and len(solution.haplotypes):
            nexus, arlequin = (
                self._folder / locus_file(name, self._loci)
                for name in ("haplotypes.nex", "haplotypes.arp")
            )
            write_exports(nexus, arlequin, populations)
        if self._page is not None:
            self._page.add(populations, rows)

    def finish(self) -> None:
        if self._page is not None:
            self._page.finish()
