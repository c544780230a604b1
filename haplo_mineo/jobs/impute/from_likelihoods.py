"""``impute`` on a numpy array of genotype likelihoods."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from haplo_mineo.imputation.cohort.chunks import Piece, block_records
from haplo_mineo.imputation.low_depth.sites import pack_reads
from haplo_mineo.jobs.impute.from_array import checked_positions
from haplo_mineo.jobs.impute.stream import Settings, fill
from haplo_mineo.model.arrays import Floats32
from haplo_mineo.model.errors import DataError
from haplo_mineo.model.imputation import Counts
from haplo_mineo.model.locus import UNKNOWN
from haplo_mineo.model.posteriors import Posteriors, genotype_count
from haplo_mineo.readers.vcf.likelihoods import phred_of_reads, softened

WIDTHS = {int(genotype_count(n_alleles, 2)): n_alleles for n_alleles in range(2, 45)}
"""The alleles of a site, by its number of diploid genotypes."""


def impute_likelihoods(
    source: ArrayLike, positions: ArrayLike | None, settings: Settings
) -> tuple[Counts, dict[str, NDArray[Any]]]:
    """The counts, and the arrays of an ImputeResult."""
    likelihoods = _checked(source)
    variants, samples, width = likelihoods.shape
    places = checked_positions(positions, variants)
    size = block_records(samples)

    def pieces() -> Iterator[Piece[slice]]:
        for rows in (slice(start, start + size) for start in range(0, variants, size)):
            shape = likelihoods[rows].shape[:2]
            block = pack_reads(
                places[rows],
                np.full(shape[0], WIDTHS[width], np.int32),
                np.full((*shape, 2), UNKNOWN, np.int16),
                np.full(shape, 2, np.int8),
                Posteriors.dense(likelihoods[rows].reshape(-1, width)),
                haploid=settings.haploid,
            )
            yield Piece("", block, None, rows)

    counts, calls = Counts(), np.empty((variants, samples, 2), np.int16)
    probability, posteriors = np.empty(calls.shape[:2], np.float32), np.empty_like(likelihoods)
    for _, block, rows, fills in fill(pieces(), samples, settings):
        assert fills.posteriors
        counts.add(len(block.positions), fills)
        calls[rows] = fills.alleles.reshape(-1, samples, 2)
        probability[rows] = fills.probability.reshape(-1, samples)
        posteriors[rows] = fills.posteriors.values.reshape(-1, samples, width)
    posteriors[~posteriors.any(axis=2)] = np.nan
    arrays: dict[str, NDArray[Any]] = {
        "genotypes": calls,
        "probability": probability,
        "genotype_probabilities": posteriors,
    }
    return counts, arrays


def _checked(source: ArrayLike) -> Floats32:
    """Whole numbers are PL, or with two to a call the reads of REF and ALT; a negative one is
    missing, as in scikit-allel. Others are GL if none is above 0, or else chances from 0 to 1."""
    try:
        given = np.asarray(source)
    except ValueError:
        raise DataError("the rows of the array differ in length") from None
    whole = given.dtype.kind in "iu"
    shaped = given.ndim == 3 and given.shape[1] and given.shape[2] in (*WIDTHS, 2 if whole else 3)
    if not shaped or given.dtype.kind not in "iuf":
        raise DataError(
            "likelihoods must be numbers, variants × samples × diploid genotypes (3, 6, 10 and so "
            f"on), or whole numbers of REF and ALT reads; these are {given.dtype} {given.shape}"
        )
    values = given.astype(np.float32)
    with np.errstate(divide="ignore", invalid="ignore"):
        if whole:
            values[values < 0] = np.nan
            phred = phred_of_reads(values, 2) if given.shape[2] == 2 else values
        elif not (values > 0).any():
            phred = -10 * values
        elif ((values < 0) | (values > 1)).any():
            raise DataError(
                "likelihoods that are not whole numbers must all be 0 or less, as GL is, or all "
                "from 0 to 1; give PL as integers"
            )
        else:
            phred = -10 * np.log10(values)
        # A site with fewer alleles than the array has room for is padded with missing values.
        phred = np.where(np.isnan(phred), np.float32(np.inf), phred)
        phred -= phred.min(axis=2, keepdims=True)
    return softened(np.where(np.isnan(phred), np.float32(0), phred))
