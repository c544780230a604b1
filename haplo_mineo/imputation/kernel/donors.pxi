# The 64 donors of one target at each column. A lane keeps its donor until that is the one least
# recently seen among the target's longest matches, and a new match needs the room.

cdef enum:
    NO_LANE = LANES
    BARRED = LANES + 1  # of the target's own sample or of its original, or not eligible
    FAVOURITES = 8  # of a haplotype, in each stretch of this many columns


cdef struct Swap:
    int32_t column
    int32_t lane
    int32_t donor


cdef struct Sighting:
    uint64_t lanes
    int32_t column


cdef struct Queue:
    # Sightings from `oldest` to `sifted` hold each lane once, at its last sighting among them.
    # `recent` has the lanes of those from there to `count`.
    Sighting *sightings
    Py_ssize_t oldest, sifted, count
    uint64_t recent


cdef inline Py_ssize_t take_stalest(Queue *queue) noexcept nogil:
    """A lane last seen at ``queue.oldest``. Constant time, on average."""
    cdef uint64_t stale, later
    cdef Py_ssize_t i
    while True:
        if queue.oldest == queue.sifted:
            later = 0
            for i in range(queue.count - 1, queue.oldest - 1, -1):
                queue.sightings[i].lanes &= ~later
                later |= queue.sightings[i].lanes
            # The newest sighting is still being added to.
            queue.sifted = queue.count - 1
            queue.recent = queue.sightings[queue.sifted].lanes
        stale = queue.sightings[queue.oldest].lanes & ~queue.recent
        if stale:
            queue.recent |= stale & -stale
            queue.sightings[queue.count - 1].lanes |= stale & -stale
            return lowest_bit(stale)
        queue.oldest += 1


