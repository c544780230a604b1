"""Plausible pairs of haplotypes for each genotype, and their chances given the other samples."""

from math import exp, sqrt
from typing import NamedTuple

import numpy as np

from haplo_mineo.calling.unphased._beam import Beam
from haplo_mineo.hypercube.genotypes import Genotypes
from haplo_mineo.hypercube.words import Columns
from haplo_mineo.model.arrays import Bits, Floats, Integers

# Limits on work, set against wrong pairs with benchmarks/call_flanks.py at seed 1.
STEPS = 200_000_000  # genotypes × sites × paths × donors in a sweep
SWEEPS = 4
TUNE_AFTER = 1, 3  # sweeps, after which the two rates are fitted
PATHS, SWEEP_PATHS = 32, 8
SHORT = 32  # sites; past this the beam narrows, as no width would hold a long locus's likely pairs
DONORS = 512
FLOOR, SWEEP_FLOOR = 1e-3, 2e-2  # a path this much less likely than the best is dropped
TUNING_SAMPLE = 40  # genotypes on which the two rates are fitted

# The model's constants, chosen on the same data.
PLAUSIBLE = 0.3
"""When not all pairs can be listed, those this likely beside the best are the candidates. Admitting
more buys a few hundredths of a bit and costs wrong pairs."""
RATE_FACTORS = 2.5, 0.6
"""The other samples were phased with a genotype's help, so they hide its switches of donor. Each
fit of the two rates is multiplied by these, set for as many wrong pairs expected as found."""
COMMON = 0.3
"""The mean heterozygosity of common sites. Switches show better at rarer sites, and past SHORT
sites, so there the first factor shrinks toward 1."""


class Diplotypes(NamedTuple):
    """Genotype ``g`` has the pairs ``offsets[g]`` up to ``offsets[g + 1]``, likeliest first."""

    offsets: Integers
    first: Bits
    second: Bits
    shares: Floats
    log_evidence: Floats

    def plausible(self) -> "Diplotypes":
        """Only the pairs that are not far less likely than their genotype's best."""
        best = np.repeat(self.shares[self.offsets[:-1]], np.diff(self.offsets))
        kept = np.flatnonzero(self.shares >= PLAUSIBLE * best)
        offsets = np.searchsorted(kept, self.offsets)
        return Diplotypes(
            offsets, self.first[kept], self.second[kept], self.shares[kept], self.log_evidence
        )


class DiplotypeModel:
    """Li and Stephens's model, fitted by sweeps: phase each genotype on the rest, then recount."""

    def __init__(self, genotypes: Genotypes, columns: Columns) -> None:
        self.genotypes = genotypes
        room, n_sites = STEPS / genotypes.links.size, genotypes.links.shape[1]
        self.width = int(max(2, min(sqrt(room / 8), PATHS * SHORT / n_sites, PATHS)))
        n_donors = int(max(15, min(room / self.width, DONORS)))
        sweeps = int(max(2, min(SWEEPS * room / (self.width * n_donors), SWEEPS)))
        self.n_rows = int(genotypes.weights @ genotypes.copies)
        self.rates = (min(0.1, 4 / self.n_rows),) * 2
        """Of switching donor and of changing allele, at a site."""
        frequencies = columns.frequencies()
        heterozygosity = 1 - float(np.sum(frequencies**2)) / n_sites
        self.hidden_switches = min(1, SHORT / n_sites) * min(1, heterozygosity / COMMON)
        self.beam = Beam(genotypes, columns.starts, columns.rules, frequencies, n_donors)
        narrow = min(self.width, SWEEP_PATHS), SWEEP_FLOOR
        for sweep in range(sweeps):
            if sweep in TUNE_AFTER:
                self._tune(narrow)
            self.beam.sweep((*self.rates, *narrow))
        self.pairs = self._search(genotypes, np.arange(len(genotypes.weights)))

    def _search(self, genotypes: Genotypes, owners: Integers) -> Diplotypes:
        settings = *self.rates, self.width, FLOOR
        return Diplotypes(*self.beam.diplotypes(settings, *genotypes[:3], owners))

    def _tune(self, beam: tuple[int, float]) -> None:
        """Move the two rates toward those under which the left-out genotypes are likeliest."""

        def fit(switch: float, change: float) -> float:
            return self.beam.log_likelihood((switch, change, *beam), TUNING_SAMPLE)

        def step(below: float, here: float, above: float) -> float:
            """To the top of the parabola through three fits one e-fold apart."""
            curve = max(2 * here - below - above, 1e-9)
            return exp(max(-3, min((above - below) / (2 * curve), 3)))

        (switch, change), e = self.rates, exp(1)
        here = fit(switch, change)
        switch_by = step(fit(switch / e, change), here, fit(switch * e, change))
        change_by = step(fit(switch, change / e), here, fit(switch, change * e))
        least = min(0.1 / self.n_rows / self.genotypes.links.shape[1], 0.01)
        switch, change = (max(least, min(x, 0.3)) for x in (switch * switch_by, change * change_by))
        self.rates = switch * RATE_FACTORS[0] ** self.hidden_switches, change * RATE_FACTORS[1]

    def chances(self, kind: Integers, pair: Bits, asked: Bits | None) -> Floats:
        """That each genotype in ``kind`` is its ``pair`` (2 × genotypes), wholly or as asked."""
        given = self.genotypes.take(kind)
        if asked is None:
            in_phase = np.arange(-1, given.links.shape[1] - 1, dtype=np.int32)
            answer = given._replace(
                first=pair[0], second=pair[1], links=np.tile(in_phase, (len(kind), 1))
            )
        else:
            answer = given._replace(
                first=given.first & (pair[0] | ~asked), second=given.second & (pair[1] | ~asked)
            )
        evidence = self._search(answer, kind).log_evidence
        return np.asarray(np.exp(np.minimum(evidence - self.pairs.log_evidence[kind], 0)))
