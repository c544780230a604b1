# From the log odds of each column to the likeliest call, and the chance that it is right.

cpdef enum Form:
    SEPARATE  # each copy by itself
    SAME  # one haplotype, however many copies are written
    ORDERED  # two haplotypes in a known order
    UNORDERED


def choose(int16_t[:, ::1] calls, const uint8_t[::1] forms, const int64_t[::1] starts,
           const int16_t[::1] names, const int16_t[::1] majors, const float[:, ::1] odds,
           float[::1] chances):
    """Fill the unknowns of ``calls``, whose columns are those from ``starts[i]`` to the next.

    Each of those columns has the allele in ``names``, and in ``odds`` the log odds
    that each copy carries it and then that just one of two does. An allele that nobody was seen to
    carry is named -1: it takes its share of the chance, and is never chosen.
    """
    cdef Py_ssize_t most = np.diff(starts).max(initial=0) + 1, i, copy, option, options
    cdef Py_ssize_t copies = odds.shape[1] - 1
    cdef double[:, ::1] scores = np.ones((max(copies, 2) + 1, most))
    cdef int16_t[::1] alleles = np.empty(most, np.int16)
    with nogil:
        for i in range(calls.shape[0]):
            options = starts[i + 1] - starts[i] + 1
            alleles[0] = majors[i]
            for option in range(1, options):
                alleles[option] = names[starts[i] + option - 1]
                for copy in range(copies + 1):
                    scores[copy, option] = exp(odds[starts[i] + option - 1, copy])
            if forms[i] == SEPARATE or forms[i] == SAME:
                chances[i] = choose_singly(&calls[i, 0], calls.shape[1], forms[i] == SAME,
                                           &alleles[0], options, &scores[0, 0], most)
            else:
                chances[i] = choose_pair(&calls[i, 0], forms[i] == ORDERED, &alleles[0], options,
                                         &scores[0, 0], &scores[1, 0], &scores[copies, 0])


cdef double choose_singly(int16_t *call, Py_ssize_t width, bint same, const int16_t *alleles,
                          Py_ssize_t options, const double *scores,
                          Py_ssize_t stride) noexcept nogil:
    cdef double chance = 1, total
    cdef Py_ssize_t copy, option, best
    cdef const double *own
    for copy in range(width):
        if call[copy] != -1:
            continue
        own = scores if same else scores + copy * stride
        best, total = 0, 0
        for option in range(options):
            total += own[option]
            if own[option] > own[best] and alleles[option] >= 0:
                best = option
        call[copy] = alleles[best]
        chance = own[best] / total * (1 if same else chance)
    return chance


cdef double choose_pair(int16_t *call, bint ordered, const int16_t *alleles, Py_ssize_t options,
                        const double *first, const double *second,
                        const double *heterozygote) noexcept nogil:
    """A known allele keeps its place."""
    cdef double total = 0, top = -1, score
    cdef Py_ssize_t a, b, best_a = 0, best_b = 0
    cdef bint blank = call[0] < 0 and call[1] < 0
    for a in range(options):
        if call[0] >= 0 and call[0] != alleles[a]:
            continue
        for b in range(a if blank and not ordered else 0, options):
            if call[1] >= 0 and call[1] != alleles[b]:
                continue
            score = pair_score(a, b, ordered, blank, first, second, heterozygote)
            total += score
            if score > top and alleles[a] >= 0 and alleles[b] >= 0:
                top, best_a, best_b = score, a, b
    if top < 0:
        return 0
    call[0], call[1] = alleles[best_a], alleles[best_b]
    if blank and not ordered and call[0] > call[1]:
        call[0], call[1] = call[1], call[0]
    return top / total


cdef inline double pair_score(Py_ssize_t a, Py_ssize_t b, bint ordered, bint blank,
                              const double *first, const double *second,
                              const double *heterozygote) noexcept nogil:
    cdef double score = first[a] * second[b]
    # Beside a known allele the other order counts even for a homozygote, which could have lost
    # either of its two.
    if not ordered and (a != b or not blank):
        score += first[b] * second[a]
    return score * (heterozygote[a] * heterozygote[b]) if a != b else score


include "genotype_posteriors.pxi"
