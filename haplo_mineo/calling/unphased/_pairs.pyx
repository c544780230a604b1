# distutils: language=c++
# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""Every pair of haplotypes behind each genotype, as the options of a cover."""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.vector cimport vector

from haplo_mineo._vectors cimport integers, words_of
from haplo_mineo.calling.unphased._numbering cimport number_of
from haplo_mineo.hypercube._bits cimport (
    Layout, allows, layout_of, lowest_bit, open_sites, planes_of, settle
)


cdef class Lister:
    cdef Layout layout
    cdef const int64_t[::1] starts
    cdef const int64_t[:, ::1] rules  # site, allele, later site, allele: never on one haplotype
    cdef vector[int32_t] slots
    cdef vector[uint64_t] haplotypes, one, two, swaps
    cdef vector[int64_t] firsts, seconds, of_one, of_two, set_of, listed_in

    def __init__(self, starts, rules):
        self.starts, self.rules = starts, rules
        self.layout = layout_of(starts)

    cdef inline int64_t number(self, const uint64_t* word) except -1 nogil:
        return number_of(self.slots, self.haplotypes, word, self.layout.width)

    cdef int complete(
        self, uint64_t* word, int64_t block, bint ruled, vector[int64_t]& found
    ) except -1 nogil:
        """Add the number of every completion of a word, which is left as it was."""
        cdef uint64_t unsettled = 0, bit
        cdef int64_t site, rule, plane
        while block < self.layout.blocks:
            unsettled = open_sites(self.layout, word, block)
            if unsettled:
                break
            block += 1
        if not unsettled:
            for rule in range(self.rules.shape[0] if ruled else 0):
                if (allows(self.layout, word, self.rules[rule, 0], self.rules[rule, 1])
                        and allows(self.layout, word, self.rules[rule, 2], self.rules[rule, 3])):
                    return 0
            found.push_back(self.number(word))
            return 0
        site, bit = 64 * block + lowest_bit(unsettled), unsettled & -unsettled
        cdef vector[int] alleles
        for plane in range(planes_of(self.layout, site)):
            if allows(self.layout, word, site, plane):
                alleles.push_back(plane)
        for plane in alleles:
            settle(self.layout, word, site, plane)
            self.complete(word, block, ruled, found)
        for plane in alleles:
            word[self.layout.starts[block] + plane] |= bit
        return 0

    cdef int find_sets(self, const int32_t* links, int64_t n_sites) except -1 nogil:
        """Set ``swaps``: for each phase set, the bits that change copy when it is turned."""
        cdef int64_t site, plane, width = self.layout.width
        cdef uint64_t differs
        self.swaps.clear()
        self.set_of.assign(n_sites, -1)
        for site in range(n_sites):
            if links[site] >= 0:
                self.set_of[site] = self.set_of[links[site]]
            for plane in range(self.layout.starts[site >> 6], self.layout.starts[(site >> 6) + 1]):
                differs = (self.one[plane] ^ self.two[plane]) & <uint64_t>1 << (site & 63)
                if differs:
                    if self.set_of[site] < 0:
                        self.set_of[site] = self.swaps.size() // width
                        self.swaps.resize(self.swaps.size() + width)
                    self.swaps[self.set_of[site] * width + plane] |= differs
        return 0

    cdef int add_pairs(self, int64_t copies, int64_t begin, bint ruled) except -1 nogil:
        """Turn the phase sets every way but for the first, one set at a time (a Gray code).

        The options from ``begin`` on are there already, and are not added again.
        """
        cdef int64_t width = self.layout.width, sets = self.swaps.size() // width
        cdef int64_t turn, plane, i, j, a, b, o, end = self.firsts.size()
        cdef uint64_t* swap
        for turn in range(<int64_t>1 << max(sets - 1, 0)):
            if turn:
                swap = &self.swaps[(1 + lowest_bit(turn)) * width]
                for plane in range(width):
                    self.one[plane] ^= swap[plane]
                    self.two[plane] ^= swap[plane]
            self.of_one.clear()
            self.of_two.clear()
            self.complete(self.one.data(), 0, ruled, self.of_one)
            if copies == 2:
                self.complete(self.two.data(), 0, ruled, self.of_two)
            else:
                self.of_two.push_back(-1)
            self.listed_in.resize(self.haplotypes.size() // width, -1)
            for i in range(<int64_t>self.of_one.size()):
                a = self.of_one[i]
                for j in range(i if copies == 2 and not sets else 0, <int64_t>self.of_two.size()):
                    b = self.of_two[j]
                    for o in range(begin, end if self.listed_in[a] == begin else begin):
                        if self.firsts[o] + self.seconds[o] == a + b and (
                                self.firsts[o] == a or self.firsts[o] == b):
                            break
                    else:
                        self.firsts.push_back(a)
                        self.seconds.push_back(b)
        return 0

    def list(self, genotypes, preferred, bint every):
        """Returns ``(offsets, first, second, haplotypes)``; ``second`` is -1 for a single copy.

        Each genotype has its pairs in the Diplotypes ``preferred``, if given, and with ``every``
        all its others.
        """
        cdef const uint64_t[:, ::1] first = genotypes.first, second = genotypes.second
        cdef const int32_t[:, ::1] links = genotypes.links
        cdef const int64_t[::1] copies = genotypes.copies, bounds
        cdef const uint64_t[:, ::1] liked_first, liked_second
        cdef bint liked = preferred is not None
        if liked:
            bounds, liked_first, liked_second = preferred[:3]
        cdef vector[int64_t] offsets = vector[int64_t](1)
        cdef int64_t g, o, begin, width = self.layout.width
        with nogil:
            for g in range(first.shape[0]):
                begin = self.firsts.size()
                for o in range(bounds[g] if liked else 0, bounds[g + 1] if liked else 0):
                    self.firsts.push_back(self.number(&liked_first[o, 0]))
                    self.seconds.push_back(
                        self.number(&liked_second[o, 0]) if copies[g] == 2 else -1)
                    self.listed_in.resize(self.haplotypes.size() // width, -1)
                    self.listed_in[self.firsts.back()] = begin
                    if copies[g] == 2:
                        self.listed_in[self.seconds.back()] = begin
                if every:
                    self.one.assign(&first[g, 0], &first[g, 0] + width)
                    self.two.assign(&second[g, 0], &second[g, 0] + width)
                    self.find_sets(&links[g, 0], links.shape[1])
                    self.add_pairs(copies[g], begin, True)
                    if <int64_t>self.firsts.size() == begin:  # known calls outrank the rules
                        self.add_pairs(copies[g], begin, False)
                offsets.push_back(self.firsts.size())
        found = words_of(self.haplotypes, width)
        return integers(offsets), integers(self.firsts), integers(self.seconds), found
