"""From the allele posteriors of a block's gaps to its filled calls."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.imputation.calibration.features import Cells, FeatureBuilder
from haplo_mineo.imputation.calibration.logistic import (
    Model,
    log_odds,
    recalibrate,
)
from haplo_mineo.imputation.cohort.bit_matrix import Ranks
from haplo_mineo.imputation.cohort.blocks import Block, GenotypeArray
from haplo_mineo.imputation.cohort.haplotypes import Cohort
from haplo_mineo.imputation.kernel import _hmm
from haplo_mineo.imputation.kernel._hmm import Form
from haplo_mineo.model.arrays import Floats32, Indices, Integers, Mask
from haplo_mineo.model.fills import BAR, KEEP, SLASH, Fills, Outcome, rounded
from haplo_mineo.model.locus import ABSENT, UNKNOWN, UNPHASED

SLICE = 1 << 13
"""Cells described at once, which keeps their features in the processor's cache."""


class Evidence:
    """The estimates on the ``wanted`` cells of a cohort, and the two models that weigh them."""

    def __init__(self, cohort: Cohort) -> None:
        self.cohort = cohort
        self.wanted: Ranks
        self.estimates: Floats32
        self.models: dict[bool, Model] = {}
        """By whether a sample is rephased."""
        self.second_carries: Mask | None = None

    @cached_property
    def feature_builder(self) -> FeatureBuilder:
        return FeatureBuilder(self.cohort)

    def odds(self, samples: Indices, columns: Indices) -> Floats32:
        """Cells × terms. A haplotype of which nothing is known has the allele's frequency."""
        cohort = self.cohort
        odds = np.zeros((len(samples), cohort.ploidy + 1), np.float32)
        has_donors = cohort.active.any(axis=1)
        for rephased, model in self.models.items():
            cells = np.flatnonzero((has_donors & (cohort.rephased == rephased))[samples])
            for start in range(0, len(cells), SLICE):
                some = cells[start : start + SLICE]
                where = samples[some], columns[some]
                estimates = self.estimates.take(self.wanted.of(*where), axis=0)
                counted = Cells(*where, cohort.carriers[where[1]], cohort.observed[where[1]])
                terms = self.feature_builder.features(
                    estimates, counted, rephased=rephased, masked=False
                )
                odds[some] = log_odds(terms, model.weights)
        if not cohort.active.all():
            cells, copies = np.nonzero(~cohort.active[samples])
            carriers, observed = cohort.carriers[columns[cells]], cohort.observed[columns[cells]]
            odds[cells, copies] = np.log((carriers + 0.5) / (observed - carriers + 0.5))
        return odds


def decide(evidence: Evidence, place: int, *, phase: bool) -> Fills:
    cohort = evidence.cohort
    block = cohort.blocks[place]
    gaps = block.gaps
    given, haplotypes = _with_ploidy(cohort, block)
    blank = _each_row(np.logical_and, given < 0)
    separators = _separators(cohort, block, blank, phase)
    size = len(given)
    fills = Fills(
        gaps.records, gaps.samples, given, given.copy(), separators,
        np.full(size, np.nan, np.float32), np.zeros(size, np.uint8),
    )  # fmt: skip
    polyploid = (haplotypes > 2) & (cohort.rephased[gaps.samples] | (gaps.phase_sets < 0) & ~blank)
    fills.outcomes[cohort.unphased_polyploid[gaps.samples] | polyploid] = (
        Outcome.LEFT_UNPHASED_POLYPLOID
    )
    fills.outcomes[block.majors[gaps.records] < 0] = Outcome.LEFT_UNOBSERVED_SITE
    todo = fills.outcomes == Outcome.FILLED
    if block.inbred is not None:
        shown = block.inbred >= 0
        fills.alleles[shown] = np.where(given == UNKNOWN, block.inbred[:, None], given)[shown]
        fills.probability[shown] = block.homozygosity
        todo &= ~shown
    _choose(evidence, place, fills, np.flatnonzero(todo), haplotypes, blank)
    fills.probability = rounded(fills.probability)
    # A homozygote is in every phase, so it may keep the `|` that it came with.
    unordered = np.flatnonzero((separators == SLASH) & (gaps.phase_sets != UNPHASED))
    if given.shape[1] > 1 and len(unordered):
        calls = fills.alleles[unordered]
        alike = _each_row(np.logical_and, (calls == calls[:, :1]) | (calls == ABSENT))
        fills.separators[unordered[alike & ~_bare(gaps.alleles[unordered])]] = KEEP
    return fills


