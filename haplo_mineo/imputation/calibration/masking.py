"""Mask some known calls of a cohort, and learn from them how to weigh the allele posteriors."""

from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from haplo_mineo.imputation.calibration.features import Cells, FeatureBuilder
from haplo_mineo.imputation.calibration.logistic import (
    STATES,
    Examples,
    Model,
    fit,
    fit_platt,
    recalibrate,
)
from haplo_mineo.imputation.cohort.bit_matrix import Ranks, bits_at, count, whole_rows
from haplo_mineo.imputation.cohort.haplotypes import Cohort
from haplo_mineo.imputation.kernel._hmm import Estimate
from haplo_mineo.imputation.kernel.widest import hmm
from haplo_mineo.model.arrays import Bits, Floats, Floats32, Integers, Mask

# Tuned on the cohorts of docs/figures.md.
PLENTY, EASY_ONE_IN = 4000, 32
"""Past this many masked calls, those that the model plainly gets right are only sampled."""
MANY_ERRORS, ENOUGH_TO_SPLIT = 150, 200
"""With fewer errors than the first among more calls than the second, the fit is cross-validated."""


def mask_calls(cohort: Cohort, share: float, seed: int) -> Bits:
    """A plane by sample of whole, known calls. Those at one position go together."""
    masked = np.zeros_like(cohort.lacking)
    choose = _in_runs if cohort.gaps_in_runs else _scattered
    masked[: cohort.own] = choose(cohort, share, seed)
    masked &= cohort.known[:, 0] & ~cohort.lacking
    if cohort.ploidy > 1:
        masked &= cohort.known[:, 1] | whole_rows(~cohort.rephased)
    return masked


def _scattered(cohort: Cohort, share: float, seed: int) -> Bits:
    sites = np.cumsum(np.diff(cohort.positions, prepend=-1) != 0) - 1
    chosen = hmm.random_mask(int(sites[-1]) + 1, cohort.own, share, seed)[sites]
    return hmm.transpose(chosen, cohort.own)


def _in_runs(cohort: Cohort, share: float, seed: int) -> Bits:
    """Give some samples the gaps of others. A call masked alone would keep its neighbours, and be
    far easier than the gaps that it stands for."""
    rng, active = np.random.default_rng(seed), cohort.active[: cohort.own].any(axis=1)
    gaps = cohort.lacking[: cohort.own][active]
    chance = share * len(gaps) * cohort.columns / max(1, count(gaps).sum())
    models = rng.integers(len(gaps), size=cohort.own)
    return gaps[models] & whole_rows(rng.random(cohort.own) < chance)


class HeldOut(NamedTuple):
    """How a model did on the masked calls."""

    probability: Floats32
    wrong: Mask
    counts: Floats32


class Trainer:
    """Keeps two models: for the samples whose phase is given, and for the rephased ones."""

    def __init__(self, cohort: Cohort, feature_builder: FeatureBuilder) -> None:
        self._cohort, self._feature_builder = cohort, feature_builder
        self._examples: dict[bool, list[Examples]] = {False: [], True: []}
        self.held_out: list[HeldOut] = []

    def add(self, masked: Bits, wanted: Ranks, estimates: Floats32) -> None:
        cohort = self._cohort
        for rephased, found in self._examples.items():
            samples, columns = hmm.set_bits(masked & whole_rows(cohort.rephased == rephased))
            if not len(samples):
                continue
            own = estimates.take(wanted.of(samples, columns), axis=0)[:, :2]
            truth = bits_at(cohort.carried, samples, columns)
            counts = _thinned(own, truth[:, :2], rephased)
            kept = np.flatnonzero(counts)
            samples, columns, own, truth = samples[kept], columns[kept], own[kept], truth[kept]
            copies = bits_at(cohort.called, samples, columns).sum(axis=1)
            carriers, observed = cohort.carriers[columns], cohort.observed[columns] - copies
            cells = Cells(samples, columns, carriers - truth.sum(axis=1), observed)
            _undo_leak_of_major_allele(cohort, cells, own, truth, rephased)
            terms = self._feature_builder.features(own, cells, rephased=rephased, masked=True)
            counts = counts[kept] * (observed > 0)
            found.append(examples_of(terms, truth[:, :2], copies, counts, rephased))

    def model(self, rephased: bool) -> Model:
        start = self._feature_builder.prior(rephased)
        if not self._examples[rephased]:
            return Model(start)
        examples = reduce(add, self._examples[rephased])
        weights = fit(examples, start)
        chances, wrong = outcomes(examples, weights, rephased)
        if np.count_nonzero(wrong) < MANY_ERRORS and len(wrong) >= ENOUGH_TO_SPLIT:
            # A model flatters the few errors that it was fitted to: judge each part by the rest.
            folds = np.arange(len(wrong)) * 30 // len(wrong) % 3
            for fold in (folds == each for each in range(3)):
                others = fit(examples[~fold], start)
                chances[fold], wrong[fold] = outcomes(examples[fold], others, rephased)
        platt = fit_platt(chances, wrong, examples.counts)
        self.held_out.append(HeldOut(recalibrate(chances, platt), wrong, examples.counts))
        return Model(weights, platt)


