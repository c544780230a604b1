# Bits in planes, and repeatable random numbers.

cdef inline uint64_t bit(const uint64_t *row, Py_ssize_t index) noexcept nogil:
    return row[index >> 6] >> (index & 63) & 1


cdef inline void put_bit(uint64_t *row, Py_ssize_t index, uint64_t value) noexcept nogil:
    row[index >> 6] ^= (bit(row, index) ^ value) << (index & 63)


cdef inline uint64_t scramble(uint64_t key) noexcept nogil:
    key = (key ^ key >> 30) * 0xBF58476D1CE4E5B9ULL
    key = (key ^ key >> 27) * 0x94D049BB133111EBULL
    return key ^ key >> 31


cdef inline float chance(uint64_t seed, uint64_t first, uint64_t second) noexcept nogil:
    """Uniform in [0, 1). It depends on its arguments alone, never on the order of the work."""
    cdef uint64_t key = scramble(seed * 0x9E3779B97F4A7C15ULL + (first << 32) + second + 1)
    return <int32_t>(key >> 40) / <float>16777216


def transpose(const uint64_t[:, ::1] plane, Py_ssize_t width):
    """The plane with a row for each of the first ``width`` bits of its rows."""
    cdef Py_ssize_t height = plane.shape[0], across, down, i
    cdef uint64_t block[64]
    result = np.empty((width, (height + 63) // 64), np.uint64)
    cdef uint64_t[:, ::1] turned = result
    with nogil:
        for down in range(turned.shape[1]):
            for across in range((width + 63) // 64):
                memset(block, 0, sizeof(block))
                for i in range(min(64, height - 64 * down)):
                    block[i] = plane[64 * down + i, across]
                transpose_block(block)
                for i in range(min(64, width - 64 * across)):
                    turned[64 * across + i, down] = block[i]
    return result


def random_mask(Py_ssize_t height, Py_ssize_t width, double share, uint64_t seed):
    """A plane in which each bit is set with the chance ``share``, which is between 0 and 1."""
    result = np.zeros((height, (width + 63) // 64), np.uint64)
    cdef uint64_t[:, ::1] plane = result
    cdef double scale = 1 / log(1 - share), place
    cdef Py_ssize_t row
    with nogil:
        for row in range(height):
            place = -1
            while True:
                place += 1 + <int64_t>(scale * log(1 - chance(seed, row, <int64_t>place + 1)))
                if place >= width:
                    break
                put_bit(&plane[row, 0], <Py_ssize_t>place, 1)
    return result


def set_bits(const uint64_t[:, ::1] plane):
    """The row and the place of each set bit, row by row."""
    result = np.empty((2, np.bitwise_count(plane).sum()), np.int32)
    cdef int32_t[:, ::1] found = result
    cdef Py_ssize_t row, word, count = 0
    cdef uint64_t bits
    with nogil:
        for row in range(plane.shape[0]):
            for word in range(plane.shape[1]):
                bits = plane[row, word]
                while bits:
                    found[0, count] = row
                    found[1, count] = 64 * word + lowest_bit(bits)
                    count += 1
                    bits &= bits - 1
    return result
