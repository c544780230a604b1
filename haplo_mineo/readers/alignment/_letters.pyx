# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The loops over every letter of an alignment."""

from libc.stdint cimport int8_t, int64_t, uint8_t
from libc.string cimport memchr, memcpy

cdef enum:  # as in model/locus.py
    UNKNOWN = -1


cdef inline Py_ssize_t copy_letters(
    const uint8_t* line, Py_ssize_t length, uint8_t* letters
) noexcept nogil:
    """Copy all but white space, and return how many that was."""
    cdef Py_ssize_t at, kept = 0
    cdef uint8_t lowest = 255
    for at in range(length):
        lowest = min(lowest, line[at])
    if lowest > c' ':
        memcpy(letters, line, length)
        return length
    for at in range(length):
        letters[kept] = line[at]
        kept += not is_space(line[at])
    return kept


cdef inline bint is_space(uint8_t letter) noexcept nogil:
    return letter == c' ' or c'\t' <= letter <= c'\r' or letter == 26  # 26 ends a DOS file


def split_fasta(
    const uint8_t[::1] text, uint8_t[::1] names, uint8_t[::1] letters, int64_t[::1] starts
):
    """Part whole lines into names, each ended by a line feed, and letters.

    ``starts`` gets the number of letters before each name. Return how much of the three was used.
    ``names`` and ``letters`` need the length of the text, and ``starts`` a place for each ``>``.
    """
    cdef Py_ssize_t at, first, stop, after = 0, n_bytes = 0, n_letters = 0, n_names = 0
    cdef const uint8_t* line_end
    with nogil:
        while after < text.shape[0]:
            first = after
            line_end = <const uint8_t*>memchr(&text[first], c'\n', text.shape[0] - first)
            stop = line_end - &text[0] if line_end else text.shape[0]
            after = stop + 1
            while first < stop and is_space(text[first]):
                first += 1
            while first < stop and is_space(text[stop - 1]):
                stop -= 1
            if first == stop or text[first] == c';' or text[first] == c'#':
                continue
            if text[first] != c'>':
                n_letters += copy_letters(&text[first], stop - first, &letters[n_letters])
                continue
            starts[n_names] = n_letters
            n_names += 1
            first += 1
            while first < stop and is_space(text[first]):
                first += 1
            for at in range(first, stop):
                names[n_bytes] = c' ' if text[at] < c' ' else text[at]
                n_bytes += 1
            names[n_bytes] = c'\n'
            n_bytes += 1
    return n_bytes, n_letters, n_names


def symbols_in(const uint8_t[::1] letters):
    """Each byte that occurs, once."""
    cdef uint8_t[256] seen = [0] * 256
    cdef Py_ssize_t at
    with nogil:
        for at in range(letters.shape[0]):
            seen[letters[at]] = 1
    return bytes([at for at in range(256) if seen[at]])


def encode(
    const uint8_t[:, ::1] letters, const int8_t[::1] codes, int end_gap, int8_t[:, ::1] alleles
):
    """Look each letter up in the 256 codes. At either end of a row, ``end_gap`` is UNKNOWN."""
    cdef Py_ssize_t row, site, n_sites = letters.shape[1]
    with nogil:
        for row in range(letters.shape[0]):
            for site in range(n_sites):
                alleles[row, site] = codes[letters[row, site]]
            for site in range(n_sites):
                if alleles[row, site] != end_gap and alleles[row, site] != UNKNOWN:
                    break
                alleles[row, site] = UNKNOWN
            for site in range(n_sites - 1, -1, -1):
                if alleles[row, site] != end_gap and alleles[row, site] != UNKNOWN:
                    break
                alleles[row, site] = UNKNOWN
