# distutils: language=c++
# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""A bound on the score from the dual of the cover's linear program.

Each class offers a price to each item that could join it. If the prices of every set of items
cover the score that the set would bring, no choice scores more than the items' best offers. The
paper's bound is the case of one price for a class, the log of its degree.

The score is convex, so a class may put its items in any order and offer each what it adds to those
before it; and any average of such offers will do too. Frank and Wolfe's method seeks the best
average: each round puts first the items that are keenest to join.
"""

import numpy as np

from libc.math cimport exp, sqrt
from libc.stdint cimport int32_t, int64_t
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from haplo_mineo.orientation._reduce cimport score

# These two change how soon the bound falls, never whether it holds. Chosen with
# benchmarks/call_flanks.py at seed 1.
cdef double SOFTNESS = 1.5  # bits by which a worse offer still tempts an item, in the first round
cdef double FARTHEST = 5  # times that, past which it does not


cdef class Prices:
    """An offer is from one class to one copy of an item; offer 0 stands for no second class."""

    cdef const int64_t[::1] weights, offsets
    cdef vector[int64_t] fixed, begin, size
    cdef vector[int32_t] one, two, of_class
    cdef vector[double] price, keenness, value
    cdef vector[pair[double, int32_t]] keen

    def __init__(self, cover):
        self.weights, self.offsets = cover.weights, cover.offsets
        cdef const int64_t[::1] first = cover.first, second = cover.second
        cdef int64_t n = cover.n_classes, item, o, side, c, slot, start
        cdef vector[int32_t] latest = vector[int32_t](2 * n), owner = vector[int32_t](1)
        with nogil:
            self.fixed.resize(n)
            self.begin.resize(n + 2)
            self.size.resize(1)
            self.one.resize(first.shape[0])
            self.two.resize(first.shape[0])
            for item in range(self.weights.shape[0]):
                start = owner.size()
                for o in range(self.offsets[item], self.offsets[item + 1]):
                    for side in range(1 if second[o] < 0 else 2):
                        c = second[o] if side else first[o]
                        if self.offsets[item + 1] - self.offsets[item] == 1:
                            self.fixed[c] += self.weights[item]
                            continue
                        slot = 2 * c + (side if c == first[o] else 0)
                        if latest[slot] < start:
                            latest[slot] = owner.size()
                            owner.push_back(c)
                            self.size.push_back(self.weights[item])
                            self.begin[c + 2] += 1
                        if side:
                            self.two[o] = latest[slot]
                        else:
                            self.one[o] = latest[slot]
            for c in range(n):
                self.begin[c + 2] += self.begin[c + 1]
            self.of_class.resize(owner.size())
            for o in range(1, <int64_t>owner.size()):
                self.of_class[self.begin[owner[o] + 1]] = o
                self.begin[owner[o] + 1] += 1
            self.price.resize(owner.size())
            self.keenness.resize(owner.size())
            self.value.resize(first.shape[0])

    cdef double respond(self, double softness) noexcept nogil:
        """Set each option's shortfall and each offer's keenness. Returns the best offers' sum."""
        cdef int64_t item, o
        cdef double best, total, share, taken = 0, cut = FARTHEST * softness
        self.keenness.assign(self.keenness.size(), 0)
        for item in range(self.weights.shape[0]):
            best = total = 0
            for o in range(self.offsets[item], self.offsets[item + 1]):
                self.value[o] = self.price[self.one[o]] + self.price[self.two[o]]
                best = max(best, self.value[o])
            self.keen.clear()
            for o in range(self.offsets[item], self.offsets[item + 1]):
                self.value[o] = best - self.value[o]
                if self.value[o] < cut:
                    share = exp(-self.value[o] / softness)
                    self.keen.push_back(pair[double, int32_t](share, o))
                    total += share
            for o in range(<int64_t>self.keen.size()):
                share = self.keen[o].first / total
                self.keenness[self.one[self.keen[o].second]] += share
                self.keenness[self.two[self.keen[o].second]] += share
            taken += self.weights[item] * best
        return taken

    cdef void reprice(self, double step) noexcept nogil:
        """Move each price by ``step`` toward what its item adds when the keenest come first."""
        cdef int64_t c, i, load, idle, offer
        cdef double before, after, added
        for c in range(<int64_t>self.fixed.size()):
            if self.begin[c + 1] - self.begin[c] < (1 if step == 1 else 2):
                continue
            self.keen.clear()
            idle = self.begin[c + 1]
            for i in range(self.begin[c + 1] - 1, self.begin[c] - 1, -1):
                offer = self.of_class[i]
                if self.keenness[offer]:
                    self.keen.push_back(pair[double, int32_t](-self.keenness[offer], offer))
                else:
                    idle -= 1
                    self.of_class[idle] = offer
            sort(self.keen.begin(), self.keen.end())
            for i in range(<int64_t>self.keen.size()):
                self.of_class[self.begin[c] + i] = self.keen[i].second
            load = self.fixed[c]
            before = score(load)
            for i in range(self.begin[c], self.begin[c + 1]):
                offer = self.of_class[i]
                load += self.size[offer]
                after = score(load)
                added = (after - before) / self.size[offer]
                self.price[offer] += step * (added - self.price[offer])
                before = after

    def bound(self, int rounds):
        """A score that no choice exceeds, and for each option how far below that it forces one,
        for each unit of its item's weight."""
        cdef double total = 0
        cdef int64_t turn, o
        shortfall = np.empty(self.value.size())
        cdef double[::1] out = shortfall
        with nogil:
            self.reprice(1)
            for turn in range(1, rounds):
                self.respond(SOFTNESS / sqrt(turn))
                self.reprice(2.0 / (turn + 2))
            total = self.respond(0)
            for o in range(<int64_t>self.fixed.size()):
                total += score(self.fixed[o])
            for o in range(out.shape[0]):
                out[o] = self.value[o]
        return total, shortfall