@cython.final
cdef class Donors:
    cdef Pbwt pbwt
    cdef const uint64_t[:, ::1] haplotypes
    cdef Py_ssize_t ploidy, depth, swap_count, swaps_done, last_word
    cdef const int32_t[::1] originals
    cdef const uint8_t[::1] eligible
    cdef bint all_eligible
    cdef const int32_t *favourites
    """If not NULL: two lists for each stretch, whose donors are offered beside the matches."""
    cdef int16_t[::1] lane_of, at_rest
    cdef uint8_t[::1] swap_space, sighting_space
    cdef Swap *swaps
    cdef int32_t first[LANES]
    cdef int32_t current[LANES]
    cdef uint64_t word_read[64]

    def __init__(self, Pbwt pbwt, haplotypes, Py_ssize_t ploidy, Py_ssize_t depth,
                 originals=None, eligible=None):
        """Each checkpoint offers the ``depth`` longest matches of each haplotype of a target.

        They are taken from the ``eligible`` rows, or else from all. ``originals`` has for each
        sample the one that it is a duplicate of, or itself: it never copies from that one.
        """
        self.pbwt, self.haplotypes, self.ploidy = pbwt, haplotypes, ploidy
        self.depth = max(0, min(depth, MOST_DEPTH, pbwt.size - 1))
        samples = np.arange(len(haplotypes) // ploidy, dtype=np.int32)
        self.originals = samples if originals is None else originals
        self.all_eligible = eligible is None
        self.eligible = np.ones(len(haplotypes), np.uint8) if eligible is None else eligible
        self.at_rest = np.where(self.eligible, NO_LANE, BARRED).astype(np.int16)
        self.lane_of = np.array(self.at_rest)
        offers = 3 * len(pbwt.checkpoints) + 1
        self.sighting_space = np.empty(offers * sizeof(Sighting), np.uint8)
        self.swap_space = np.empty(offers * max(self.depth + 1, FAVOURITES) * sizeof(Swap), np.uint8)
        self.swaps = <Swap *>&self.swap_space[0]

    cdef bint choose(self, int32_t row, int copies) noexcept nogil:
        """For one or two rows together. False if no other sample has a haplotype."""
        cdef Py_ssize_t own = row - row % self.ploidy, lane, used
        cdef Py_ssize_t original = self.originals[row // self.ploidy] * self.ploidy
        for lane in range(self.ploidy):
            self.lane_of[own + lane] = self.lane_of[original + lane] = BARRED
        used = self.add_others(self.follow_matches(row, copies), row)
        for lane in range(self.ploidy):
            self.lane_of[own + lane] = self.at_rest[own + lane]
            self.lane_of[original + lane] = self.at_rest[original + lane]
        for lane in range(used):
            self.lane_of[self.current[lane]] = NO_LANE
        if used == 0:
            return False
        for lane in range(used, LANES):
            self.first[lane] = self.first[lane - used]
        if self.pbwt.backward:
            self.turn_round()
        self.rewind()
        return True

    cdef Py_ssize_t follow_matches(self, int32_t row, int copies) noexcept nogil:
        """Make ``first`` and the swaps; returns the number of lanes used."""
        cdef Queue queue = Queue(<Sighting *>&self.sighting_space[0], 0, 0, 0, 0)
        cdef int16_t *lane_of = &self.lane_of[0]
        cdef int32_t new_donors[MOST_DEPTH + 1]
        cdef int32_t found[MOST_DEPTH + 1]
        cdef const int32_t *matches
        cdef Py_ssize_t checkpoint, copy, i, lane, count, size, stretch, used = 0, swaps = 0
        cdef int32_t column
        cdef uint64_t seen
        for checkpoint in range(self.pbwt.checkpoints.shape[0]):
            column = self.pbwt.checkpoints[checkpoint]
            for copy in range(copies + 2 * (self.favourites != NULL)):
                size = self.depth + 1
                if copy >= copies:
                    stretch = self.pbwt.columns - 1 - column if self.pbwt.backward else column
                    size, stretch = FAVOURITES, stretch // FAVOURITES
                    matches = self.favourites + (2 * stretch + copy - copies) * FAVOURITES
                elif self.all_eligible:
                    self.pbwt.look_ahead(checkpoint, row + copy)
                    matches = self.pbwt.longest_matches(checkpoint, row + copy, self.depth)
                else:
                    matches = self.pbwt.longest_among(checkpoint, row + copy, self.depth,
                                                      &self.eligible[0], found)
                seen = count = 0
                for i in range(size):
                    lane = lane_of[matches[i]]
                    seen |= <uint64_t>(lane < LANES) << (lane & 63)
                    new_donors[count] = matches[i]
                    count += lane == NO_LANE
                queue.sightings[queue.count] = Sighting(seen, column)
                queue.count += 1
                queue.recent |= seen
                for i in range(count):
                    if used < LANES:
                        lane = used
                        used += 1
                        self.first[lane] = new_donors[i]
                        queue.sightings[queue.count - 1].lanes |= 1ULL << lane
                    else:
                        lane = take_stalest(&queue)
                        lane_of[self.current[lane]] = NO_LANE
                        # Early between the two sightings, since a match is seen only after it
                        # begins. Both only move on, so the swaps come in column order.
                        self.swaps[swaps] = Swap(
                            (2 * queue.sightings[queue.oldest].column + column) // 3, lane,
                            new_donors[i])
                        swaps += 1
                    lane_of[new_donors[i]] = lane
                    self.current[lane] = new_donors[i]
        self.swap_count = swaps
        return used

    cdef Py_ssize_t add_others(self, Py_ssize_t used, Py_ssize_t row) noexcept nogil:
        """Give the spare lanes to haplotypes from all through the order.

        On a short contig a target's matches are few, and all share its own guess at a gap.
        """
        cdef Py_ssize_t size = self.pbwt.size, stride = size // (LANES - used + 1) + 1, rank, turn
        cdef int32_t donor
        for turn in range(stride if used < LANES else 0):
            rank = (row + turn) % stride
            while rank < size:
                donor = self.pbwt.orders[0, rank]
                if self.lane_of[donor] == NO_LANE:
                    self.lane_of[donor] = used
                    self.first[used] = self.current[used] = donor
                    used += 1
                    if used == LANES:
                        return used
                rank += stride
        return used

    cdef void turn_round(self) noexcept nogil:
        """Tell from the left the swaps that were made from the right."""
        cdef Py_ssize_t i, count = self.swap_count
        cdef Swap *swap
        for i in range(count):
            swap = &self.swaps[i]
            self.first[swap.lane], swap.donor = swap.donor, self.first[swap.lane]
            swap.column = self.pbwt.columns - swap.column
        for i in range(count // 2):
            self.swaps[i], self.swaps[count - 1 - i] = self.swaps[count - 1 - i], self.swaps[i]

    cdef inline void rewind(self) noexcept nogil:
        memcpy(self.current, self.first, sizeof(self.first))
        self.swaps_done, self.last_word = 0, -1

    cdef inline void move_to(self, Py_ssize_t column) noexcept nogil:
        """Make ``current`` the donors of a column further right."""
        while self.swaps_done < self.swap_count and self.swaps[self.swaps_done].column <= column:
            self.current[self.swaps[self.swaps_done].lane] = self.swaps[self.swaps_done].donor
            self.swaps_done += 1

    cdef inline uint64_t lanes_at(self, const uint64_t *plane, Py_ssize_t stride,
                                  Py_ssize_t column) noexcept nogil:
        """The lanes whose donors have a bit of a plane by haplotype. Between two rewinds the plane
        must stay the same, and the columns go from left to right."""
        if column >> 6 != self.last_word:
            self.last_word = column >> 6
            self.move_to(64 * self.last_word - 1)
            self.read_from(plane + self.last_word, stride, self.last_word, 0, ~0ULL, self.word_read)
        return self.word_read[column & 63]

    cdef inline uint64_t read_word(self, Py_ssize_t word, uint64_t flip, uint64_t keep,
                                   uint64_t *block) noexcept nogil:
        """For the next 64 columns, the lanes in which ``(allele ^ flip) & keep`` is set.

        Returns the columns in which there are any.
        """
        return self.read_from(&self.haplotypes[0, word], self.haplotypes.shape[1], word, flip,
                              keep, block)

    cdef uint64_t read_from(self, const uint64_t *words, Py_ssize_t stride, Py_ssize_t word,
                            uint64_t flip, uint64_t keep, uint64_t *block) noexcept nogil:
        """The same from any plane by haplotype, in whose first row that word is at ``words``."""
        cdef Py_ssize_t i, lane
        cdef Swap swap
        cdef uint64_t after, any_set = 0
        for i in range(self.swaps_done, min(self.swaps_done + 24, self.swap_count)):
            prefetch(words + self.swaps[i].donor * stride)
        for lane in range(word % 8, LANES, 8):  # the next line of the cache, for each in turn
            prefetch(words + self.current[lane] * stride + 8)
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
            any_set |= block[lane]
        transpose_block(block)
        return any_set
