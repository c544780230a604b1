"""What the phase sets of a locus say: which rows are haplotypes, and which are pairs to phase."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.hypercube.words import Columns, distinct, site_masks, spread
from haplo_mineo.model.arrays import Bits, Integers, Mask
from haplo_mineo.model.locus import UNPHASED, Locus


class Phase(NamedTuple):
    """Arrays with an entry for each sample."""

    first_row: Integers
    unordered: Mask
    """Its rows are not haplotypes in a given order."""
    ambiguous: Mask
    """Its calls can be put together into haplotypes in several ways."""
    blocks: NDArray[np.int32]
    """Samples × variable sites: -1 where its copies agree, else the first such site in phase."""
    anchor: NDArray[np.int32]
    """The block whose given order numbers the copies, or -1."""


class Genotypes(NamedTuple):
    """Distinct genotypes. A row that is already a haplotype is one of a single copy."""

    first: Bits
    second: Bits
    links: NDArray[np.int32]
    """For each site, the one before it in its block, or -1."""
    copies: Integers
    weights: Integers

    def take(self, index: Integers) -> "Genotypes":
        first, second, links, copies, weights = self
        return Genotypes(first[index], second[index], links[index], copies[index], weights[index])


def read_phase(locus: Locus, columns: Columns, bits: Bits) -> Phase:
    assert locus.phase_sets is not None
    first_row = np.cumsum(locus.ploidy) - locus.ploidy
    unequal: Bits = np.bitwise_or.reduceat(bits, first_row)
    unequal ^= np.bitwise_and.reduceat(bits, first_row)
    sample, site = np.nonzero(site_masks(unequal, columns.starts))
    sets = locus.phase_sets[sample, columns.variable[site]].astype(np.int64)
    alone = sets == UNPHASED
    key = (sample << 33) + np.where(alone, 2**32 + site, sets)
    _, leaders, block = np.unique(key, return_index=True, return_inverse=True)
    n = len(first_row)
    blocks = np.full((n, len(columns.variable)), -1, np.int32)
    blocks[sample, site] = site[leaders[block]]
    anchored, at = np.unique(sample[~alone], return_index=True)
    anchor = np.full(n, -1, np.int32)
    anchor[anchored] = site[~alone][at]

    ambiguous = np.bincount(sample[leaders], minlength=n) > 1
    has_unphased = np.bincount(sample[alone], minlength=n) > 0
    ambiguous |= has_unphased & (locus.ploidy > 2)
    unordered = ambiguous | (locus.ploidy == 2) & (anchor < 0)
    return Phase(first_row, unordered, ambiguous, blocks, anchor)


def collapse_genotypes(
    bits: Bits, starts: Integers, phase: Phase, pairs: Integers, singles: Integers
) -> tuple[Genotypes, Integers]:
    """The samples ``pairs``, then the rows ``singles``, as genotypes; and the genotype of each."""
    blocks = phase.blocks[pairs]
    first, second = bits[phase.first_row[pairs]], bits[phase.first_row[pairs] + 1]
    # Start every block with its lower allele, so that 1/0 and 0/1 are one genotype.
    backward = np.take_along_axis(lower_second(first, second, starts), blocks.clip(0), axis=1)
    swap = spread(backward & (blocks >= 0), starts) & (first ^ second)
    first, second = (np.concatenate([each ^ swap, bits[singles]]) for each in (first, second))

    sample, site = np.nonzero(blocks >= 0)
    order = np.lexsort((site, blocks[sample, site], sample))
    sample, site = sample[order], site[order]
    follows = np.flatnonzero(blocks[sample, site] != site)
    n_sites = blocks.shape[1]
    links = np.full((len(first), n_sites + n_sites % 2), -1, np.int32)
    links[sample[follows], site[follows]] = site[follows - 1]

    copies = np.repeat([2, 1], [len(pairs), len(singles)])
    content = np.column_stack([first, second, links.view(np.uint64), copies.astype(np.uint64)])
    unique, kind = distinct(content)
    links = np.ascontiguousarray(links[unique, :n_sites])
    return Genotypes(first[unique], second[unique], links, copies[unique], np.bincount(kind)), kind


def lower_second(first: Bits, second: Bits, starts: Integers) -> Mask:
    """Where the lowest allele that only one copy allows is the second copy's."""
    lower = np.zeros((len(first), len(starts) - 1), np.uint64)
    for block in range(len(starts) - 1):
        for plane in reversed(range(starts[block], starts[block + 1])):
            differ = first[:, plane] ^ second[:, plane]
            lower[:, block] = lower[:, block] & ~differ | second[:, plane] & differ
    return site_masks(lower, np.arange(len(starts)))


def against_anchor(
    bits: Bits, starts: Integers, phase: Phase, pairs: Integers, found: Bits
) -> Mask:
    """Whether each pair in ``found`` (2 × samples) is the other way round from its rows."""
    rows = phase.first_row[pairs]
    clash = found[0] & ~bits[rows] | found[1] & ~bits[rows + 1]
    blocks = phase.blocks[pairs]
    anchored = (blocks == phase.anchor[pairs, None]) & (blocks >= 0)
    reversed_: Mask = np.any(clash & spread(anchored, starts), axis=1)
    return reversed_
