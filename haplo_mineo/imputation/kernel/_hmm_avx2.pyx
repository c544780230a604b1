# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# distutils: extra_compile_args = -mavx2 -mbmi -mbmi2 -mpopcnt
"""The same kernel, compiled for x86-64 processors with AVX2. Only widest.py may import it."""

include "_hmm.pyx"
