"""Turn votes into log odds, by a logistic model fitted to known calls that were hidden.

A pair of haplotypes has a score for each of its four states: the log odds of each copy that
carries the allele, plus a third term if just one does. That term is how inbreeding, and doubt
about which haplotype is which, come in.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.mosaic._kernel import Vote
from haplo_mineo.mosaic.panel import Panel
from haplo_mineo.mosaic.planes import Flags, Indices, bits_at, count

Floats = NDArray[np.float32]

FLOORS = np.array([1e-2, 1e-3, 1e-3, 1e-3], np.float32)[:, None]
"""Added to each side of each of the four votes, since no vote is ever certain."""
FEATURES = 20
STIFFNESS = 4.0
"""The precision of the prior on each weight."""
LIMIT = 20.0
STATES = np.array([[0, 0, 0], [1, 0, 1], [0, 1, 1], [1, 1, 0]], np.float32)
"""For 0|0, 1|0, 0|1 and 1|1: which of the three terms count."""


def prior(rephased: bool) -> NDArray[np.float64]:
    weights = np.zeros(FEATURES)
    weights[[1, 2, 9]] = 0.4, 0.4, 0.2
    weights[[18, 19]] = 0.5
    return weights


@dataclass(frozen=True)
class Examples:
    """Hidden calls: the features of their states, and the states that their truth allows."""

    features: Floats
    """Calls × states × features."""
    possible: Flags
    """Calls × states. A single haplotype has only two."""
    true: Flags
    counts: Floats
    """How many calls each stands for."""


class Describer:
    """Makes the features of cells of a panel."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        paired = panel.called[:, min(1, panel.ploidy - 1)] & (panel.called[:, 0])
        self._paired = paired if panel.ploidy > 1 else np.zeros_like(paired)
        self._split = panel.heterozygous & self._paired
        self._site_splits = count(panel.by_column(self._split))
        self._site_pairs = count(panel.by_column(self._paired))
        splits, pairs = count(self._split), count(self._paired)
        usual = (splits.sum() + 1) / (pairs.sum() + 1)
        frequency = panel.carriers / panel.observed
        expected = np.sum(2 * frequency * (1 - frequency) * self._site_pairs)
        self._outbreeding = np.float32((splits.sum() + 5) / (expected + 5))
        self._sample_excess = np.log((splits + 5) / (usual * pairs + 5)).astype(np.float32)

    def features(
        self, votes: Floats, samples: Indices, columns: Indices, *, rephased: bool, hidden: bool
    ) -> Floats:
        """Terms × features × cells, with a term for each copy and then the one for a split."""
        panel = self._panel
        carriers, observed = panel.carriers[columns], panel.observed[columns]
        splits, pairs = self._site_splits[columns], self._site_pairs[columns]
        if hidden:  # a call must not count towards its own features
            carriers = carriers - bits_at(panel.carried, samples, columns).sum(axis=1)
            observed = observed - bits_at(panel.called, samples, columns).sum(axis=1)
            splits = splits - bits_at(self._split, samples, columns)
            pairs = pairs - bits_at(self._paired, samples, columns)
        carried = carriers.astype(np.float32)
        frequency = (carried + 0.5) / (observed.astype(np.float32) + 1)
        site = np.stack([np.log(frequency / (1 - frequency)), 1 / (carried + 1), carried == 0])
        votes = np.ascontiguousarray(votes.transpose(1, 2, 0))
        terms = np.zeros((len(votes) + 1, FEATURES, len(samples)), np.float32)
        if rephased:
            _describe_genotype(terms, votes, site)
        else:
            for term, own in zip(terms, votes, strict=False):
                shares = own[: Vote.FOCUS]
                logits = np.log((shares + FLOORS) / (1 - shares + FLOORS))
                _describe_votes(term, logits, shares, own, site)
                _describe_site(term, own, site, carried)
        if rephased:
            _describe_site(terms[0], votes[0], site, carried)
            terms[1] = terms[0]
        expected = 2 * frequency * (1 - frequency) * pairs.astype(np.float32) * self._outbreeding
        terms[-1, 17] = 1
        terms[-1, 18] = np.log((splits.astype(np.float32) + 2) / (expected + 2))
        terms[-1, 19] = self._sample_excess[samples] + np.log(self._outbreeding)
        return terms


