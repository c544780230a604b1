# The second step: each call's alleles and phase set.

cdef uint32_t FNV_START = 2166136261u, FNV_PRIME = 16777619u  # of the 32-bit FNV-1a hash

cdef struct Keys:  # the place of each among the FORMAT keys, or -1
    int gt, ps, psl, pgt, pid, last


cdef Keys read_keys(Text start, Text stop) noexcept nogil:
    cdef Keys keys = Keys(-1, -1, -1, -1, -1, -1)
    cdef Text colon
    cdef int place = 0
    while start < stop:
        colon = find(start, stop, c':')
        if colon - start == 2 and memcmp(start, b"GT", 2) == 0 and keys.gt < 0:
            keys.gt = keys.last = place
        elif colon - start == 2 and memcmp(start, b"PS", 2) == 0 and keys.ps < 0:
            keys.ps = keys.last = place
        elif colon - start == 3 and memcmp(start, b"PSL", 3) == 0 and keys.psl < 0:
            keys.psl = keys.last = place
        elif colon - start == 3 and memcmp(start, b"PGT", 3) == 0 and keys.pgt < 0:
            keys.pgt = keys.last = place
        elif colon - start == 3 and memcmp(start, b"PID", 3) == 0 and keys.pid < 0:
            keys.pid = keys.last = place
        start = colon + 1
        place += 1
    return keys


cdef inline Field subfield(Text start, Text stop, int place) noexcept nogil:
    """Its start is NULL if the call does not have it: trailing fields may be dropped."""
    if place < 0:
        return Field(NULL, NULL)
    while place:
        start = find(start, stop, c':') + 1
        if start > stop:
            return Field(NULL, NULL)
        place -= 1
    return Field(start, find(start, stop, c':'))


cdef inline uint32_t fnv1a(Field name) noexcept nogil:
    cdef uint32_t digest = FNV_START
    while name.start < name.stop:
        digest = (digest ^ name.start[0]) * FNV_PRIME
        name.start += 1
    return digest


cdef inline int32_t hashed_set(uint32_t digest) noexcept nogil:
    """Above the sets that are positions."""
    return <int32_t>(digest >> 2 | 1u << 30)


cdef int32_t phase_set_number(Field name, bint is_pid) noexcept nogil:
    """A PS is usually a position and a PID starts with the same one. Other names are hashed."""
    cdef int64_t position
    if name.start == name.stop or (name.stop - name.start == 1 and name.start[0] == c'.'):
        return 0
    position = read_position(name.start, find(name.start, name.stop, c'_') if is_pid else name.stop)
    return <int32_t>position if 0 < position < 1 << 30 else hashed_set(fnv1a(name))


cdef int32_t apply_psl(Field names, int copies, int16_t* call) noexcept nogil:
    """The phase set of a call whose PSL (VCF 4.4) names the haplotype of each allele.

    Calls with the same list share a set. A diploid's known alleles are put in the order of their
    names, so that ``1|0:b,a`` is ``0|1:a,b``.
    """
    cdef Text at = names.start
    while at < names.stop and (at[0] == c'.' or at[0] == c','):
        at += 1
    if at == names.stop:
        return 0
    cdef Field first = Field(names.start, find(names.start, names.stop, c','))
    cdef Field rest = Field(first.stop + (first.stop < names.stop), names.stop)
    cdef uint32_t one = fnv1a(first), other = fnv1a(rest)
    if copies == 2 and min(call[0], call[1]) >= 0 and sorts_before(rest, first):
        call[0], call[1], one, other = call[1], call[0], other, one
    return hashed_set(one * FNV_PRIME ^ other)


cdef inline bint sorts_before(Field one, Field other) noexcept nogil:
    """Whether ``one`` is a name, and the earlier. A list that lacks one is left as it is."""
    cdef Py_ssize_t size = one.stop - one.start, other_size = other.stop - other.start
    if not size or (size == 1 and one.start[0] == c'.'):
        return False
    if not other_size or (other_size == 1 and other.start[0] == c'.'):
        return False
    return size < other_size if size != other_size else memcmp(one.start, other.start, size) < 0


cdef int32_t apply_pgt(Field pgt, Field pid, int16_t* call) noexcept nogil:
    """Order a heterozygote of REF and an alternate as PGT says, and return its phase set.

    PGT is written before joint calling renumbers the alleles, so it only tells where REF is.
    """
    cdef int32_t number = phase_set_number(pid, True)
    if not number or pgt.stop - pgt.start != 3 or min(call[0], call[1]) != 0 or call[0] == call[1]:
        return UNPHASED
    if memcmp(pgt.start, b"0|1", 3) and memcmp(pgt.start, b"1|0", 3):
        return UNPHASED
    if (pgt.start[0] == c'0') != (call[0] == 0):
        call[0], call[1] = call[1], call[0]
    return number


