# Read and write the GT of one call.

cdef inline Py_ssize_t read_genotype(Text at, Text stop, int32_t *alleles) noexcept nogil:
    """Return the ploidy. An empty GT is one unknown allele."""
    cdef Py_ssize_t copies = 0
    at += at < stop and is_separator(at[0])
    while copies < MOST_COPIES:
        alleles[copies] = read_allele(at, stop)
        copies += 1
        at = find_separator(at, stop)
        if at == stop:
            break
        at += 1
    return copies


cdef bint is_flipped(Text old, Text stop, const int16_t *new, Py_ssize_t width) noexcept nogil:
    """Whether a known allele of a diploid call has moved to the other copy."""
    cdef int32_t had[MOST_COPIES]
    if width < 2 or read_genotype(old, stop, had) != 2:
        return False
    return 0 <= had[0] == new[1] != new[0] or 0 <= had[1] == new[0] != new[1]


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


cdef bint phase_genotype(Out start, Out stop, int first) noexcept nogil:
    """In place; true if the alleles change places. A heterozygous polyploid is left alone."""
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
        return False
    if other == first and not alike:
        exchange(<Out>lead, <Out>middle, stop)
    while start < stop:
        if start[0] == c'/':
            start[0] = c'|'
        start += 1
    return other == first and not alike
