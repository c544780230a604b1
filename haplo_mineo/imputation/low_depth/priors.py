"""What each call would be taken for without its own reads: the copying model and the regression.

Arrays of the cohort are samples × columns × copies of the column's allele, as the kernel has them.
Those of a few columns are turned round, since numpy is slow along a short last axis.
"""

from collections.abc import Iterator

import numpy as np

from haplo_mineo.imputation.cohort.bit_matrix import count, whole_rows
from haplo_mineo.imputation.cohort.haplotypes import Cohort
from haplo_mineo.imputation.low_depth.inbreeding import inbreeding
from haplo_mineo.imputation.low_depth.linkage import log_density, predict, squared_misses
from haplo_mineo.imputation.low_depth.sampler import ReadSampler
from haplo_mineo.imputation.low_depth.sites import TINY
from haplo_mineo.imputation.spread import Spread
from haplo_mineo.model.arrays import Floats32, Indices

WEIGHTS = {
    "copying": 0.98,
    "copying × rarity": -0.52,
    "copying × r²": -0.91,
    "copying × doubt": -0.28,
    "frequency × rarity": 0.85,
    "regression density × r²": 0.51,
    "regression miss × r²": -2.63,
}
"""Of the terms of a log prior, as ``python -m benchmarks.low_depth fit`` finds them. Masked calls
cannot teach them, as they do without reads: no call is sure, and a call with reads differs from
one without in that its donors have learnt from it."""
LEAST_COPIES, LEAST_FREQUENCY = 4, 0.007
"""A rarer allele is neither predicted by regression nor a predictor."""
FIRST_ROUNDS, FIRST_WEIGHT, FIRST_FREQUENCY = 4, 0.6, 0.02
"""The first draw takes these rounds of regression alone, on the alleles that are this common."""
SLICE = 1 << 15
"""Calls that are weighed at once, which keeps their terms in the processor's cache."""


class Opinions:
    """Runs both models on the likelihoods of the cohort's own samples."""

    def __init__(self, cohort: Cohort, likelihoods: Floats32, spread: Spread) -> None:
        self._cohort, self._likelihoods, self._spread = cohort, likelihoods, spread
        self._inbreeding = inbreeding(likelihoods, cohort.carriers / cohort.observed)
        sampler = ReadSampler(cohort, self._inbreeding, spread)
        sampler.begin_from(self._with_regression())
        self._posteriors = sampler.posteriors(likelihoods)
        dosages: Floats32 = (self._posteriors[:, :, 1] + self._posteriors[:, :, 2] * 2).T.copy()
        # An allele that is homozygous by descent is one copy, however it is written.
        shares = 1 - self._autozygosity(slice(None)) / 2
        copies = np.sum(dosages * shares, axis=1)
        self._common = copies >= max(LEAST_COPIES, LEAST_FREQUENCY * 2 * cohort.own)
        in_panel = count(cohort.by_column(cohort.carried & whole_rows(cohort.reference)[:, None]))
        self._copies = (copies + in_panel).astype(np.float32)[:, None]
        self._predicted = np.zeros(dosages.shape, np.float32)
        self._variances = np.zeros_like(self._copies)
        self._regress(dosages)
        for some, logs in self._weighed():  # the regression gains from the dosages that it mends
            chances = np.exp(logs - logs.max(axis=0)) * likelihoods[:, some].T + TINY
            dosages[some] = (chances[1] + 2 * chances[2]) / chances.sum(axis=0)
        self._regress(dosages)

    def _regress(self, dosages: Floats32) -> None:
        common = self._common
        self._predicted[common], self._variances[common] = predict(dosages[common], self._spread)

    def _autozygosity(self, columns: slice | Indices) -> Floats32:
        """Columns × samples: 1 for a haploid call."""
        return np.where(self._likelihoods[:, columns, 1].T > 0, self._inbreeding, np.float32(1))

    def _with_regression(self) -> Floats32:
        """The likelihoods times a regression's opinion, which spares the sampler a long burn-in."""
        cohort = self._cohort
        common = np.flatnonzero(
            cohort.carriers >= np.maximum(LEAST_COPIES, FIRST_FREQUENCY * cohort.observed)
        )
        frequency = (cohort.carriers / cohort.observed)[common, None].astype(np.float32)
        own = informed = np.ascontiguousarray(self._likelihoods[:, common].T)
        by_frequency = _by_frequency(frequency, self._autozygosity(common))
        chances, by_frequency = own * by_frequency, by_frequency ** np.float32(1 - FIRST_WEIGHT)
        for _ in range(FIRST_ROUNDS):
            dosages = (chances[1] + 2 * chances[2]) / chances.sum(axis=0)
            predicted, variances = predict(dosages, self._spread)
            informed = own * np.exp(
                FIRST_WEIGHT * log_density(squared_misses(predicted), variances)
            )
            chances = informed * by_frequency
        likelihoods = self._likelihoods.copy()
        likelihoods[:, common] = informed.T
        return likelihoods

    def terms(self) -> Iterator[tuple[slice, Floats32]]:
        """Some columns at a time, what each of WEIGHTS multiplies: copies × columns × samples."""
        size = -(-SLICE // self._cohort.own)
        for some in (slice(start, start + size) for start in range(0, self._cohort.columns, size)):
            posteriors = np.ascontiguousarray(self._posteriors[:, some].T)
            copying = posteriors / (self._likelihoods[:, some].T + TINY)
            copying = np.log(copying / copying.sum(axis=0) + np.float32(1e-12))
            dosages = posteriors[1] + 2 * posteriors[2]
            unsure = np.mean(posteriors[1] + 4 * posteriors[2] - dosages**2, axis=1, keepdims=True)
            variance = unsure + dosages.var(axis=1, keepdims=True)
            doubt, unexplained = unsure / (variance + 1e-4), self._variances[some] + unsure
            r2 = np.maximum(1 - unexplained / (variance + 0.01), 0) * self._common[some, None]
            copies, same = self._copies[some], self._autozygosity(some)
            rarity = 2 / (2 + copies)
            haplotypes = self._cohort.observed[some, None].astype(np.float32)
            frequency = np.minimum(copies + 0.5, haplotypes) / (haplotypes + 1)
            # As for an outbred call: one wrong allele misses by 1, among the residuals of two.
            misses = squared_misses(self._predicted[some]) / (1 + same) ** 2
            unexplained /= np.mean(1 + same, axis=1, keepdims=True)
            outbred = copying.copy()  # what discounts the donors must not discount inbreeding
            outbred[1] -= np.log(1 - self._inbreeding)
            terms = [
                copying,
                copying * rarity,
                outbred * r2,
                outbred * doubt,
                np.log(_by_frequency(frequency, same) + TINY) * rarity,
                log_density(misses, unexplained) * r2,
                misses * r2,
            ]
            yield some, np.stack(terms)

    def _weighed(self) -> Iterator[tuple[slice, Floats32]]:
        weights = np.array([*WEIGHTS.values()], np.float32)
        return ((some, np.einsum("t,t...->...", weights, terms)) for some, terms in self.terms())

    def log_priors(self) -> Floats32:
        """They take the place of the sampler's posteriors, so this is for one use."""
        for some, logs in self._weighed():
            self._posteriors[:, some] = logs.T
        return self._posteriors


def _by_frequency(frequency: Floats32, autozygosity: Floats32) -> Floats32:
    """Hardy-Weinberg proportions with inbreeding."""
    one = frequency * (1 - frequency) * (1 - autozygosity)
    return np.stack([1 - frequency - one, 2 * one, frequency - one])
