"""``impute`` on a numpy array in scikit-allel's convention."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from haplo_mineo.imputation.cohort.blocks import pack_block
from haplo_mineo.imputation.cohort.chunks import Piece, block_records
from haplo_mineo.jobs.impute.stream import Settings, fill
from haplo_mineo.model.errors import DataError, UsageError
from haplo_mineo.model.imputation import Counts
from haplo_mineo.model.locus import UNPHASED, Alleles
from haplo_mineo.readers.in_memory import array_genotypes


def impute_array(
    source: Any, positions: ArrayLike | None, phased: ArrayLike | None, settings: Settings
) -> tuple[Counts, Alleles, NDArray[np.float32]]:
    try:
        shape, kind = np.shape(source), np.asarray(source).dtype
    except ValueError:
        raise DataError("the rows of the array differ in length") from None
    if kind.kind not in "biuf":
        raise UsageError("impute takes the path of a VCF or BCF, or an array of allele indices")
    calls = array_genotypes(source)
    places = checked_positions(positions, len(calls))
    phased = getattr(source, "is_phased", None) if phased is None else phased
    try:
        flags = np.broadcast_to(
            np.asarray(False if phased is None else phased, bool), calls.shape[:2]
        )
    except ValueError:
        raise DataError("phased must be true or false, or have a flag for each call") from None
    counts, probability = Counts(), np.full(calls.shape[:2], np.nan, np.float32)
    answers = fill(_pieces(calls, places, flags, settings.haploid), calls.shape[1], settings)
    for _, block, rows, fills in answers:
        counts.add(len(block.positions), fills)
        if fills.firsts is not None and calls.shape[2] == 2:
            turned = calls[rows, :, 1] == fills.firsts
            calls[rows][turned] = calls[rows][turned, ::-1]
        filled = ~np.isnan(fills.probability)
        cells = fills.records[filled], fills.samples[filled]
        calls[rows][cells], probability[rows][cells] = (
            fills.alleles[filled],
            fills.probability[filled],
        )
    return counts, calls.reshape(shape).astype(kind if kind.kind == "i" else np.int16), probability


def checked_positions(positions: ArrayLike | None, variants: int) -> NDArray[np.int64]:
    places = np.arange(variants) if positions is None else np.asarray(positions)
    if places.shape != (variants,) or places.dtype.kind not in "iu":
        raise DataError(f"positions must be {variants:,} whole numbers, one for each variant")
    places = places.astype(np.int64)
    if len(back := np.flatnonzero(np.diff(places, prepend=0) < 0)):
        raise DataError(
            f"positions must be in order from 0 up, and that of variant {back[0]} is not"
        )
    return places


def _pieces(
    calls: Alleles, positions: NDArray[np.int64], phased: NDArray[np.bool_], haploid: bool
) -> Iterator[Piece[slice]]:
    size = block_records(calls.shape[1])
    for start in range(0, len(calls), size):
        rows = slice(start, start + size)
        genotypes = np.ascontiguousarray(calls[rows])
        n_alleles = np.maximum(genotypes.max(axis=(1, 2)) + 1, 2).astype(np.int32)
        phase_sets = np.where(phased[rows] | (calls.shape[2] == 1), 0, UNPHASED).astype(np.int32)
        block = pack_block(positions[rows], n_alleles, genotypes, phase_sets, haploid=haploid)
        yield Piece("", block, None, rows)
