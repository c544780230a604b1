# distutils: language=c++
# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""The likeliest pairs of haplotypes behind each genotype, by a beam search along the sites.

Each haplotype is a mosaic of donors with a few changes (Li and Stephens's model). Every unordered
pair is reached by one path only, so a beam wide enough lists them all.
"""

from libc.math cimport log
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint64_t
from libcpp.algorithm cimport partial_sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from haplo_mineo._vectors cimport copied, integers, words_of
from haplo_mineo.hypercube._bits cimport Layout, allows, layout_of, planes_of, settle

cdef double DISCOUNT = 0.7  # a haplotype inferred once counts for less than one sighting
cdef enum:
    LANES = 8
    AS_GIVEN = 1
    SWAPPED = 2

cdef struct Step:
    int32_t parent  # its place in the trace, or -1
    int16_t one, two
    uint8_t orders  # in which orders the site's phase set still fits the pair
    uint8_t same  # whether the two haplotypes are equal so far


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


cdef class Beam:
    cdef Layout layout
    cdef const int16_t[:, ::1] donors  # sites × donors; -1 where a donor shows nothing
    cdef const double[::1] counts
    cdef const double[:, ::1] frequencies
    cdef const int64_t[:, ::1] rules  # site, allele, later site, allele: never on one haplotype
    cdef const int64_t[::1] first_rule  # of each later site
    cdef float switch, change
    cdef double floor
    cdef int64_t width, n, copies
    cdef vector[float] prior, emission, belief, next_belief, chance
    cdef vector[double] weights
    cdef vector[Step] trace, steps
    cdef vector[pair[double, int64_t]] ranked
    cdef vector[int] present

    def __init__(self, starts, rules, donors, counts, frequencies, switch, change, width, floor):
        self.layout = layout_of(starts)
        self.rules, self.first_rule = rules, rules[:, 2].searchsorted(range(len(donors) + 1))
        self.donors, self.counts, self.frequencies = donors, counts, frequencies
        self.switch, self.change, self.width, self.floor = switch, change, width, floor
        self.n = LANES * ((len(counts) + LANES - 1) // LANES)

    cdef int predict(self, int64_t site, const uint64_t* one, const uint64_t* two) except -1 nogil:
        """Set ``chance``: for each path and copy, that of each allele which the genotype allows."""
        cdef int allele
        cdef int64_t g, row, a
        cdef float* emission
        cdef float unknown, changed, kept
        cdef const int16_t* shown = &self.donors[site, 0]
        self.present.clear()
        for allele in range(planes_of(self.layout, site)):
            if allows(self.layout, one, site, allele) or allows(self.layout, two, site, allele):
                self.present.push_back(allele)
        cdef int64_t alleles = self.present.size(), rows = self.copies * self.weights.size()
        self.emission.assign(alleles * self.n, 0)
        self.chance.resize(rows * alleles)
        for a in range(alleles):
            allele, emission = self.present[a], &self.emission[a * self.n]
            unknown = self.frequencies[site, allele]
            changed = self.change * unknown
            kept = 1 - self.change + changed
            for g in range(self.counts.shape[0]):
                emission[g] = kept if shown[g] == allele else unknown if shown[g] < 0 else changed
            for row in range(rows):
                self.chance[row * alleles + a] = dot(&self.belief[row * self.n], emission, self.n)
        return 0

    cdef inline Step back(self, int64_t at, int64_t sites) noexcept nogil:
        while sites:
            at, sites = self.trace[at].parent, sites - 1
        return self.trace[at]

    cdef bint excluded(self, int64_t parent, int64_t site, int a, int b) noexcept nogil:
        cdef int64_t rule
        cdef Step step
        for rule in range(self.first_rule[site], self.first_rule[site + 1]):
            step = self.back(parent, site - 1 - self.rules[rule, 0])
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
            parent = <int32_t>(self.trace.size() - paths + path) if site else -1
            same = self.trace[parent].same if site else 1
            before = AS_GIVEN | SWAPPED
            if link >= 0:
                before = self.back(parent, site - 1 - link).orders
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

    cdef double advance(self, int64_t site) except -1 nogil:
        """Keep the best steps. Returns the weight of all steps; the kept first sum to 1."""
        cdef int64_t k, side, g, row, a, alleles = self.present.size()
        cdef int64_t kept = min(self.width, <int64_t>self.ranked.size())
        cdef int64_t parents = self.trace.size() - self.weights.size()
        cdef double total = 0, held = 0
        cdef float stay, switch = self.switch
        cdef float* after
        cdef const float* before
        cdef const float* emission
        cdef const float* prior = self.prior.data()
        cdef Step step
        for k in range(<int64_t>self.ranked.size()):
            total -= self.ranked[k].first
        partial_sort(self.ranked.begin(), self.ranked.begin() + kept, self.ranked.end())
        while kept > 1 and self.ranked[kept - 1].first > self.floor * self.ranked[0].first:
            kept -= 1
        for k in range(kept):
            held -= self.ranked[k].first
        self.weights.resize(kept)
        self.next_belief.resize(kept * self.copies * self.n)
        for k in range(kept):
            step = self.steps[self.ranked[k].second]
            self.weights[k] = -self.ranked[k].first / held
            for side in range(self.copies):
                row, a = self.copies * step.parent + side, step.two if side else step.one
                before, emission = &self.belief[row * self.n], &self.emission[a * self.n]
                after = &self.next_belief[(self.copies * k + side) * self.n]
                stay = (1 - switch) / self.chance[row * alleles + a]
                for g in range(self.n):
                    after[g] = stay * before[g] * emission[g] + switch * prior[g]
            step.parent = <int32_t>(parents + step.parent) if site else -1
            step.one, step.two = self.present[step.one], self.present[step.two]
            self.trace.push_back(step)
        self.belief.swap(self.next_belief)
        return total

    cdef int start(
        self, const int64_t* own_donors, const double* own_amounts, int64_t n_own
    ) except -1 nogil:
        cdef vector[double] left
        cdef double total = 0
        cdef int64_t g, side
        left.assign(&self.counts[0], &self.counts[0] + self.counts.shape[0])
        for g in range(n_own):
            left[own_donors[g]] -= own_amounts[g]
        for g in range(self.counts.shape[0]):
            left[g] = max(left[g], 0)
            left[g] -= DISCOUNT * min(left[g], 1)
            total += left[g]
        self.prior.assign(self.n, 0)
        for g in range(self.counts.shape[0]):
            self.prior[g] = left[g] / total
        self.belief.clear()
        for side in range(self.copies):
            self.belief.insert(self.belief.end(), self.prior.begin(), self.prior.end())
        self.weights.assign(1, 1)
        self.trace.clear()
        return 0

    def search(
        self,
        const uint64_t[:, ::1] first,
        const uint64_t[:, ::1] second,
        const int32_t[:, ::1] links,
        const int64_t[::1] copies,
        own,
        const int64_t[::1] owners,
    ):
        """Returns ``(offsets, first, second, shares, log evidence)``, the likeliest pairs first.

        ``own`` is ``(offsets, donors, amounts)``: what each owner put into the donors' counts.
        """
        cdef const int64_t[::1] own_offsets = own[0], own_donors = own[1]
        cdef const double[::1] own_amounts = own[2]
        cdef vector[int64_t] offsets = vector[int64_t](1)
        cdef vector[uint64_t] firsts, seconds
        cdef vector[double] shares, evidence = vector[double](first.shape[0])
        cdef int64_t g, site, k, at, begin, end, width = self.layout.width
        with nogil:
            for g in range(first.shape[0]):
                self.copies = copies[g]
                begin, end = own_offsets[owners[g]], own_offsets[owners[g] + 1]
                self.start(&own_donors[begin], &own_amounts[begin], end - begin)
                for site in range(links.shape[1]):
                    self.predict(site, &first[g, 0], &second[g, 0])
                    self.branch(site, &first[g, 0], &second[g, 0], links[g, site], True)
                    if self.steps.empty():  # known calls outrank the rules
                        self.branch(site, &first[g, 0], &second[g, 0], links[g, site], False)
                    evidence[g] += log(self.advance(site))
                for k in range(<int64_t>self.weights.size()):
                    at, begin = self.trace.size() - self.weights.size() + k, firsts.size()
                    firsts.insert(firsts.end(), &first[g, 0], &first[g, 0] + width)
                    seconds.insert(seconds.end(), &first[g, 0], &first[g, 0] + width)
                    for site in range(links.shape[1] - 1, -1, -1):
                        settle(self.layout, &firsts[begin], site, self.trace[at].one)
                        settle(self.layout, &seconds[begin], site, self.trace[at].two)
                        at = self.trace[at].parent
                    shares.push_back(self.weights[k])
                offsets.push_back(shares.size())
        return (
            integers(offsets),
            words_of(firsts, width),
            words_of(seconds, width),
            copied(shares.data(), 8 * shares.size(), "float64"),
            copied(evidence.data(), 8 * evidence.size(), "float64"),
        )
