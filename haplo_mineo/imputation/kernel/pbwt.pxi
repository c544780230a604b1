# The positional Burrows-Wheeler transform (Durbin, 2014): haplotypes sorted by what lies to the
# left of a column, so that the longest matches of each are beside it.

cdef enum:
    REACH = 3  # neighbours on each side that count toward a first guess, which need only be rough
    ROUNDS = 3  # of guessing at a column with unphased calls, whose neighbours are guesses too
    STRETCH = 16  # of the order, which is moved whole if none of it carries the allele
    MOST_DEPTH = 32  # matches taken at once; half the lanes


@cython.final
cdef class Pbwt:
    """Sorts the ``rows`` of a plane by column, and keeps the order at each checkpoint.

    A ``backward`` one goes from the right, and numbers the columns from there.
    """

    cdef readonly int32_t[::1] checkpoints
    cdef readonly int32_t[:, ::1] orders, starts, ranks
    cdef Py_ssize_t size, columns
    cdef bint backward
    # start[i] is the column from which order[i] and order[i - 1] match.
    cdef int32_t[::1] order, start, spare_order, spare_start, rank, open_rows
    cdef float[::1] lean

    def __init__(self, rows, Py_ssize_t haplotypes, checkpoints, bint backward):
        self.size, self.backward = len(rows), backward
        self.checkpoints = checkpoints
        self.orders, self.starts = np.empty((2, len(checkpoints), self.size), np.int32)
        self.ranks = np.empty((len(checkpoints), haplotypes), np.int32)
        self.order = np.array(rows, np.int32)
        self.start, self.spare_order, self.spare_start = np.zeros((3, self.size), np.int32)
        self.rank, self.open_rows = np.zeros((2, haplotypes), np.int32)
        self.lean = np.zeros(haplotypes, np.float32)

    def sweep(self, uint64_t[:, ::1] alleles, const uint8_t[::1] context,
              const uint64_t[:, ::1] unknown=None, const uint64_t[:, ::1] unphased_het=None):
        """Go through the context columns.

        With ``unknown`` and ``unphased_het``, guess those cells of ``alleles`` on the way. A cell
        of the latter and the next are the two alleles of a heterozygote, in either order.
        """
        cdef Py_ssize_t passed, column, kept = 0, i
        cdef bint guessing = unknown is not None
        self.columns = alleles.shape[0]
        with nogil:
            for passed in range(self.columns):
                column = self.columns - 1 - passed if self.backward else passed
                if context[column]:
                    if guessing:
                        self.guess(passed, &alleles[column, 0], &unknown[column, 0],
                                   &unphased_het[column, 0], alleles.shape[1])
                    self.sort(passed, &alleles[column, 0])
                if kept < self.checkpoints.shape[0] and self.checkpoints[kept] == passed:
                    for i in range(self.size):
                        self.orders[kept, i] = self.order[i]
                        self.starts[kept, i] = self.start[i]
                        self.ranks[kept, self.order[i]] = i
                    kept += 1

    cdef inline void look_ahead(self, Py_ssize_t checkpoint, int32_t row) noexcept nogil:
        """Each checkpoint lies far from the last in memory: ask for it before it is needed."""
        if checkpoint + 8 >= self.ranks.shape[0]:
            return
        prefetch(&self.ranks[checkpoint + 8, row])
        cdef Py_ssize_t rank = self.ranks[checkpoint + 3, row]
        cdef Py_ssize_t low = max(rank - 7, 0), high = min(rank + 8, self.size - 1)
        prefetch(&self.orders[checkpoint + 3, low])
        prefetch(&self.orders[checkpoint + 3, high])
        prefetch(&self.starts[checkpoint + 3, low])
        prefetch(&self.starts[checkpoint + 3, high])

    cdef inline const int32_t *longest_matches(self, Py_ssize_t checkpoint, int32_t row,
                                               Py_ssize_t depth) noexcept nogil:
        """The row and its ``depth`` longest matches, which are adjacent in the order."""
        cdef const int32_t *start = &self.starts[checkpoint, 0]
        cdef Py_ssize_t rank = self.ranks[checkpoint, row], step, ups = 0
        cdef Py_ssize_t most = min(depth, rank), least = max(0, depth - (self.size - 1 - rank))
        cdef int32_t below[MOST_DEPTH + 1]
        cdef int32_t since = 0
        for step in range(depth - least):
            below[step] = since = max(since, start[rank + step + 1])
        since = 0
        # The nth above is taken if it beats the one below whose place it would have.
        for step in range(most):
            since = max(since, start[rank - step])
            ups += step < least or since < below[depth - 1 - step]
        return &self.orders[checkpoint, rank - ups]

    cdef inline const int32_t *longest_among(self, Py_ssize_t checkpoint, int32_t row,
                                             Py_ssize_t depth, const uint8_t *eligible,
                                             int32_t *matches) noexcept nogil:
        """The same among the ``eligible`` rows, put in ``matches``. The row fills any room left."""
        cdef const int32_t *order = &self.orders[checkpoint, 0]
        cdef const int32_t *start = &self.starts[checkpoint, 0]
        cdef Py_ssize_t rank = self.ranks[checkpoint, row], up = rank - 1, down = rank + 1, count = 0
        cdef int32_t never = self.columns + 1
        cdef int32_t above = start[rank] if up >= 0 else never
        cdef int32_t below = start[down] if down < self.size else never
        while count < depth and min(above, below) < never:
            if above < below:
                matches[count] = order[up]
                above = max(above, start[up]) if up else never
                up -= 1
            else:
                matches[count] = order[down]
                down += 1
                below = max(below, start[down]) if down < self.size else never
            count += eligible[matches[count]]
        for rank in range(count, depth + 1):
            matches[rank] = row
        return matches

    cdef void sort(self, int32_t column, const uint64_t *alleles) noexcept nogil:
        cdef int32_t *order = &self.order[0]
        cdef int32_t *start = &self.start[0]
        cdef int32_t *later = &self.spare_order[0]
        cdef int32_t *later_start = &self.spare_start[0]
        cdef int32_t row, carries, since_zero = column + 1, since_one = column + 1
        cdef Py_ssize_t stretch, first, i, zeros = 0, ones = 0
        for stretch in range((self.size + STRETCH - 1) // STRETCH):
            first = stretch * STRETCH
            if first + STRETCH <= self.size and not any_carries(alleles, order + first):
                since_zero = max(since_zero, start[first])
                move_stretch(order + zeros, order + first)
                since_one = max(since_one, move_stretch(start + zeros, start + first))
                start[zeros], since_zero = since_zero, 0
                zeros += STRETCH
                continue
            # Writing to both sides and moving on in one avoids a branch that cannot be predicted.
            for i in range(first, min(first + STRETCH, self.size)):
                row = order[i]
                carries = bit(alleles, row)
                since_zero = max(since_zero, start[i])
                since_one = max(since_one, start[i])
                order[zeros] = later[ones] = row
                start[zeros] = since_zero
                later_start[ones] = since_one
                zeros += 1 - carries
                ones += carries
                since_zero &= -carries
                since_one &= carries - 1
        memcpy(order + zeros, later, ones * sizeof(int32_t))
        memcpy(start + zeros, later_start, ones * sizeof(int32_t))

    cdef float neighbours_allele(self, int32_t column, Py_ssize_t rank) noexcept nogil:
        """From -1 to 1: the neighbours' alleles, weighted by the square of their match."""
        cdef float total = 1e-3, said = 0, weight
        cdef int32_t above = 0, below = 0
        cdef Py_ssize_t step
        for step in range(1, REACH + 1):
            if rank - step >= 0:
                above = max(above, self.start[rank - step + 1])
                weight = column - above + 1
                total += weight * weight
                said += weight * weight * self.lean[rank - step]
            if rank + step < self.size:
                below = max(below, self.start[rank + step])
                weight = column - below + 1
                total += weight * weight
                said += weight * weight * self.lean[rank + step]
        return said / total

    cdef void guess(self, int32_t column, uint64_t *alleles, const uint64_t *unknown,
                    const uint64_t *unphased_het, Py_ssize_t words) noexcept nogil:
        cdef Py_ssize_t i, count = 0, turn, rounds = 1
        cdef int32_t row
        cdef uint64_t cells
        cdef float lean
        for i in range(words):
            cells = unknown[i] | unphased_het[i]
            if unphased_het[i]:
                rounds = ROUNDS
            while cells:
                self.open_rows[count] = 64 * i + lowest_bit(cells)
                count += 1
                cells &= cells - 1
        if count == 0:
            return
        for i in range(self.size):
            self.rank[self.order[i]] = i
            self.lean[i] = 2 * <int>bit(alleles, self.order[i]) - 1
        for i in range(count):
            row = self.open_rows[i]
            self.lean[self.rank[row]] = 0
            if bit(unphased_het, row):
                self.lean[self.rank[row + 1]] = 0
        for turn in range(rounds):
            for i in range(count):
                row = self.open_rows[i]
                lean = self.neighbours_allele(column, self.rank[row])
                if bit(unphased_het, row):
                    lean -= self.neighbours_allele(column, self.rank[row + 1])
                    lean = max(-1, min(1, lean))
                    self.lean[self.rank[row + 1]] = -lean
                    put_bit(alleles, row + 1, lean <= 0)
                self.lean[self.rank[row]] = lean
                put_bit(alleles, row, lean > 0)


cdef inline bint any_carries(const uint64_t *alleles, const int32_t *rows) noexcept nogil:
    cdef uint64_t found = 0
    cdef int i
    for i in range(STRETCH):
        found |= alleles[rows[i] >> 6] >> (rows[i] & 63)
    return found & 1


cdef inline int32_t move_stretch(int32_t *target, const int32_t *source) noexcept nogil:
    """The two may overlap. Returns the highest value."""
    cdef int32_t values[<int>STRETCH]
    cdef int32_t highest = 0
    cdef int i
    memcpy(values, source, sizeof(values))
    memcpy(target, values, sizeof(values))
    for i in range(STRETCH):
        highest = max(highest, values[i])
    return highest
