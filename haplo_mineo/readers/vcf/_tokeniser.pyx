# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""Tokenise VCF text in two steps, so that a scan for a region skips the calls of other records.

The text must end in a line feed: it stops every loop that looks one byte past a field.
"""

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memchr, memcmp

from haplo_mineo._vcf_text cimport *

cdef enum:  # as in model/locus.py
    UNPHASED = -1

cpdef enum Fault:
    NONE = 0
    COLUMN_COUNT
    HEADER_LINE
    BAD_POSITION
    EMPTY_COLUMN
    BAD_CALL
    ALLELE_RANGE
    HIGHER_PLOIDY

cdef struct Field:
    Text start
    Text stop


def count_lines(const uint8_t[::1] text):
    cdef Py_ssize_t count = 0
    cdef Text place, stop
    if not text.shape[0]:
        return 0
    with nogil:
        place, stop = &text[0], &text[0] + text.shape[0]
        while place < stop:
            place = <Text>memchr(place, c'\n', stop - place)
            if not place:
                break
            place += 1
            count += 1
    return count


cdef Fault split_columns(
    Text base, Text start, Text stop, Py_ssize_t n_samples, int64_t* offsets
) noexcept nogil:
    cdef int column
    if start[0] == c'#':
        return HEADER_LINE
    for column in range(CALLS):
        offsets[column] = start - base
        start = find_tab(start, stop) + 1
        if start > stop:
            return COLUMN_COUNT
    offsets[CALLS] = start - base
    offsets[STOP] = stop - base
    # Checked here so that a short line cannot cost a full row of memory.
    if stop - start < n_samples - 1:
        return COLUMN_COUNT
    if offsets[POS] - offsets[CHROM] == 1 or offsets[ALT] - offsets[REF] == 1:
        return EMPTY_COLUMN
    return EMPTY_COLUMN if offsets[QUAL] - offsets[ALT] == 1 else NONE


cdef int32_t count_alleles(Text start, Text stop) noexcept nogil:
    cdef int32_t count = 2
    if stop - start == 1 and start[0] == c'.':
        return 1
    while start < stop:
        count += start[0] == c','
        start += 1
    return count


cdef Text past_empty_calls(Text start, Text stop, Py_ssize_t n_samples) noexcept nogil:
    """Take back, of the tabs that follow a line, as many as it lacks."""
    cdef Py_ssize_t lacking = FORMAT + n_samples
    while start < stop:
        lacking -= start[0] == c'\t'
        start += 1
    while lacking > 0 and stop[0] == c'\t':
        lacking -= 1
        stop += 1
    return stop


def split_lines(
    const uint8_t[::1] text,
    Py_ssize_t n_samples,
    bint empty_calls,
    int64_t[:, ::1] offsets,
    int64_t[::1] lines,
    int64_t[::1] positions,
    int32_t[::1] n_alleles,
    uint8_t[::1] new_contig,
):
    """Fill a row for each line that is not blank. Return the rows filled and the fault, if any.

    After a fault, the next row holds the number and the start of the faulty line.
    """
    if not text.shape[0] or text[text.shape[0] - 1] != c'\n':
        raise ValueError("the text must end in a line feed")
    cdef Text base = &text[0], end = base + text.shape[0]
    cdef Text start, stop, after = base, contig = base
    cdef Py_ssize_t row = 0, line = -1, length, contig_length = -1
    cdef Fault fault = NONE
    with nogil:
        while after < end:
            start = after
            stop = <Text>memchr(start, c'\n', end - start)
            after = stop + 1
            line += 1
            while stop > start and 0 < (stop - 1)[0] <= c' ':
                stop -= 1
            if stop == start:
                continue
            if empty_calls and stop[0] == c'\t':
                stop = past_empty_calls(start, stop, n_samples)
            lines[row] = line
            offsets[row, CHROM] = start - base
            offsets[row, END] = after - base
            fault = split_columns(base, start, stop, n_samples, &offsets[row, 0])
            if fault:
                break
            positions[row] = read_position(base + offsets[row, POS], base + offsets[row, ID] - 1)
            if positions[row] < 0:
                fault = BAD_POSITION
                break
            n_alleles[row] = count_alleles(base + offsets[row, ALT], base + offsets[row, QUAL] - 1)
            length = offsets[row, POS] - offsets[row, CHROM]
            new_contig[row] = length != contig_length or memcmp(start, contig, length) != 0
            contig, contig_length = start, length
            row += 1
    return row, fault


include "calls.pxi"
include "fields.pxi"
