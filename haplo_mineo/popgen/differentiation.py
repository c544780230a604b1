"""How far each two populations differ."""

from collections.abc import Sequence
from itertools import combinations
from math import isnan, nan
from typing import Literal, NamedTuple

import numpy as np

from haplo_mineo.model.arrays import Floats, Integers
from haplo_mineo.popgen.amova import PERMUTATIONS, SEED, components, p_value, sums_of_squares
from haplo_mineo.popgen.neutrality import ROUNDING


class Differentiation(NamedTuple):
    """A row of ``differentiation.tsv``."""

    locus: str
    population_a: str
    population_b: str
    fst: float
    phi_st: float
    p_value: float
    dxy: float


def differentiation(
    locus: str, names: Sequence[str], table: Integers, distance: Floats, length: int
) -> list[Differentiation]:
    """A row for each two rows of ``table``, which is populations × haplotypes.

    Φ_ST is that of an AMOVA of the two alone, and F_ST the same with all haplotypes one step
    apart. d_xy is the mean share of positions at which a sequence of each differs.
    """
    rows = []
    for a, b in combinations(range(len(names)), 2):
        carried = np.flatnonzero(table[a] + table[b])
        pair, apart = table[[a, b]][:, carried], distance[np.ix_(carried, carried)]
        sizes, one_group = pair.sum(axis=1), np.zeros(2, np.int64)
        fst = phi_st = p = dxy = nan
        if sizes.min() > 0 and length:
            dxy = float(pair[0] @ apart @ pair[1] / sizes.prod() / length)
        if sizes.min() > 1:
            fst = components(pair, 1 - np.eye(len(carried)), one_group).phi[2]
            phi_st = components(pair, apart, one_group).phi[2]
            p = nan if isnan(phi_st) else _permutation_test(pair, apart)
        rows.append(Differentiation(locus, names[a], names[b], fst, phi_st, p, dxy))
    return rows


def _permutation_test(pair: Integers, distance: Floats) -> float:
    """With the sizes fixed, Φ_ST rises as the sum of squares within the populations falls."""
    pooled, random = pair.sum(axis=0), np.random.default_rng(SEED)
    method: Literal["count", "marginals"] = "count" if pooled.mean() < 10 else "marginals"  # speed
    first = random.multivariate_hypergeometric(pooled, pair[0].sum(), PERMUTATIONS, method)
    within = sums_of_squares(first, distance) + sums_of_squares(pooled - first, distance)
    return p_value(within <= sums_of_squares(pair, distance).sum() * (1 + ROUNDING))
