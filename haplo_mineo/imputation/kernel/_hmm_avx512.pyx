# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# distutils: extra_compile_args = -mavx512vl -mavx512bw -mavx512dq -mbmi -mbmi2 -mpopcnt
"""The same kernel, compiled for x86-64 processors with AVX-512. Only widest.py may import it."""

include "_hmm.pyx"
