"""The chance that an unknown call hides an allele which nobody shows at its site."""

from collections.abc import Iterator
from math import exp, lgamma, log

import numpy as np

from haplo_mineo.hypercube.words import Columns
from haplo_mineo.model.arrays import Floats, Integers, Mask
from haplo_mineo.model.locus import UNKNOWN, Alleles


def weigh_unknowns(
    alleles: Alleles, columns: Columns, asked: Mask | None
) -> tuple[Integers, Floats]:
    """For each row: its unknown calls, and the chance that all hold alleles that others show."""
    # Lone gaps and runs of gaps have different causes, so each kind gets a rate of its own.
    missing = np.zeros((2, alleles.shape[1]), np.int64)
    for _, _, site, in_run in _gaps(alleles):
        np.add.at(missing, (in_run, site), 1)
    log_chance = np.log1p(-np.array([_rates(columns, each) for each in missing]))

    # A site that nobody observed stays unknown, so it is not counted.
    fillable = columns.invariant_alleles != UNKNOWN
    fillable[columns.variable] = True
    unknowns, total = np.zeros(len(alleles), np.int64), np.zeros(len(alleles))
    for rows, row, site, in_run in _gaps(alleles):
        n = len(total[rows])
        unknowns[rows] = np.bincount(row[fillable[site]], minlength=n)
        counted = fillable[site] if asked is None else asked[rows][row, site]
        total[rows] = np.bincount(row, log_chance[in_run, site] * counted, n)
    return unknowns, np.exp(total)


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
    """For each site, the chance that one of these gaps hides an allele of its own.

    An allele carried once is hidden as often as any other call of its site, so the singletons that
    were seen tell how many were not (Good and Turing's argument).
    """
    known, shown = columns.known.sum(axis=1), np.count_nonzero(columns.known, axis=1)
    singletons = np.count_nonzero(columns.known == 1, axis=1)
    hidden = singletons * np.minimum(missing / np.maximum(known, 1), 1)
    constant = columns.invariant_alleles != UNKNOWN
    gappy = constant & (missing > 0)
    # Half a singleton keeps the rate above zero where none was seen.
    rates = np.full(len(known), 0.5 / (known.sum() + 1))
    if gappy.any():
        expected = _hidden_columns(hidden[shown == 2].sum(), int(gappy.sum()), int(constant.sum()))
        rates[gappy] += expected / missing[gappy].sum()
    rates[columns.variable] += hidden[shown > 2].sum() / max(missing[columns.variable].sum(), 1)
    return rates.clip(max=0.5)


def _hidden_columns(expected: float, gappy: int, constant: int) -> float:
    """How many of the constant sites with gaps are in truth variable.

    If there are no more of them than hidden singletons would explain, gaps probably strike variable
    sites alone, and then all are. The alternative makes any number of them as likely.
    """
    if not expected:
        return 0.0
    variable_only = exp(gappy * log(expected) - expected - lgamma(gappy + 1))
    share = variable_only / (variable_only + 1 / (constant + 1))
    return share * gappy + (1 - share) * min(expected, gappy)