def _each_row(operation: np.ufunc, cells: Mask) -> Mask:
    """numpy is slow to reduce along a short axis."""
    result: Mask = operation.reduce(np.ascontiguousarray(cells.T))
    return result


def _bare(alleles: GenotypeArray) -> Mask:
    return _each_row(np.logical_and, alleles[:, 1:] == ABSENT)


def _with_ploidy(cohort: Cohort, block: Block) -> tuple[GenotypeArray, Integers]:
    """The gaps with each bare ``.`` spelt out, and the haplotypes that each stands for."""
    gaps = block.gaps
    written = np.ascontiguousarray(gaps.alleles.T != ABSENT).sum(axis=0)
    usual = cohort.usual_ploidy[gaps.samples]
    if block.inbred is not None:
        usual = np.full_like(usual, gaps.alleles.shape[1])
    around = np.where(block.gap_ploidy > 0, block.gap_ploidy, 0)
    copies = np.where(written > 1, written, np.where(around > 0, around, usual))
    copies[copies == 0] = max(1, cohort.usual_ploidy.max())
    given = np.full((len(copies), max(cohort.ploidy, gaps.alleles.shape[1])), ABSENT, np.int16)
    given[:, : gaps.alleles.shape[1]] = gaps.alleles
    bare = np.flatnonzero(written == 1)
    given[bare] = np.where(np.arange(given.shape[1]) < copies[bare, None], UNKNOWN, ABSENT)
    if block.inbred is not None:
        return given, np.ones_like(copies)
    only_one = (around == 1) | (cohort.active.sum(axis=1) == 1)[gaps.samples]
    return given, np.where(only_one & _each_row(np.logical_and, given < 0), 1, copies)


def _separators(cohort: Cohort, block: Block, blank: Mask, phase: bool) -> NDArray[np.uint8]:
    """A filled call is phased only where its order is known, and means what the file says."""
    samples, phase_sets = block.gaps.samples, block.gaps.phase_sets
    if block.inbred is not None:
        return np.where(_bare(block.gaps.alleles), SLASH, KEEP).astype(np.uint8)
    came_phased = (phase_sets != UNPHASED) & ~_bare(block.gaps.alleles)
    fixed = ~cohort.rephased[samples]
    plain = cohort.mostly_phased[samples] & (fixed | cohort.anchored[samples])
    plain |= came_phased & cohort.anchored[samples]
    written_phased = np.where(phase_sets > 0, fixed, plain | came_phased & fixed)
    separators = np.where(blank, np.where(written_phased | phase, BAR, SLASH), KEEP).astype(
        np.uint8
    )
    if phase:
        separators[phase_sets == UNPHASED] = BAR
    return separators


def _choose(
    evidence: Evidence, place: int, fills: Fills, rows: Indices, haplotypes: Indices, blank: Mask
) -> None:
    cohort = evidence.cohort
    block = cohort.blocks[place]
    records, samples, haplotypes = fills.records[rows], fills.samples[rows], haplotypes[rows]
    starts, owners, columns = cohort.columns_of(place, records)
    odds = evidence.odds(samples[owners], columns)
    rephased = cohort.rephased[samples]
    # Both copies of a rephased sample are estimated, and a haploid call is as if they agreed.
    odds[(rephased & (haplotypes == 1))[owners], 0] *= 2
    separators, came_phased = fills.separators[rows], block.gaps.phase_sets[rows] != UNPHASED
    ordered = ~rephased & np.where(blank[rows], separators == BAR, came_phased)
    forms = np.where(ordered, Form.ORDERED, Form.UNORDERED).astype(np.uint8)
    forms[haplotypes == 1] = Form.SAME
    forms[haplotypes > 2] = Form.SEPARATE
    calls, chances = fills.alleles.take(rows, axis=0), np.empty(len(rows), np.float32)
    names = block.columns.alleles[columns - cohort.starts[place]]
    _hmm.choose(calls, forms, starts, names, block.majors[records], odds, chances)
    for kind, model in evidence.models.items():
        chances[rephased == kind] = recalibrate(chances[rephased == kind], model.platt)
    fills.alleles[rows], fills.probability[rows] = calls, chances
    to_order = (forms == Form.UNORDERED) & (separators == BAR)
    if to_order.any():
        cells = np.flatnonzero(to_order[owners] & (names >= 0))
        second = odds[cells, 1] > odds[cells, 0]
        if evidence.second_carries is not None:
            inferred = cells[rephased[owners[cells]]]
            slots = evidence.wanted.of(samples[owners[inferred]], columns[inferred])
            second[rephased[owners[cells]]] = evidence.second_carries[slots]
        fills.flip_phase(rows[owners[cells[calls[owners[cells], 1 - second] == names[cells]]]])
