"""Haplotype counts by population."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, repeat

import numpy as np

from haplo_mineo.model.arrays import Integers
from haplo_mineo.model.solution import Solution


@dataclass(frozen=True)
class PopulationCounts:
    """The count of each haplotype in each population, at one locus.

    ``population``, ``haplotype`` and ``count`` list the pairs that occur, sorted in that order: a
    full table of many populations by many haplotypes would be nearly all zeros.
    """

    solution: Solution
    names: Sequence[str]
    """The populations that have a sample here. Without a population table, only ``overall``."""
    population: Integers
    haplotype: Integers
    count: Integers
    unassigned: Integers
    """Rows without a haplotype, for each population."""
    overall: str
    """What all samples together are called. No population has this name."""
    ungrouped: str
    """What the samples that the table lacks are called."""

    @property
    def grouped(self) -> bool:
        return list(self.names) != [self.overall]

    @property
    def sizes(self) -> Integers:
        """Assigned rows, for each population."""
        return np.bincount(self.population, self.count, len(self.names)).astype(np.int64)

    def members(self) -> Iterator[tuple[Integers, Integers]]:
        """The haplotypes of each population, and their counts there."""
        bounds = np.searchsorted(self.population, np.arange(len(self.names) + 1))
        for start, stop in pairwise(bounds):
            yield self.haplotype[start:stop], self.count[start:stop]

    def table(self, start: int, stop: int) -> Integers:
        """Haplotypes ``start`` to ``stop`` × populations."""
        stop = min(stop, len(self.solution.haplotypes))
        table = np.zeros((stop - start, len(self.names)), np.int64)
        inside = (start <= self.haplotype) & (self.haplotype < stop)
        table[self.haplotype[inside] - start, self.population[inside]] = self.count[inside]
        return table


class Grouping:
    """Sorts the samples of each locus into populations."""

    def __init__(self, populations: Mapping[str, str] | None) -> None:
        self._populations = populations
        self._given = sorted(set((populations or {}).values()), key=_natural)
        self._overall = _unused("overall", self._given)
        self._ungrouped = _unused("no_population", self._given)
        self._samples: Sequence[str] | None = None
        self._names = [self._overall]
        self._of_sample = np.empty(0, np.int64)

    def count(self, solution: Solution) -> PopulationCounts:
        if self._populations is None:
            haplotype = np.flatnonzero(solution.counts)
            population, count = np.zeros_like(haplotype), solution.counts[haplotype]
            unassigned = np.array([solution.n_unassigned])
        else:
            self._look_up(solution.locus.samples, self._populations)
            of_row = self._of_sample[solution.sample_of_row]
            kept, width = solution.assigned >= 0, max(len(solution.haplotypes), 1)
            pairs = of_row[kept] * width + solution.assigned[kept]
            pairs, count = np.unique(pairs, return_counts=True)
            population, haplotype = np.divmod(pairs, width)
            unassigned = np.bincount(of_row[~kept], minlength=len(self._names))
        labels = self._overall, self._ungrouped
        return PopulationCounts(
            solution, self._names, population, haplotype, count, unassigned, *labels
        )

    def _look_up(self, samples: Sequence[str], populations: Mapping[str, str]) -> None:
        if samples is self._samples:
            return
        names = [*self._given, self._ungrouped]
        number = {name: index for index, name in enumerate(names)}
        found = map(populations.get, samples, repeat(self._ungrouped))
        of_sample = np.fromiter(map(number.__getitem__, found), np.int64, len(samples))
        present = np.flatnonzero(np.bincount(of_sample))
        self._samples = samples
        self._names = [names[index] for index in present]
        self._of_sample = np.searchsorted(present, of_sample)


def _natural(name: str) -> tuple[str, str]:
    """Sorts site2 before site10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(20), name.casefold()), name


def _unused(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name = f"({name})"
    return name
