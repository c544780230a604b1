"""Hide some known calls of a panel, and learn from them what the votes are worth."""

from collections.abc import Sequence
from dataclasses import fields
from typing import NamedTuple

import numpy as np

from haplo_mineo.imputation.calibration.logistic import (
    STATES,
    Cells,
    Describer,
    Examples,
    Model,
    fit,
    fit_doubt,
    prior,
    with_doubt,
)
from haplo_mineo.imputation.cohort.bit_matrix import Ranks, bits_at, whole_rows
from haplo_mineo.imputation.cohort.haplotypes import Panel
from haplo_mineo.imputation.kernel import _hmm
from haplo_mineo.imputation.kernel._hmm import Vote
from haplo_mineo.model.arrays import Bits, Floats, Floats32, Integers, Mask

PLENTY = 4000
"""Past this many hidden calls, those that the vote plainly gets right are only sampled."""
EASY_ONE_IN = 32
MANY_ERRORS = 150
ENOUGH_TO_SPLIT = 200


def hide(panel: Panel, share: float, seed: int) -> Bits:
    """A plane by sample of whole, known calls. Those at one position go together."""
    sites = np.cumsum(np.diff(panel.positions, prepend=-1) != 0) - 1
    chosen = _hmm.sprinkle(int(sites[-1]) + 1, panel.samples, share, seed)[sites]
    hidden = _hmm.transpose(chosen, panel.samples) & panel.known[:, 0] & ~panel.lacking
    if panel.ploidy > 1:
        hidden &= panel.known[:, 1] | whole_rows(~panel.rephased)
    return hidden


class HeldOut(NamedTuple):
    """How a model did on the hidden calls."""

    probability: Floats32
    wrong: Mask
    counts: Floats32


class Trainer:
    """Keeps two models: for the samples whose phase is given, and for the rephased ones."""

    def __init__(self, panel: Panel, describer: Describer) -> None:
        self._panel, self._describer = panel, describer
        self._examples: dict[bool, list[Examples]] = {False: [], True: []}
        self.held_out: list[HeldOut] = []

    def add(self, hidden: Bits, wanted: Ranks, votes: Floats32) -> None:
        panel = self._panel
        for rephased, found in self._examples.items():
            samples, columns = _hmm.set_bits(hidden & whole_rows(panel.rephased == rephased))
            if not len(samples):
                continue
            own = votes.take(wanted.of(samples, columns), axis=0)[:, :2]
            truth = bits_at(panel.carried, samples, columns)
            counts = _thinned(own, truth[:, :2], rephased)
            kept = np.flatnonzero(counts)
            samples, columns, own, truth = samples[kept], columns[kept], own[kept], truth[kept]
            copies = bits_at(panel.called, samples, columns).sum(axis=1)
            carriers, observed = panel.carriers[columns], panel.observed[columns] - copies
            cells = Cells(samples, columns, carriers - truth.sum(axis=1), observed)
            _take_sides_blindly(panel, cells, own, truth, rephased)
            terms = self._describer.features(own, cells, rephased=rephased, hidden=True)
            counts = counts[kept] * (observed > 0)
            found.append(_examples(terms, truth[:, :2], copies, counts, rephased))

    def model(self, rephased: bool) -> Model:
        start = prior(rephased, self._panel.information)
        if not self._examples[rephased]:
            return Model(start)
        examples = _joined(self._examples[rephased])
        weights = fit(examples, start)
        chances, wrong = _outcomes(examples, weights, rephased)
        if np.count_nonzero(wrong) < MANY_ERRORS and len(wrong) >= ENOUGH_TO_SPLIT:
            # A model flatters the few errors that it was fitted to: judge each part by the rest.
            folds = np.arange(len(wrong)) * 30 // len(wrong) % 3
            for fold in (folds == each for each in range(3)):
                others = fit(examples[~fold], start)
                chances[fold], wrong[fold] = _outcomes(examples[fold], others, rephased)
        doubt = fit_doubt(chances, wrong, examples.counts)
        self.held_out.append(HeldOut(with_doubt(chances, doubt), wrong, examples.counts))
        return Model(weights, doubt)


def _outcomes(examples: Examples, weights: Floats, rephased: bool) -> tuple[Floats32, Mask]:
    """For each hidden call, the chance given to the likeliest state, and if that was wrong."""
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


def _take_sides_blindly(
    panel: Panel, cells: Cells, votes: Floats32, truth: Mask, rephased: bool
) -> None:
    """Where a hidden call decided which allele is the commonest, describe the other allele.

    Otherwise a small cohort would teach that a tie always goes to the commonest.
    """
    lead = 2 * cells.carriers - cells.observed + panel.wins_ties[cells.columns]
    turned = np.flatnonzero((lead > 0) & (cells.carriers > 0))
    cells.carriers[turned] = (cells.observed - cells.carriers)[turned]
    truth[turned] = ~truth[turned]
    votes[turned, :, Vote.REGRESSION] = 1 - votes[turned, :, Vote.REGRESSION]
    shares = votes[turned, :, : Vote.FOCUS]
    if rephased:
        votes[turned, 1, : Vote.FOCUS] = np.maximum(1 - shares.sum(axis=1), 0)
    else:
        votes[turned, :, : Vote.FOCUS] = 1 - shares


def _thinned(votes: Floats32, truth: Mask, rephased: bool) -> Floats32:
    """How many calls each is to stand for."""
    counts = np.ones(len(truth), np.float32)
    if len(truth) > PLENTY:
        if rephased:
            truth = np.column_stack([truth[:, 0] != truth[:, 1], truth[:, 0] & truth[:, 1]])
        close = np.abs(votes[:, :, Vote.ROOTS] - truth) < 0.03
        easy = np.flatnonzero(close[:, 0] & close[:, -1])
        counts[easy] = 0
        counts[easy[::EASY_ONE_IN]] = EASY_ONE_IN
    return counts


def _examples(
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


def _joined(parts: Sequence[Examples]) -> Examples:
    if len(parts) == 1:
        return parts[0]
    names = [field.name for field in fields(Examples)]
    return Examples(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))
