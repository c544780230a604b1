# distutils: language=c++
# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""A cover with some options ruled out, and the rules that rule out more.

``lo[c]`` is the load fixed at class c and ``hi[c]`` the most that it can still get. An item's live
options are the first ``n_live`` of its slice of ``live``, so restoring a count undoes a removal.
"""

from libc.stdint cimport int64_t, uint8_t
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from haplo_mineo._vectors cimport integers


cdef class Loads:
    def __init__(self, cover):
        self.weights, self.offsets = cover.weights, cover.offsets
        self.first, self.second = cover.first, cover.second
        self.n_items, self.n_classes = len(cover.weights), cover.n_classes
        self.paired = cover.second.max(initial=-1) >= 0
        cdef int64_t item, o, c, side, sweep
        with nogil:
            self.live.resize(self.first.shape[0])
            self.n_live.resize(self.n_items)
            self.lo.resize(self.n_classes)
            self.hi.resize(self.n_classes)
            self.is_dirty.resize(self.n_classes)
            self.begin.resize(self.n_classes + 2)
            # Two sweeps list the items that have a choice under each of their classes.
            for sweep in range(2):
                self.seen.assign(self.n_classes, -1)
                for item in range(self.n_items):
                    self.n_live[item] = self.offsets[item + 1] - self.offsets[item]
                    for o in range(self.offsets[item], self.offsets[item + 1]):
                        self.live[o] = o
                        for side in range(2 if self.n_live[item] > 1 else 0):
                            c = self.second[o] if side else self.first[o]
                            if c >= 0 and self.seen[c] != item:
                                self.seen[c] = item
                                if sweep:
                                    self.holders[self.begin[c + 1]] = item
                                self.begin[c + 2 - sweep] += 1
                if not sweep:
                    for c in range(self.n_classes):
                        self.begin[c + 2] += self.begin[c + 1]
                    self.holders.resize(self.begin.back())
            self.seen.assign(self.n_classes, 0)
            for item in range(self.n_items):
                self.count(item, 1)

    cdef inline int64_t option(self, int64_t item, int64_t j) noexcept nogil:
        return self.live[self.offsets[item] + j]

    cdef inline int copies(self, int64_t option, int64_t c) noexcept nogil:
        return <int>(self.first[option] == c) + <int>(self.second[option] == c)

    cdef inline void reach(self, int64_t c, int64_t weight, int64_t copies) noexcept nogil:
        # seen[c] - stamp is how many copies the current item has already offered to c.
        cdef int64_t offered = max(self.seen[c] - self.stamp, 0)
        if copies > offered:
            self.hi[c] += weight * (copies - offered)
            self.seen[c] = self.stamp + copies

    cdef void count(self, int64_t item, int64_t sign) noexcept nogil:
        """Add an item to ``lo`` and ``hi``, or take it out."""
        cdef int64_t j, a = 0, b = -1, weight = sign * self.weights[item]
        self.stamp += 2
        self.work -= self.n_live[item]
        for j in range(self.n_live[item]):
            a, b = self.first[self.option(item, j)], self.second[self.option(item, j)]
            self.reach(a, weight, 2 if a == b else 1)
            if b >= 0:
                self.reach(b, weight, 1)
        if self.n_live[item] == 1:
            self.lo[a] += weight
            if b >= 0:
                self.lo[b] += weight

    cdef inline int touch(self, int64_t c) except -1 nogil:
        if c >= 0 and not self.is_dirty[c]:
            self.is_dirty[c] = True
            self.dirty.push_back(c)
        return 0

    cdef inline void drop(self, int64_t item, int64_t j) noexcept nogil:
        """Rule out the j-th live option of an item that has been taken out of the loads."""
        cdef int64_t at = self.offsets[item]
        self.n_live[item] -= 1
        cdef int64_t last = at + self.n_live[item]
        self.live[at + j], self.live[last] = self.live[last], self.live[at + j]

    cdef int commit(self, int64_t item, int64_t before) except -1 nogil:
        """Put back an item that had ``before`` options, and note the classes that it changed."""
        cdef int64_t j
        self.count(item, 1)
        if self.n_live[item] < before:
            self.trail.push_back(pair[int64_t, int64_t](item, before))
            for j in range(0 if self.n_live[item] == 1 else self.n_live[item], before):
                self.touch(self.first[self.option(item, j)])
                self.touch(self.second[self.option(item, j)])
        return 0

    cdef void undo(self, size_t mark) noexcept nogil:
        while self.trail.size() > mark:
            self.count(self.trail.back().first, -1)
            self.n_live[self.trail.back().first] = self.trail.back().second
            self.count(self.trail.back().first, 1)
            self.trail.pop_back()

    cdef int prune(self, int64_t item) except -1 nogil:
        """Drop the options that at their best gain no more than another does at its worst.

        For an edge of weight k this drops end c for end a when lo(a) >= hi(c) - k.
        """
        cdef int64_t j, o, a, b, c, d, best = -1, k = self.weights[item], before = self.n_live[item]
        cdef double sure, surest = -1
        self.count(item, -1)
        for j in range(before):
            o = self.option(item, j)
            sure = gain(self.lo.data(), self.first[o], self.second[o], k)
            if sure > surest or (sure == surest and o < best):
                best, surest = o, sure
        for j in range(before - 1, -1, -1):
            o = self.option(item, j)
            if o == best:
                continue
            a, b, c, d = self.first[best], self.second[best], self.first[o], self.second[o]
            sure = surest
            if b >= 0 and a != b and c != d and (self.copies(o, a) or self.copies(o, b)):
                # A class in both options gains the same either way.
                sure = gain(self.lo.data(), b if self.copies(o, a) else a, -1, k)
                c, d = (d if self.copies(best, c) else c), -1
            if sure >= gain(self.hi.data(), c, d, k):
                self.drop(item, j)
        return self.commit(item, before)

    cdef int propagate(self) except -1 nogil:
        """Prune around the changed classes until nothing changes, or the work runs out."""
        cdef vector[int64_t] classes
        cdef int64_t c, i
        while not self.dirty.empty():
            classes.swap(self.dirty)
            self.dirty.clear()
            for c in classes:
                self.is_dirty[c] = False
                if self.work < 0:
                    continue
                self.work -= self.begin[c + 1] - self.begin[c]
                for i in range(self.begin[c], self.begin[c + 1]):
                    if self.n_live[self.holders[i]] > 1:
                        self.prune(self.holders[i])
        return 0

    cdef int drop_contained(self) except -1 nogil:
        """Close a class if all its undecided items could join another with as much fixed load."""
        cdef vector[int64_t] shared = vector[int64_t](self.n_classes), slots, items
        cdef int64_t c, i, j, item, other
        cdef bint contained
        for c in range(self.n_classes):
            if self.hi[c] == self.lo[c] or self.work < 0:
                continue
            items.clear()
            slots.clear()
            for i in range(self.begin[c], self.begin[c + 1]):
                item = self.holders[i]
                self.work -= self.n_live[item]
                for j in range(self.n_live[item] if self.n_live[item] > 1 else 0):
                    if self.first[self.option(item, j)] == c:
                        items.push_back(item)
                        slots.push_back(j)
            contained = False
            for item in items:
                for j in range(self.n_live[item]):
                    other = self.first[self.option(item, j)]
                    shared[other] += 1
                    if other != c and shared[other] == <int64_t>items.size():
                        contained |= self.lo[other] >= self.lo[c]
            for i in range(<int64_t>items.size()):
                item = items[i]
                for j in range(self.n_live[item]):
                    shared[self.first[self.option(item, j)]] = 0
                if contained:
                    self.count(item, -1)
                    self.drop(item, slots[i])
                    self.commit(item, self.n_live[item] + 1)
        return 0

    cdef int64_t preferred(self, int64_t item) noexcept nogil:
        cdef int64_t j, best = self.option(item, 0)
        for j in range(1, self.n_live[item]):
            best = min(best, self.option(item, j))
        return best

    def degrees(self):
        """The most that each class can get."""
        return integers(self.hi)

    def reduce(self, int64_t work):
        """Rule out options, keeping some optimum among the rest, and return the rest in order."""
        cdef int64_t item, j
        cdef size_t changes
        cdef vector[uint8_t] is_live = vector[uint8_t](self.live.size())
        cdef vector[int64_t] rest
        self.work = work
        with nogil:
            for item in range(self.n_items):
                if self.n_live[item] > 1:
                    self.prune(item)
            while True:
                self.propagate()
                changes = self.trail.size()
                if not self.paired:
                    self.drop_contained()
                if changes == self.trail.size():
                    break
            for item in range(self.n_items):
                for j in range(self.n_live[item]):
                    is_live[self.option(item, j)] = True
            for j in range(<int64_t>is_live.size()):
                if is_live[j]:
                    rest.push_back(j)
        return integers(rest)

    def greedy(self):
        """Give the class that can get the most all it can get, and repeat. Returns the options."""
        cdef priority_queue[pair[int64_t, int64_t]] queue
        cdef vector[int64_t] choice
        cdef int64_t c, size, i, j, item, before
        cdef int most
        with nogil:
            for c in range(self.n_classes):
                if self.hi[c] > self.lo[c]:
                    queue.push(pair[int64_t, int64_t](self.hi[c], -c))
            while not queue.empty():
                size, c = queue.top().first, -queue.top().second
                queue.pop()
                if size != self.hi[c]:
                    if self.hi[c] > self.lo[c]:
                        queue.push(pair[int64_t, int64_t](self.hi[c], -c))
                    continue
                for i in range(self.begin[c], self.begin[c + 1]):
                    item = self.holders[i]
                    before, most = self.n_live[item], 0
                    for j in range(before):
                        most = max(most, self.copies(self.option(item, j), c))
                    if most:
                        self.count(item, -1)
                        for j in range(before - 1, -1, -1):
                            if self.copies(self.option(item, j), c) < most:
                                self.drop(item, j)
                        self.count(item, 1)
            for item in range(self.n_items):
                choice.push_back(self.preferred(item))
        return integers(choice)
