"""The mismatch distribution: how many pairs of sequences differ at so many sites."""

from math import nan, sqrt
from typing import NamedTuple

import numpy as np

from haplo_mineo.model.arrays import Floats, Integers


class Mismatch(NamedTuple):
    """A row of ``mismatch.tsv``. Observed and expected are numbers of pairs."""

    locus: str
    population: str
    differences: int
    observed: int
    expected: float
    """After a sudden expansion, ``tau`` ago, of a population whose θ was ``theta_0``."""
    expected_constant: float
    """In a population of constant size."""
    tau: float
    theta_0: float


def mismatch(locus: str, population: str, counts: Integers, distance: Floats) -> list[Mismatch]:
    """A row for each number of differences up to the largest, given the haplotypes' counts.

    The expansion is that of Rogers and Harpending (1992), to a size so large that no pair has
    coalesced since. Differences are then Poisson(τ) plus a geometric number with mean θ0, whose
    sum has mean τ + θ0 and variance τ + θ0 + θ0². Those two are matched to the sample's.
    """
    n = int(counts.sum())
    if n < 2:
        return [Mismatch(locus, population, 0, 0, nan, nan, nan, nan)]
    carried = np.flatnonzero(counts)
    apart = distance[np.ix_(carried, carried)].astype(np.int64)
    ordered_pairs = np.bincount(apart.ravel(), np.outer(counts[carried], counts[carried]).ravel())
    ordered_pairs[0] -= n
    observed, differences = ordered_pairs / 2, np.arange(len(ordered_pairs))
    pairs = observed.sum()
    mean = float(observed @ differences / pairs)
    variance = float(observed @ (differences - mean) ** 2 / pairs)
    theta_0 = min(sqrt(max(variance - mean, 0)), mean)
    tau = mean - theta_0
    expansion = np.convolve(_poisson(tau, differences), _geometric(theta_0, differences))
    curves = observed, pairs * expansion[: len(observed)], pairs * _geometric(mean, differences)
    return [
        Mismatch(locus, population, index, round(seen), expanded, constant, tau, theta_0)
        for index, (seen, expanded, constant) in enumerate(np.transpose(curves).tolist())
    ]


def _geometric(mean: float, values: Integers) -> Floats:
    return (mean / (mean + 1)) ** values / (mean + 1)


def _poisson(mean: float, values: Integers) -> Floats:
    """For ``values`` of 0, 1, 2 and so on."""
    if not mean:
        return _geometric(0.0, values)
    chances: Floats = np.exp(values * np.log(mean) - mean - np.log(values.clip(1)).cumsum())
    return chances
