"""Bounds for genotypes that have too many pairs of haplotypes to list."""

import numpy as np

from haplo_mineo.hypercube._packing import unsettled
from haplo_mineo.hypercube.build import partial_hypercube
from haplo_mineo.hypercube.genotypes import Genotypes, lower_second
from haplo_mineo.hypercube.words import site_masks, spread
from haplo_mineo.model.arrays import Bits, Floats, Integers, Mask
from haplo_mineo.orientation.paper import to_bits


def pair_score_bound(genotypes: Genotypes, starts: Integers, work: int) -> float:
    """A score that no phasing exceeds."""
    rows = genotypes.weights * genotypes.copies
    m = int(rows.sum())
    heterozygous: Mask = np.any(~site_masks(genotypes.first & genotypes.second, starts), axis=1)

    # The paper's bound with the phase forgotten: either copy may take either allele anywhere,
    # though a heterozygote gives a class one copy at most.
    offered = np.where(heterozygous, genotypes.weights, rows)
    by_class = rows @ _log_largest(genotypes.first | genotypes.second, offered, starts, work)

    # Draw a diploid and put its two haplotypes in random order. That pair has the entropy of the
    # genotypes, plus a bit if it is heterozygous, and at most twice that of one haplotype.
    # Entropy is concave, so leaving the other rows out only lowers the bound.
    diploid = genotypes.copies == 2
    weights = genotypes.weights[diploid]
    both = _sorted_alleles(genotypes.first[diploid], genotypes.second[diploid], starts)
    doubled = np.concatenate([starts, starts[1:] + starts[-1]])
    n = int(weights.sum())
    genotype_bits = to_bits(weights @ _log_largest(both, weights, doubled, work), n)
    by_genotype = m * np.log2(m) - n * genotype_bits - weights @ heterozygous[diploid]
    return float(min(by_class, by_genotype))


def _log_largest(bits: Bits, weights: Integers, starts: Integers, work: int) -> Floats:
    cube = partial_hypercube(bits, starts, work, weights)
    return cube.log_degrees()[cube.word_of_row]


def _sorted_alleles(first: Bits, second: Bits, starts: Integers) -> Bits:
    """A word for each genotype: its lower allele at every site, then its higher."""
    swap = spread(lower_second(first, second, starts), starts) & (first ^ second)
    unsure = unsettled(first, starts) | unsettled(second, starts)
    either = np.repeat(unsure, np.diff(starts), axis=1) & (first | second)
    return np.hstack([first ^ swap | either, second ^ swap | either])
