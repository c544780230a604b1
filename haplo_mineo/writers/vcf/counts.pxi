# The INFO fields that count the calls: AC, AN, AF, MAF and NS.

cdef enum Count:
    NO_COUNT, AC, AN, AF, MAF, NS


cdef inline Count count_named(Text start, Text stop, int32_t alleles) noexcept nogil:
    if is_word(start, stop, b"AN"):
        return AN
    if is_word(start, stop, b"NS"):
        return NS
    if alleles == 1:
        return NO_COUNT
    if is_word(start, stop, b"AC"):
        return AC
    if is_word(start, stop, b"AF"):
        return AF
    return MAF if is_word(start, stop, b"MAF") else NO_COUNT


@cython.final
cdef class AlleleCounts:
    cdef int64_t[::1] counts
    cdef int64_t called, samples
    cdef int32_t alleles

    def __init__(self, most_alleles):
        self.counts = np.empty(most_alleles, np.int64)

    cdef void count(self, Text at, Text stop, int gt, int32_t alleles) noexcept nogil:
        """From the text of a record's calls, whose field number ``gt`` is GT."""
        cdef Text tab, colon
        cdef int allele
        cdef int64_t called = 0, samples = 0, before
        memset(&self.counts[0], 0, alleles * sizeof(int64_t))
        while at < stop:
            if gt == 0 and stop - at >= 4 and (memcmp(at, b"0|0\t", 4) == 0
                                               or memcmp(at, b"0/0\t", 4) == 0):
                called += 2
                samples += 1
                at += 4
                continue
            tab = find_tab(at, stop)
            at, before = subfield(at, tab, gt), called
            colon = find(at, tab, c':')
            while at < colon:
                allele = read_allele(at, colon)
                if 0 <= allele < alleles:
                    self.counts[allele] += 1
                    called += 1
                at = find_separator(at, colon) + 1
            samples += called > before
            at = tab + 1
        self.called, self.samples, self.alleles, self.counts[0] = called, samples, alleles, called
        for allele in range(1, alleles):
            self.counts[0] -= self.counts[allele]

    cdef Out put(self, Out out, Count name, Py_ssize_t values) noexcept nogil:
        """``values`` is how many the field had. Stacks writes the AF of REF too, and MAF is either
        that of each alternate or one for the record."""
        cdef int32_t allele
        cdef int64_t count
        if name == AN or name == NS:
            return put_number(out, self.called if name == AN else self.samples)
        if name == MAF and values == 1:
            return put_share(out, self.second_highest(), self.called)
        for allele in range(0 if name == AF and values == self.alleles else 1, self.alleles):
            count = self.counts[allele]
            if name == MAF:
                count = min(count, self.called - count)
            out = put_number(out, count) if name == AC else put_share(out, count, self.called)
            out = put_letter(out, c',')
        return out - 1

    cdef int64_t second_highest(self) noexcept nogil:
        cdef int64_t highest = 0, second = 0
        cdef int32_t allele
        for allele in range(self.alleles):
            second = max(second, min(highest, self.counts[allele]))
            highest = max(highest, self.counts[allele])
        return second
