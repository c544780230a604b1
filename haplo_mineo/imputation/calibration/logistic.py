"""Turn votes into log odds, by a logistic model fitted to known calls that were hidden.

A pair of haplotypes has a score for each of its four states: the log odds of each copy that
carries the allele, plus a third term if just one does. That term is how inbreeding, and doubt
about which haplotype is which, come in.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from haplo_mineo.imputation.cohort.bit_matrix import bits_at, count
from haplo_mineo.imputation.cohort.haplotypes import Panel, either
from haplo_mineo.imputation.kernel._hmm import Vote
from haplo_mineo.model.arrays import Floats, Floats32, Indices, Mask

FLOORS = np.array([1e-2, 1e-3, 1e-3, 1e-3], np.float32)[:, None]
"""Added to each side of each of the four votes, since no vote is ever certain."""
LIMIT = 20.0
STATES = np.array([[0, 0, 0], [1, 0, 1], [0, 1, 1], [1, 1, 0]], np.float32)
"""For 0|0, 1|0, 0|1 and 1|1: which of the three terms count."""

PRIOR = {
    # The log odds of each vote; two of them times the focus; one times the allele's rarity.
    "heads": (-0.20, 0.21),
    "roots": (0.38, 0.23),
    "weights": (0.40, 0.50),
    "squares": (0.15, 0.10),
    "focused weights": (0.52, 0.18),
    "focused squares": (-0.36, -0.07),
    "rare weights": (0.14, -0.15),
    # The site, the donors, and the regression.
    "constant": (0.09, 0.08),
    "frequency": (0.16, -0.12),
    "rarity": (-0.10, -0.23),
    "new": (1.04, 0.41),
    "new in a small cohort": (0.8, 0.8),
    "contested": (-0.26, -0.19),
    "focus": (0.02, 0.12),
    "agreement": (-0.10, -0.06),
    "unwitnessed": (0.16, 0.20),
    "carriers near": (0.46, 0.11),
    "regression": (-0.41, -0.13),
    "regression odds": (0.36, 0.19),
    # In the third term only: the excess of heterozygotes at the site and in the sample.
    "split": (-0.03, 0.26),
    "site excess": (1.04, 0.95),
    "sample excess": (0.46, 0.78),
}
"""The weight of each feature before any call is seen, with phase given and inferred: about the
mean of the fits to human, plant, oomycete and simulated data."""
FEATURES = len(PRIOR)
OF_VOTES, OF_SITE, OF_SPLIT = slice(0, 7), slice(7, 19), slice(19, 22)
STIFFNESS = 6.0
"""The precision of the prior on each weight."""
DOUBT_STIFFNESS = 25.0
SUM_STIFFNESS = 40.0
"""The precision of the prior on the sum of these, which mostly say the same thing."""
ALIKE = np.isin(
    list(PRIOR), ("heads", "roots", "weights", "squares", "frequency", "regression odds")
)


def prior(rephased: bool, information: float) -> Floats:
    """Less sure of itself on a short contig, where no match can be long."""
    trust = 1 - 0.15 / (1 + information / 10)
    return trust * np.array([weights[rephased] for weights in PRIOR.values()], np.float64)


@dataclass(frozen=True)
class Examples:
    """Hidden calls: the features of their states, and the states that their truth allows."""

    features: Floats32
    """Calls × states × features."""
    possible: Mask
    """Calls × states. A single haplotype has only two."""
    true: Mask
    counts: Floats32
    """How many calls each stands for."""

    def __getitem__(self, rows: Mask) -> "Examples":
        return Examples(
            self.features[rows], self.possible[rows], self.true[rows], self.counts[rows]
        )


class Model(NamedTuple):
    weights: Floats
    doubt: tuple[float, float] = (0.0, 1.0)


class Cells(NamedTuple):
    samples: Indices
    columns: Indices
    carriers: Indices
    observed: Indices
    """These two count the haplotypes at the column, but for those of a hidden call itself."""


class Describer:
    """Makes the features of cells of a panel."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self._paired = panel.called[:, 0] & either(panel.called[:, 1:])
        self._split = panel.heterozygous & self._paired
        self._site_splits = count(panel.by_column(self._split))
        self._site_pairs = count(panel.by_column(self._paired))
        self._sample_splits, self._sample_pairs = count(self._split), count(self._paired)
        splits = self._sample_splits.sum()
        self._usual = (splits + 1) / (self._sample_pairs.sum() + 1)
        frequency = panel.carriers / panel.observed
        expected = np.sum(2 * frequency * (1 - frequency) * self._site_pairs)
        self._outbreeding = np.float32((splits + 5) / (expected + 5))

    def features(self, votes: Floats32, cells: Cells, *, rephased: bool, hidden: bool) -> Floats32:
        """Terms × features × cells, with a term for each copy and then the one for a split."""
        samples, columns, carriers, observed = cells
        carried = carriers.astype(np.float32)
        frequency = (carried + 0.5) / (observed.astype(np.float32) + 1)
        rarity = np.reciprocal(carried + np.float32(1))
        new, logit = np.floor(rarity), _logit(frequency, 0)
        site: tuple[Floats32, ...] = np.ones_like(new), logit, rarity, new, new * (logit + 6)
        votes = np.ascontiguousarray(votes.transpose(1, 2, 0))
        terms = np.zeros((len(votes) + 1, FEATURES, len(samples)), np.float32)
        if rephased:
            each, split = _genotype_logits(votes)
            terms[0, OF_VOTES] = _of_votes(each, votes[0], rarity)
            terms[0, OF_SITE] = *site, *_of_donors(votes[0], carried)
            terms[1] = terms[0]
            terms[-1, OF_VOTES] = _of_votes(split, votes[0], rarity)
        else:
            for term, own in zip(terms, votes, strict=False):
                term[OF_VOTES] = _of_votes(_logit(own[: Vote.FOCUS], FLOORS), own, rarity)
                term[OF_SITE] = *site, *_of_donors(own, carried)
        terms[-1, OF_SPLIT] = site[0], *self._excesses(samples, columns, frequency, hidden)
        return terms

    def _excesses(
        self, samples: Indices, columns: Indices, frequency: Floats32, hidden: bool
    ) -> tuple[Floats32, Floats32]:
        """Of heterozygotes at the site and in the sample, as log ratios."""
        split = bits_at(self._split, samples, columns) if hidden else 0
        paired = bits_at(self._paired, samples, columns) if hidden else 0
        pairs = (self._site_pairs[columns] - paired).astype(np.float32)
        expected = 2 * frequency * (1 - frequency) * pairs * self._outbreeding
        at_site = (self._site_splits[columns] - split + 2).astype(np.float32) / (expected + 2)
        usual = self._usual * (self._sample_pairs[samples] - paired)
        in_sample = ((self._sample_splits[samples] - split + 5) / (usual + 5)).astype(np.float32)
        return np.log(at_site), np.log(in_sample * self._outbreeding)


