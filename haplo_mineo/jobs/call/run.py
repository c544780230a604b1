"""``call``: read the loci, solve each, write the folder."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from haplo_mineo.calling.locus import solve_locus
from haplo_mineo.jobs.call.outputs import OWNED_FILES, write_loci
from haplo_mineo.jobs.parallel import Progress, ordered_map
from haplo_mineo.jobs.parameters import input_files, recorded, source_name
from haplo_mineo.model.errors import DataError, UsageError, check_positive, check_share, log
from haplo_mineo.model.locus import Locus
from haplo_mineo.model.solution import Solution
from haplo_mineo.orientation.solvers import budget_of
from haplo_mineo.popgen.counts import Grouping
from haplo_mineo.popgen.statistics import LocusStatistics
from haplo_mineo.readers.loci import Selection, Source, read_loci
from haplo_mineo.readers.metadata.samples import SampleChoice, some_of
from haplo_mineo.readers.selection import Gaps
from haplo_mineo.readers.streams import PathLike
from haplo_mineo.writers.staging import staged_directory

if TYPE_CHECKING:
    from haplo_mineo.jobs.call.results import CallResult

NEARLY_ALL = 0.9
"""A locus is too long if this share of its sequences have a haplotype to themselves."""
ENOUGH_TO_TELL = 10
"""Fewer sequences than this are often all distinct by chance. Both are rules of thumb."""


@dataclass(frozen=True)
class CallJob:
    source: Source
    selection: Selection
    solver: str
    max_missing: float
    min_probability: float
    populations: PathLike | None
    population_column: str | None
    reference: PathLike | None
    threads: int

    def __post_init__(self) -> None:
        budget_of(self.solver)
        check_share("--max-missing", self.max_missing)
        check_share("--min-probability", self.min_probability)
        check_positive("--threads", self.threads)
        if self.population_column is not None and self.populations is None:
            raise UsageError("--population-column needs --populations")

    def solve(self, progress: Progress = None) -> Iterator[Solution]:
        warned, empty = False, []
        for solution in ordered_map(
            self._solve, read_loci(self.source, self.selection), self.threads
        ):
            if progress:
                progress(1)
            warned = warned or _warn_if_too_long(solution)
            if not len(solution.locus.positions):
                empty.append(solution.locus.name)
            yield solution
        if empty:
            log.warning("%s: no record in %s", source_name(self.source), some_of(empty))

    def _solve(self, locus: Locus) -> Solution:
        try:
            return solve_locus(locus, self.solver, self.max_missing, self.min_probability)
        except DataError as error:
            raise DataError(f"{source_name(self.source)}: {error}") from None

    def write(
        self, solutions: Iterable[Solution], folder: Path, *, report: bool, force: bool
    ) -> list[str]:
        """Returns the closing lines for the terminal."""
        inputs = input_files(self.source, self.selection, self.populations, self.reference)
        parameters = recorded(
            self.source,
            self.selection,
            solver=self.solver,
            max_missing=self.max_missing,
            min_probability=self.min_probability,
            populations=self.populations,
            population_column=self.population_column,
            reference=self.reference,
        )
        with staged_directory(folder, force=force, inputs=inputs, owned=OWNED_FILES) as staging:
            solutions = iter(solutions)
            first = next(solutions, None)
            if first is None:
                raise DataError(f"{source_name(self.source)}: there is no locus to call")
            grouping = Grouping(self._read_populations(first.locus.samples))
            loci = (LocusStatistics(x, grouping.count(x)) for x in chain([first], solutions))
            reference = None if self.reference is None else Path(self.reference)
            return write_loci(staging, loci, parameters, reference=reference, report=report)

    def _read_populations(self, samples: Sequence[str]) -> dict[str, str] | None:
        if self.populations is None:
            return None
        from haplo_mineo.readers.metadata.populations import read_populations

        return read_populations(self.populations, self.population_column, samples)


def _warn_if_too_long(solution: Solution) -> bool:
    alone, m = np.count_nonzero(solution.counts == 1), solution.counts.sum()
    if m < ENOUGH_TO_TELL or alone < NEARLY_ALL * m:
        return False
    log.warning(
        "locus %s: %d of %d haplotypes are unique, so their counts say little about the gaps; "
        "use --window for shorter loci, or impute for a whole chromosome",
        solution.locus.name,
        alone,
        m,
    )
    return True


def call(
    source: Source,
    *,
    solver: Literal["auto", "biased", "greedy", "exact"] = "auto",
    region: str | Sequence[str] = (),
    regions: PathLike | None = None,
    window: int | None = None,
    samples: SampleChoice = None,
    haploid: bool = False,
    gaps: Gaps = "auto",
    iupac_heterozygous: bool = False,
    max_missing: float = 0.5,
    min_probability: float = 0.0,
    populations: PathLike | None = None,
    population_column: str | None = None,
    reference: PathLike | None = None,
    threads: int = 1,
) -> "CallResult":
    """Call the haplotypes of one locus, or of many.

    ``source`` is the path of an alignment, a VCF or a BCF; a list of words; a mapping of names to
    words; a Biopython alignment; or a numpy allele array. The options are those of the command
    line. Nothing is written until ``.write(directory)`` of the result, which holds every locus in
    memory. Raises DataError for bad input and UsageError for bad arguments.
    """
    from haplo_mineo.jobs.call.results import CallResult

    job = CallJob(
        source,
        Selection(region, regions, window, samples, haploid, gaps, iupac_heterozygous),
        solver=solver,
        max_missing=max_missing,
        min_probability=min_probability,
        populations=populations,
        population_column=population_column,
        reference=reference,
        threads=threads,
    )
    solutions = list(job.solve())
    return CallResult(solutions, partial(job.write, solutions))
