# The FORMAT keys of a record, and those that it gains.

cdef struct Keys:  # the place of each among the FORMAT keys of the input, or -1
    int gt, fp, ds, gp, ap1, ap2
    int given  # how many keys the input has; those that are added come next
    uint64_t per_haplotype  # a bit for each place


cdef Keys read_keys(Text start, Text stop, int gt, bint filled, bint dosage,
                    const uint8_t[::1] haplotype_keys) noexcept nogil:
    """FP goes last, so that the calls that were not filled can omit it."""
    cdef Text key = start, colon
    cdef Keys keys = Keys(gt, -1, -1, -1, -1, -1, 0, 0)
    while key <= stop and not is_word(start, stop, b"."):
        colon = find(key, stop, c':')
        if keys.fp < 0 and is_word(key, colon, b"FP"):
            keys.fp = keys.given
        elif dosage and keys.ds < 0 and is_word(key, colon, b"DS"):
            keys.ds = keys.given
        elif dosage and keys.gp < 0 and is_word(key, colon, b"GP"):
            keys.gp = keys.given
        elif is_word(key, colon, b"AP1"):
            keys.ap1 = keys.given
        elif is_word(key, colon, b"AP2"):
            keys.ap2 = keys.given
        elif keys.given < 64 and is_listed(key, colon, haplotype_keys):
            keys.per_haplotype |= 1ULL << keys.given
        keys.given += 1
        key = colon + 1
    cdef int place = keys.given
    if dosage and keys.ds < 0:
        keys.ds, place = place, place + 1
    if dosage and keys.gp < 0:
        keys.gp, place = place, place + 1
    if filled and keys.fp < 0:
        keys.fp = place
    if keys.ap1 < 0 or keys.ap2 < 0:
        keys.ap1 = keys.ap2 = -1
    return keys


cdef bint is_listed(Text key, Text stop, const uint8_t[::1] names) noexcept nogil:
    """Each of the names ends in a colon."""
    cdef Text name = &names[0], end = name + names.shape[0], colon
    while name < end:
        colon = find(name, end, c':')
        if colon - name == stop - key and memcmp(name, key, stop - key) == 0:
            return True
        name = colon + 1
    return False


cdef inline bint only_appends(Keys keys) noexcept nogil:
    """Whether GT is first, and DS, GP and FP are new, and no field follows the phase."""
    return (keys.gt == 0 and keys.ds == keys.given and keys.gp == keys.given + 1
            and not 0 <= keys.fp < keys.given and not keys.per_haplotype and keys.ap1 < 0)


cdef Out put_keys(Out out, Text start, Text stop, Keys keys, bint has_gt) noexcept nogil:
    if has_gt and keys.gt < 0:
        out = put_word(out, b"GT:" if keys.given else b"GT")
    if keys.given or not has_gt:
        out = put(out, start, stop)
    out = put_word(out, b":DS") if keys.ds >= keys.given else out
    out = put_word(out, b":GP") if keys.gp >= keys.given else out
    return put_word(out, b":FP") if keys.fp >= keys.given else out