def _logit(shares: Floats32, floor: Floats32 | float) -> Floats32:
    logits: Floats32 = np.log((shares + floor) / (1 - shares + floor))
    return logits


def _mean(votes: Floats32, vote: Vote) -> Floats32:
    """Over the passes in which there was anything to tally."""
    mean: Floats32 = votes[vote] / np.maximum(votes[Vote.PASSES], np.float32(1e-6))
    return mean


def _of_votes(logits: Floats32, votes: Floats32, rarity: Floats32) -> tuple[Floats32, ...]:
    focus, weights = _mean(votes, Vote.FOCUS), logits[Vote.WEIGHTS]
    return *logits, weights * focus, logits[Vote.SQUARES] * focus, weights * rarity


def _of_donors(votes: Floats32, carried: Floats32) -> tuple[Floats32, ...]:
    passes = votes[Vote.PASSES]
    predicted = np.where(np.isnan(votes[Vote.REGRESSION]), np.float32(0.5), votes[Vote.REGRESSION])
    return (
        passes,
        passes * np.log(_mean(votes, Vote.FOCUS) + np.float32(1e-3)),
        passes * np.log(_mean(votes, Vote.AGREEMENT) + np.float32(1e-3)),
        passes - votes[Vote.WITNESSED],
        np.minimum(votes[Vote.HEADS] * 60 / (carried + 0.5), 1),
        predicted - np.float32(0.5),
        _logit(predicted.clip(0, 1), 0.02),
    )


