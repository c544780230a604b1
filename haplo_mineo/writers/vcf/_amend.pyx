# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""Copy VCF lines that the tokeniser has checked, changing only the calls that it is told to."""

cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy, memset

import numpy as np

cdef enum:  # as in model/records.py, model/locus.py and model/fills.py
    CHROM = 0
    INFO = 7
    FORMAT = 8
    CALLS = 9
    STOP = 10
    END = 11
    UNKNOWN = -1
    ABSENT = -2
    AS_IT_CAME = -3

ctypedef const uint8_t* Text
ctypedef uint8_t* Out


cdef inline Text find(Text start, Text stop, uint8_t letter) noexcept nogil:
    """The first such letter, or ``stop``."""
    while start < stop and start[0] != letter:
        start += 1
    return start


cdef inline bint is_separator(uint8_t letter) noexcept nogil:
    return letter == c'|' or letter == c'/'


cdef inline Text find_separator(Text start, Text stop) noexcept nogil:
    while start < stop and not is_separator(start[0]):
        start += 1
    return start


cdef inline Text skip_cells(Text start, Text stop, Py_ssize_t cells) noexcept nogil:
    """The place after that many tabs. Eight bytes are counted at once."""
    cdef uint64_t word, low = 0x7F7F7F7F7F7F7F7FULL
    cdef Py_ssize_t tabs
    while cells and stop - start >= 8:
        memcpy(&word, start, 8)
        word ^= 0x0909090909090909ULL
        tabs = (~((word & low) + low | word | low) >> 7) * 0x0101010101010101ULL >> 56
        if tabs >= cells:
            break
        cells -= tabs
        start += 8
    while cells and start < stop:
        cells -= start[0] == c'\t'
        start += 1
    return start


cdef inline Text subfield(Text start, Text stop, int place) noexcept nogil:
    cdef int _
    for _ in range(place):
        start = find(start, stop, c':')
        start += start < stop
    return start


cdef inline int read_allele(Text start, Text stop) noexcept nogil:
    cdef int allele = UNKNOWN
    while start < stop and <uint8_t>(start[0] - c'0') < 10 and allele < 100000:
        allele = 10 * max(allele, 0) + (start[0] - c'0')
        start += 1
    return allele


cdef inline Out put(Out out, Text start, Text stop) noexcept nogil:
    memcpy(out, start, stop - start)
    return out + (stop - start)


cdef inline Out put_letter(Out out, uint8_t letter) noexcept nogil:
    out[0] = letter
    return out + 1


