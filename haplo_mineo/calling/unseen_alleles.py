"""The chance that an unknown call hides an allele which nobody shows at its site."""

from collections.abc import Iterator

import numpy as np

from haplo_mineo.hypercube.words import Columns
from haplo_mineo.model.arrays import Floats, Integers, Mask
from haplo_mineo.model.locus import UNKNOWN, Alleles


def all_shown_elsewhere(alleles: Alleles, columns: Columns, asked: Mask | None) -> Floats:
    """For each row, the chance that all its unknown calls hold alleles that others show.

    A sequence's private alleles are Poisson on a branch of exponential length, so the more of them
    it shows, the more it is expected to hide.
    """
    if not columns.missing.any():
        return np.ones(len(alleles))
    # Lone gaps and runs of gaps have different causes, so each kind gets a rate of its own.
    missing = np.zeros((2, alleles.shape[1]), np.int64)
    for _, _, site, in_run in _gaps(alleles):
        np.add.at(missing, (in_run, site), 1)
    rates = _rates(columns, missing)

    total = np.zeros(len(alleles))
    for rows, row, site, in_run in _gaps(alleles):
        counted = columns.fillable[site] if asked is None else asked[rows][row, site]
        total[rows] = np.bincount(row, rates[in_run, site] * counted, len(total[rows]))
    site, allele = np.nonzero(columns.known == 1)
    private = np.count_nonzero(alleles[:, site] == allele, axis=1)
    mean = len(site) / max(len(alleles), 1)
    return np.asarray((1 + total / (1 + mean)) ** -(1.0 + private))


def _gaps(alleles: Alleles) -> Iterator[tuple[slice, Integers, Integers, Integers]]:
    """For each batch of rows: the row and site of each gap, and 1 if it adjoins another."""
    width = max(alleles.shape[1], 1)
    step = 1 + 2**20 // width
    for begin in range(0, len(alleles), step):
        rows = slice(begin, begin + step)
        cells = np.flatnonzero(alleles[rows] == UNKNOWN)
        row, site = np.divmod(cells, width)
        adjacent = (np.diff(cells) == 1) & (site[1:] > 0)
        in_run = np.zeros(len(cells), np.int64)
        in_run[1:] |= adjacent
        in_run[:-1] |= adjacent
        yield rows, row, site, in_run


def _rates(columns: Columns, missing: Integers) -> Floats:
    """Kinds × sites: the chance that a gap of that kind hides an allele of its own.

    An allele carried once is hidden as often as any other call of its site, so the singletons that
    were seen tell how many were not (Good and Turing's argument).
    """
    known, shown = columns.known.sum(axis=1), np.count_nonzero(columns.known, axis=1)
    singletons = np.count_nonzero(columns.known == 1, axis=1)
    hidden = singletons * np.minimum(missing / np.maximum(known, 1), 1)
    constant = columns.invariant_alleles != UNKNOWN
    gappy = constant & (missing > 0)
    # Half a singleton keeps the rate above zero where none was seen.
    rates = np.full(missing.shape, 0.5 / (known.sum() + 1))
    expected = np.minimum(hidden @ (shown == 2), gappy.sum(axis=1))
    rates += gappy * (expected / np.maximum(missing @ constant, 1))[:, None]
    at_variable = np.maximum(missing[:, columns.variable].sum(axis=1), 1)
    rates[:, columns.variable] += (hidden @ (shown > 2) / at_variable)[:, None]
    return rates.clip(max=0.5)
