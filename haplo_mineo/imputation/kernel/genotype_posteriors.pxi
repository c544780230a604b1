# From a chosen call to the probability of every genotype, with the gap's own reads if it has any.

# Of an allele that has no column, in a gap with reads: below a singleton's in most cohorts.
cdef double UNSEEN_ODDS = 1e-4
# A phased polyploid with more orders of its alleles is not weighed. A hexaploid may have 4.
cdef double MOST_STATES = 4096


def weigh(const int16_t[:, ::1] given, int16_t[:, ::1] calls, const uint8_t[::1] forms,
          const int64_t[::1] starts, const int16_t[::1] names, const int16_t[::1] majors,
          const float[:, ::1] odds, float[::1] chances, const int32_t[::1] n_alleles,
          const int64_t[::1] places, const int64_t[::1] sizes, float[::1] values):
    """Genotype posteriors of the ``calls`` that ``choose`` made of ``given``.

    Each call keeps its calibrated chance, and the other states share the rest by their odds.
    A call's ``sizes`` genotypes are at ``places`` in ``values``. If those hold likelihoods and not
    zeros, they are multiplied in, and the call and its chance are chosen again.
    """
    cdef Py_ssize_t i, width = given.shape[1], most = np.max(n_alleles, initial=1)
    cdef Py_ssize_t terms = odds.shape[1]
    cdef double[:, ::1] scores = np.ones((max(terms, width + 1, 3), most))
    cdef double[::1] sums = np.empty(np.max(sizes, initial=1))
    cdef int16_t[:, ::1] room = np.empty((3, width), np.int16)
    cdef Gap gap
    gap.scores, gap.stride, gap.heterozygote = &scores[0, 0], most, &scores[terms - 1, 0]
    gap.state, gap.best, gap.ordered = &room[0, 0], &room[1, 0], &room[2, 0]
    with nogil:
        for i in range(calls.shape[0]):
            gap.given, gap.form, gap.n_alleles = &given[i, 0], forms[i], n_alleles[i]
            if sizes[i] and measure(&gap, &calls[i, 0], width, &values[places[i]], sizes[i]):
                score_alleles(&gap, majors[i], names, odds, starts[i], starts[i + 1])
                chances[i] = weigh_gap(&gap, &calls[i, 0], chances[i], &values[places[i]],
                                       &sums[0], sizes[i])
            elif sizes[i]:
                memset(&values[places[i]], 0, sizes[i] * sizeof(float))


cdef struct Gap:  # A state is one way to fill it.
    const int16_t *given
    int16_t *state
    int16_t *best
    int16_t *ordered
    double *scores  # terms × alleles
    double *heterozygote
    Py_ssize_t stride, ploidy, n_alleles
    uint8_t form
    bint blank, has_reads


cdef bint measure(Gap *gap, const int16_t *call, Py_ssize_t width, const float *likelihoods,
                  Py_ssize_t size) noexcept nogil:
    """Set what depends on the call, and return whether it can be weighed."""
    cdef double states = 1
    cdef Py_ssize_t genotype
    gap.ploidy, gap.blank, gap.has_reads = 0, True, False
    while gap.ploidy < width and gap.given[gap.ploidy] >= -1:
        if not 0 <= call[gap.ploidy] < gap.n_alleles:
            return False
        gap.blank &= gap.given[gap.ploidy] < 0
        states *= gap.n_alleles if gap.given[gap.ploidy] < 0 else 1
        gap.ploidy += 1
    for genotype in range(size):
        gap.has_reads |= likelihoods[genotype] != likelihoods[0]
    return gap.form == SAME or states <= MOST_STATES


