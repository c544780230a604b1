"""The pairs of haplotypes behind the genotypes, as a cover."""

import numpy as np

from haplo_mineo.calling.unphased._pairs import Lister
from haplo_mineo.calling.unphased.diplotypes import Diplotypes
from haplo_mineo.hypercube import _packing
from haplo_mineo.hypercube.genotypes import Genotypes
from haplo_mineo.hypercube.words import site_masks
from haplo_mineo.model.arrays import Bits, Floats, Integers
from haplo_mineo.orientation.cover import Cover


def log_ways(genotypes: Genotypes, starts: Integers) -> Floats:
    """Genotypes × sites: log2 of the factor by which the site multiplies the ordered pairs."""
    first, second, links, copies, _ = genotypes
    n_sites = links.shape[1]
    one, two = (np.log2(_packing.sizes(each, n_sites, starts)) for each in (first, second))
    turns = site_masks(first ^ second, starts)[:, :n_sites] & (links < 0)
    return np.asarray(one + two * (copies == 2)[:, None] + turns, np.float64)


def count_pairs(ways: Floats) -> float:
    """About how many unordered pairs there are, given each genotype's sum of ``log_ways``."""
    return float(np.exp2((ways - 1).clip(0, 62)).sum())


def as_cover(
    genotypes: Genotypes,
    starts: Integers,
    rules: Integers,
    preferred: Diplotypes | None,
    *,
    every: bool,
) -> tuple[Cover, Bits]:
    """The preferred pairs and, with ``every``, all others; and the haplotype of each class."""
    offsets, first, second, haplotypes = Lister(starts, rules).list(genotypes, preferred, every)
    return Cover(genotypes.weights, offsets, first, second, len(haplotypes)), haplotypes
