from libc.math cimport log2
from libc.stdint cimport int64_t, uint8_t
from libcpp.utility cimport pair
from libcpp.vector cimport vector


cdef extern from *:
    """
    #include <cmath>
    // The search spends most of its time on n log2(n), so the small values are kept.
    static const struct SmallScores {
        double of[4096];
        SmallScores() { for (int n = 0; n < 4096; n++) of[n] = n > 1 ? n * log2(double(n)) : 0; }
    } small_scores;
    """
    const double* SMALL_SCORES "small_scores.of"


cdef inline double score(int64_t n) noexcept nogil:
    return SMALL_SCORES[n] if n < 4096 else n * log2(<double>n)


cdef inline double gain(const int64_t* load, int64_t a, int64_t b, int64_t k) noexcept nogil:
    """The rise in score when class ``a``, and ``b`` unless it is -1, each take ``k`` more."""
    if a == b:
        return score(load[a] + 2 * k) - score(load[a])
    cdef double rise = score(load[a] + k) - score(load[a])
    return rise if b < 0 else rise + (score(load[b] + k) - score(load[b]))


cdef class Loads:
    cdef const int64_t[::1] weights, offsets, first, second
    cdef int64_t n_items, n_classes, work, stamp
    cdef bint paired
    cdef vector[int64_t] live, n_live, lo, hi, begin, holders, seen, dirty
    cdef vector[uint8_t] is_dirty
    cdef vector[pair[int64_t, int64_t]] trail

    cdef int64_t option(self, int64_t item, int64_t j) noexcept nogil
    cdef int copies(self, int64_t option, int64_t c) noexcept nogil
    cdef void reach(self, int64_t c, int64_t weight, int64_t copies) noexcept nogil
    cdef void count(self, int64_t item, int64_t sign) noexcept nogil
    cdef int touch(self, int64_t c) except -1 nogil
    cdef void drop(self, int64_t item, int64_t j) noexcept nogil
    cdef int commit(self, int64_t item, int64_t before) except -1 nogil
    cdef void undo(self, size_t mark) noexcept nogil
    cdef int prune(self, int64_t item) except -1 nogil
    cdef int propagate(self) except -1 nogil
    cdef int drop_contained(self) except -1 nogil
    cdef int64_t preferred(self, int64_t item) noexcept nogil
