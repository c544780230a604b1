"""The files of ``call``, and which writer makes each."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Protocol, get_args

from haplo_mineo.model.solution import Solution
from haplo_mineo.popgen.statistics import LocusStatistics, StudyTable
from haplo_mineo.writers.locus.exports import write_exports
from haplo_mineo.writers.locus.fasta import SEQUENCE_FILES, SequenceWriter
from haplo_mineo.writers.locus.names import LOCUS_FILES, MAX_LOCI, locus_file
from haplo_mineo.writers.locus.tables import TABLES, append_study, append_tables
from haplo_mineo.writers.summaries import SummaryWriter

_STUDY = [f"{name}.tsv" for name in get_args(StudyTable)]
OWNED_FILES = (*TABLES, *_STUDY, "summary.json", "report.html", *SEQUENCE_FILES, *LOCUS_FILES)


class Writer(Protocol):
    """Takes the loci one at a time, so that memory does not grow with their number."""

    def add(self, solution: Solution) -> None: ...

    def finish(self) -> None:
        """Write what had to wait for the last locus."""


def write_loci(
    folder: Path,
    loci: Iterable[LocusStatistics],
    parameters: Mapping[str, object],
    *,
    reference: Path | None,
    report: bool,
    statistics: bool,
) -> list[str]:
    """Returns the closing lines for the terminal."""
    summary = SummaryWriter(folder / "summary.json", parameters)
    writers: list[Writer] = [SequenceWriter(folder), summary]
    page = None
    if reference is not None:
        from haplo_mineo.readers.metadata.genome import Reference
        from haplo_mineo.writers.locus.consensus import ConsensusWriter

        writers.append(ConsensusWriter(folder / "haplotypes.fasta", Reference(reference)))
    if report:
        from haplo_mineo.report.call_page import CallPage

        page = CallPage(folder, parameters, statistics=statistics)
    for number, locus in enumerate(loci, 1):
        append_tables(folder, locus)
        if statistics:
            append_study(folder, locus)
        for writer in writers:
            writer.add(locus.solution)
        if number <= MAX_LOCI and len(locus.solution.haplotypes):
            nexus, arlequin = (locus_file(f"haplotypes.{kind}", number) for kind in ("nex", "arp"))
            write_exports(folder / nexus, folder / arlequin, locus.populations)
            if not report and locus.network_method != "spanning":  # it was asked for by name
                from haplo_mineo.report.network.files import write_network

                write_network(folder, number, locus)
        if page:
            page.add(locus)
    for writer in writers:
        writer.finish()
    if page:
        page.finish()
    return summary.lines()
