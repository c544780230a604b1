# distutils: language=c++
# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""The plausible completions of each sample: the model's, with one answer changed or none."""

import numpy as np

from libc.math cimport pow, sqrt
from libc.stdint cimport int16_t, int64_t, uint8_t, uint16_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.unordered_map cimport unordered_map
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from haplo_mineo._vectors cimport integers

include "questions.pxi"

# The odds of a phase that no draw gave: a factor; times powers of the share of samples whose draws
# disagree, and of the pair's frequency; times the root of the joins between heterozygotes.
# Fitted by logistic regression on the cohorts of benchmarks/call_flanks.py, at its seed 1.
cdef double UNDRAWN = 0.035, DISAGREEING_POWER = 1.15, FREQUENCY_POWER = -0.3
cdef int RARE = 2  # copies of an allele up to which its phase is open however good the flanks are

ctypedef pair[double, int64_t] Option  # minus its odds; and its answer, or -1 to change none


cdef class Completions(Questions):
    cdef vector[Unit] units
    cdef vector[Option] options
    cdef vector[int64_t] first_option, items
    cdef const uint8_t[::1] unordered
    cdef const uint8_t[:, ::1] asked
    cdef bint whole
    cdef double[::1] right  # for each row, the chance of all that is not in question

    def __init__(self, locus, flanks, known, rows, unordered, ambiguous, asked):
        """``known`` counts sites × alleles; ``unordered`` and ``ambiguous`` are by sample."""
        self.alleles = flanks.alleles.astype(np.int16, order="C")
        self.given = np.ascontiguousarray(locus.alleles, np.int16)
        self.switches, self.draws = flanks.switches, flanks.draws
        self.commonest = np.argsort(-known, axis=1, kind="stable")
        others = known.sum(axis=1) - known.max(axis=1)
        self.is_common = (others > RARE).view(np.uint8)
        self.codes = np.random.PCG64(0).random_raw(len(known))
        self.unordered, self.whole = unordered.view(np.uint8), asked is None
        if asked is not None:
            self.asked = np.ascontiguousarray(asked).view(np.uint8)
        self.right = np.ones(len(rows))
        self.find_units(locus.ploidy, rows.view(np.uint8))
        self.ask(flanks.probability, locus.ploidy, others, ambiguous.view(np.uint8),
                 flanks.reestimated)

    cdef int find_units(self, const int64_t[::1] ploidy, const uint8_t[::1] rows) except -1:
        cdef int64_t sample, row = 0, end = 0, site
        cdef Unit unit
        self.keys.resize(rows.shape[0])
        for sample in range(ploidy.shape[0]):
            end += ploidy[sample]
            unit.sample, unit.joins = sample, 0
            unit.copies = 2 if ploidy[sample] == 2 and rows[row] and rows[row + 1] else 1
            while row < end:
                unit.rows[0], unit.rows[1] = row, row + unit.copies - 1
                if rows[row]:
                    self.units.push_back(unit)
                row += unit.copies
        for row in range(rows.shape[0]):
            for site in range(self.alleles.shape[1] if rows[row] else 0):
                self.keys[row] += <uint64_t>self.alleles[row, site] * self.codes[site]
            self.counts[self.keys[row]] += rows[row]
        return 0

    cdef int ask(
        self, const float[:, ::1] probability, const int64_t[::1] ploidy, const int64_t[::1] others,
        const uint8_t[::1] ambiguous, bint reestimated,
    ) except -1:
        cdef int64_t u, site, copy, m = 0
        cdef int lacked
        cdef double risk, share, odds, disagreeing = 0.5, joined = 1
        cdef Unit* unit
        for u in range(<int64_t>self.units.size()):
            unit = &self.units[u]
            unit.begin, m = self.questions.size(), m + unit.copies
            for site in range(probability.shape[1]):
                if probability[unit.sample, site] == 1:
                    continue
                # The probability is that of a whole call, so rows on their own share it.
                share = <double>unit.copies / ploidy[unit.sample]
                risk = 1 - pow(probability[unit.sample, site], share)
                lacked = self.lacked(unit, site)
                if lacked and risk > SURE and others[site]:
                    self.ask_fill(unit, site, lacked, risk, not self.unordered[unit.sample])
                    continue
                if reestimated:  # the calls that the locus holds stand, with their risk
                    lacked = 2 * unit.copies - 1
                for copy in range(unit.copies):
                    if lacked and self.is_asked(unit.rows[copy], site):
                        share = (lacked >> copy & 1) / (2.0 if lacked == 3 else 1.0)
                        share = 1 if self.as_one(unit) else share
                        self.right[unit.rows[copy]] *= 1 - risk * share
            if unit.copies == 2 and ambiguous[unit.sample]:
                disagreeing += self.ask_phase(unit)
                joined += unit.joins > 0
            unit.end = self.questions.size()
        share = UNDRAWN * pow(disagreeing / joined, DISAGREEING_POWER)
        for u in range(<int64_t>self.units.size() if self.whole else 0):
            unit = &self.units[u]
            if unit.joins > 0:
                odds = self.support(unit, &self.keys[unit.rows[0]]) / m / m
                odds = share * sqrt(unit.joins) * pow(odds, FREQUENCY_POWER)
                for copy in range(2):
                    self.right[unit.rows[copy]] /= 1 + odds
        return 0

    cdef inline bint is_asked(self, int64_t row, int64_t site) noexcept nogil:
        return self.whole or (site >= 0 and self.asked[row, site])

    cdef inline bint as_one(self, Unit* unit) noexcept nogil:
        """Whether both rows carry the probability of the pair."""
        return unit.copies == 2 and self.unordered[unit.sample]

    cdef inline uint64_t key(self, Unit* unit, int64_t answer, int64_t copy) noexcept nogil:
        return self.answers[answer].keys[copy] if answer >= 0 else self.keys[unit.rows[copy]]

    def edges(self, double plausible):
        """``(weights, offsets, first, second, classes)`` of a cover. Its first items are the units
        with several options of at least ``plausible`` times their best's odds; the rest are loops.
        """
        cdef vector[int64_t] weights, offsets = vector[int64_t](1), loops
        cdef vector[vector[int64_t]] ends = vector[vector[int64_t]](2)
        cdef unordered_map[uint64_t, int64_t] number
        cdef int64_t u, q, k, begin, end, copy, vertex
        cdef double odds
        cdef Unit* unit
        for u in range(<int64_t>self.units.size()):
            unit, begin = &self.units[u], self.options.size()
            self.first_option.push_back(begin)
            self.options.push_back(Option(-1, -1))
            for q in range(unit.begin, unit.end):
                for k in range(self.questions[q].begin + 1, self.questions[q].end):
                    odds = self.answers[k].chance
                    odds /= max(self.answers[self.questions[q].begin].chance, 1e-9)
                    # A fill is the model's likeliest, so another can at best tie with it. Odds
                    # far above 1 mean that the risk lay on more than this one answer.
                    if self.questions[q].site >= 0 and odds > 1:
                        odds = 1 / odds
                    self.options.push_back(Option(-odds, k))
            sort(self.options.begin() + begin, self.options.end())
            end = begin + 1
            while (end < <int64_t>self.options.size()
                   and self.options[end].first <= plausible * self.options[begin].first):
                end += 1
            for k in range(begin, end):
                for copy in range(2):
                    vertex = -1
                    if copy < unit.copies:
                        vertex = number[self.key(unit, self.options[k].second, copy)] - 1
                        if vertex < 0:
                            vertex = loops.size()
                            number[self.key(unit, self.options[k].second, copy)] = vertex + 1
                            loops.push_back(0)
                        loops[vertex] += end == begin + 1
                    if end > begin + 1:
                        ends[copy].push_back(vertex)
            if end > begin + 1:
                self.items.push_back(u)
                weights.push_back(1)
                offsets.push_back(ends[0].size())
        self.first_option.push_back(self.options.size())
        for vertex in range(<int64_t>loops.size()):
            if loops[vertex]:
                weights.push_back(loops[vertex])
                ends[0].push_back(vertex)
                ends[1].push_back(-1)
                offsets.push_back(ends[0].size())
        first, second = integers(ends[0]), integers(ends[1])
        return integers(weights), integers(offsets), first, second, loops.size()

    cdef void settle(self, Unit* unit, int64_t answer) noexcept nogil:
        """Give a unit this answer, and multiply in the chances of its questions."""
        cdef int64_t q, k, copy, taken
        cdef Question* question
        cdef double chance
        for q in range(unit.begin, unit.end):
            question = &self.questions[q]
            taken = answer if question.begin <= answer < question.end else question.begin
            if question.site < 0 and taken == answer:
                self.turn(unit, self.answers[taken].draw)
            for copy in range(unit.copies):
                chance = self.answers[taken].chance
                if question.site >= 0 and taken == answer:
                    self.alleles[unit.rows[copy], question.site] = self.answers[taken].alleles[copy]
                for k in range(question.begin, 0 if self.as_one(unit) else question.end):
                    if k != taken and self.answers[k].keys[copy] == self.answers[taken].keys[copy]:
                        chance += self.answers[k].chance
                if self.is_asked(unit.rows[copy], question.site):
                    self.right[unit.rows[copy]] *= chance

    def take(self, const int64_t[::1] ranks):
        """Complete each item of ``edges`` by its option of this rank, and the rest by their best.

        Returns, by row: the alleles; their chance; a row that has the haplotype of the next
        likeliest option, or -1; and the chance of that.
        """
        runner_up, its_chance = np.full(self.right.shape[0], -1), np.empty(self.right.shape[0])
        cdef int64_t[::1] holder = runner_up
        cdef double[::1] chance = its_chance
        cdef vector[int64_t] taken = self.first_option
        cdef unordered_map[uint64_t, int64_t] row_of
        cdef int64_t u, copy, row, rival
        cdef uint64_t wanted
        cdef Unit* unit
        for u in range(<int64_t>self.items.size()):
            taken[self.items[u]] += ranks[u]
        for u in range(<int64_t>self.units.size()):
            unit = &self.units[u]
            self.settle(unit, self.options[taken[u]].second)
            for copy in range(unit.copies):
                row_of[self.key(unit, self.options[taken[u]].second, copy)] = unit.rows[copy]
        its_chance[:] = 1 - np.asarray(self.right)
        for u in range(<int64_t>self.units.size()):
            unit, rival = &self.units[u], self.first_option[u] + (taken[u] == self.first_option[u])
            for copy in range(unit.copies if rival < self.first_option[u + 1] else 0):
                row, wanted = unit.rows[copy], self.key(unit, self.options[rival].second, copy)
                if wanted != self.key(unit, self.options[taken[u]].second, copy):
                    holder[row] = row_of[wanted] if row_of.count(wanted) else -1
                    chance[row] = min(chance[row], self.right[row] * self.options[rival].first
                                      / self.options[taken[u]].first)
        return np.asarray(self.alleles), np.asarray(self.right), runner_up, its_chance
