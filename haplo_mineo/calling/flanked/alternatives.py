"""The ways in which the copying model's answer for a sample may be wrong, and the chance of each.

A question is one filled call, or the phase of one sample. Its answers are that of the model and a
few others. Their chances join the model's own to the frequencies of the haplotypes in the locus.
Haplotypes are handled as keys, Σ allele × a random 64-bit code of the site, so that a changed
allele is one addition.
"""

from typing import NamedTuple

import numpy as np

from haplo_mineo.hypercube.words import Columns
from haplo_mineo.model.arrays import Bits, Floats, Integers, Mask
from haplo_mineo.model.flanks import Flanks
from haplo_mineo.model.locus import UNKNOWN, Alleles, Locus

SURE = 0.01  # a limit on work: a fill with less chance of being wrong is not put in question
# Fitted by logistic regression and log loss on the cohorts of benchmarks/call_flanks.py, at seed 1.
UNSEEN = 0.1  # the count of a haplotype that no other sample has
PHASE_POWERS = 0.4, 0.2
"""Of the number of draws that give a phase, and of its haplotypes' counts. Successive draws are
much alike, and sharper than the posterior."""
UNDRAWN = 0.035, 1.15, 0.5, -0.3
"""The odds of a phase that no draw gave: a factor, and the powers of the locus's share of samples
whose draws disagree, of the sample's joins between heterozygotes, and of its pair's frequency."""
RARE = 2  # copies of an allele up to which its phase is open however good the flanks are


class Questions(NamedTuple):
    """The tables are questions × answers, and answer 0 is the model's."""

    unit: Integers
    first: Bits
    second: Bits
    """The keys of the unit's two haplotypes under each answer."""
    chance: Floats


class Units:
    """Diploids, and rows on their own, as the model completed them."""

    def __init__(self, locus: Locus, flanks: Flanks, rows: Mask) -> None:
        self.locus, self.flanks = locus, flanks
        sample = np.repeat(np.arange(len(locus.ploidy)), locus.ploidy)
        paired = (np.bincount(sample, rows) == 2) & (locus.ploidy == 2)
        second = paired[sample] & (np.diff(sample, prepend=-1) == 0)
        self.first = np.flatnonzero(rows & ~second)
        self.sample = sample[self.first]
        self.paired: Mask = paired[self.sample]
        self.second = self.first + self.paired
        """The same row again, if there is only one."""
        self.codes = _codes(len(locus.positions))
        self.keys = self.key_of(flanks.alleles)
        self.haplotypes, self.counts = np.unique(self.keys[rows], return_counts=True)

    def key_of(self, alleles: Alleles) -> Bits:
        keys: Bits = np.einsum("rs,s->r", alleles, self.codes, dtype=np.uint64, casting="unsafe")
        return keys

    def support(self, unit: Integers, first: Bits, second: Bits) -> Floats:
        """For each answer, the product of its haplotypes' counts among the other samples."""
        keys, paired = np.stack([first, second]), self.paired[unit, None]
        at = np.searchsorted(self.haplotypes, keys).clip(max=len(self.counts) - 1)
        counts = self.counts[at] * (self.haplotypes[at] == keys) + UNSEEN
        counts -= keys == first[:, :1]
        counts -= (keys == second[:, :1]) & paired
        return np.asarray(np.where(paired, counts[0] * counts[1], counts[0]))


def _codes(n_sites: int) -> Bits:
    return np.random.PCG64(0).random_raw(n_sites)


class Fill(NamedTuple):
    """Filled calls, with an entry for each."""

    unit: Integers
    site: Integers
    lacked: Mask
    """Calls × 2: whether each copy was unknown."""
    risk: Floats

    def take(self, index: Mask) -> "Fill":
        return Fill(self.unit[index], self.site[index], self.lacked[index], self.risk[index])


def filled_calls(units: Units) -> Fill:
    locus, probability = units.locus, units.flanks.probability
    unit, site = np.nonzero(probability[units.sample] < 1)
    rows = np.column_stack([units.first[unit], units.second[unit]])
    given = locus.alleles[rows, site[:, None]]
    lacked = (given == UNKNOWN) | units.flanks.reestimated
    # Where one allele was known, the model may have put it on either copy.
    half = lacked[:, 0] != lacked[:, 1]
    moved = half & np.any((units.flanks.alleles[rows, site[:, None]] != given) & ~lacked, axis=1)
    lacked[moved] = lacked[moved, ::-1]
    lacked[:, 1] &= units.paired[unit]
    # The probability is that of a whole call, so rows on their own share it.
    sharing = np.where(units.paired[unit], 1, locus.ploidy[units.sample[unit]])
    risk = 1 - probability[units.sample[unit], site].astype(np.float64) ** (1 / sharing)
    return Fill(unit, site, lacked, risk).take(lacked.any(axis=1))


