# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Allele matrices to packed words and back."""

import numpy as np

from libc.stdint cimport int8_t, int16_t, int64_t, uint64_t

from haplo_mineo.hypercube._bits cimport Layout, allows, layout_of, narrow, open_sites, planes_of

ctypedef fused allele_t:
    int8_t
    int16_t


def tally(const allele_t[:, ::1] alleles, int n_alleles):
    """Sites × (1 + alleles): how many rows are unknown, then how many hold each allele."""
    result = np.zeros((alleles.shape[1], n_alleles + 1), np.int64)
    cdef int64_t[:, ::1] counts = result
    cdef int64_t row, site
    with nogil:
        for row in range(alleles.shape[0]):
            for site in range(alleles.shape[1]):
                counts[site, alleles[row, site] + 1] += 1
    return result


def pack(
    const allele_t[:, ::1] alleles,
    const int64_t[::1] sites,
    const int16_t[:, ::1] ranks,
    const uint64_t[::1] anything,
    const int64_t[::1] starts,
):
    """The columns ``sites`` of each row. ``ranks[i, allele]`` is the plane of an allele."""
    result = np.zeros((alleles.shape[0], anything.shape[0]), np.uint64)
    cdef uint64_t[:, ::1] bits = result
    cdef int64_t row, block, i, plane
    cdef uint64_t unknown, bit
    cdef int allele
    with nogil:
        for row in range(alleles.shape[0]):
            for block in range(starts.shape[0] - 1):
                unknown = ~(<uint64_t>0)
                for i in range(64 * block, min(64 * block + 64, sites.shape[0])):
                    allele = alleles[row, sites[i]]
                    if allele >= 0:
                        bit = <uint64_t>1 << (i & 63)
                        bits[row, starts[block] + ranks[i, allele]] |= bit
                        unknown ^= bit
                for plane in range(starts[block], starts[block + 1]):
                    bits[row, plane] |= unknown & anything[plane]
    return result


def unpack(const uint64_t[:, ::1] bits, const allele_t[:, ::1] alleles, const int64_t[::1] starts):
    """Each word's highest allele at each site. ``alleles[i, plane]`` is what a plane means."""
    result = np.empty((bits.shape[0], alleles.shape[0]), np.asarray(alleles).dtype)
    cdef allele_t[:, ::1] out = result
    cdef Layout layout = layout_of(starts)
    cdef int64_t row, site
    cdef int plane, rank
    with nogil:
        for row in range(bits.shape[0]):
            for site in range(alleles.shape[0]):
                rank = 0
                for plane in range(1, planes_of(layout, site)):
                    rank = max(rank, plane * allows(layout, &bits[row, 0], site, plane))
                out[row, site] = alleles[site, rank]
    return result


def sizes(const uint64_t[:, ::1] bits, int64_t n_sites, const int64_t[::1] starts):
    """Words × sites: how many alleles the word allows."""
    result = np.zeros((bits.shape[0], n_sites), np.int16)
    cdef int16_t[:, ::1] out = result
    cdef Layout layout = layout_of(starts)
    cdef int64_t row, site
    cdef int plane
    with nogil:
        for row in range(bits.shape[0]):
            for site in range(n_sites):
                for plane in range(planes_of(layout, site)):
                    out[row, site] += allows(layout, &bits[row, 0], site, plane)
    return result


def unsettled(const uint64_t[:, ::1] bits, const int64_t[::1] starts):
    """Words × blocks: a bit for each site at which the word allows several alleles."""
    result = np.empty((bits.shape[0], starts.shape[0] - 1), np.uint64)
    cdef uint64_t[:, ::1] out = result
    cdef Layout layout = layout_of(starts)
    cdef int64_t word, block
    with nogil:
        for word in range(bits.shape[0]):
            for block in range(layout.blocks):
                out[word, block] = open_sites(layout, &bits[word, 0], block)
    return result


def meets(
    const uint64_t[:, ::1] bits, const int64_t[::1] group, int64_t groups, const int64_t[::1] starts
):
    """For each group, the alleles that all of its words allow."""
    result = np.full((groups, bits.shape[1]), ~np.uint64(0))
    cdef uint64_t[:, ::1] out = result
    cdef Layout layout = layout_of(starts)
    cdef int64_t word
    with nogil:
        for word in range(bits.shape[0]):
            narrow(layout, &out[group[word], 0], &bits[word, 0])
    return result
