"""Distances between haplotypes."""

import numpy as np

from haplo_mineo.model.arrays import Integers
from haplo_mineo.model.locus import Alleles

_SITES_AT_ONCE = 4096  # bounds memory, and keeps the sums exact in single precision


def distances(haplotypes: Alleles) -> Integers:
    """The Hamming distance: the number of sites at which each two haplotypes differ."""
    same = np.zeros((len(haplotypes), len(haplotypes)), np.int64)
    for start in range(0, haplotypes.shape[1], _SITES_AT_ONCE):
        block = haplotypes[:, start : start + _SITES_AT_ONCE]
        for allele in range(int(block.min(initial=0)), int(block.max(initial=0)) + 1):
            carried = block == allele
            indicator = carried[:, carried.any(axis=0)].astype(np.float32)
            same += (indicator @ indicator.T).astype(np.int64)
    return np.subtract(haplotypes.shape[1], same, out=same)