cdef void score_alleles(Gap *gap, int16_t major, const int16_t[::1] names,
                        const float[:, ::1] odds, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
    """The alleles that have no column share the odds of the column that nobody carries."""
    cdef Py_ssize_t term, column, allele, terms = odds.shape[1]
    cdef double unseen
    cdef double *scores
    for term in range(terms):
        scores = gap.scores + term * gap.stride
        unseen = 1 if term == terms - 1 else UNSEEN_ODDS if gap.has_reads else 1e-30
        if last > first and names[first] < 0:
            unseen = exp(odds[first, term]) / (1 if term == terms - 1 else gap.n_alleles - 1)
        for allele in range(gap.n_alleles):
            scores[allele] = 1 if allele == major else unseen
        for column in range(first, last):
            if names[column] >= 0:
                scores[names[column]] = exp(odds[column, term])


cdef double weigh_gap(Gap *gap, int16_t *call, double chance, float *values, double *sums,
                      Py_ssize_t size) noexcept nogil:
    cdef double others = 0, total = 0, top = -1, share
    cdef Py_ssize_t genotype
    cdef bint more = first_state(gap)
    while more:
        others += 0 if is_state(gap, call) else state_score(gap)
        more = next_state(gap)
    if gap.has_reads:
        chance = min(chance, 1 - 1e-7)  # the least that a float tells from certainty
    memset(sums, 0, size * sizeof(double))
    more = first_state(gap)
    while more:
        genotype = genotype_index(gap)
        share = chance if is_state(gap, call) else (1 - chance) * state_score(gap) / others
        share *= values[genotype] + 1e-30 if gap.has_reads else 1
        sums[genotype] += share
        total += share
        if share > top:
            top = share
            memcpy(gap.best, gap.state, gap.ploidy * sizeof(int16_t))
        more = next_state(gap)
    for genotype in range(size):
        values[genotype] = sums[genotype] / total
    if not gap.has_reads:
        return chance
    memcpy(call, gap.best, gap.ploidy * sizeof(int16_t))
    return top / total


cdef inline bint first_state(Gap *gap) noexcept nogil:
    cdef Py_ssize_t copy
    for copy in range(gap.ploidy):
        gap.state[copy] = max(gap.given[copy], 0)
    return True


cdef inline bint next_state(Gap *gap) noexcept nogil:
    """Count up in the unknown copies. An unordered pair has its lower allele first."""
    cdef Py_ssize_t copy, other
    for copy in range(gap.ploidy):
        if gap.given[copy] >= 0:
            continue
        if gap.state[copy] + 1 < gap.n_alleles and not (
            gap.form == UNORDERED and gap.blank and copy == 0 and gap.state[0] == gap.state[1]
        ):
            gap.state[copy] += 1
            for other in range(copy + 1, gap.ploidy if gap.form == SAME else 0):
                gap.state[other] = gap.state[copy] if gap.given[other] < 0 else gap.given[other]
            return True
        if gap.form == SAME:
            break
        gap.state[copy] = 0
    return False


cdef inline bint is_state(Gap *gap, const int16_t *call) noexcept nogil:
    cdef Py_ssize_t copy
    for copy in range(gap.ploidy):
        if gap.state[copy] != call[copy]:
            return False
    return True


cdef inline double state_score(Gap *gap) noexcept nogil:
    cdef double score = 1
    cdef Py_ssize_t copy
    if gap.form == ORDERED or gap.form == UNORDERED:
        return pair_score(gap.state[0], gap.state[1], gap.form == ORDERED, gap.blank, gap.scores,
                          gap.scores + gap.stride, gap.heterozygote)
    for copy in range(gap.ploidy):
        if gap.given[copy] < 0 and gap.form == SAME:
            return gap.scores[gap.state[copy]]
        if gap.given[copy] < 0:
            score *= gap.scores[copy * gap.stride + gap.state[copy]]
    return score


cdef inline Py_ssize_t genotype_index(Gap *gap) noexcept nogil:
    """As in model/posteriors.py."""
    cdef Py_ssize_t copy, place, index = 0, count
    for copy in range(gap.ploidy):
        place = copy
        while place and gap.ordered[place - 1] > gap.state[copy]:
            gap.ordered[place] = gap.ordered[place - 1]
            place -= 1
        gap.ordered[place] = gap.state[copy]
    for copy in range(gap.ploidy):
        count = 1
        for place in range(copy + 1):
            count = count * (gap.ordered[copy] + place) // (place + 1)
        index += count
    return index
