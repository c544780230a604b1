# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""Print BCF records as VCF lines. Every length is checked against its record before it is used."""

cimport cython
from cpython.conversion cimport PyOS_double_to_string, PyOS_string_to_double
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.math cimport fabs, signbit
from libc.stdint cimport INT32_MIN, int8_t, int16_t, int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcpy, strlen

cdef enum:  # from the specification
    NO_TYPE = 0
    INT8 = 1
    INT16 = 2
    INT32 = 3
    FLOAT = 5
    CHAR = 7
    LONG_VECTOR = 15  # its length follows as an integer
    MISSING_FLOAT = 0x7F800001
    END_OF_FLOATS = 0x7F800002
    MISSING_CHAR = 7
    LENGTH_BYTES = 8
    FIXED_BYTES = 24
    MOST_FIELDS = 255

cdef enum:
    TEXT_BYTES = 1 << 20  # as CHUNK_BYTES
    NUMBER_BYTES = 32  # room for any number and its separator

ctypedef const uint8_t* Data

cdef struct Vector:
    Data start
    int kind
    int width  # of one value, in bytes
    int64_t length


cdef inline uint32_t little_endian(Data at, int width) noexcept:
    cdef uint32_t value = 0
    while width:
        width -= 1
        value = value << 8 | at[width]
    return value


cdef inline int64_t integer(Vector vector, int64_t place) noexcept:
    """Missing is INT32_MIN, and the end of a short vector is one more, whatever the width."""
    cdef Data at = vector.start + place * vector.width
    cdef int64_t value
    if vector.kind == INT8:
        value = <int8_t>at[0]
        return value if value > -127 else value + 128 + INT32_MIN
    if vector.kind == INT16:
        value = <int16_t>little_endian(at, 2)
        return value if value > -32767 else value + 32768 + INT32_MIN
    return <int32_t>little_endian(at, 4)


