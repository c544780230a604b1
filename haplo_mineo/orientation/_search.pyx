# distutils: language=c++
# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""Local search and branch and bound over the options of a cover."""

import numpy as np

from libc.stdint cimport int64_t, uint8_t
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from haplo_mineo._vectors cimport integers
from haplo_mineo.orientation._reduce cimport Loads, gain, score

cdef double TIE = 1e-8  # scores this close are equal but for rounding
cdef enum:
    DEEPEST = 2000  # keeps the recursion inside a thread's stack
    MOST_ORDERED = 22  # classes; the table of their subsets takes 38 MB


cdef class Search(Loads):
    """Improves ``choice``, an option for each item, in place."""

    cdef int64_t[::1] choice
    cdef vector[int64_t] load, items, classes
    cdef vector[double] slope
    cdef double best

    def __init__(self, cover, choice):
        super().__init__(cover)
        self.choice = choice
        self.load.resize(self.n_classes)
        self.slope.resize(self.n_classes)
        cdef int64_t item
        for item in range(self.n_items):
            self.place(item, 1)

    cdef inline void place(self, int64_t item, int64_t sign) noexcept nogil:
        cdef int64_t o = self.choice[item]
        self.load[self.first[o]] += sign * self.weights[item]
        if self.second[o] >= 0:
            self.load[self.second[o]] += sign * self.weights[item]

    cdef double move(self, int64_t item, int64_t c) noexcept nogil:
        """Take the item's best option, with class ``c`` unless that is -1. Returns the gain."""
        cdef int64_t o = self.choice[item], k = self.weights[item]
        cdef double rise, best = -1
        self.place(item, -1)
        cdef double before = gain(self.load.data(), self.first[o], self.second[o], k)
        self.work -= self.n_live[item]
        for o in range(self.offsets[item], self.offsets[item + 1]):
            if c < 0 or self.copies(o, c):
                rise = gain(self.load.data(), self.first[o], self.second[o], k)
                if rise > best + TIE:
                    best, self.choice[item] = rise, o
        self.place(item, 1)
        return best - before

    cdef int gather(self, int64_t c) except -1 nogil:
        """Draw into a class all that can join it, and keep that only if it pays."""
        cdef vector[pair[int64_t, int64_t]] moved
        cdef double rise = 0, best = TIE
        cdef int64_t i, item
        cdef size_t keep = 0
        cdef vector[pair[double, int64_t]] cheapest
        for i in range(self.begin[c], self.begin[c + 1]):
            item = self.holders[i]
            if not self.copies(self.choice[item], c):
                moved.assign(1, pair[int64_t, int64_t](item, self.choice[item]))
                cheapest.push_back(pair[double, int64_t](-self.move(item, c), item))
                self.restore(moved, 0)
        sort(cheapest.begin(), cheapest.end())
        for i in range(<int64_t>cheapest.size()):
            item = cheapest[i].second
            moved.push_back(pair[int64_t, int64_t](item, self.choice[item]))
            rise += self.move(item, c)
            if rise > best:
                best, keep = rise, moved.size()
        self.restore(moved, keep)
        return keep > 0

    cdef void restore(self, vector[pair[int64_t, int64_t]]& moved, size_t keep) noexcept nogil:
        while moved.size() > keep:
            self.place(moved.back().first, -1)
            self.choice[moved.back().first] = moved.back().second
            self.place(moved.back().first, 1)
            moved.pop_back()

    def polish(self, int64_t work, bint gather):
        """Move items while that gains, or loses nothing and leads to a preferred option."""
        cdef int64_t item, before, c
        cdef bint changed = True
        self.work = work
        with nogil:
            while changed and self.work > 0:
                changed = False
                for item in range(self.n_items):
                    if self.n_live[item] > 1:
                        before = self.choice[item]
                        self.move(item, -1)
                        changed |= before != self.choice[item]
                if gather and not changed:
                    for c in range(self.n_classes):
                        if self.work > 0:
                            changed |= self.gather(c)

    cdef double score_bound(self, int64_t* branch) noexcept nogil:
        """A score that the component cannot exceed, and the item to decide next (-1 if none).

        The score of a class is convex, so it lies under the chord from ``lo`` to ``hi``.
        """
        cdef double total = 0, steepest, widest = -1
        cdef int64_t c, item, j
        for c in self.classes:
            total += score(self.lo[c])
            if self.hi[c] > self.lo[c]:
                self.slope[c] = (score(self.hi[c]) - score(self.lo[c])) / (self.hi[c] - self.lo[c])
        self.work -= self.classes.size() + self.items.size()
        branch[0] = -1
        for item in self.items:
            if self.n_live[item] > 1:
                self.work -= self.n_live[item]
                steepest = 0
                for j in range(self.n_live[item]):
                    steepest = max(steepest, self.promise(self.option(item, j)))
                total += self.weights[item] * steepest
                if self.weights[item] * steepest > widest:
                    widest, branch[0] = self.weights[item] * steepest, item
        return total

    cdef inline double promise(self, int64_t o) noexcept nogil:
        return self.slope[self.first[o]] + (self.slope[self.second[o]] if self.second[o] >= 0 else 0)

    cdef int descend(self, int depth) except -1 nogil:
        """Search below the current node. False if the work ran out first."""
        cdef int64_t item, j, before
        cdef size_t i, mark = self.trail.size()
        cdef vector[pair[double, int64_t]] options
        cdef bint finished
        cdef double score_bound = self.score_bound(&item)
        if score_bound <= self.best + TIE:
            return True
        if item < 0:
            self.best = score_bound
            for item in self.items:
                self.choice[item] = self.option(item, 0)
            return True
        before = self.n_live[item]
        for j in range(before):
            options.push_back(
                pair[double, int64_t](-self.promise(self.option(item, j)), self.option(item, j))
            )
        sort(options.begin(), options.end())
        for i in range(options.size()):
            if self.work < 0 or depth > DEEPEST:
                return False
            self.count(item, -1)
            for j in range(before - 1, -1, -1):
                if self.option(item, j) != options[i].second:
                    self.drop(item, j)
            self.commit(item, before)
            self.propagate()
            finished = self.descend(depth + 1)
            self.undo(mark)
            if not finished:
                return False
        return True

    cdef int try_orders(self, int64_t work) except -1 nogil:
        """Solve a component of few classes outright. False if that needs more than ``work``.

        Some optimum is acyclic: the classes come in an order, and each takes all that is left to
        it. The best score of a set that comes first does not depend on the order of the rest.
        """
        cdef int64_t n = self.classes.size(), options = 0, item, i, o, c, taken, subset
        for item in self.items:
            options += self.n_live[item]
        if self.paired or n > MOST_ORDERED or (options << n) > 2 * work:
            return False
        self.work -= (options << n) // 2
        cdef vector[int64_t] ends = vector[int64_t](self.items.size())
        cdef vector[vector[int64_t]] open_to = vector[vector[int64_t]](n)
        for i in range(<int64_t>self.items.size()):
            for o in range(self.offsets[self.items[i]], self.offsets[self.items[i] + 1]):
                c = 0
                while self.classes[c] != self.first[o]:
                    c += 1
                ends[i] |= 1 << c
                open_to[c].push_back(i)
        cdef vector[double] best = vector[double](1 << n, -1)
        cdef vector[uint8_t] last = vector[uint8_t](1 << n)
        cdef double total
        best[0] = 0
        for subset in range(1 << n):
            for c in range(n):
                if subset >> c & 1:
                    continue
                taken = self.lo[self.classes[c]]
                for i in open_to[c]:
                    taken += 0 if ends[i] & subset else self.weights[self.items[i]]
                total = best[subset] + score(taken)
                if total > best[subset | 1 << c]:
                    best[subset | 1 << c], last[subset | 1 << c] = total, c
        subset = (1 << n) - 1
        while subset:  # from the last class to the first, so that the first has the last word
            c = last[subset]
            subset ^= 1 << c
            for i in open_to[c]:
                for o in range(self.offsets[self.items[i]], self.offsets[self.items[i] + 1]):
                    if self.first[o] == self.classes[c]:
                        self.choice[self.items[i]] = o
        return True

    cdef int collect(self, int64_t item, uint8_t* item_met, uint8_t* class_met) except -1 nogil:
        """Set ``items`` and ``classes`` to the component of an item."""
        cdef size_t done = 0
        cdef int64_t o, c, side, i
        self.items.assign(1, item)
        self.classes.clear()
        item_met[item] = True
        while done < self.items.size():
            item = self.items[done]
            done += 1
            for o in range(self.offsets[item], self.offsets[item + 1]):
                for side in range(2):
                    c = self.second[o] if side else self.first[o]
                    if c < 0 or class_met[c]:
                        continue
                    class_met[c] = True
                    self.classes.push_back(c)
                    for i in range(self.begin[c], self.begin[c + 1]):
                        if not item_met[self.holders[i]]:
                            item_met[self.holders[i]] = True
                            self.items.push_back(self.holders[i])
        return 0

    def prove(self, int64_t work_each, int64_t work_in_all):
        """Search each component. Returns ``(items, slack)`` for those left unproved.

        The slack is the most by which the component's score can fall short.
        """
        cdef vector[uint8_t] item_met = vector[uint8_t](self.n_items)
        cdef vector[uint8_t] class_met = vector[uint8_t](self.n_classes)
        cdef int64_t item, c, allowance, unused
        cdef double score_bound
        unproved = []
        with nogil:
            for item in range(self.n_items):
                if self.n_live[item] == 1 or item_met[item]:
                    continue
                self.collect(item, item_met.data(), class_met.data())
                self.best = 0
                for c in self.classes:
                    self.best += score(self.load[c])
                score_bound = self.score_bound(&unused)
                # Small components stay provable after hard ones have used the common allowance.
                allowance = max(min(work_each, work_in_all), 200 * <int64_t>self.items.size())
                self.work = allowance
                if not (self.descend(0) or self.try_orders(work_in_all)):
                    with gil:
                        unproved.append((np.sort(integers(self.items)), score_bound - self.best))
                work_in_all -= allowance - self.work
        return unproved