cdef inline Fault read_gt(
    Field gt, int n_alleles, int room, int16_t* call, int* copies, bint* phased
) noexcept nogil:
    cdef Text at = gt.start
    cdef int allele, count = 0
    phased[0] = True
    # The mark before the first allele adds nothing: when the others are placed, so is that one.
    at += at < gt.stop and (at[0] == c'|' or at[0] == c'/')
    while True:
        if at[0] == c'.':
            allele = UNKNOWN
            at += 1
        elif is_digit(at[0]):
            allele = 0
            while is_digit(at[0]):
                allele = 10 * allele + (at[0] - c'0')
                if allele >= n_alleles:
                    return ALLELE_RANGE
                at += 1
        else:
            return BAD_CALL
        if count == room:
            return HIGHER_PLOIDY
        call[count] = <int16_t>allele
        count += 1
        if at == gt.stop:
            copies[0] = count
            return NONE
        if at[0] == c'/':
            phased[0] = False
        elif at[0] != c'|':
            return BAD_CALL
        at += 1


cdef inline Fault read_call(
    Text start, Text stop, Keys keys, int n_alleles, int room, bint empty_calls,
    int16_t* call, int32_t* phase_set, int* highest,
) noexcept nogil:
    cdef Field gt = subfield(start, stop, keys.gt)
    cdef int copy, copies = 1
    cdef bint phased = True
    cdef Fault fault
    call[0] = UNKNOWN if keys.gt >= 0 else ABSENT
    if gt.start and not (empty_calls and start == stop):
        fault = read_gt(gt, n_alleles, room, call, &copies, &phased)
        if fault:
            return fault
    for copy in range(copies, room):
        call[copy] = ABSENT
    highest[0] = max(highest[0], copies)
    phase_set[0] = 0 if phased else UNPHASED
    if copies == 1 or keys.last == keys.gt:
        return NONE
    if phased:
        phase_set[0] = phase_set_number(subfield(start, stop, keys.ps), False)
        if not phase_set[0]:
            phase_set[0] = phase_set_number(subfield(start, stop, keys.pid), True)
        if not phase_set[0]:
            phase_set[0] = apply_psl(subfield(start, stop, keys.psl), copies, call)
    elif copies == 2 and call[0] != call[1]:
        phase_set[0] = apply_pgt(
            subfield(start, stop, keys.pgt), subfield(start, stop, keys.pid), call
        )
    return NONE


cdef bint read_fixed_width(
    Text text, Py_ssize_t n_samples, int n_alleles, int16_t* calls, int32_t* phase_sets
) noexcept nogil:
    """Read a row of ``a|b`` and ``a/b`` with no branch, so that the compiler vectorises it."""
    cdef uint8_t limit = <uint8_t>min(n_alleles, 10), good = 1, first, second, mark
    cdef Py_ssize_t sample, tabs = 0
    for sample in range(n_samples):
        first, mark, second = text[4 * sample], text[4 * sample + 1], text[4 * sample + 2]
        tabs += text[4 * sample + 3] == c'\t'
        good &= (<uint8_t>(first - c'0') < limit) | (first == c'.')
        good &= (<uint8_t>(second - c'0') < limit) | (second == c'.')
        good &= (mark == c'|') | (mark == c'/')
        calls[2 * sample] = <int16_t>(first - c'0' + (first == c'.'))
        calls[2 * sample + 1] = <int16_t>(second - c'0' + (second == c'.'))
        phase_sets[sample] = -<int32_t>(mark == c'/')
    return good and tabs - (text[4 * n_samples - 1] == c'\t') == n_samples - 1


def read_calls(
    const uint8_t[::1] text,
    const int64_t[:, ::1] offsets,
    const int32_t[::1] n_alleles,
    bint empty_calls,
    int32_t[::1] gt_field,
    int16_t[:, :, ::1] genotypes,
    int32_t[:, ::1] phase_sets,
):
    """Fill the calls of rows from ``split_lines``. Return (ploidy, fault, its row, its sample)."""
    cdef Py_ssize_t row = 0, sample = 0, n_samples = genotypes.shape[1]
    cdef int room = <int>genotypes.shape[2], highest = 1, limit
    cdef Text base = &text[0], start, stop, tab
    cdef Keys keys
    cdef Fault fault = NONE
    cdef bint narrow
    with nogil:
        for row in range(offsets.shape[0]):
            start, stop = base + offsets[row, CALLS], base + offsets[row, STOP]
            keys = read_keys(base + offsets[row, FORMAT], start - 1)
            gt_field[row] = keys.gt
            limit = max(n_alleles[row], 2)  # the specification lets a call be 1 where ALT is '.'
            if room == 2 and keys.gt == 0 and stop - start == 4 * n_samples - 1:
                if read_fixed_width(
                    start, n_samples, limit, &genotypes[row, 0, 0], &phase_sets[row, 0]
                ):
                    highest = 2
                    continue
            narrow = stop - start < 8 * n_samples
            for sample in range(n_samples):
                tab = find(start, stop, c'\t') if narrow else find_tab(start, stop)
                if (tab == stop) != (sample == n_samples - 1):
                    fault = COLUMN_COUNT
                    break
                fault = read_call(
                    start, tab, keys, limit, room, empty_calls,
                    &genotypes[row, sample, 0], &phase_sets[row, sample], &highest,
                )
                if fault:
                    break
                start = tab + 1
            if fault:
                break
    return highest, fault, row, sample
