"""Hide some known calls of a panel, and learn from them what the votes are worth."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.mosaic import _kernel
from haplo_mineo.mosaic.odds import STATES, Describer, Examples, Floats, fit, prior
from haplo_mineo.mosaic.panel import Panel
from haplo_mineo.mosaic.planes import Flags, Plane, Ranks, bits_at, whole_rows

PLENTY = 4000
"""Past this many hidden calls, those that the vote plainly gets right are only sampled."""
EASY_ONE_IN = 32


def hide(panel: Panel, share: float, seed: int) -> Plane:
    """A plane by sample of whole, known calls. Those at one position go together."""
    sites = np.cumsum(np.diff(panel.positions, prepend=-1) != 0) - 1
    chosen = _kernel.sprinkle(int(sites[-1]) + 1, panel.samples, share, seed)[sites]
    hidden = _kernel.transpose(chosen, panel.samples) & panel.known[:, 0] & ~panel.lacking
    if panel.ploidy > 1:
        hidden &= panel.known[:, 1] | whole_rows(~panel.rephased)
    return hidden


class Trainer:
    """Keeps two models: for the samples whose phase is given, and for the rephased ones."""

    def __init__(self, panel: Panel, describer: Describer) -> None:
        self._panel, self._describer = panel, describer
        self._examples: dict[bool, list[Examples]] = {False: [], True: []}

    def add(self, hidden: Plane, wanted: Ranks, votes: Floats) -> None:
        panel = self._panel
        for rephased, found in self._examples.items():
            samples, columns = _kernel.set_bits(hidden & whole_rows(panel.rephased == rephased))
            if not len(samples):
                continue
            own = votes[wanted.of(samples, columns), :2]
            truth = bits_at(panel.carried, samples, columns)[:, :2]
            counts = _thinned(own, truth, rephased)
            kept = counts > 0
            samples, columns, own, truth = samples[kept], columns[kept], own[kept], truth[kept]
            terms = self._describer.features(own, samples, columns, rephased=rephased, hidden=True)
            copies = bits_at(panel.called, samples, columns).sum(axis=1)
            found.append(_examples(terms, truth, copies, counts[kept], rephased))

    def weights(self, rephased: bool) -> NDArray[np.float64]:
        found = self._examples[rephased]
        return fit(_joined(found), prior(rephased)) if found else prior(rephased)

    def outcomes(self, rephased: bool, weights: NDArray[np.float64]) -> tuple[Floats, Flags]:
        """For each hidden call, the chance given to the likeliest state, and if that was wrong."""
        if not self._examples[rephased]:
            return np.empty(0, np.float32), np.empty(0, np.bool_)
        examples = _joined(self._examples[rephased])
        scores = np.where(examples.possible, examples.features @ weights, -np.inf)
        chances = np.exp(scores - scores.max(axis=1, keepdims=True))
        chances /= chances.sum(axis=1, keepdims=True)
        if rephased:
            chances[:, 1] += chances[:, 2]
        best = np.arange(len(chances)), chances.argmax(axis=1)
        counts = examples.counts.astype(np.int64)
        return np.repeat(chances[best], counts), np.repeat(~examples.true[best], counts)


def _thinned(votes: Floats, truth: Flags, rephased: bool) -> Floats:
    """How many calls each is to stand for."""
    counts = np.ones(len(truth), np.float32)
    if len(truth) > PLENTY:
        if rephased:
            truth = np.column_stack([truth[:, 0] != truth[:, 1], truth[:, 0] & truth[:, 1]])
        close = np.abs(votes[:, :, _kernel.Vote.ROOTS] - truth) < 0.03
        easy = np.flatnonzero(close[:, 0] & close[:, -1])
        counts[easy] = 0
        counts[easy[::EASY_ONE_IN]] = EASY_ONE_IN
    return counts


def _examples(
    terms: Floats, truth: Flags, copies: NDArray[np.int64], counts: Floats, rephased: bool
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
