"""Bounds for genotypes that have too many pairs of haplotypes to list."""

import numpy as np

from haplo_mineo.calling.unphased.pairs import as_cover, count_pairs
from haplo_mineo.hypercube._packing import unsettled
from haplo_mineo.hypercube.build import partial_hypercube
from haplo_mineo.hypercube.genotypes import Genotypes, lower_second
from haplo_mineo.hypercube.words import distinct, site_masks, spread
from haplo_mineo.model.arrays import Bits, Floats, Integers, Mask
from haplo_mineo.model.locus import Alleles
from haplo_mineo.orientation.paper import score, to_bits
from haplo_mineo.orientation.solvers import dual_bound

# Limits on work, set to keep the bound's time near that of the phasing.
MOST_SITES = 64
MOST_PAIRS = 15_000


def pair_score_bound(
    first: Bits, second: Bits, copies: Integers, weights: Integers, starts: Integers, work: int
) -> float:
    """A score that no phasing of these genotypes exceeds. It is quick, and seldom met."""
    rows = weights * copies
    m = int(rows.sum())
    heterozygous: Mask = np.any(~site_masks(first & second, starts), axis=1)

    # The paper's bound with the phase forgotten: either copy may take either allele anywhere,
    # though a heterozygote gives a class one copy at most.
    offered = np.where(heterozygous, weights, rows)
    by_class = np.inf
    if copies.min() == 1:  # among diploids alone, the next bound is far tighter
        by_class = float(rows @ _log_largest(first | second, offered, starts, work))

    # Draw a diploid and put its two haplotypes in random order. That pair has the entropy of the
    # genotypes, plus a bit if it is heterozygous, and at most twice that of one haplotype.
    # Entropy is concave, so leaving the other rows out only lowers the bound.
    diploid = copies == 2
    pairs = weights[diploid]
    both = _sorted_alleles(first[diploid], second[diploid], starts)
    doubled = np.concatenate([starts, starts[1:] + starts[-1]])
    n = int(pairs.sum())
    genotype_bits = to_bits(pairs @ _log_largest(both, pairs, doubled, work), n)
    by_genotype = m * np.log2(m) - n * genotype_bits - pairs @ heterozygous[diploid]
    return float(min(by_class, by_genotype))


def bound_on_some_sites(
    genotypes: Genotypes,
    starts: Integers,
    ways: Floats,
    haplotypes: Alleles,
    counts: Integers,
    bound: float,
) -> float:
    """``bound``, or a lower one from a few sites whose pairs can all be listed.

    Leaving out sites never raises the entropy. They are picked one at a time, each to tell apart
    the most of a good solution's ``haplotypes``.
    """
    n_sites = ways.shape[1]
    if n_sites > MOST_SITES:
        return bound
    kept, used = np.zeros(n_sites, np.bool_), np.zeros(len(ways))
    group, reached = np.zeros(len(counts), np.int64), score(counts.sum(keepdims=True))
    states, weights = int(haplotypes.max()) + 1, np.repeat(counts, n_sites)
    while True:
        split = group[:, None] * states + haplotypes
        cells = (split * n_sites + np.arange(n_sites)).ravel()
        sizes = np.bincount(cells, weights, (group.max() + 1) * states * n_sites)
        scores = (sizes * np.log2(sizes.clip(1))).reshape(-1, n_sites).sum(axis=0)
        site = scores.argmin()
        used += ways[:, site]
        if scores[site] > reached - 1 or count_pairs(used) > MOST_PAIRS:
            break
        kept[site], reached = True, scores[site]
        group = (np.cumsum(np.bincount(split[:, site]) > 0) - 1)[split[:, site]]
    if reached >= bound:
        return bound
    # At the other sites every haplotype gets the first allele.
    dropped = spread(~kept[None], starts)
    plane_0 = dropped * np.isin(np.arange(starts[-1]), starts)
    first, second = (each & ~dropped | plane_0 for each in genotypes[:2])
    _, _, links, copies, weights = genotypes
    content = first, second, links.astype(np.uint64), copies.astype(np.uint64)
    unique, kind = distinct(np.column_stack(content))
    weights = np.bincount(kind, weights).astype(np.int64)
    fewer = Genotypes(first[unique], second[unique], links[unique], copies[unique], weights)
    cover, _ = as_cover(fewer, starts, np.empty((0, 4), np.int64), None, every=True)
    return min(bound, dual_bound(cover))


def _log_largest(bits: Bits, weights: Integers, starts: Integers, work: int) -> Floats:
    cube = partial_hypercube(bits, starts, work, weights)
    return cube.log_degrees()[cube.word_of_row]


def _sorted_alleles(first: Bits, second: Bits, starts: Integers) -> Bits:
    """A word for each genotype: its lower allele at every site, then its higher."""
    swap = spread(lower_second(first, second, starts), starts) & (first ^ second)
    unsure = unsettled(first, starts) | unsettled(second, starts)
    either = np.repeat(unsure, np.diff(starts), axis=1) & (first | second)
    return np.hstack([first ^ swap | either, second ^ swap | either])
