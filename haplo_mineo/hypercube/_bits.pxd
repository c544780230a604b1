# Operations on packed words. words.py describes the layout.

from libc.stdint cimport int64_t, uint64_t

cdef extern from *:
    int lowest_bit "__builtin_ctzll" (uint64_t) nogil

cdef struct Layout:
    const int64_t* starts  # the first plane of each block, then the width
    int64_t blocks
    int64_t width


cdef inline Layout layout_of(const int64_t[::1] starts) noexcept:
    return Layout(&starts[0], starts.shape[0] - 1, starts[starts.shape[0] - 1])


cdef inline int count_bits(uint64_t x) noexcept nogil:
    # Baseline x86-64 has no instruction for this, and the compiler's fallback is a slow call.
    x -= (x >> 1) & 0x5555555555555555ULL
    x = (x & 0x3333333333333333ULL) + ((x >> 2) & 0x3333333333333333ULL)
    return <int>((((x + (x >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL) >> 56)


cdef inline uint64_t conflicts(
    Layout layout, const uint64_t* x, const uint64_t* y, int64_t block
) noexcept nogil:
    """The sites of a block at which two words share no allele."""
    cdef uint64_t shared = 0
    cdef int64_t plane
    for plane in range(layout.starts[block], layout.starts[block + 1]):
        shared |= x[plane] & y[plane]
    return ~shared


cdef inline uint64_t open_sites(Layout layout, const uint64_t* x, int64_t block) noexcept nogil:
    """The sites of a block at which a word allows several alleles."""
    cdef uint64_t once = 0, twice = 0
    cdef int64_t plane
    for plane in range(layout.starts[block], layout.starts[block + 1]):
        twice |= once & x[plane]
        once |= x[plane]
    return twice


cdef inline bint compatible(Layout layout, const uint64_t* x, const uint64_t* y) noexcept nogil:
    cdef int64_t block
    for block in range(layout.blocks):
        if conflicts(layout, x, y, block):
            return False
    return True


cdef inline int distance(Layout layout, const uint64_t* x, const uint64_t* y) noexcept nogil:
    cdef int total = 0
    cdef int64_t block
    for block in range(layout.blocks):
        total += count_bits(conflicts(layout, x, y, block))
    return total


cdef inline void narrow(Layout layout, uint64_t* x, const uint64_t* y) noexcept nogil:
    cdef int64_t plane
    for plane in range(layout.width):
        x[plane] &= y[plane]


cdef inline int planes_of(Layout layout, int64_t site) noexcept nogil:
    return <int>(layout.starts[(site >> 6) + 1] - layout.starts[site >> 6])


cdef inline int allows(Layout layout, const uint64_t* x, int64_t site, int allele) noexcept nogil:
    return (x[layout.starts[site >> 6] + allele] >> (site & 63)) & 1


cdef inline void settle(Layout layout, uint64_t* x, int64_t site, int allele) noexcept nogil:
    """Make ``allele`` the only one that a word allows at a site."""
    cdef uint64_t bit = <uint64_t>1 << (site & 63)
    cdef int64_t plane
    for plane in range(layout.starts[site >> 6], layout.starts[(site >> 6) + 1]):
        x[plane] &= ~bit
    x[layout.starts[site >> 6] + allele] |= bit
