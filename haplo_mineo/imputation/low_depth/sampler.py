"""The copying model of li_stephens.py, iterated on reads.

Each iteration draws every sample's haplotypes anew from its reads and from the last draws of its
donors, as in a Gibbs sampler. A genotype's posterior is the mean over the iterations after the
burn-in. The switch rates start high, while the draws are too poor for long matches, and are then
learnt by expectation maximisation.
"""

import numpy as np

from haplo_mineo.imputation.cohort.bit_matrix import Ranks, count
from haplo_mineo.imputation.cohort.haplotypes import Cohort
from haplo_mineo.imputation.kernel import _hmm
from haplo_mineo.imputation.li_stephens import LiStephens, Rows, Spread, _flat, _tasks
from haplo_mineo.imputation.low_depth.inbreeding import inbreeding
from haplo_mineo.model.arrays import Floats, Floats32

# Tuned on the files of 1000 Genomes haplotypes and of real reads in docs/figures.md.
ITERATIONS, BURN_IN = 60, 14
COOLING, FIRST_HEAT = 10, 10.0
"""Over the first iterations, the switch rates fall to their own from this many times as much."""
WAVES = 4
"""Samples are drawn in this many turns, each of which copies from the new draws of those before.
Two that are drawn at once would trade their errors instead of settling them."""
DEPTH = 2
SORTED_SHARE = 0.3
"""Of the columns, a new choice of which sorts the haplotypes in each iteration. Donors that match
the last draw at every column would only confirm it."""
TRUST, SHARPNESS = 0.95, 0.3
"""See GenotypeSampler."""
MUTATION, LONE_MUTATION = 0.5, 2.0
"""Over the number of haplotypes: that one has an allele which its donor lacks, and the same if no
other sample has it, since someone must for the site to have been called."""
STRAY = 0.003
"""That an allele comes from the cohort at large, whatever the donor."""
SMOOTHING = 0.2
RATE_GAIN = 1.2
LEARN_EVERY = 1
LEARN_FROM = 10
R0 = 1.0
CK = 1.0
HEAT_CK = 0.5


class ReadSampler(LiStephens):
    """``likelihoods`` are the cohort's own samples × columns × copies of the allele, 0 to 2."""

    def __init__(self, cohort: Cohort, likelihoods: Floats32, spread: Spread) -> None:
        nothing = np.zeros_like(cohort.open)
        super().__init__(cohort, nothing, Ranks(nothing), spread)
        self._sums = np.zeros_like(likelihoods)
        paired = np.asarray(cohort.active[: len(likelihoods), 1:].any(axis=1), np.uint8)
        inbred = inbreeding(likelihoods, cohort.carriers / cohort.observed)
        self._reads = _hmm.Reads(likelihoods, self._sums, inbred, paired)
        self._targets = np.arange(len(likelihoods), dtype=np.int32) * np.int32(cohort.ploidy)
        self._first_rates = self._rates
        self._set_rates(self._rates * R0)
        self._random = np.random.default_rng(0)

    def posteriors(self) -> Floats32:
        """In the shape of the likelihoods."""
        for turn in range(ITERATIONS):
            heat = FIRST_HEAT ** max(0, 1 - turn / COOLING)
            learning = turn >= LEARN_FROM and turn % LEARN_EVERY == 0
            ratios = self._iterate(heat, scoring=turn >= BURN_IN, counting=learning)
            if learning:
                rates = self._rates * np.maximum(ratios * RATE_GAIN, 0.1)
                even = self._first_rates * (rates.sum() / self._first_rates.sum())
                self._set_rates((1 - SMOOTHING) * rates + SMOOTHING * even)
        self._sums /= np.float32(ITERATIONS - BURN_IN)
        return self._sums

    def _iterate(self, heat: float, *, scoring: bool, counting: bool) -> Floats:
        """Returns the switches of donor found at each column, over those expected."""
        cohort, rates = self.cohort, self._rates
        carriers = count(cohort.by_column(self.guesses))
        self._context = (carriers > 1) & (self._random.random(len(carriers)) < SORTED_SHARE)
        # Donors that changed as often as the learnt rates say would drive those rates up.
        self._rates = self._first_rates * heat**HEAT_CK * CK
        self._begin_iteration()
        self._rates = rates
        self._layout = self._layout[0], np.zeros_like(self._layout[1]), np.cumsum(rates * heat)
        miscopies = self._miscopies(carriers)

        def task(rows: Rows) -> Floats:
            chain = self._chain(DEPTH)
            sampler = _hmm.GenotypeSampler(
                chain, self._reads, miscopies, self._iteration, TRUST, SHARPNESS
            )
            sampler.run(rows, _flat(self.guesses), scoring, counting)
            return np.asarray(chain.excess_switches)

        excess_switches = np.zeros(cohort.columns + 1)
        for wave in np.array_split(self._random.permutation(self._targets), WAVES):
            excess_switches += sum(self._spread(task, _tasks(wave)))
            np.copyto(self._haplotypes, _flat(self.guesses))
        return 1 + np.cumsum(excess_switches)[:-1] / len(self._targets)

    def _miscopies(self, carriers: np.ndarray) -> Floats32:
        haplotypes = int(self.cohort.active.sum()) + 2
        frequency = (carriers + 0.5) / haplotypes
        gain = MUTATION / haplotypes + STRAY * frequency
        loss = MUTATION / haplotypes + STRAY * (1 - frequency)
        alone = np.full(len(gain), min(LONE_MUTATION / haplotypes, 0.5))
        miscopies = np.column_stack([gain, loss, alone, carriers]).astype(np.float32)
        return miscopies