def _genotype_logits(votes: Floats32) -> tuple[Floats32, Floats32]:
    """The votes are for one copy and for two: find the terms that give the states those odds."""
    one, two = votes[0, : Vote.FOCUS], votes[1, : Vote.FOCUS]
    none = np.maximum(1 - one - two, 0)
    # As if each haplotype's vote had its floor.
    log_none = np.log(none + FLOORS * (one + FLOORS))
    log_one = np.log(one / 2 + FLOORS * (1 + FLOORS))
    log_two = np.log(two + FLOORS * (one + FLOORS))
    return (log_two - log_none) / 2, log_one - (log_two + log_none) / 2


def log_odds(terms: Floats32, weights: Floats) -> Floats32:
    """Cells × terms."""
    odds: Floats32 = np.einsum("tfc,f->tc", terms, weights.astype(np.float32)).T
    return np.clip(odds, -LIMIT, LIMIT)


def fit(examples: Examples, start: Floats) -> Floats:
    """The weights that are likeliest under a normal prior about ``start``, by Newton's method."""
    features, counts = examples.features, examples.counts
    flat = features.reshape(-1, FEATURES)
    precision = STIFFNESS * np.eye(FEATURES) + SUM_STIFFNESS * np.outer(ALIKE, ALIKE)

    def assess(weights: Floats) -> tuple[float, Floats32, Floats32]:
        scores = np.ascontiguousarray((flat @ weights.astype(np.float32)).reshape(-1, 4).T)
        scores = np.where(examples.possible.T, scores, np.float32(-np.inf))
        raw = np.exp(np.maximum(scores - scores.max(axis=0), -60))
        total, right = raw.sum(axis=0), (raw * examples.true.T).sum(axis=0)
        loss = np.sum(counts * np.log(total / right), dtype=np.float64)
        penalty = (weights - start) @ precision @ (weights - start) / 2
        return float(loss + penalty), (raw / total).T, (raw * examples.true.T / right).T

    weights = start
    loss, chances, targets = assess(weights)
    for _ in range(20):
        pull = ((targets - chances) * counts[:, None]).ravel() @ flat
        gradient = pull - precision @ (weights - start)
        centred = features - (chances[:, None] @ features)
        centred *= np.sqrt(chances * counts[:, None])[:, :, None]
        rows = centred.reshape(-1, FEATURES)
        step = np.linalg.solve(rows.T @ rows + precision, gradient)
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


def fit_doubt(chances: Floats32, wrong: Mask, counts: Floats32) -> tuple[float, float]:
    """A shift and a slope for the log odds that a call is right, so that hidden calls are wrong as
    often as is said. Miscalled genotypes make the first fit too timid where it is unsure."""
    design = np.column_stack([np.ones(len(chances)), _logit(chances, 1e-7)]).astype(np.float64)
    start, precision = np.array([0.0, 1.0]), np.diag([DOUBT_STIFFNESS, 10 * DOUBT_STIFFNESS])
    weights = start
    for _ in range(6):
        right = 1 / (1 + np.exp(-design @ weights))
        gradient = design.T @ (counts * (~wrong - right)) - precision @ (weights - start)
        curvature = (design.T * (counts * right * (1 - right))) @ design + precision
        weights = weights + np.clip(np.linalg.solve(curvature, gradient), -0.2, 0.2)
    return float(weights[0]), float(weights[1])


def with_doubt(chances: Floats32, doubt: tuple[float, float]) -> Floats32:
    """What was certain stays so."""
    shifted = 1 / (1 + np.exp(-doubt[0] - doubt[1] * _logit(chances, 1e-7)))
    return np.where(chances < 1, shifted, 1).astype(np.float32)