@cython.final
cdef class Decoder:
    """For a file whose header numbers these contigs and keys. ``limit`` is of a line's bytes."""

    cdef dict contigs, keys
    cdef int64_t n_samples, limit, size, room
    cdef char* text
    cdef Data at, stop

    def __init__(self, contigs, keys, n_samples, limit):
        self.contigs, self.keys, self.n_samples, self.limit = contigs, keys, n_samples, limit

    def __dealloc__(self):
        PyMem_Free(self.text)

    def lines(self, bytearray data):
        """The text of some whole records at the start, and their bytes. ValueError for damage."""
        cdef Data start = <Data><char*>data
        cdef int64_t used = 0, shared, individual
        self.size = 0
        while len(data) - used >= LENGTH_BYTES and self.size < TEXT_BYTES:
            shared = little_endian(start + used, 4)
            individual = little_endian(start + used + 4, 4)
            if shared < FIXED_BYTES or shared + individual > self.limit:
                raise ValueError("a record has an impossible length")
            if len(data) - used < LENGTH_BYTES + shared + individual:
                break
            self.put_record(start + used + LENGTH_BYTES, shared, individual)
            used += LENGTH_BYTES + shared + individual
        return self.text[: self.size] if used else b"", used

    cdef int put_record(self, Data fixed, int64_t shared, int64_t individual) except -1:
        """``fixed`` has CHROM, POS, a length, QUAL, and counts: INFO, alleles, samples, FORMAT."""
        cdef int64_t n_info = little_endian(fixed + 16, 2), n_alleles = little_endian(fixed + 18, 2)
        cdef int64_t place
        cdef Vector vector
        self.at, self.stop = fixed + FIXED_BYTES, fixed + shared
        self.put_name(self.contigs, little_endian(fixed, 4))
        self.put_letter(c'\t')
        self.put_integer(<uint32_t>(little_endian(fixed + 4, 4) + 1u))
        for place in range(1 + max(n_alleles, 2)):  # ID, REF and the alternates
            self.put_letter(c'\t' if place < 3 else c',')
            self.put_values(self.take(1) if place <= n_alleles else Vector(NULL, NO_TYPE, 0, 0))
        self.put_letter(c'\t')
        self.put_values(Vector(fixed + 12, FLOAT, 4, 1))
        vector = self.take_integers()
        self.put_letter(c'\t')
        for place in range(vector.length):
            self.put_separator(c';', place)
            self.put_name(self.keys, integer(vector, place))
        if not vector.length:
            self.put_letter(c'.')
        self.put_letter(c'\t')
        for place in range(n_info):
            self.put_separator(c';', place)
            self.put_name(self.keys, self.take_integer())
            vector = self.take(1)
            if vector.length:
                self.put_letter(c'=')
                self.put_values(vector)
        if not n_info:
            self.put_letter(c'.')
        if fixed[23] and little_endian(fixed + 20, 3) != self.n_samples:
            raise ValueError("a record does not have the header's number of samples")
        self.at, self.stop = fixed + shared, fixed + shared + individual
        self.put_calls(fixed[23])
        return self.put_letter(c'\n')

    cdef int put_calls(self, int n_fields) except -1:
        cdef Vector[MOST_FIELDS] fields
        cdef int64_t sample, key
        cdef int place, gt = -1
        self.put_letter(c'\t')
        for place in range(n_fields):
            key = self.take_integer()
            fields[place] = self.take(self.n_samples)
            self.put_separator(c':', place)
            self.put_name(self.keys, key)
            if self.keys[key] == b"GT" and INT8 <= fields[place].kind <= INT32:
                gt = place
        if not n_fields:
            self.put_letter(c'.')
            fields[0], n_fields = Vector(self.at, NO_TYPE, 0, 0), 1
        for sample in range(self.n_samples):
            for place in range(n_fields):
                self.put_letter(c':' if place else c'\t')
                if place == gt:
                    self.put_genotype(fields[place])
                else:
                    self.put_values(fields[place])
                fields[place].start += fields[place].length * fields[place].width
        return 0

    cdef Vector take(self, int64_t repeats) except *:
        """The next typed vector. In FORMAT, one description serves a vector for each sample."""
        if self.at == self.stop:
            raise ValueError("a record ends early")
        cdef int kind = self.at[0] & 15
        cdef int64_t length = self.at[0] >> 4
        cdef int width = 4 if kind in (INT32, FLOAT) else 2 if kind == INT16 else 1
        self.at += 1
        if length == LONG_VECTOR:
            length = self.take_integer()
        if kind not in (INT8, INT16, INT32, FLOAT, CHAR) and (kind != NO_TYPE or length):
            raise ValueError("a value has an unknown type")
        if not 0 <= length * width <= (self.stop - self.at) // repeats:
            raise ValueError("a record ends early")
        cdef Vector vector = Vector(self.at, kind, width, length)
        self.at += length * width * repeats
        return vector

    cdef Vector take_integers(self) except *:
        cdef Vector vector = self.take(1)
        if vector.length and vector.kind > INT32:
            raise ValueError("a number has another type")
        return vector

    cdef int64_t take_integer(self) except? -1:
        if self.at < self.stop and self.at[0] >> 4 != 1:
            raise ValueError("a number has another type")
        return integer(self.take_integers(), 0)

    cdef inline int put_genotype(self, Vector call) except -1:
        """Each value is the allele plus one, shifted left over a bit that says if it is phased."""
        cdef int64_t place, value, copies = 0
        cdef bint all_phased = True
        while copies < call.length and integer(call, copies) != INT32_MIN + 1:
            all_phased &= copies == 0 or integer(call, copies) & 1
            copies += 1
        for place in range(copies):
            value = integer(call, place)
            if place or (value & 1 and not all_phased):
                self.put_letter(c'|' if value & 1 else c'/')
            if value > 1:
                self.put_integer((value >> 1) - 1)
            else:
                self.put_letter(c'.')
        return 0 if copies else self.put_letter(c'.')

    cdef int put_values(self, Vector vector) except -1:
        cdef int64_t place, value, before = self.size
        for place in range(vector.length):
            if vector.kind == CHAR:
                value = vector.start[place]
                if value in (c'\t', c'\n'):
                    raise ValueError("a string holds a tab or a line end")
                if not value:
                    break
                self.put_letter(c'.' if value == MISSING_CHAR else <char>value)
                continue
            value = integer(vector, place)
            if value == (END_OF_FLOATS if vector.kind == FLOAT else INT32_MIN + 1):
                break
            self.put_separator(c',', place)
            if value == (MISSING_FLOAT if vector.kind == FLOAT else INT32_MIN):
                self.put_letter(c'.')
            elif vector.kind == FLOAT:
                self.put_float(<int32_t>value)
            else:
                self.put_integer(value)
        return 0 if self.size > before else self.put_letter(c'.')

    cdef int put_float(self, int32_t bits) except -1:
        """With the fewest decimals that are read back as the same float. Nine digits always do."""
        cdef float value
        memcpy(&value, &bits, 4)
        cdef double size = fabs(value)
        cdef int64_t scale = 1, digits, point
        while (size >= 1e-4 or not size) and size * scale < 1e9:
            digits = <int64_t>(size * scale + 0.5)
            if <float>(digits / <double>scale) == size:
                if signbit(value):
                    self.put_letter(c'-')
                self.put_integer(digits // scale)
                if scale > 1:  # with a leading 1 to keep the zeros, which becomes the point
                    point = self.size
                    self.put_integer(scale + digits % scale)
                    self.text[point] = c'.'
                return 0
            scale *= 10
        cdef char* text = NULL
        for digits in range(6, 10):
            PyMem_Free(text)
            text = PyOS_double_to_string(value, c'g', <int>digits, 0, NULL)
            if <float>PyOS_string_to_double(text, NULL, NULL) == value:
                break
        try:
            return self.put_text(text, strlen(text))
        finally:
            PyMem_Free(text)

    cdef inline int put_integer(self, int64_t value) except -1:
        cdef char[NUMBER_BYTES] digits
        cdef int first = NUMBER_BYTES
        if 0 <= value < 10:
            return self.put_letter(c'0' + value)
        if value < 0:
            self.put_letter(c'-')
            value = -value
        while value:
            first -= 1
            digits[first], value = c'0' + value % 10, value // 10
        return self.put_text(&digits[first], NUMBER_BYTES - first)

    cdef int put_name(self, dict names, int64_t number) except -1:
        cdef bytes name = names.get(number)
        if name is None:
            raise ValueError("a record names a contig or a field that the header lacks")
        return self.put_text(name, len(name))

    cdef inline int put_separator(self, char letter, int64_t place) except -1:
        return self.put_letter(letter) if place else 0

    cdef inline int put_letter(self, char letter) except -1:
        return self.put_text(&letter, 1)

    cdef inline int put_text(self, const char* text, int64_t length) except -1:
        if self.size + length > self.room:
            self.grow(self.size + length)
        memcpy(self.text + self.size, text, length)
        self.size += length
        return 0

    cdef int grow(self, int64_t size) except -1:
        if size > self.limit + TEXT_BYTES:
            raise ValueError("a record is past the limit on the length of a line")
        cdef char* text = <char*>PyMem_Realloc(self.text, 2 * size)
        if not text:
            raise MemoryError
        self.text, self.room = text, 2 * size
        return 0