cdef inline Out put_number(Out out, int64_t number) noexcept nogil:
    """A negative one is missing."""
    if number < 0:
        return put_letter(out, c'.')
    if number >= 10:
        out = put_number(out, number // 10)
    return put_letter(out, c'0' + number % 10)


cdef inline Out put_probability(Out out, float probability) noexcept nogil:
    """To six decimals, without trailing zeros."""
    cdef int rest = <int>(<double>probability * 1000000 + 0.5)
    out = put_letter(out, c'0' + rest // 1000000)
    rest %= 1000000
    if rest:
        out = put_letter(out, c'.')
    while rest:
        out = put_letter(out, c'0' + rest // 100000)
        rest = rest % 100000 * 10
    return out


cdef Out put_genotype(Out out, Text old, Text stop, const int16_t *alleles, Py_ssize_t width,
                      uint8_t separator) noexcept nogil:
    """With ``separator`` 0, each allele keeps the one that it had before it."""
    cdef Py_ssize_t copy
    cdef uint8_t had
    if width == 1 or alleles[1] == ABSENT:
        separator = 0
    for copy in range(width):
        if alleles[copy] == ABSENT:
            break
        had = old[0] if old < stop and is_separator(old[0]) else 0
        old = find_separator(old + (had != 0), stop)
        if copy or had:
            out = put_letter(out, separator if separator else had if had else c'/')
        out = put_number(out, alleles[copy])
    return out


cdef void phase_genotype(Out start, Out stop, int first) noexcept nogil:
    """In place. A polyploid is phased only if its alleles are all the same."""
    cdef Text lead = start + (start < stop and is_separator(start[0]))
    cdef Text middle = find_separator(lead, stop), at = middle
    cdef int one = read_allele(lead, middle), other = one, copies = 1
    cdef bint alike = True
    while at < stop:
        other = read_allele(at + 1, stop)
        alike = alike and other == one
        copies += 1
        at = find_separator(at + 1, stop)
    if copies == 1 or (copies > 2 and not alike):
        return
    if other == first and not alike:
        reverse(<Out>lead, <Out>middle)
        reverse(<Out>middle + 1, stop)
        reverse(<Out>lead, stop)
    while start < stop:
        if start[0] == c'/':
            start[0] = c'|'
        start += 1


cdef inline void reverse(Out start, Out stop) noexcept nogil:
    while stop - start > 1:
        stop -= 1
        start[0], stop[0] = stop[0], start[0]
        start += 1


@cython.final
cdef class Amender:
    """Amends the records of ``text``. Their fills are the rows from ``starts[record]`` on.

    ``kept`` lists the samples to write, or is None for all; the other arguments number only those.
    """

    cdef const uint8_t[::1] text, separators
    cdef const int64_t[:, ::1] offsets
    cdef const int64_t[::1] starts, kept
    cdef const int32_t[::1] gt_field, n_alleles, samples
    cdef const int16_t[:, ::1] alleles, firsts
    cdef const float[::1] probability
    cdef int64_t[::1] counts
    cdef uint8_t[::1] scratch
    cdef bint subset, phasing
    cdef int gt, fp

    def __init__(self, text, offsets, gt_field, n_alleles, kept, starts, samples, alleles,
                 separators, probability, firsts):
        self.text, self.offsets, self.gt_field, self.n_alleles = text, offsets, gt_field, n_alleles
        self.kept, self.starts, self.samples, self.alleles = kept, starts, samples, alleles
        self.separators, self.probability, self.firsts = separators, probability, firsts
        self.subset, self.phasing = kept is not None, firsts is not None

    def lines(self):
        offsets, n_alleles = np.asarray(self.offsets), np.asarray(self.n_alleles, np.int64)
        # A fill may add each allele, each FORMAT field that its call had dropped, and FP.
        growth = 6 * self.alleles.shape[1] + 2 * (offsets[:, CALLS] - offsets[:, FORMAT]) + 16
        room = offsets[:, END] - offsets[:, CHROM] + growth * np.diff(self.starts)
        self.scratch = np.empty(room.max() + 1, np.uint8)
        self.counts = np.empty(n_alleles.max(), np.int64)
        result = np.empty((room + 12 * n_alleles + 24).sum(), np.uint8)
        cdef uint8_t[::1] buffer = result
        cdef Out out = &buffer[0]
        cdef Py_ssize_t record
        with nogil:
            for record in range(self.offsets.shape[0]):
                out = self.put_record(out, record)
        return memoryview(result)[: out - &buffer[0]]

    cdef inline Text at(self, Py_ssize_t record, int column) noexcept nogil:
        return &self.text[0] + self.offsets[record, column]

    cdef Out put_record(self, Out out, Py_ssize_t record) noexcept nogil:
        cdef bint filled = self.starts[record + 1] > self.starts[record]
        self.gt = self.gt_field[record]
        if not (filled or self.subset or (self.phasing and self.gt >= 0)):
            return put(out, self.at(record, CHROM), self.at(record, END))
        cdef bint has_fp = self.find_fp(self.at(record, FORMAT), self.at(record, CALLS) - 1)
        cdef Out calls = &self.scratch[0], stop = self.put_calls(calls, record)
        out = put(out, self.at(record, CHROM), self.at(record, INFO))
        if (filled or self.subset) and self.gt >= 0:
            out = self.put_info(out, record, calls, stop)
        else:
            out = put(out, self.at(record, INFO), self.at(record, FORMAT) - 1)
        out = put(out, self.at(record, FORMAT) - 1, self.at(record, CALLS) - 1)
        if filled and not has_fp:
            out = put_letter(put_letter(put_letter(out, c':'), c'F'), c'P')
        out = put(put_letter(out, c'\t'), calls, stop)
        return put(out, self.at(record, STOP), self.at(record, END))

    cdef bint find_fp(self, Text key, Text stop) noexcept nogil:
        """Make ``fp`` its place among the FORMAT keys, or else the place after them."""
        cdef Text colon
        self.fp = 0
        while key <= stop:
            colon = find(key, stop, c':')
            if colon - key == 2 and memcmp(key, b"FP", 2) == 0:
                return True
            self.fp += 1
            key = colon + 1
        return False

    cdef Out put_calls(self, Out out, Py_ssize_t record) noexcept nogil:
        cdef Text at = self.at(record, CALLS), stop = self.at(record, STOP), cell, tab
        cdef Py_ssize_t row = self.starts[record], last = self.starts[record + 1], sample, place = 0
        if not (self.subset or self.phasing):
            for row in range(row, last):
                cell = skip_cells(at, stop, self.samples[row] - place)
                tab = find(cell, stop, c'\t')
                out = self.put_filled(put(out, at, cell), cell, tab, row)
                at, place = tab, self.samples[row]
            return put(out, at, stop)
        for sample in range(self.kept.shape[0] if self.subset else self.firsts.shape[1]):
            cell = skip_cells(at, stop, (self.kept[sample] if self.subset else sample) - place)
            at, place = find(cell, stop, c'\t'), self.kept[sample] if self.subset else sample
            if sample:
                out = put_letter(out, c'\t')
            if row < last and self.samples[row] == sample:
                out = self.put_filled(out, cell, at, row)
                row += 1
                continue
            tab = out
            out = put(out, cell, at)
            if self.phasing and self.gt >= 0 and self.firsts[record, sample] != AS_IT_CAME:
                tab = subfield(tab, out, self.gt)
                phase_genotype(<Out>tab, <Out>find(tab, out, c':'), self.firsts[record, sample])
        return out

    cdef inline Out put_filled(self, Out out, Text at, Text stop, Py_ssize_t row) noexcept nogil:
        cdef int place = 0
        cdef bint more = True
        cdef Text colon
        while more or place <= self.gt or place <= self.fp:
            colon = find(at, stop, c':')
            if place:
                out = put_letter(out, c':')
            if place == self.gt:
                out = put_genotype(out, at, colon, &self.alleles[row, 0], self.alleles.shape[1],
                                   self.separators[row])
            elif place == self.fp:
                out = put_probability(out, self.probability[row])
            else:
                out = put(out, at, colon) if more else put_letter(out, c'.')
            more = colon < stop
            at = colon + more
            place += 1
        return out

    cdef Out put_info(self, Out out, Py_ssize_t record, Text calls, Text end) noexcept nogil:
        cdef Text key = self.at(record, INFO), stop = self.at(record, FORMAT) - 1, after
        cdef int32_t alleles = self.n_alleles[record], allele
        cdef int64_t called = -1
        cdef bint is_ac, is_an, did_ac = False, did_an = False
        while True:
            after = <Text>memchr(key, c';', stop - key)
            after = after if after else stop
            is_ac = not did_ac and after - key >= 3 and memcmp(key, b"AC=", 3) == 0 and alleles > 1
            is_an = not did_an and after - key >= 3 and memcmp(key, b"AN=", 3) == 0
            if (is_ac or is_an) and called < 0:
                called = self.count_alleles(calls, end, alleles)
            out = put(out, key, key + 3 if is_ac or is_an else after)
            if is_an:
                out = put_number(out, called)
            for allele in range(1, alleles if is_ac else 0):
                out = put_number(put_letter(out, c',') if allele > 1 else out, self.counts[allele])
            did_ac, did_an = did_ac or is_ac, did_an or is_an
            if after == stop:
                return out
            out, key = put_letter(out, c';'), after + 1

    cdef int64_t count_alleles(self, Text at, Text stop, int32_t alleles) noexcept nogil:
        """Fill ``counts`` for the alternates, and return the count of all alleles."""
        cdef int64_t called = 0
        cdef Text tab, colon
        cdef int allele
        memset(&self.counts[0], 0, alleles * sizeof(int64_t))
        while at < stop:
            if self.gt == 0 and stop - at >= 4 and (memcmp(at, b"0|0\t", 4) == 0
                                                    or memcmp(at, b"0/0\t", 4) == 0):
                called += 2
                at += 4
                continue
            tab = find(at, stop, c'\t')
            at = subfield(at, tab, self.gt)
            colon = find(at, tab, c':')
            while at < colon:
                allele = read_allele(at, colon)
                if 0 <= allele < alleles:
                    self.counts[allele] += 1
                    called += 1
                at = find_separator(at, colon) + 1
            at = tab + 1
        return called
