# Handing C++ vectors to numpy.

from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector


cdef inline object copied(const void* data, size_t size, str dtype):
    import numpy as np
    return np.frombuffer(bytearray((<const char*>data)[:size] if size else b""), dtype)


cdef inline object integers(vector[int64_t]& values):
    return copied(values.data(), 8 * values.size(), "int64")


cdef inline object words_of(vector[uint64_t]& values, int64_t width):
    return copied(values.data(), 8 * values.size(), "uint64").reshape(-1, width)
