# The hidden Markov model of Li and Stephens (2003): a target copies one donor at each column, now
# and then switches to any other, and pays a factor for each mismatch. A donor's weight is its
# forward or backward probability, and their product is its posterior.

cdef enum:
    RUN = 0  # known columns, taken together
    GAP = 1
    HETEROZYGOTE = 2


cdef struct Step:
    uint64_t once  # the lanes with a mismatch in a run; the carriers in a step of another kind
    uint64_t twice
    int32_t column
    int32_t kind
    float switch_probability  # of a change of donor since the step before


@cython.final
cdef class Chain:
    """The steps of one target, and the changes of donor counted over all targets so far."""

    cdef Donors donors
    cdef const uint64_t[::1] context, breaks
    cdef const double[::1] distance
    cdef float mismatch
    cdef float[:, ::1] penalty_table
    cdef const float *penalties
    cdef uint8_t[::1] step_space
    cdef Step *steps
    cdef Py_ssize_t count
    cdef readonly double[::1] excess_switches
    """Differences along the columns of: changes of donor found, over changes expected."""

    def __init__(self, Donors donors, context, breaks, distance, float mismatch):
        self.donors, self.context, self.breaks = donors, context, breaks
        self.distance, self.mismatch = distance, mismatch
        bits = np.arange(256)[:, None] >> np.arange(8) & 1
        self.penalty_table = np.where(bits, mismatch, 1).astype(np.float32)
        self.penalties = &self.penalty_table[0, 0]
        self.step_space = np.empty((len(distance) + 1) * sizeof(Step), np.uint8)
        self.steps = <Step *>&self.step_space[0]
        self.excess_switches = np.zeros(len(distance) + 1)

    cdef void lay_out(self, const uint64_t *alleles, const uint64_t *known, const uint64_t *gaps,
                      const uint64_t *heterozygous) noexcept nogil:
        """Make the steps. A gap whose allele no donor carries needs none, nor does a run in which
        no donor differs. A step is written first and then kept or not, which spares a branch."""
        cdef uint64_t block[64]
        cdef uint64_t before[64][2]
        cdef uint64_t once = 0, twice = 0, usable, singles, stops, single, going_on, lanes
        cdef uint64_t heterozygote = 0
        cdef Py_ssize_t word, i, column, first = 0
        cdef Step *step = self.steps
        for word in range(self.context.shape[0]):
            if heterozygous != NULL:
                heterozygote = heterozygous[word]
            usable = known[word] & self.context[word] & ~heterozygote
            singles = self.donors.read_word(word, alleles[word] & usable,
                                            usable | gaps[word] | heterozygote, block)
            singles = singles & gaps[word] | heterozygote
            stops = singles | self.breaks[word]
            for i in range(64):  # one loop of a fixed length is faster than one for each run
                before[i][0], before[i][1] = once, twice
                going_on, lanes = (stops >> i & 1) - 1, block[i] & ((singles >> i & 1) - 1)
                twice = (twice | once & lanes) & going_on
                once = once & going_on | lanes
            while stops:
                i = lowest_bit(stops)
                stops &= stops - 1
                column, single = 64 * word + i, singles >> i & 1
                step[0] = Step(before[i][0], before[i][1], (first + column - 1) >> 1, RUN, 0)
                step += before[i][0] != 0
                step[0] = Step(block[i], 0, column, GAP + (heterozygote >> i & 1), 0)
                step += single
                first = column + single
        step[0] = Step(once, twice, (first + self.distance.shape[0] - 1) >> 1, RUN, 0)
        self.count = step - self.steps + (once != 0)
        self.space_out()
        self.donors.rewind()

    cdef inline void space_out(self) noexcept nogil:
        cdef Py_ssize_t t
        cdef float apart
        for t in range(1, self.count):
            apart = self.distance[self.steps[t].column] - self.distance[self.steps[t - 1].column]
            self.steps[t].switch_probability = apart / (ONE + apart)
        self.steps[0].switch_probability = self.steps[self.count].switch_probability = 1

    cdef inline float advance(self, float *weights, float total, float switch, uint64_t once,
                              uint64_t twice) noexcept nogil:
        """From weights that sum to ``total``; returns the new sum."""
        return lanes_advance(weights, (ONE - switch) / total, switch / LANES, once, twice,
                             self.penalties)

    cdef inline void count_switches(self, Py_ssize_t step, double ratio) noexcept nogil:
        if step:
            self.excess_switches[self.steps[step - 1].column + 1] += ratio - 1
            self.excess_switches[self.steps[step].column + 1] -= ratio - 1


cdef inline float transition(float *weights, float total, float switch) noexcept nogil:
    lanes_transition(weights, (ONE - switch) / total, switch / LANES)
    return 1


cdef inline float uniform(float *weights) noexcept nogil:
    cdef int lane
    for lane in range(LANES):
        weights[lane] = 1.0 / LANES
    return 1


cdef aligned(Py_ssize_t rows, Py_ssize_t width):
    """Room for floats that starts with a line of the cache, so that no vector lies across two."""
    space = np.empty(rows * width + 16, np.float32)
    return space[-space.ctypes.data % 64 // 4:][:rows * width].reshape(rows, width)
