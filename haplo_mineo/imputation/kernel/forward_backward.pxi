# The donors' votes on the gaps of haplotypes whose phase is given.

cpdef enum Vote:
    # The carriers' share of the witnesses' weights raised to the powers 0, 1/2, 1 and 2.
    HEADS, ROOTS, WEIGHTS, SQUARES,
    # The sum of the squared weights; the witnesses' share of all weight; how well the donors that
    # match on the left are those that match on the right; the passes in which a donor dissented.
    FOCUS, WITNESSED, AGREEMENT, PASSES,
    # Not the donors' vote: what a regression on the columns nearby predicts.
    REGRESSION,
    VOTES


@cython.final
cdef class Ballot:
    """What stays the same from pass to pass, and the votes added up so far.

    ``known`` and ``gaps`` have a row for each haplotype. ``witnesses``, by column, are the cells
    that may vote. ``wanted`` has a row for each sample, and each of its bits a row in ``votes``.
    """

    cdef const uint64_t[:, ::1] known, gaps, witnesses, wanted
    cdef const int64_t[:, ::1] before
    cdef float[:, :, ::1] votes

    def __init__(self, known, gaps, witnesses, wanted, before, votes):
        self.known, self.gaps, self.witnesses = known, gaps, witnesses
        self.wanted, self.before, self.votes = wanted, before, votes

    cdef inline float *votes_at(self, Py_ssize_t sample, Py_ssize_t column) noexcept nogil:
        cdef uint64_t word = self.wanted[sample, column >> 6]
        if not word >> (column & 63) & 1:
            return NULL
        word &= ~(~0ULL << (column & 63))
        return &self.votes[self.before[sample, column >> 6] + count_bits(word), 0, 0]

    cdef inline void look_ahead(self, Chain chain, Py_ssize_t t, Py_ssize_t sample) noexcept nogil:
        """Ask for the memory that a gap a few steps on will need."""
        if t + 6 >= chain.count or chain.steps[t + 6].kind != GAP:
            return
        cdef Py_ssize_t column = chain.steps[t + 6].column
        prefetch(&self.witnesses[column, 0])
        prefetch(&self.witnesses[column, min(8, self.witnesses.shape[1] - 1)])
        prefetch(self.votes_at(sample, column))

    cdef inline uint64_t witnesses_at(self, Donors donors, Py_ssize_t column) noexcept nogil:
        cdef const uint64_t *known = &self.witnesses[column, 0]
        cdef uint64_t low = 0, high = 0
        cdef Py_ssize_t lane
        donors.move_to(column)
        for lane in range(31, -1, -1):
            low = 2 * low + bit(known, donors.current[lane])
            high = 2 * high + bit(known, donors.current[lane + 32])
        return high << 32 | low


cdef inline void tally(const float *left, const float *right, uint64_t carriers,
                       uint64_t witnesses, float overlap, float *votes) noexcept nogil:
    """``overlap`` is the sum of left * right, and there is a witness."""
    cdef float weights[LANES]
    cdef float total = lanes_product(left, right, witnesses, weights)
    lanes_tally(weights, total, carriers, votes + <int>ROOTS)
    votes[<int>HEADS] = count_bits(carriers & witnesses) / <float>count_bits(witnesses)
    votes[<int>WITNESSED] = total / overlap
    votes[<int>AGREEMENT] = overlap
    votes[<int>PASSES] = 1


@cython.final
cdef class Voter:
    cdef Chain chain
    cdef Ballot ballot
    cdef float[:, ::1] rights
    cdef float[::1] totals

    def __init__(self, Chain chain, Ballot ballot):
        self.chain, self.ballot = chain, ballot
        self.rights = np.empty((len(chain.distance), LANES), np.float32)
        self.totals = np.empty(len(chain.distance), np.float32)

    def run(self, const int32_t[::1] rows, uint64_t[:, ::1] guesses, bint scoring):
        """Guess the gaps of the rows afresh, and if ``scoring`` add the votes to the ballot."""
        cdef Py_ssize_t i, row, word
        cdef Donors donors = self.chain.donors
        with nogil:
            for i in range(rows.shape[0]):
                row = rows[i]
                if not donors.choose(row, 1):
                    continue
                self.chain.lay_out(&donors.haplotypes[row, 0], &self.ballot.known[row, 0],
                                   &self.ballot.gaps[row, 0], NULL)
                for word in range(guesses.shape[1]):
                    guesses[row, word] &= ~self.ballot.gaps[row, word]
                self.go_right(self.go_left(), row, &guesses[row, 0], scoring)

    cdef Py_ssize_t go_left(self) noexcept nogil:
        """Keep the weights from the right at each gap; returns how many gaps."""
        cdef float weights[LANES]
        cdef float total = level(weights)
        cdef Py_ssize_t t, kept = 0
        cdef Step *step
        for t in range(self.chain.count - 1, -1, -1):
            step = &self.chain.steps[t]
            if step.kind == RUN:
                total = self.chain.advance(weights, total, step[1].jump, step.once, step.twice)
            else:
                total = drift(weights, total, step[1].jump)
                memcpy(&self.rights[kept, 0], weights, sizeof(weights))
                kept += 1
            self.totals[t] = total
        return kept

    cdef void go_right(self, Py_ssize_t kept, Py_ssize_t row, uint64_t *guesses,
                       bint scoring) noexcept nogil:
        cdef float weights[LANES]
        cdef float total = level(weights)
        # LANES times the sum of left * right, which the two passes' totals give without a product.
        cdef double overlap = 1
        cdef Py_ssize_t t, sample = row // self.chain.donors.ploidy
        cdef Step *step
        for t in range(self.chain.count):
            step = &self.chain.steps[t]
            self.chain.count_jumps(t, 1 / overlap)
            self.ballot.look_ahead(self.chain, t, sample)
            if step.kind == RUN:
                total = self.chain.advance(weights, total, step.jump, step.once, step.twice)
                overlap *= self.totals[t] / total
            else:
                total = drift(weights, total, step.jump)
                kept -= 1
                put_bit(guesses, step.column, self.poll(
                    weights, &self.rights[kept, 0], step, row, overlap / LANES, scoring))

    cdef inline bint poll(self, const float *left, const float *right, Step *step, Py_ssize_t row,
                          float overlap, bint scoring) noexcept nogil:
        cdef Py_ssize_t ploidy = self.chain.donors.ploidy, i
        cdef float *totals = self.ballot.votes_at(row // ploidy, step.column) if scoring else NULL
        cdef float votes[<int>VOTES]
        cdef uint64_t witnesses
        if totals == NULL:
            lanes_split(left, right, step.once, votes)
            return votes[1] > votes[0]
        witnesses = self.ballot.witnesses_at(self.chain.donors, step.column)
        if not witnesses & step.once:
            return False
        tally(left, right, step.once, witnesses, overlap, votes)
        totals += row % ploidy * <int>VOTES
        for i in range(<int>REGRESSION):
            totals[i] += votes[i]
        return votes[<int>WEIGHTS] > 0.5
