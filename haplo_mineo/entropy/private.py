"""The chance that an unknown call hides an allele which nobody shows at its site."""

from math import exp, lgamma, log

import numpy as np

from haplo_mineo.entropy.words import Columns, Floats, Integers
from haplo_mineo.model.locus import UNKNOWN, Locus


def weigh_unknowns(locus: Locus, columns: Columns) -> tuple[Integers, Floats]:
    """For each row: its unknown calls, and the chance that all hold alleles that others show.

    An allele carried once is hidden as often as any other call of its site, so the singletons that
    were seen tell how many were not (Good and Turing's argument).
    """
    known, missing = columns.known.sum(axis=1), columns.missing
    singletons = (columns.known == 1).sum(axis=1) * (known > 1)
    hidden = singletons * np.minimum(missing / np.maximum(known, 1), 1)
    shown = np.count_nonzero(columns.known, axis=1)
    constant = columns.backbone != UNKNOWN
    gappy = constant & (missing > 0)
    # Half a singleton keeps the rate above zero where none was seen.
    rate = np.full(len(known), 0.5 / (known.sum() + 1))
    if gappy.any():
        expected = _hidden_columns(hidden[shown == 2].sum(), int(gappy.sum()), int(constant.sum()))
        rate[gappy] += expected / missing[gappy].sum()
    rate[columns.variable] += hidden[shown > 2].sum() / max(missing[columns.variable].sum(), 1)
    rate[known == 0] = 0

    log_chance = np.log1p(-np.minimum(rate, 0.5))
    total, unknowns = np.zeros(len(locus.alleles)), np.zeros(len(locus.alleles), np.int64)
    # A site that nobody observed stays unknown, so it is not counted.
    fillable = constant.copy()
    fillable[columns.variable] = True
    step = 1 + 2**22 // max(len(known), 1)
    for begin in range(0, len(total), step):
        unknown = locus.alleles[begin : begin + step] == UNKNOWN
        row, site = np.divmod(np.flatnonzero(unknown), max(len(known), 1))
        total[begin : begin + step] = np.bincount(row, log_chance[site], len(unknown))
        unknowns[begin : begin + step] = np.bincount(row[fillable[site]], minlength=len(unknown))
    return unknowns, np.exp(total)


def _hidden_columns(expected: float, gappy: int, constant: int) -> float:
    """How many of the constant sites with unknown calls are in truth variable.

    If there are no more of them than hidden singletons would explain, unknown calls probably strike
    variable sites alone, and then all are. The alternative makes any number of them as likely.
    """
    if not expected:
        return 0.0
    variable_only = exp(gappy * log(expected) - expected - lgamma(gappy + 1))
    share = variable_only / (variable_only + 1 / (constant + 1))
    return share * gappy + (1 - share) * min(expected, gappy)
