# The 64 donors of one target at each column. A lane keeps its donor until that is the one least
# recently seen among the target's longest matches, and a new match needs the room.

cdef struct Swap:
    int32_t column
    int32_t lane
    int32_t donor


@cython.final
cdef class Donors:
    cdef Sorter sorter
    cdef const uint64_t[:, ::1] haplotypes
    cdef Py_ssize_t ploidy, depth, swap_count, swaps_done, lanes_used
    cdef int8_t[::1] lane_of
    cdef int32_t[:, ::1] swap_space
    cdef Swap *swaps
    cdef int32_t first[LANES]
    cdef int32_t current[LANES]
    cdef int32_t seen[LANES]
    # A ring of the lanes from the stalest to the freshest, closed by the entry LANES.
    cdef uint8_t fresher[LANES + 1]
    cdef uint8_t staler[LANES + 1]

    def __init__(self, Sorter sorter, haplotypes, Py_ssize_t ploidy, Py_ssize_t depth):
        """Each checkpoint offers the ``depth`` longest matches of each haplotype of a target."""
        self.sorter, self.haplotypes, self.ploidy, self.depth = sorter, haplotypes, ploidy, depth
        self.lane_of = np.full(len(haplotypes), -1, np.int8)
        self.swap_space = np.empty((2 * depth * len(sorter.checkpoints) + 1, 3), np.int32)
        self.swaps = <Swap *>&self.swap_space[0, 0]

    cdef bint choose(self, int32_t row, int copies) noexcept nogil:
        """For ``copies`` rows from ``row`` together. False if no other sample has a haplotype."""
        cdef Py_ssize_t checkpoint, lane, copy
        self.swap_count = self.lanes_used = 0
        self.fresher[LANES] = self.staler[LANES] = LANES
        for checkpoint in range(self.sorter.checkpoints.shape[0]):
            for copy in range(copies):
                self.offer_matches(checkpoint, row + copy)
        for lane in range(self.lanes_used):
            self.lane_of[self.current[lane]] = -1
        if self.lanes_used == 0:
            return False
        for lane in range(self.lanes_used, LANES):
            self.first[lane] = self.first[lane - self.lanes_used]
        if self.sorter.backward:
            self.turn_round()
        self.rewind()
        return True

    cdef void turn_round(self) noexcept nogil:
        """Tell from the left the swaps that were made from the right."""
        cdef Py_ssize_t i, count = self.swap_count
        cdef Swap *swap
        for i in range(count):
            swap = &self.swaps[i]
            self.first[swap.lane], swap.donor = swap.donor, self.first[swap.lane]
            swap.column = self.sorter.columns - swap.column
        for i in range(count // 2):
            self.swaps[i], self.swaps[count - 1 - i] = self.swaps[count - 1 - i], self.swaps[i]

    cdef inline void offer_matches(self, Py_ssize_t checkpoint, int32_t row) noexcept nogil:
        cdef const int32_t *order = &self.sorter.orders[checkpoint, 0]
        cdef const int32_t *start = &self.sorter.starts[checkpoint, 0]
        cdef int32_t column = self.sorter.checkpoints[checkpoint], never = column + 2
        cdef Py_ssize_t size = self.sorter.size, up = self.sorter.ranks[checkpoint, row], down = up
        cdef int32_t above = 0, below = 0, donor, own = row - row % self.ploidy
        cdef Py_ssize_t _, upward
        for _ in range(min(self.depth, size - 1)):
            above = max(above, start[up]) if up > 0 else never
            below = max(below, start[down + 1]) if down + 1 < size else never
            upward = above < below
            up -= upward
            down += 1 - upward
            donor = order[up if upward else down]
            if <size_t>(donor - own) >= <size_t>self.ploidy:
                self.admit(donor, column)

    cdef inline void admit(self, int32_t donor, int32_t column) noexcept nogil:
        cdef Py_ssize_t lane = self.lane_of[donor]
        if lane < 0 and self.lanes_used < LANES:
            lane = self.lanes_used
            self.lanes_used += 1
            self.first[lane] = donor
        else:
            if lane < 0:
                lane = self.fresher[LANES]
                self.lane_of[self.current[lane]] = -1
                # Early between the two sightings, since a match is seen only after it begins.
                # Both sightings only move on, so the swaps come in column order.
                self.swaps[self.swap_count] = Swap((2 * self.seen[lane] + column) // 3,
                                                   lane, donor)
                self.swap_count += 1
            self.fresher[self.staler[lane]] = self.fresher[lane]
            self.staler[self.fresher[lane]] = self.staler[lane]
        self.lane_of[donor] = lane
        self.current[lane] = donor
        self.seen[lane] = column
        self.staler[lane] = self.staler[LANES]
        self.fresher[lane] = LANES
        self.fresher[self.staler[LANES]] = lane
        self.staler[LANES] = lane

    cdef inline void rewind(self) noexcept nogil:
        memcpy(self.current, self.first, sizeof(self.first))
        self.swaps_done = 0

    cdef inline void move_to(self, Py_ssize_t column) noexcept nogil:
        """Make ``current`` the donors of a column further right."""
        while self.swaps_done < self.swap_count and self.swaps[self.swaps_done].column <= column:
            self.current[self.swaps[self.swaps_done].lane] = self.swaps[self.swaps_done].donor
            self.swaps_done += 1

    cdef void read_word(self, Py_ssize_t word, uint64_t flip, uint64_t keep,
                        uint64_t *block) noexcept nogil:
        """For the next 64 columns, the lanes in which ``(allele ^ flip) & keep`` is set."""
        cdef const uint64_t *words = &self.haplotypes[0, word]
        cdef Py_ssize_t lane, stride = self.haplotypes.shape[1]
        cdef Swap swap
        cdef uint64_t after
        for lane in range(LANES):
            block[lane] = words[self.current[lane] * stride]
        while self.swaps_done < self.swap_count:
            swap = self.swaps[self.swaps_done]
            if swap.column >> 6 > word:
                break
            after = ~0ULL << (swap.column & 63)
            block[swap.lane] ^= (block[swap.lane] ^ words[swap.donor * stride]) & after
            self.current[swap.lane] = swap.donor
            self.swaps_done += 1
        for lane in range(LANES):
            block[lane] = (block[lane] ^ flip) & keep
        transpose_block(block)