def fill_questions(
    units: Units, calls: Fill, columns: Columns, unordered: Mask
) -> tuple[Questions, Alleles]:
    """The answers change neither copy, the first, the second or both to another allele.

    The model's risk is shared among them by their haplotypes' counts. Letting the counts change
    the risk too gained nothing, as the model has weighed them. Also returns calls × 2 of the other
    alleles, each the commonest at its site.
    """
    unit, site = calls.unit, calls.site
    rows = np.column_stack([units.first[unit], units.second[unit]])
    filled = units.flanks.alleles[rows, site[:, None]]
    ranked = np.argsort(-columns.known[site], axis=1, kind="stable")
    others = np.where(filled == ranked[:, :1], ranked[:, :2][:, -1:], ranked[:, :1])
    change = (others - filled).astype(np.uint64) * units.codes[site, None] * calls.lacked
    first = units.keys[rows[:, :1]] + change[:, :1] * np.array([0, 1, 0, 1], np.uint64)
    second = units.keys[rows[:, 1:]] + change[:, 1:] * np.array([0, 0, 1, 1], np.uint64)
    local = units.support(unit, first, second)
    local[:, 1:3] *= calls.lacked
    # Changing both copies of a homozygote takes two errors, and of a heterozygote only its order.
    exchanged = calls.lacked.all(axis=1) & (filled[:, 0] != filled[:, 1])
    local[:, 3] *= exchanged & ~unordered[unit]
    chance = local * (calls.risk / local[:, 1:].sum(axis=1))[:, None]
    chance[:, 0] = 1 - calls.risk
    return Questions(unit, first, second, chance), others


def phase_questions(
    units: Units, columns: Columns, ambiguous: Mask
) -> tuple[Questions, Mask, Floats]:
    """The answers are the model's phase and that of each of its draws, each counted once.

    Also returns questions × sites × answers of whether the two alleles change places; and for each
    unit, the chance that its phase is among its answers at all.
    """
    flanks, answers = units.flanks, np.arange(units.flanks.draws + 1, dtype=np.uint16)
    steps = flanks.alleles[units.second] - flanks.alleles[units.first]
    heterozygous = (steps != 0) & ambiguous[:, None]
    joins = heterozygous & (np.cumsum(heterozygous, axis=1) > 1)
    switches = flanks.switches[units.sample] * joins
    unit = np.flatnonzero(switches.any(axis=1))
    flips = np.bitwise_xor.accumulate(switches[unit], axis=1) << 1
    exchanged = (flips[:, :, None] >> answers & 1).astype(np.bool_)
    moved = steps[unit].astype(np.uint64) * units.codes
    change = np.einsum("qs,qsa->qa", moved, exchanged)
    first = units.keys[units.first[unit], None] + change
    second = units.keys[units.second[unit], None] - change
    same = change[:, :, None] == change[:, None, :]
    chance = same.sum(axis=2) ** PHASE_POWERS[0] * (same.argmax(axis=2) == answers)
    chance *= units.support(unit, first, second) ** PHASE_POWERS[1]
    questions = Questions(unit, first, second, chance / chance.sum(axis=1, keepdims=True))

    common = heterozygous[unit] & (columns.known.sum(axis=1) - columns.known.max(axis=1) > RARE)
    some, others = (np.bitwise_or.reduce(each * common, axis=1) for each in (flips, ~flips))
    n_joins = joins.sum(axis=1)
    disagreeing = (np.count_nonzero(some & others) + 0.5) / (np.count_nonzero(n_joins) + 1)
    pair = units.keys[units.first, None], units.keys[units.second, None]
    frequency = units.support(np.arange(len(joins)), *pair)[:, 0] / units.counts.sum() ** 2
    factor, *powers = UNDRAWN
    odds = factor * disagreeing ** powers[0] * n_joins ** powers[1] * frequency ** powers[2]
    return questions, exchanged, 1 / (1 + odds)
