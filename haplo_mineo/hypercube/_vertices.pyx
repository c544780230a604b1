# distutils: language=c++
# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The largest sets of words that can share a haplotype.

Split the words on the first site at which no allele suits them all, sending a word down every
branch that it allows, until nothing is left to split on. Every maximal class is then a leaf. Whole
sets are intersected, never pairs, so words that agree two by two but not together stay apart.
"""

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from haplo_mineo._vectors cimport integers, words_of
from haplo_mineo.hypercube._bits cimport (
    Layout, allows, compatible, layout_of, lowest_bit, narrow, planes_of
)

cdef enum:
    # Comparing words pair by pair prunes well, but is worth it only up to this many pairs.
    PAIRS_WORTH_COMPARING = 1 << 16

cdef struct Member:
    int32_t word
    uint32_t duties  # which duties of its branch the word fulfils

cdef struct Branch:
    int64_t begin  # its members run from here to the top of the stack
    int64_t block  # earlier blocks hold no conflict
    # A class that allows a site's main allele is found under that allele, so each turn to another
    # allele adds the duty to keep a word that rules the main one out. One bit a duty.
    uint32_t duties


cdef class Splitter:
    cdef Layout layout
    cdef const uint64_t[:, ::1] bits
    cdef vector[Member] stack, members, either
    cdef vector[Branch] branches
    cdef vector[int64_t] bounds, leaves, tallies
    cdef vector[uint64_t] patterns
    cdef int64_t work
    cdef bint share  # False sends each word down one branch only

    cdef int64_t conflict_site(self, int64_t block) noexcept nogil:
        cdef uint64_t shared, common
        cdef int64_t plane
        cdef size_t i
        while block < self.layout.blocks:
            shared = 0
            for plane in range(self.layout.starts[block], self.layout.starts[block + 1]):
                common = ~(<uint64_t>0)
                for i in range(self.members.size()):
                    common &= self.bits[self.members[i].word, plane]
                shared |= common
            self.work -= self.members.size()
            if ~shared:
                return 64 * block + lowest_bit(~shared)
            block += 1
        return -1

    cdef int emit(self) except -1 nogil:
        cdef size_t i, begin = self.patterns.size()
        self.patterns.resize(begin + self.layout.width, ~(<uint64_t>0))
        for i in range(self.members.size()):
            narrow(self.layout, &self.patterns[begin], &self.bits[self.members[i].word, 0])
            self.leaves.push_back(self.members[i].word)
        self.bounds.push_back(self.leaves.size())
        # Kept leaves cost memory and later work, so they are charged more.
        self.work -= 32 * (self.members.size() + self.layout.width)
        return 0

    cdef int main_allele(self, int64_t site) except -1 nogil:
        cdef int allele, best = 0
        cdef int64_t tally
        cdef Member member
        self.tallies.resize(planes_of(self.layout, site))
        for allele in range(planes_of(self.layout, site)):
            tally = 0
            for member in self.members:
                tally += allows(self.layout, &self.bits[member.word, 0], site, allele)
            self.tallies[allele] = tally
            if self.tallies[allele] > self.tallies[best]:
                best = allele
        return best

    cdef bint suits_one(self, const uint64_t* word, int64_t begin, int64_t end) noexcept nogil:
        cdef int64_t i
        for i in range(begin, end):
            self.work -= 1
            if compatible(self.layout, word, &self.bits[self.stack[i].word, 0]):
                return True
        return False

    cdef int push(self, Branch parent, int64_t site, int allele, int main) except -1 nogil:
        """Stack the members that allow an allele, unless they cannot hold a new maximal class."""
        cdef Branch child = Branch(self.stack.size(), site >> 6, parent.duties)
        cdef uint32_t duty = 0 if allele == main else ~parent.duties & (parent.duties + 1)
        cdef uint32_t fulfilled = 0
        cdef int64_t i, top = child.begin
        cdef int turned = allele != main
        cdef Member member
        cdef const uint64_t* word
        self.stack.resize(top + self.tallies[allele] + 1)
        self.either.clear()
        for member in self.members:
            word = &self.bits[member.word, 0]
            i = allows(self.layout, word, site, allele)
            if i & turned & allows(self.layout, word, site, main):
                self.either.push_back(member)
                continue
            # Written either way and kept by the count: a branch here could not be predicted.
            self.stack[top] = Member(member.word, member.duties | duty)
            top += i
        cdef int64_t own = top - child.begin, shared = self.either.size()
        # A few shared words among many are cheaper to carry along than to compare.
        cdef bint compare = own * shared <= PAIRS_WORTH_COMPARING and own <= 16 * shared
        for i in range(shared if own and self.share else 0):
            word = &self.bits[self.either[i].word, 0]
            if not compare or self.suits_one(word, child.begin, child.begin + own):
                self.stack[top] = self.either[i]
                top += 1
        for i in range(child.begin, top):
            fulfilled |= self.stack[i].duties
        child.duties |= duty
        self.work -= self.members.size()
        if own and (fulfilled == child.duties or not self.share):
            self.branches.push_back(child)
        else:
            top = child.begin
        self.stack.resize(top)
        return 0

    cdef int run(self, size_t small) except -1 nogil:
        """Split until sets are classes or hold ``small`` words. False if the work runs out."""
        cdef Branch branch
        cdef int64_t site, word
        cdef int allele, main
        for word in range(self.bits.shape[0]):
            self.stack.push_back(Member(<int32_t>word, 0))
        self.branches.push_back(Branch(0, 0, 0))
        self.bounds.push_back(0)
        while not self.branches.empty():
            if self.share and self.work < 0:
                return False
            branch = self.branches.back()
            self.branches.pop_back()
            self.members.assign(self.stack.begin() + branch.begin, self.stack.end())
            self.stack.resize(branch.begin)
            site = self.conflict_site(branch.block) if self.members.size() > small else -1
            if site < 0:
                self.emit()
                continue
            main = self.main_allele(site)
            for allele in range(planes_of(self.layout, site) - 1, -1, -1):
                if self.tallies[allele]:
                    self.push(branch, site, allele, main)
        return True


cdef Splitter splitter(const uint64_t[:, ::1] bits, const int64_t[::1] starts):
    cdef Splitter made = Splitter()
    made.layout, made.bits = layout_of(starts), bits
    return made


def candidates(const uint64_t[:, ::1] bits, const int64_t[::1] starts, int64_t work):
    """Classes that include every maximal one, as ``(patterns, bounds, members)``.

    A pattern is the intersection of its members. None if ``work`` does not suffice.
    """
    cdef Splitter tree = splitter(bits, starts)
    cdef bint finished
    tree.work, tree.share = work, True
    with nogil:
        finished = tree.run(1)
    if not finished:
        return None
    return words_of(tree.patterns, tree.layout.width), integers(tree.bounds), integers(tree.leaves)


def chunks(const uint64_t[:, ::1] bits, const int64_t[::1] starts, size_t size):
    """Sets of similar words, as ``(bounds, members)``; each is a class or holds ``size`` at most."""
    cdef Splitter tree = splitter(bits, starts)
    with nogil:
        tree.run(size)
    return integers(tree.bounds), integers(tree.leaves)


cdef inline bint within(const uint64_t* x, const uint64_t* y, int64_t width) noexcept nogil:
    cdef int64_t plane
    for plane in range(width):
        if x[plane] & ~y[plane]:
            return False
    return True


def maximal_options(
    const uint64_t[:, ::1] patterns,
    const int64_t[::1] bounds,
    const int64_t[::1] members,
    int64_t n_words,
    int64_t work,
):
    """Drop classes inside another, while ``work`` lasts, and list the rest for each word.

    Returns the kept classes, and ``(offsets, options)`` in the kept classes' numbering.
    """
    cdef vector[int64_t] begin = vector[int64_t](n_words + 2), holders, kept, offsets, options
    cdef vector[int64_t] number = vector[int64_t](patterns.shape[0])
    cdef int64_t c, other, i, word, rarest, larger
    with nogil:
        for i in range(members.shape[0]):
            begin[members[i] + 2] += 1
        for word in range(n_words):
            begin[word + 2] += begin[word + 1]
        holders.resize(members.shape[0])
        for c in range(patterns.shape[0]):
            for i in range(bounds[c], bounds[c + 1]):
                holders[begin[members[i] + 1]] = c
                begin[members[i] + 1] += 1
        for c in range(patterns.shape[0]):
            rarest = members[bounds[c]]
            for i in range(bounds[c], bounds[c + 1]):
                word = members[i]
                if begin[word + 1] - begin[word] < begin[rarest + 1] - begin[rarest]:
                    rarest = word
            work -= begin[rarest + 1] - begin[rarest]
            number[c] = kept.size()
            for i in range(begin[rarest], begin[rarest + 1] if work >= 0 else 0):
                other = holders[i]
                larger = bounds[other + 1] - bounds[other] - (bounds[c + 1] - bounds[c])
                if (larger > 0 or (larger == 0 and other < c)) and within(
                    &patterns[other, 0], &patterns[c, 0], patterns.shape[1]
                ):
                    number[c] = -1
                    break
            if number[c] >= 0:
                kept.push_back(c)
        offsets.push_back(0)
        for word in range(n_words):
            for i in range(begin[word], begin[word + 1]):
                if number[holders[i]] >= 0:
                    options.push_back(number[holders[i]])
            offsets.push_back(options.size())
    return integers(kept), integers(offsets), integers(options)
