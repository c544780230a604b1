"""Plausible pairs of haplotypes for each genotype, and their chances given the other samples."""

from math import exp
from typing import NamedTuple

import numpy as np

from haplo_mineo.calling.neighbours import Own
from haplo_mineo.calling.unphased._beam import Beam
from haplo_mineo.hypercube.genotypes import Genotypes
from haplo_mineo.hypercube.words import Columns, distinct, site_masks
from haplo_mineo.model.arrays import Bits, Floats, Integers
from haplo_mineo.orientation.cover import Cover

# Limits on work, set against accuracy on the tuning data of docs/figures.md.
STEPS = 200_000_000  # genotypes × sites × paths × donors in a sweep
SWEEPS = 8
PATHS = 64
SHORT = 32  # sites; past this the beam narrows, as no width would hold a long locus's likely pairs
DONORS = 512
FLOOR = 1e-4  # a path this much less likely than the best is dropped
RAREST_DONOR = 0.05  # its count
TUNING_SAMPLE = 100  # genotypes on which the two rates are fitted

# The model's constants, chosen on the same data.
PLAUSIBLE = 0.3
"""When not all pairs can be listed, those this likely beside the best are the candidates. Admitting
more buys a few hundredths of a bit and costs wrong pairs."""
RATE_INFLATION = 1.5
INVERSE_TEMPERATURE = 0.85
"""The other samples were phased with a genotype's help, so leaving it out still flatters it. These
raise the fitted rates and soften the odds."""
NOVEL_PSEUDOCOUNT = 0.01  # of a donor that shows nothing, which keeps every haplotype possible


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

    def as_cover(self, genotypes: Genotypes) -> tuple[Cover, Bits]:
        """The cover with these pairs as options, and the haplotype of each of its classes."""
        both = np.concatenate([self.first, self.second])
        unique, kind = distinct(both)
        first, second = kind.reshape(2, -1)
        second = np.where(np.repeat(genotypes.copies, np.diff(self.offsets)) == 2, second, -1)
        return Cover(genotypes.weights, self.offsets, first, second, len(unique)), both[unique]


