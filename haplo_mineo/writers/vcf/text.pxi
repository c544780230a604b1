# Find the parts of a line, and write letters and numbers.

ctypedef uint8_t* Out


cdef inline bint is_separator(uint8_t letter) noexcept nogil:
    return letter == c'|' or letter == c'/'


cdef inline Text find_separator(Text start, Text stop) noexcept nogil:
    while start < stop and not is_separator(start[0]):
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
    while start < stop and is_digit(start[0]) and allele < 100000:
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


cdef inline Out put_decimal(Out out, double value, int64_t scale) noexcept nogil:
    """Rounded to one part in ``scale``, a power of ten, and without trailing zeros."""
    cdef int64_t rest = <int64_t>(min(value, 999) * scale + 0.5) if value > 0 else 0
    out = put_number(out, rest // scale)
    rest %= scale
    if rest:
        out = put_letter(out, c'.')
    while rest:
        rest *= 10
        out = put_letter(out, c'0' + rest // scale)
        rest %= scale
    return out


cdef Out put_share(Out out, int64_t part, int64_t whole) noexcept nogil:
    """To six significant digits, as bcftools writes a frequency."""
    cdef int64_t scale = 1000000
    if not whole:
        return put_letter(out, c'.')
    while part and part * scale < 100000 * whole:
        scale *= 10
    return put_decimal(out, <double>part / whole, scale)


cdef inline Out put_word(Out out, const char *word) noexcept nogil:
    return put(out, <Text>word, <Text>word + strlen(word))


cdef inline Py_ssize_t count_letter(Text start, Text stop, uint8_t letter) noexcept nogil:
    cdef Py_ssize_t count = 0
    while start < stop:
        count += start[0] == letter
        start += 1
    return count


cdef inline void reverse(Out start, Out stop) noexcept nogil:
    while stop - start > 1:
        stop -= 1
        start[0], stop[0] = stop[0], start[0]
        start += 1


cdef inline void exchange(Out start, Out middle, Out stop) noexcept nogil:
    """What stands before the letter at ``middle`` with what stands after it."""
    reverse(start, middle)
    reverse(middle + 1, stop)
    reverse(start, stop)
