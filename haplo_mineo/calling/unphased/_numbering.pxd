# A hash table that numbers packed words in the order in which they come.

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcmp
from libcpp.vector cimport vector


cdef inline size_t slot_of(
    vector[int32_t]& slots, vector[uint64_t]& words, const uint64_t* word, int64_t width
) noexcept nogil:
    """Where the word's number is, or belongs."""
    cdef uint64_t mixed = 0
    cdef int64_t plane
    for plane in range(width):
        mixed = (mixed ^ word[plane]) * 0x9E3779B97F4A7C15ULL
        mixed ^= mixed >> 29
    cdef size_t slot = (mixed * 0xBF58476D1CE4E5B9ULL >> 32) & (slots.size() - 1)
    while slots[slot] >= 0 and memcmp(&words[slots[slot] * width], word, 8 * width):
        slot = (slot + 1) & (slots.size() - 1)
    return slot


cdef inline int64_t number_of(
    vector[int32_t]& slots, vector[uint64_t]& words, const uint64_t* word, int64_t width
) except -1 nogil:
    """The word's place in ``words``, to which it is added if it is new. Both start empty."""
    cdef int64_t i, n = words.size() // width
    if 2 * n >= <int64_t>slots.size():
        slots.assign(max(4 * slots.size(), <size_t>256), -1)
        for i in range(n):
            slots[slot_of(slots, words, &words[i * width], width)] = i
    cdef size_t slot = slot_of(slots, words, word, width)
    if slots[slot] < 0:
        slots[slot] = n
        for i in range(width):
            words.push_back(word[i])
    return slots[slot]
