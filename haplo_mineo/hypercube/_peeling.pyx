# distutils: language=c++
# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Good classes, and an upper bound on their size, for words with too many classes to list."""

import numpy as np

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from haplo_mineo._vectors cimport integers, words_of
from haplo_mineo.hypercube._bits cimport Layout, allows, compatible, layout_of, lowest_bit, narrow


cdef class Peeler:
    cdef Layout layout
    cdef const uint64_t[:, ::1] bits
    cdef const int64_t[::1] weights
    cdef vector[int64_t] against  # for each plane and site, the weight that rules the allele out
    cdef vector[uint64_t] allowed  # by any word at all

    cdef void count(self, int64_t word, int64_t sign) noexcept nogil:
        cdef int64_t plane
        cdef uint64_t excluded
        for plane in range(self.layout.width):
            excluded = self.allowed[plane] & ~self.bits[word, plane]
            while excluded:
                self.against[64 * plane + lowest_bit(excluded)] += sign * self.weights[word]
                excluded &= excluded - 1

    cdef int64_t clearest_site(self, int* choice) noexcept nogil:
        """The site in conflict whose majority is the clearest, with that allele; or -1."""
        cdef int64_t block, plane, bit, least, most, weight, site = -1
        cdef double clarity, best = 0
        cdef int allele
        for block in range(self.layout.blocks):
            for bit in range(64):
                least, most, allele = -1, 0, 0
                for plane in range(self.layout.starts[block], self.layout.starts[block + 1]):
                    if self.allowed[plane] >> bit & 1:
                        weight = self.against[64 * plane + bit]
                        most = max(most, weight)
                        if least < 0 or weight < least:
                            least, allele = weight, <int>(plane - self.layout.starts[block])
                clarity = (most + 1.0) / (least + 1.0) if least > 0 else 0
                if clarity > best:
                    best, site, choice[0] = clarity, 64 * block + bit, allele
        return site

    cdef int dive(self, vector[int64_t] words, uint64_t* pattern) except -1 nogil:
        """Shed minorities until the rest agree, and intersect the rest into ``pattern``."""
        cdef int64_t site, word
        cdef size_t kept
        cdef int allele
        self.against.assign(64 * self.layout.width, 0)
        for word in words:
            self.count(word, 1)
        site = self.clearest_site(&allele)
        while site >= 0:
            kept = 0
            for word in words:
                if allows(self.layout, &self.bits[word, 0], site, allele):
                    words[kept] = word
                    kept += 1
                else:
                    self.count(word, -1)
            words.resize(kept)
            site = self.clearest_site(&allele)
        for word in words:
            narrow(self.layout, pattern, &self.bits[word, 0])
        return 0


def peel(
    const uint64_t[:, ::1] bits,
    const int64_t[::1] weights,
    const int64_t[::1] starts,
    const int64_t[::1] bounds,
    const int64_t[::1] members,
):
    """Take one large class after another out of each chunk. Returns patterns and each word's."""
    cdef Peeler peeler = Peeler()
    peeler.layout, peeler.bits, peeler.weights = layout_of(starts), bits, weights
    peeler.allowed = np.bitwise_or.reduce(bits, axis=0)
    cdef Layout layout = peeler.layout
    cdef vector[uint64_t] patterns
    cdef vector[int64_t] left, rest, own = vector[int64_t](bits.shape[0], -1)
    cdef int64_t chunk, i, word, found = 0
    cdef uint64_t* pattern
    with nogil:
        for chunk in range(bounds.shape[0] - 1):
            for i in range(bounds[chunk], bounds[chunk + 1]):
                if own[members[i]] < 0:
                    left.push_back(members[i])
            while not left.empty():
                patterns.resize((found + 1) * layout.width, ~(<uint64_t>0))
                pattern = &patterns[found * layout.width]
                peeler.dive(left, pattern)
                rest.clear()
                for word in left:
                    if compatible(layout, pattern, &bits[word, 0]):
                        narrow(layout, pattern, &bits[word, 0])
                        own[word] = found
                    else:
                        rest.push_back(word)
                left.swap(rest)
                found += 1
    return words_of(patterns, layout.width), integers(own)


def admit(const uint64_t[:, ::1] bits, uint64_t[:, ::1] patterns, const int64_t[::1] starts):
    """Widen each class by every word that still fits, narrowing ``patterns`` in place.

    Returns ``(offsets, options)``, the classes of each word.
    """
    cdef Layout layout = layout_of(starts)
    cdef vector[int64_t] offsets = vector[int64_t](1), options
    cdef int64_t word, c
    with nogil:
        for word in range(bits.shape[0]):
            for c in range(patterns.shape[0]):
                if compatible(layout, &bits[word, 0], &patterns[c, 0]):
                    narrow(layout, &patterns[c, 0], &bits[word, 0])
                    options.push_back(c)
            offsets.push_back(options.size())
    return integers(offsets), integers(options)


def degree_bounds(const uint64_t[:, ::1] bits, const int64_t[::1] weights, const int64_t[::1] starts):
    """For each word, a weight that no class holding it exceeds.

    Colour the words so that compatible ones differ. A class has at most one word of a colour.
    """
    cdef Layout layout = layout_of(starts)
    cdef int64_t n = bits.shape[0], word, other, i, j, colours = 0
    cdef const int64_t[::1] order = np.argsort(-np.asarray(weights), kind="stable")
    cdef vector[int64_t] colour = vector[int64_t](n), score_bound = vector[int64_t](n), heaviest
    cdef vector[uint8_t] taken
    with nogil:
        for i in range(n):
            word = order[i]
            taken.assign(colours + 1, False)
            for j in range(i):
                if compatible(layout, &bits[word, 0], &bits[order[j], 0]):
                    taken[colour[order[j]]] = True
            while taken[colour[word]]:
                colour[word] += 1
            colours = max(colours, colour[word] + 1)
        for word in range(n):
            heaviest.assign(colours, 0)
            for other in range(n):
                if compatible(layout, &bits[word, 0], &bits[other, 0]):
                    heaviest[colour[other]] = max(heaviest[colour[other]], weights[other])
            for i in range(colours):
                score_bound[word] += heaviest[i]
    return integers(score_bound)
