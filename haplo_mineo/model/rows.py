"""The rows of the three tables of a solved locus, as Python values."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isnan
from typing import Any, Literal

import numpy as np

from haplo_mineo.model.locus import UNKNOWN
from haplo_mineo.model.solution import Reason, Solution, haplotype_name


@dataclass(frozen=True, slots=True)
class Call:
    """One copy of one sample, and the haplotype that it was given."""

    locus: str
    sample: str
    copy: int
    haplotype: str | None
    status: Literal["observed", "completed", "unassigned"]
    unknowns: int
    probability: float | None
    reason: str | None


@dataclass(frozen=True, slots=True)
class Haplotype:
    """One haplotype. It has an allele for each variable site, None where nobody observed one."""

    locus: str
    haplotype: str
    count: int
    frequency: float
    observed_count: int
    alleles: tuple[str | None, ...]


@dataclass(frozen=True, slots=True)
class Site:
    """One variable site, and the number of sequences in which it is unknown."""

    locus: str
    contig: str
    position: int
    alleles: tuple[str, ...]
    missing: int


def call_rows(solution: Solution) -> Iterator[tuple[Any, ...]]:
    locus = solution.locus
    reasons = {reason.value: reason.name.lower() if reason else None for reason in Reason}
    columns = (
        solution.sample_of_row,
        solution.copy_of_row,
        solution.assigned,
        solution.observed,
        solution.unknowns,
        solution.probability,
        solution.reasons,
    )
    for sample, copy, haplotype, observed, unknowns, probability, reason in zip(
        *(column.tolist() for column in columns), strict=True
    ):
        yield (
            locus.name,
            locus.samples[sample],
            copy,
            haplotype_name(haplotype) if haplotype >= 0 else None,
            "unassigned" if haplotype < 0 else "observed" if observed else "completed",
            unknowns,
            None if isnan(probability) else probability,
            reasons[reason],
        )


def haplotype_rows(solution: Solution) -> Iterator[tuple[Any, ...]]:
    site_alleles = [solution.locus.site_alleles[site] for site in solution.variable.tolist()]
    total = max(int(solution.counts.sum()), 1)
    for index, word in enumerate(solution.haplotypes):
        count = int(solution.counts[index])
        yield (
            solution.locus.name,
            haplotype_name(index),
            count,
            count / total,
            int(solution.observed_counts[index]),
            tuple(
                alleles[allele] if allele >= 0 else None
                for alleles, allele in zip(site_alleles, word.tolist(), strict=True)
            ),
        )


def site_rows(solution: Solution) -> Iterator[tuple[Any, ...]]:
    locus = solution.locus
    missing = np.count_nonzero(locus.alleles[:, solution.variable] == UNKNOWN, axis=0)
    for site, unknown in zip(solution.variable.tolist(), missing.tolist(), strict=True):
        position = int(locus.positions[site])
        yield locus.name, locus.contig, position, tuple(locus.site_alleles[site]), unknown
