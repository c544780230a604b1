# distutils: language=c++
# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""What the other haplotypes say about the unknown sites of a word.

A word copies one donor, chosen with weight count × a factor for each mismatch. It then differs
from that donor at each site with a small chance.

``own`` is ``(offsets, donors, amounts)``: the counts that each word itself put into the donors,
which are left out when it is judged.
"""

import numpy as np

from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector

from haplo_mineo.hypercube._bits cimport (
    Layout, allows, conflicts, distance, layout_of, lowest_bit, open_sites, planes_of, settle
)

cdef double NEGLIGIBLE = 1e-3  # a count this small is rounding, or no haplotype to speak of
cdef enum:
    FARTHEST = 200  # mismatches beyond the nearest donor's at which weights stop falling

cdef struct Donor:
    const uint64_t* word
    double count, weight
    int distance


cdef class Donors:
    cdef Layout layout
    cdef const uint64_t[:, ::1] patterns
    cdef const double[::1] counts
    cdef double novelty, discount
    cdef const double[:, ::1] frequencies
    cdef const int64_t[::1] commonest, own_offsets, own_donors
    cdef const double[::1] own_amounts
    cdef int64_t reach, stamp
    cdef vector[double] decay, removed, posterior
    cdef vector[int64_t] met, sites
    cdef vector[Donor] consulted, likely

    def __init__(self, patterns, counts, starts, frequencies):
        self.layout = layout_of(starts)
        self.patterns, self.counts, self.frequencies = patterns, counts, frequencies
        self.commonest = np.argsort(-counts, kind="stable")
        self.set_decay(0.1, 0.1)
        # Where most haplotypes are seen once, one sighting promises less of a second (Ney's rule).
        once, twice = np.count_nonzero(np.rint(counts) == [[1], [2]], axis=1)
        self.discount = once / (once + 2 * twice + 4)
        self.removed.resize(len(counts))
        self.met.resize(len(counts))

    def set_decay(self, double first, double further):
        """What the first mismatch, and each further one, leaves of a donor's weight."""
        self.decay, self.novelty = further ** np.arange(FARTHEST + 1), first / further

    cdef void begin(self, own, int64_t reach):
        self.own_offsets, self.own_donors, self.own_amounts = own
        self.reach = reach

    cdef inline int consider(self, const uint64_t* word, int64_t donor) except -1 nogil:
        cdef double count = self.counts[donor] - self.removed[donor]
        if count > NEGLIGIBLE and self.met[donor] != self.stamp:
            self.met[donor] = self.stamp
            self.consulted.push_back(
                Donor(
                    &self.patterns[donor, 0],
                    count,
                    count - self.discount * min(count, 1),
                    distance(self.layout, word, &self.patterns[donor, 0]),
                )
            )
        return 0

    cdef int gather(self, const uint64_t* word, int64_t query) except -1 nogil:
        """Weigh the donors of a word, and list its open sites.

        With more than ``reach`` donors, take the commonest, and those next to the word's own in the
        tree of classes.
        """
        cdef int64_t i, block, n = self.counts.shape[0]
        cdef int64_t begin = self.own_offsets[query], end = self.own_offsets[query + 1]
        cdef int64_t window = n if n <= self.reach else self.reach // 2
        cdef int64_t start = min(max(self.own_donors[begin] - window // 2, 0), n - window)
        cdef int beyond, nearest = 1 << 30
        cdef uint64_t unsettled
        self.stamp += 1
        self.consulted.clear()
        for i in range(begin, end):
            self.removed[self.own_donors[i]] += self.own_amounts[i]
        for i in range(start, start + window):
            self.consider(word, i)
        if window < n:
            for i in range(window):
                self.consider(word, self.commonest[i])
            for i in range(begin, end):
                self.consider(word, self.own_donors[i])
        for i in range(begin, end):
            self.removed[self.own_donors[i]] = 0
        for i in range(<int64_t>self.consulted.size()):
            nearest = min(nearest, self.consulted[i].distance)
        for i in range(<int64_t>self.consulted.size()):
            beyond = min(self.consulted[i].distance - nearest, FARTHEST)
            self.consulted[i].weight *= self.decay[beyond]
            if beyond and not nearest:
                self.consulted[i].weight *= self.novelty
        self.sites.clear()
        for block in range(self.layout.blocks):
            unsettled = open_sites(self.layout, word, block)
            while unsettled:
                self.sites.push_back(64 * block + lowest_bit(unsettled))
                unsettled &= unsettled - 1
        return 0

    cdef inline int shown(
        self, const uint64_t* word, const uint64_t* other, int64_t site
    ) noexcept nogil:
        """The one allele that two words both allow at a site, or -1."""
        cdef int allele, found = -1
        for allele in range(planes_of(self.layout, site)):
            if allows(self.layout, other, site, allele) and allows(self.layout, word, site, allele):
                if found >= 0:
                    return -1
                found = allele
        return found

    cdef int weigh_alleles(self, const uint64_t* word, int64_t site) except -1 nogil:
        """Set ``posterior`` to each allele's share of the donors that show the site."""
        cdef int allele
        cdef size_t i
        cdef double total = 0
        self.posterior.assign(self.frequencies.shape[1], 0)
        for i in range(self.consulted.size()):
            allele = self.shown(word, self.consulted[i].word, site)
            if allele >= 0:
                self.posterior[allele] += self.consulted[i].weight
                total += self.consulted[i].weight
        # Allele frequencies break exact ties, and decide where no donor shows the site.
        cdef double prior = 1e-9 * total if total > 0 else 1
        total = 0
        for allele in range(self.frequencies.shape[1]):
            if allele < planes_of(self.layout, site) and allows(self.layout, word, site, allele):
                self.posterior[allele] += prior * self.frequencies[site, allele]
                total += self.posterior[allele]
        for allele in range(self.frequencies.shape[1]):
            self.posterior[allele] /= total
        return 0

    def fill(self, uint64_t[:, ::1] words, const int64_t[::1] queries, own, int64_t reach):
        """Settle the open sites of some words in place, each choice informing the next."""
        cdef int64_t query, site
        cdef int allele, best
        cdef size_t i
        cdef uint64_t* word
        self.begin(own, reach)
        with nogil:
            for query in range(queries.shape[0]):
                word = &words[queries[query], 0]
                self.gather(word, queries[query])
                for site in self.sites:
                    self.weigh_alleles(word, site)
                    best = 0
                    for allele in range(1, self.frequencies.shape[1]):
                        if self.posterior[allele] > self.posterior[best]:
                            best = allele
                    settle(self.layout, word, site, best)
                    for i in range(self.consulted.size()):
                        if not allows(self.layout, self.consulted[i].word, site, best):
                            self.consulted[i].weight *= self.decay[1]

    def mismatches(
        self,
        const uint64_t[:, ::1] words,
        const int64_t[::1] queries,
        own,
        int64_t reach,
    ):
        """Each query's distance from its donor, and how many differ from theirs at each site."""
        distances, by_site = np.zeros(queries.shape[0]), np.zeros(self.frequencies.shape[0])
        cdef double[::1] far = distances, differing = by_site
        cdef int64_t query, block
        cdef size_t i
        cdef int nearest
        cdef double total, share
        cdef uint64_t differs
        cdef const uint64_t* word
        self.begin(own, reach)
        with nogil:
            for query in range(queries.shape[0]):
                word = &words[queries[query], 0]
                self.gather(word, queries[query])
                # What a farther donor explains is already in its weight, so only the nearest count.
                nearest = 1 << 30
                for i in range(self.consulted.size()):
                    if self.consulted[i].count >= 0.5:
                        nearest = min(nearest, self.consulted[i].distance)
                for i in range(self.consulted.size()):
                    if self.consulted[i].distance > nearest:
                        self.consulted[i].weight = 0
                total = self.total_weight()
                for i in range(self.consulted.size()):
                    if not self.consulted[i].weight:
                        continue
                    share = self.consulted[i].weight / total
                    far[query] += share * self.consulted[i].distance
                    for block in range(self.layout.blocks):
                        differs = conflicts(self.layout, word, self.consulted[i].word, block)
                        while differs:
                            differing[64 * block + lowest_bit(differs)] += share
                            differs &= differs - 1
        return distances, by_site

    cdef double total_weight(self) noexcept nogil:
        cdef double total = 0
        cdef size_t i
        for i in range(self.consulted.size()):
            total += self.consulted[i].weight
        return total

    cdef double chance(
        self, const uint64_t* word, const uint64_t* target, const double[::1] rates, double shape
    ) except -1 nogil:
        """That the word agrees with ``target`` wherever that is settled."""
        cdef double total = self.total_weight(), change, agreed = 0, alone = 1, pooled
        cdef int64_t site
        cdef int allele, wanted, others
        cdef size_t i
        self.likely.clear()
        for i in range(self.consulted.size()):
            if self.consulted[i].weight > 1e-6 * total:
                self.likely.push_back(self.consulted[i])
        for site in self.sites:
            wanted = self.shown(word, target, site)
            if wanted < 0:
                continue
            others = -1
            for allele in range(planes_of(self.layout, site)):
                others += allows(self.layout, word, site, allele)
            alone /= others + 1
            pooled = -1
            for i in range(self.likely.size()):
                change = rates[site] * (shape + self.likely[i].distance)
                change = min(change, others / (others + 1.0))  # no worse than a guess
                allele = self.shown(word, self.likely[i].word, site)
                if allele >= 0:
                    self.likely[i].weight *= 1 - change if allele == wanted else change / others
                    continue
                if pooled < 0:
                    self.weigh_alleles(word, site)
                    pooled = self.posterior[wanted]
                self.likely[i].weight *= pooled * (1 - change) + (1 - pooled) * change / others
        for i in range(self.likely.size()):
            agreed += self.likely[i].weight
        return agreed / total if total > 0 else alone

    def chances(
        self,
        const uint64_t[:, ::1] words,
        const int64_t[::1] queries,
        const uint64_t[:, ::1] targets,
        const int64_t[::1] target_of,
        own,
        int64_t reach,
        const double[::1] rates,
        double shape,
    ):
        """For each i, that word ``queries[i]`` is ``targets[target_of[i]]``.

        It differs at a site from a donor d mismatches away at a rate of ``rates`` × (shape + d).
        """
        result = np.empty(queries.shape[0])
        cdef double[::1] out = result
        cdef int64_t i
        self.begin(own, reach)
        with nogil:
            for i in range(queries.shape[0]):
                if i == 0 or queries[i] != queries[i - 1]:
                    self.gather(&words[queries[i], 0], queries[i])
                out[i] = self.chance(
                    &words[queries[i], 0], &targets[target_of[i], 0], rates, shape
                )
        return result
