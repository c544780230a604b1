"""The two simple ways to fill a gap that ``evaluate`` scores beside ``impute``."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.imputation.cohort.blocks import Block, GenotypeArray
from haplo_mineo.model.arrays import Indices, Mask
from haplo_mineo.model.locus import ABSENT, UNKNOWN

WINDOW_DIFFERENCES = 8
MOST_DONORS = 1000
"""Spaced evenly through a larger cohort, which keeps the time linear in the samples."""


def consensus(block: Block, records: Indices, copies: Mask) -> GenotypeArray:
    """The commonest allele of each record, in each of the ``copies``."""
    return np.where(copies, block.majors[records, None], ABSENT).astype(np.int16)


def nearest_neighbour(
    block: Block, genotypes: GenotypeArray, records: Indices, samples: Indices, *, phased: bool
) -> GenotypeArray:
    """For each of these calls, that of the closest sample in a window that has one there.

    With ``phased``, each haplotype has a neighbour of its own. UNKNOWN where there is no donor.
    """
    if phased and (ploidy := genotypes.shape[2]) > 1:
        haplotypes = (samples[:, None] * ploidy + np.arange(ploidy)).ravel()
        flat = genotypes.reshape(len(genotypes), -1, 1)
        found = nearest_neighbour(block, flat, records.repeat(ploidy), haplotypes, phased=False)
        return found.reshape(-1, ploidy)
    frequency = block.minor_frequencies
    windows = np.cumsum(2 * frequency * (1 - frequency)) // WINDOW_DIFFERENCES
    edges = [0, *(np.flatnonzero(np.diff(windows)) + 1).tolist(), len(windows)]
    result = np.empty((len(records), genotypes.shape[2]), np.int16)
    for first, last in pairwise(edges):
        rows = slice(*np.searchsorted(records, [first, last]))
        window, majors = genotypes[first:last], block.majors[first:last]
        result[rows] = _from_window(window, majors, records[rows] - first, samples[rows])
    return result


def _from_window(
    genotypes: GenotypeArray, majors: NDArray[np.int16], records: Indices, samples: Indices
) -> GenotypeArray:
    copies = np.moveaxis(genotypes, 2, 0)
    known = np.logical_and.reduce([copies[0] >= 0, *(copy != UNKNOWN for copy in copies[1:])])
    minor = [(copy >= 0) & (copy != majors[:, None]) for copy in copies]
    dosage = np.add.reduce(minor, dtype=np.float32) * known
    weight = known.astype(np.float32)
    donors = np.arange(0, known.shape[1], -(-known.shape[1] // MOST_DONORS))
    theirs = np.concatenate([weight[:, donors], -2 * dosage[:, donors], dosage[:, donors] ** 2])
    result = np.full((len(records), len(copies)), UNKNOWN, np.int16)
    for start in range(0, len(records), 4096):
        at, own = records[start : start + 4096], samples[start : start + 4096]
        targets, target_of = np.unique(own, return_inverse=True)
        ours = np.concatenate([dosage[:, targets] ** 2, dosage[:, targets], weight[:, targets]])
        shared = weight[:, targets].T @ weight[:, donors]
        usable = known[:, donors][at]
        distance = np.where(usable, ((ours.T @ theirs + 0.5) / (shared + 1))[target_of], np.inf)
        nearest = genotypes[at, donors[distance.argmin(axis=1)]]
        result[start : start + 4096] = np.where(usable.any(axis=1)[:, None], nearest, UNKNOWN)
    return result