class DiplotypeModel:
    """Li and Stephens's model, fitted by sweeps: phase each genotype on the rest, then recount."""

    def __init__(self, genotypes: Genotypes, columns: Columns) -> None:
        self.genotypes, self.columns = genotypes, columns
        self.frequencies = columns.frequencies()
        room = STEPS / genotypes.links.size
        useful = PATHS * SHORT / genotypes.links.shape[1]
        self.width = int(np.clip(min(np.sqrt(room / 8), useful), 2, PATHS))
        self.n_donors = int(np.clip(room / self.width, 15, DONORS))
        sweeps = int(np.clip(SWEEPS * room / (self.width * self.n_donors), 2, SWEEPS))
        self.switch = self.change = min(0.1, 4 / int(genotypes.weights @ genotypes.copies))

        # The first donors are the genotypes, showing only the sites where their copies agree.
        each = np.arange(len(genotypes.weights))
        self._set_donors(genotypes.first | genotypes.second, each, genotypes.copies.astype(float))
        for sweep in range(sweeps):
            self._recount(self._search(genotypes, each, self.own, self.width))
            if sweep in (2, 4):
                self._tune()
        self.pairs = self._search(genotypes, each, self.own, self.width)

    def _set_donors(self, words: Bits, genotype: Integers, amounts: Floats) -> None:
        first, kind = distinct(words)
        counts = np.bincount(kind, amounts * self.genotypes.weights[genotype])
        kept = np.argsort(-counts, kind="stable")[: self.n_donors]
        kept = kept[counts[kept] >= RAREST_DONOR]
        number = np.full(len(counts), -1)
        number[kept] = np.arange(len(kept))
        shown = self.columns.planes_shown(np.vstack([words[first[kept]], self.columns.anything]))
        self.donors = np.ascontiguousarray(shown.T)
        self.counts = np.append(counts[kept], NOVEL_PSEUDOCOUNT)
        # Equal genotypes share their uncertain phase, so they are left out together.
        own = np.flatnonzero(number[kind] >= 0)
        own = own[np.argsort(genotype[own], kind="stable")]
        offsets = np.searchsorted(genotype[own], np.arange(len(self.genotypes.weights) + 1))
        amounts = amounts[own] * self.genotypes.weights[genotype[own]]
        self.own = offsets, np.append(number[kind[own]], 0), np.append(amounts, 0)

    def _recount(self, pairs: Diplotypes) -> None:
        genotype = np.repeat(np.arange(len(pairs.offsets) - 1), np.diff(pairs.offsets))
        amounts = pairs.shares * self.genotypes.copies[genotype] / 2
        words = np.concatenate([pairs.first, pairs.second])
        self._set_donors(words, np.tile(genotype, 2), np.tile(amounts, 2))

    def _search(self, genotypes: Genotypes, owners: Integers, own: Own, width: int) -> Diplotypes:
        model = self.donors, self.counts, self.frequencies, self.switch, self.change
        beam = Beam(self.columns.starts, self.columns.rules, *model, width, FLOOR)
        return Diplotypes(*beam.search(*genotypes[:4], own, owners))

    def _tune(self) -> None:
        """Move the two rates toward those under which the left-out genotypes are likeliest."""
        weights = self.genotypes.weights
        some = np.arange(min(len(weights), TUNING_SAMPLE))
        sample = self.genotypes.take(some)
        # One sample is left out here and not its equals too, or every genotype would look new.
        offsets, donors, amounts = self.own
        own = offsets, donors, amounts / np.append(np.repeat(weights, np.diff(offsets)), 1)

        def fit(switch: float, change: float) -> float:
            self.switch, self.change = switch, change
            return float(sample.weights @ self._search(sample, some, own, self.width).log_evidence)

        def step(below: float, here: float, above: float) -> float:
            """To the top of the parabola through three fits one e-fold apart."""
            curve = max(2 * here - below - above, 1e-9)
            return exp(np.clip((above - below) / (2 * curve), -2, 2))

        switch, change, e = self.switch, self.change, exp(1)
        here = fit(switch, change)
        switch_by = step(fit(switch / e, change), here, fit(switch * e, change))
        change_by = step(fit(switch, change / e), here, fit(switch, change * e))
        least = 0.1 / self.counts.sum() / self.genotypes.links.shape[1]
        rates = np.clip([switch * switch_by, change * change_by], min(least, 0.01), 0.3)
        self.switch, self.change = (RATE_INFLATION * rates).tolist()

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
        evidence = self._search(answer, kind, self.own, self.width).log_evidence
        chance = np.exp(np.minimum(evidence - self.pairs.log_evidence[kind], 0))
        right, wrong = np.array([chance, 1 - chance]) ** INVERSE_TEMPERATURE
        return np.asarray(right / (right + wrong))

    def all_pairs(self, most: int) -> Diplotypes | None:
        """The likely pairs and then every pair there is, or None if those exceed ``most``."""
        genotypes, starts = self.genotypes, self.columns.starts
        n, n_sites = genotypes.links.shape
        ways = self.columns.log_completions(genotypes.first)
        ways += self.columns.log_completions(genotypes.second) * (genotypes.copies - 1)
        differ = site_masks(genotypes.first ^ genotypes.second, starts)[:, :n_sites]
        ways += np.maximum(np.sum(differ & (genotypes.links < 0), axis=1) - 1, 0)
        if np.exp2(np.minimum(ways, 62)).sum() * max(1, n_sites / 64) > most:
            return None
        novel = np.full((n_sites, 1), -1, np.int16), np.ones(1), np.ones_like(self.frequencies)
        nothing = np.zeros(n + 1, np.int64), np.zeros(1, np.int64), np.zeros(1)
        beam = Beam(starts, self.columns.rules, *novel, 0, 0, 2 * most, 0)
        every = Diplotypes(*beam.search(*genotypes[:4], nothing, np.arange(n)))

        likely = self.pairs
        genotype = np.concatenate(
            [np.repeat(np.arange(n), np.diff(each.offsets)) for each in (likely, every)]
        )
        order = np.argsort(genotype, kind="stable")
        return Diplotypes(
            likely.offsets + every.offsets,
            np.concatenate([likely.first, every.first])[order],
            np.concatenate([likely.second, every.second])[order],
            np.concatenate([likely.shares, np.zeros_like(every.shares)])[order],
            likely.log_evidence,
        )
