"""The files that show only the first loci in detail: exports, networks and the report.

A piece of a scattered job cannot know which loci come first. It keeps what these files need, and
``join_pieces`` makes them as a single run would.
"""

import pickle
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from haplo_mineo.popgen.statistics import LocusStatistics
from haplo_mineo.writers.locus.exports import write_exports
from haplo_mineo.writers.locus.names import MAX_LOCI, locus_file

if TYPE_CHECKING:
    from haplo_mineo.report.call_page import Overview

PIECE_FILE = "piece.pickle"
"""Read by the same version, in the same run of the pipeline. It is no format to store."""


class FirstLoci:
    def __init__(
        self, folder: Path, parameters: Mapping[str, object], report: bool, statistics: bool
    ) -> None:
        self._folder, self._number, self._page = folder, 0, None
        if report:
            from haplo_mineo.report.call_page import CallPage

            self._page = CallPage(folder, parameters, statistics=statistics)

    def add(self, locus: LocusStatistics) -> None:
        self._number += 1
        if self._number <= MAX_LOCI and len(locus.solution.haplotypes):
            names = (locus_file(f"haplotypes.{kind}", self._number) for kind in ("nex", "arp"))
            nexus, arlequin = (self._folder / name for name in names)
            write_exports(nexus, arlequin, locus.populations)
            if not self._page and locus.network_method != "spanning":  # it was asked for by name
                from haplo_mineo.report.network.files import write_network

                write_network(self._folder, self._number, locus)
        if self._page:
            self._page.add(locus)

    def add_later(self, overview: "Overview") -> None:
        """A locus that is past the first ones."""
        if self._page:
            self._page.add_overview(overview)

    def finish(self) -> None:
        if self._page:
            self._page.finish()


class Piece:
    """Stands in for FirstLoci in a piece."""

    def __init__(self, folder: Path, report: bool) -> None:
        self._path, self._report = folder / PIECE_FILE, report
        self._first: list[LocusStatistics] = []
        self._later: list[Overview] = []

    def add(self, locus: LocusStatistics) -> None:
        if len(self._first) < MAX_LOCI:
            self._first.append(locus)
        elif self._report:
            from haplo_mineo.report.call_page import overview

            self._later.append(overview(locus))

    def finish(self) -> None:
        with self._path.open("wb") as file:
            pickle.dump((self._report, self._first, self._later), file)


def join_pieces(paths: Iterable[Path], folder: Path, parameters: Mapping[str, object]) -> None:
    joined = None
    for path in paths:
        with path.open("rb") as file:
            report, first, later = pickle.load(file)
        joined = joined or FirstLoci(folder, parameters, report, bool(parameters["statistics"]))
        for locus in first:
            joined.add(locus)
        for overview in later:
            joined.add_later(overview)
    assert joined
    joined.finish()