def _describe_votes(
    term: Floats, logits: Floats, shares: Floats, votes: Floats, site: Floats
) -> None:
    focus = votes[Vote.FOCUS] / np.maximum(votes[Vote.PASSES], np.float32(1e-6))
    term[0:4] = logits
    term[4] = logits[Vote.WEIGHTS] * focus
    term[5] = logits[Vote.SQUARES] * focus
    term[6] = logits[Vote.WEIGHTS] * site[1]
    term[7] = shares[Vote.SQUARES]


def _describe_site(term: Floats, votes: Floats, site: Floats, carried: Floats) -> None:
    passes = votes[Vote.PASSES]
    scale = 1 / np.maximum(passes, np.float32(1e-6))
    term[8] = 1
    term[9:12] = site
    term[12] = passes
    term[13] = passes * np.log(votes[Vote.FOCUS] * scale + np.float32(1e-3))
    term[14] = passes * np.log(votes[Vote.AGREEMENT] * scale + np.float32(1e-3))
    term[15] = passes - votes[Vote.WITNESSED]
    term[16] = np.minimum(votes[Vote.HEADS] * 60 / (carried + 0.5), 1)


def _describe_genotype(terms: Floats, votes: Floats, site: Floats) -> None:
    """The votes are for one copy and for two: find the terms that give the states those odds."""
    one, two = votes[0, : Vote.FOCUS], votes[1, : Vote.FOCUS]
    none = np.maximum(1 - one - two, 0)
    # As if each haplotype's vote had its floor.
    log_none = np.log(none + FLOORS * (one + FLOORS))
    log_one = np.log(one / 2 + FLOORS * (1 + FLOORS))
    log_two = np.log(two + FLOORS * (one + FLOORS))
    shares: Floats = two + one / np.float32(2)
    _describe_votes(terms[0], (log_two - log_none) / 2, shares, votes[0], site)
    _describe_votes(
        terms[-1], log_one - (log_two + log_none) / 2, np.zeros_like(one), votes[0], site
    )


def log_odds(terms: Floats, weights: NDArray[np.float64]) -> Floats:
    """Cells × terms."""
    odds: Floats = np.einsum("tfc,f->tc", terms, weights.astype(np.float32)).T
    return np.clip(odds, -LIMIT, LIMIT)


def fit(examples: Examples, start: NDArray[np.float64]) -> NDArray[np.float64]:
    """The weights that are likeliest under a normal prior about ``start``, by Newton's method."""
    features, counts = examples.features, examples.counts
    flat = features.reshape(-1, FEATURES)

    def assess(weights: NDArray[np.float64]) -> tuple[float, Floats, Floats]:
        scores = np.ascontiguousarray((flat @ weights.astype(np.float32)).reshape(-1, 4).T)
        scores = np.where(examples.possible.T, scores, np.float32(-np.inf))
        raw = np.exp(np.maximum(scores - scores.max(axis=0), -60))
        total, right = raw.sum(axis=0), (raw * examples.true.T).sum(axis=0)
        loss = np.sum(counts * np.log(total / right), dtype=np.float64)
        penalty = STIFFNESS / 2 * np.sum((weights - start) ** 2)
        return float(loss + penalty), (raw / total).T, (raw * examples.true.T / right).T

    weights = start
    loss, chances, targets = assess(weights)
    for _ in range(20):
        pull = ((targets - chances) * counts[:, None]).ravel() @ flat
        gradient = pull - STIFFNESS * (weights - start)
        centred = features - (chances[:, None] @ features)
        centred *= np.sqrt(chances * counts[:, None])[:, :, None]
        rows = centred.reshape(-1, FEATURES)
        step = np.linalg.solve(rows.T @ rows + STIFFNESS * np.eye(FEATURES), gradient)
        if step @ gradient < 0.1:
            return weights + step
        for _ in range(8):
            trial = assess(weights + step)
            if trial[0] < loss:
                break
            step /= 2
        else:
            break
        weights, (loss, chances, targets) = weights + step, trial
    return weights
