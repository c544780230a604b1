# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""Find which windows of a tabix index the lines of a VCF lie in."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcmp

from haplo_mineo._vcf_text cimport (
    ALT, CALLS, CHROM, FORMAT, ID, INFO, POS, REF,
    Text, find, find_far, is_word, key_place, read_position,
)

cdef enum:  # from the specification
    WINDOW_BITS = 14
    POSITIONS = 1 << 29


def runs(const uint8_t[::1] text):
    """The runs of records that have the same contig, first window and last window.

    Each is those three, then its place in the text and its number of records. None if a line is
    not a record, or has an extent that is not known to fit the index.
    """
    cdef Text base = &text[0] if len(text) else NULL, end = base + len(text), stop
    cdef Text columns[<int>CALLS + 1]
    cdef Text contig = NULL
    cdef int64_t position, reach, first = -1, last = -1
    cdef Py_ssize_t column, length = 0
    found = []
    columns[CHROM] = base
    while columns[CHROM] < end:
        stop = find_far(columns[CHROM], end, c'\n')
        for column in range(CALLS):
            columns[column + 1] = find_far(columns[column], stop, c'\t') + 1
            if columns[column + 1] > stop:
                return None
        position = read_position(columns[POS], columns[ID] - 1)
        # With FORMAT/LEN, each sample of a VCF 4.5 may lengthen a block.
        if position < 1 or key_place(columns[FORMAT], columns[CALLS] - 1, b"LEN", 3) >= 0:
            return None
        reach = max(position + (columns[ALT] - columns[REF]) - 2,
                    reach_of_info(columns[INFO], columns[FORMAT] - 1, position))
        if reach >= POSITIONS:
            return None
        position, reach = position - 1 >> WINDOW_BITS, max(reach, position) - 1 >> WINDOW_BITS
        if (position != first or reach != last or columns[POS] - columns[CHROM] != length
                or memcmp(contig, columns[CHROM], length)):
            contig, length = columns[CHROM], columns[POS] - columns[CHROM]
            first, last = position, reach
            run = [contig[:length - 1], first, last, contig - base, 0]
            found.append(run)
        run[4] += 1
        columns[CHROM] = stop + (stop < end)
    return found


cdef int64_t reach_of_info(Text start, Text stop, int64_t position) noexcept:
    """The furthest that END or any SVLEN could take a record.

    Versions of htslib differ in which they heed. Each checks the records that an index gives it,
    so an extent that is too long does no harm.
    """
    cdef int64_t reach = 0, number
    cdef Text after, equals, comma
    cdef bint is_length
    while start < stop:
        after = find_far(start, stop, c';')
        equals = find(start, after, c'=')
        is_length = is_word(start, equals, b"SVLEN")
        if is_length or is_word(start, equals, b"END"):
            start = equals + 1
            while start < after:
                comma = find(start, after, c',')
                number = read_position(start + (start[0] == c'-'), comma)
                if number < 0 and not is_word(start, comma, b"."):
                    return POSITIONS
                reach = max(reach, number + is_length * position)
                start = comma + 1
        start = after + 1
    return reach
