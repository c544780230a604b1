# distutils: language=c++
# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""The likeliest pairs of haplotypes behind each genotype, by a beam search along the sites.

Each haplotype is a mosaic of donors with a few changes (Li and Stephens's model). Every unordered
pair is reached by one path only. A step of a path is a site at which the genotype leaves a choice,
together with the homozygous sites before it; donors switch only between steps.
"""

cimport cython
from libc.math cimport log
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from haplo_mineo._vectors cimport copied, integers, words_of
from haplo_mineo.calling.unphased._numbering cimport number_of
from haplo_mineo.hypercube._bits cimport Layout, allows, layout_of, open_sites, planes_of, settle

cdef float TINY = 1e-18  # added to a step's emissions, so that no product underflows
cdef enum:
    LANES = 8
    LONGEST_STEP = 8  # sites
    AS_GIVEN = 1
    SWAPPED = 2

cdef struct Step:
    int32_t parent  # its place in the trace, or -1
    int16_t one, two
    uint8_t orders  # in which orders the site's phase set still fits the pair
    uint8_t same  # whether the two haplotypes are equal so far

cdef cppclass Found:
    vector[int64_t] offsets
    vector[uint64_t] words[2]
    vector[double] shares, evidence


include "donors.pxi"


cdef inline float dot(const float* x, const float* y, int64_t n) noexcept nogil:
    # Separate sums let the compiler use vector instructions without reordering additions.
    cdef float[LANES] sums
    cdef int64_t i, lane
    cdef float total = 0
    for lane in range(LANES):
        sums[lane] = 0
    for i in range(n // LANES):
        for lane in range(LANES):
            sums[lane] += x[i * LANES + lane] * y[i * LANES + lane]
    for lane in range(LANES):
        total += sums[lane]
    return total


@cython.final
cdef class Beam:
    """The model of some genotypes. The first donors are these, at the sites where copies agree."""

    cdef Layout layout
    cdef Donors donors
    cdef const uint64_t[:, ::1] first, second
    cdef const int32_t[:, ::1] links
    cdef const int64_t[::1] starts, copies_of, weights_of
    cdef const int64_t[:, ::1] rules  # site, allele, later site, allele: never on one haplotype
    cdef const int64_t[::1] first_rule  # of each later site
    cdef float switch
    cdef double floor
    cdef int64_t width, n, copies
    cdef vector[float] emission, belief, next_belief, chance
    cdef vector[double] weights
    cdef vector[Step] trace, steps
    cdef vector[pair[double, int64_t]] ranked
    cdef vector[int] present
    cdef vector[int64_t] sites, step_of
    cdef vector[uint8_t] in_rule

    def __init__(self, genotypes, starts, rules, frequencies, most_donors):
        self.first, self.second, self.links, self.copies_of, self.weights_of = genotypes
        self.starts, self.layout = starts, layout_of(starts)
        self.donors = Donors(starts, frequencies, most_donors)
        self.rules, self.first_rule = rules, rules[:, 2].searchsorted(range(len(frequencies) + 1))
        self.in_rule.resize(len(frequencies))
        self.step_of.resize(len(frequencies))
        cdef Found found
        cdef int64_t g, plane
        for g in range(self.rules.shape[0]):
            self.in_rule[self.rules[g, 0]] = self.in_rule[self.rules[g, 2]] = True
        found.offsets.push_back(0)
        for g in range(self.first.shape[0]):
            for plane in range(self.layout.width):
                found.words[0].push_back(self.first[g, plane] | self.second[g, plane])
            found.shares.push_back(self.weights_of[g])
            found.offsets.push_back(g + 1)
        found.words[1] = found.words[0]
        self.donors.recount(&found, self.copies_of)

    cdef int set(self, settings) except -1:
        self.switch, change, self.width, self.floor = settings
        self.n = self.donors.n
        return self.donors.set_change(change)

    cdef int64_t predict(
        self, int64_t site, const uint64_t* one, const uint64_t* two
    ) except -1 nogil:
        """Take the step that starts at a site, and return its last site.

        Sets ``chance``: for each path and copy, that of each allele which the genotype allows.
        """
        cdef int allele
        cdef int64_t g, row, a, n = self.n, begin = site
        cdef float* run
        cdef float* out
        cdef const float* emission
        self.emission.assign(n, 1)
        run = self.emission.data()
        while True:
            self.present.clear()
            for allele in range(planes_of(self.layout, site)):
                if allows(self.layout, one, site, allele) or allows(self.layout, two, site, allele):
                    self.present.push_back(allele)
            if (self.present.size() > 1 or self.in_rule[site] or site + 1 == self.links.shape[1]
                    or site + 1 - begin == LONGEST_STEP):
                break
            emission = self.donors.emission(site, self.present[0])
            for g in range(n):
                run[g] *= emission[g]
            site += 1
        cdef int64_t alleles = self.present.size(), rows = self.copies * self.weights.size()
        cdef float switch = min(self.switch * (site + 1 - begin), 0.5) if begin else 1
        cdef const float* prior = self.donors.prior.data()
        for row in range(rows):
            out = &self.belief[row * n]
            for g in range(n):
                out[g] = (1 - switch) * out[g] + switch * prior[g]
        self.emission.resize(alleles * n)
        self.chance.resize(rows * alleles)
        run = self.emission.data()
        for a in range(alleles - 1, -1, -1):  # the first allele's takes the place of the run's
            out, emission = run + a * n, self.donors.emission(site, self.present[a])
            for g in range(n):
                out[g] = run[g] * emission[g] + TINY
            for row in range(rows):
                self.chance[row * alleles + a] = dot(&self.belief[row * n], out, n)
        return site

    cdef inline Step back(self, int64_t at, int64_t site) noexcept nogil:
        """The step of a path that ended at an earlier site."""
        cdef int64_t _
        for _ in range(<int64_t>self.sites.size() - 1 - self.step_of[site]):
            at = self.trace[at].parent
        return self.trace[at]

    cdef bint excluded(self, int64_t parent, int64_t site, int a, int b) noexcept nogil:
        cdef int64_t rule
        cdef Step step
        for rule in range(self.first_rule[site], self.first_rule[site + 1]):
            step = self.back(parent, self.rules[rule, 0])
            if step.one == self.rules[rule, 1] and a == self.rules[rule, 3]:
                return True
            if step.two == self.rules[rule, 1] and b == self.rules[rule, 3]:
                return True
        return False

    cdef int branch(
        self, int64_t site, const uint64_t* one, const uint64_t* two, int64_t link, bint ruled
    ) except -1 nogil:
        """List in ``steps`` and ``ranked`` every way for every path to take the site."""
        cdef int64_t paths = self.weights.size(), alleles = self.present.size(), path, i, j
        cdef int32_t parent
        cdef int a, b
        cdef uint8_t before, orders, same
        cdef double weight
        self.steps.clear()
        self.ranked.clear()
        for path in range(paths):
            parent = <int32_t>(self.trace.size() - paths + path)
            same = self.trace[parent].same
            before = AS_GIVEN | SWAPPED
            if link >= 0:
                before = self.back(parent, link).orders
            for i in range(alleles):
                for j in range(i if same else 0, alleles if self.copies == 2 else i + 1):
                    a, b, orders = self.present[i], self.present[j], 0
                    if allows(self.layout, one, site, a) and allows(self.layout, two, site, b):
                        orders |= AS_GIVEN
                    if allows(self.layout, one, site, b) and allows(self.layout, two, site, a):
                        orders |= SWAPPED
                    if not orders & before or (ruled and self.excluded(parent, site, a, b)):
                        continue
                    weight = self.weights[path] * self.chance[self.copies * path * alleles + i]
                    if self.copies == 2:
                        weight *= self.chance[(2 * path + 1) * alleles + j]
                        weight *= 2 if same and a != b else 1
                    self.ranked.push_back(pair[double, int64_t](-weight, self.steps.size()))
                    self.steps.push_back(
                        Step(<int32_t>path, i, j, orders & before, same and a == b)
                    )
        return 0

    cdef double advance(self) except -1 nogil:
        """Keep the best steps. Returns the weight of all steps; the kept ones sum to 1."""
        cdef int64_t k, side, g, row, a, kept = 0, n = self.n, alleles = self.present.size()
        cdef int64_t parents = self.trace.size() - self.weights.size()
        cdef double total = 0, held = 0, best = 0
        cdef float scale
        cdef float* after
        cdef const float* before
        cdef const float* emission
        cdef Step step
        for k in range(<int64_t>self.ranked.size()):
            total -= self.ranked[k].first
            best = min(best, self.ranked[k].first)
        for k in range(<int64_t>self.ranked.size()):
            if self.ranked[k].first <= self.floor * best:
                self.ranked[kept] = self.ranked[k]
                kept += 1
        sort(self.ranked.begin(), self.ranked.begin() + kept)
        kept = min(kept, self.width)
        for k in range(kept):
            held -= self.ranked[k].first
        self.weights.resize(kept)
        self.next_belief.resize(max(self.next_belief.size(), <size_t>(kept * self.copies * n)))
        for k in range(kept):
            step = self.steps[self.ranked[k].second]
            self.weights[k] = -self.ranked[k].first / held
            for side in range(self.copies):
                row, a = self.copies * step.parent + side, step.two if side else step.one
                before, emission = &self.belief[row * n], &self.emission[a * n]
                after = &self.next_belief[(self.copies * k + side) * n]
                scale = 1 / self.chance[row * alleles + a]
                for g in range(n):
                    after[g] = scale * emission[g] * before[g]
            step.parent = <int32_t>(parents + step.parent)
            step.one, step.two = self.present[step.one], self.present[step.two]
            self.trace.push_back(step)
        self.belief.swap(self.next_belief)
        return total

    cdef int search(
        self, const uint64_t* one, const uint64_t* two, const int32_t* links, int64_t genotype,
        double left_out, Found* found,
    ) except -1 nogil:
        """Add the pairs behind two words to ``found``, the likeliest first."""
        cdef int64_t site = 0, k, i, at, begin, width = self.layout.width
        cdef double evidence = 0
        self.copies = self.copies_of[genotype]
        self.donors.leave_out(genotype, left_out)
        self.belief.resize(max(self.belief.size(), <size_t>(2 * self.n)))
        self.weights.assign(1, 1)
        self.trace.assign(1, Step(-1, 0, 0, 0, True))
        self.sites.clear()
        while site < self.links.shape[1]:
            site = self.predict(site, one, two)
            # A site that has no choice is in no step of its own, and in phase either way round.
            k = links[site]
            while k >= 0 and not self.ends_step(k):
                k = links[k]
            self.branch(site, one, two, k, True)
            if self.steps.empty():  # known calls outrank the rules
                self.branch(site, one, two, k, False)
            evidence += log(self.advance())
            self.step_of[site] = self.sites.size()
            self.sites.push_back(site)
            site += 1
        for k in range(<int64_t>self.weights.size()):
            at, begin = self.trace.size() - self.weights.size() + k, found.words[0].size()
            for i in range(2):
                found.words[i].insert(found.words[i].end(), one, one + width)
            for i in range(<int64_t>self.sites.size() - 1, -1, -1):
                settle(self.layout, &found.words[0][begin], self.sites[i], self.trace[at].one)
                settle(self.layout, &found.words[1][begin], self.sites[i], self.trace[at].two)
                at = self.trace[at].parent
            found.shares.push_back(self.weights[k])
        found.offsets.push_back(found.shares.size())
        found.evidence.push_back(evidence)
        return 0

    cdef inline bint ends_step(self, int64_t site) noexcept nogil:
        return (self.step_of[site] < <int64_t>self.sites.size()
                and self.sites[self.step_of[site]] == site)

    def sweep(self, settings):
        """Phase each genotype on the others, then recount the donors.

        ``settings`` are the rates of switch and change, the most paths, and the least weight of a
        path beside the best. Equal genotypes share their uncertain phase, so all are left out.
        """
        cdef Found found
        cdef int64_t g, k
        self.set(settings)
        with nogil:
            found.offsets.push_back(0)
            for g in range(self.first.shape[0]):
                self.search(&self.first[g, 0], &self.second[g, 0], &self.links[g, 0], g, 1, &found)
                for k in range(found.offsets[g], found.offsets[g + 1]):
                    found.shares[k] *= self.weights_of[g]
            self.donors.recount(&found, self.copies_of)

    def log_likelihood(self, settings, int64_t genotypes):
        """Of the first genotypes. Only one sample is left out, or every genotype would look new."""
        cdef Found found
        cdef int64_t g
        cdef double total = 0
        self.set(settings)
        with nogil:
            for g in range(min(genotypes, self.first.shape[0])):
                self.search(&self.first[g, 0], &self.second[g, 0], &self.links[g, 0], g,
                            1.0 / self.weights_of[g], &found)
                total += self.weights_of[g] * found.evidence[g]
        return total

    def diplotypes(
        self,
        settings,
        const uint64_t[:, ::1] first,
        const uint64_t[:, ::1] second,
        const int32_t[:, ::1] links,
        const int64_t[::1] owners,
    ):
        """``(offsets, first, second, shares, log evidence)`` of words, without their owners."""
        cdef Found found
        cdef int64_t g, width = self.layout.width
        self.set(settings)
        with nogil:
            found.offsets.push_back(0)
            for g in range(first.shape[0]):
                self.search(&first[g, 0], &second[g, 0], &links[g, 0], owners[g], 1, &found)
        return (
            integers(found.offsets),
            words_of(found.words[0], width),
            words_of(found.words[1], width),
            copied(found.shares.data(), 8 * found.shares.size(), "float64"),
            copied(found.evidence.data(), 8 * found.evidence.size(), "float64"),
        )