def outcomes(examples: Examples, weights: Floats, rephased: bool) -> tuple[Floats32, Mask]:
    """For each masked call, the chance given to the likeliest state, and if that was wrong."""
    scores = (examples.features.reshape(-1, len(weights)) @ weights.astype(np.float32)).reshape(
        -1, 4
    )
    scores = np.where(examples.possible, scores, -np.inf).T.copy()
    chances = np.exp(scores - scores.max(axis=0))
    chances /= chances.sum(axis=0)
    if rephased:
        chances[1] += chances[2]
    return np.minimum(chances.max(axis=0), 1), ~examples.true[
        np.arange(scores.shape[1]), chances.argmax(axis=0)
    ]


def _undo_leak_of_major_allele(
    cohort: Cohort, cells: Cells, estimates: Floats32, truth: Mask, rephased: bool
) -> None:
    """Where a masked call decided which allele is the commonest, describe the other allele.

    Otherwise a small cohort would teach that a tie always goes to the commonest.
    """
    lead = 2 * cells.carriers - cells.observed + cohort.wins_ties[cells.columns]
    turned = np.flatnonzero((lead > 0) & (cells.carriers > 0))
    cells.carriers[turned] = (cells.observed - cells.carriers)[turned]
    truth[turned] = ~truth[turned]
    estimates[turned, :, Estimate.REGRESSION] = 1 - estimates[turned, :, Estimate.REGRESSION]
    estimates[turned, 0, Estimate.N_ESTIMATES :] *= -1
    shares = estimates[turned, :, : Estimate.CONCENTRATION]
    if rephased:
        estimates[turned, 1, : Estimate.CONCENTRATION] = np.maximum(1 - shares.sum(axis=1), 0)
    else:
        estimates[turned, :, : Estimate.CONCENTRATION] = 1 - shares


def _thinned(estimates: Floats32, truth: Mask, rephased: bool) -> Floats32:
    """How many calls each is to stand for."""
    counts = np.ones(len(truth), np.float32)
    if len(truth) > PLENTY:
        if rephased:
            truth = np.column_stack([truth[:, 0] != truth[:, 1], truth[:, 0] & truth[:, 1]])
        close = np.abs(estimates[:, :, Estimate.POSTERIOR_SQRT] - truth) < 0.03
        easy = np.flatnonzero(close[:, 0] & close[:, -1])
        counts[easy] = 0
        counts[easy[::EASY_ONE_IN]] = EASY_ONE_IN
    return counts


def examples_of(
    terms: Floats32, truth: Mask, copies: Integers, counts: Floats32, rephased: bool
) -> Examples:
    """The first two copies of a polyploid count as a pair with no third term."""
    pair = np.stack([terms[0], terms[-2], terms[-1] * (copies == 2)])
    features = np.ascontiguousarray(np.tensordot(STATES, pair, 1).transpose(2, 0, 1))
    states = np.arange(4)
    state = truth[:, 0] + 2 * (truth[:, -1] & (copies > 1))
    true = state[:, None] == states
    if rephased:
        true[:, 1] = true[:, 2] = true[:, 1] | true[:, 2]
    return Examples(features, (states < 2) | (copies > 1)[:, None], true, counts)
