"""A second estimate of each gap: the ridge regression of its column on the common ones nearby.

The copying model trusts a few long matches. This pools all haplotypes, and so sees an allele that
goes with a short pattern whatever lies around it.
"""

import numpy as np

from haplo_mineo.imputation.cohort.bit_matrix import Ranks, count, unpack
from haplo_mineo.imputation.cohort.haplotypes import Cohort
from haplo_mineo.imputation.kernel.widest import hmm
from haplo_mineo.model.arrays import Bits, Floats32, Mask

# Tuned on the cohorts of docs/figures.md.
LEAST_CARRIERS = 4
LEAST_FREQUENCY = 0.015
"""A rarer allele is neither predicted nor a predictor."""
BAND = 48
"""Columns that are predicted together, from one another and from a margin on each side."""
MARGIN = 32
RIDGE = 2.0
"""Added to the diagonal of the columns' sums of products."""


def regress(cohort: Cohort, guesses: Bits, wanted: Ranks, out: Floats32) -> None:
    """Put in ``out``, wanted cells × copies, the predicted share of the allele; NaN if rare."""
    out[:] = np.nan
    least = np.maximum(LEAST_CARRIERS, LEAST_FREQUENCY * cohort.observed)
    alleles = cohort.by_column(guesses)
    common = np.flatnonzero(count(alleles) >= least)
    alleles = alleles[common]
    places, samples = hmm.set_bits(cohort.by_column(wanted.plane)[common])
    slots = wanted.of(samples, common[places])
    edges = np.searchsorted(places, np.arange(0, len(common) + BAND, BAND))
    for band in np.flatnonzero(np.diff(edges)).tolist():
        low, rows = max(0, band * BAND - MARGIN), slice(edges[band], edges[band + 1])
        near = unpack(alleles[low : (band + 1) * BAND + MARGIN], cohort.active.size)
        out[slots[rows]] = _predicted(cohort, near)[places[rows] - low, samples[rows]]


def _predicted(cohort: Cohort, alleles: Mask) -> Floats32:
    """Columns × samples × copies. One inverse holds the regression of each column on the rest."""
    shares = alleles.reshape(len(alleles), *cohort.active.shape).astype(np.float32)
    if cohort.rephased.any():  # the mean of a sample's two copies does not depend on their phase
        pairs = np.where(cohort.rephased, (shares[:, :, 0] + shares[:, :, 1]) / 2, shares[:, :, 0])
        shares[:, :, 1] = np.where(cohort.rephased, pairs, shares[:, :, 1])
        shares[:, :, 0] = pairs
    flat, active = shares.reshape(len(shares), -1), cohort.active.ravel().astype(np.float32)
    centred = (flat - (flat @ active / max(1, active.sum()))[:, None]) * active
    inverse = np.linalg.inv((centred @ centred.T).astype(np.float64) + RIDGE * np.eye(len(flat)))
    flat -= (inverse / np.diag(inverse)[:, None]).astype(np.float32) @ centred
    return shares
