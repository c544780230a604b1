"""Genotype likelihoods from what a caller wrote of the reads: PL, GL or a count of each allele."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.model.arrays import Floats32, Indices, Mask
from haplo_mineo.model.errors import DataError
from haplo_mineo.model.locus import ABSENT
from haplo_mineo.model.posteriors import MOST_GENOTYPES, Posteriors, genotype_count, genotypes
from haplo_mineo.model.records import Records
from haplo_mineo.readers.vcf.fields import Cells, format_numbers, has_key, numbers_at
from haplo_mineo.readers.vcf.tokens import Lines

PHRED_UNITS = {"PL": 1.0, "GL": -10.0}
"""What turns each into Phred units: GL is a logarithm to base 10."""
COUNT_KEYS = "AD", "AO", "CATG"
"""Those of GATK, bcftools and Stacks; of freebayes, beside RO; and of ipyrad."""
READ_ERROR = 0.005
"""That a read shows a given wrong allele. Homozygotes in the real reads of docs/figures.md have
from 0.0006 to 0.005, and it costs less to err on the high side."""
TRUSTED_PHRED, BEYOND_TRUST, MOST_PHRED = 40.0, 0.4, 150.0
"""Callers take reads as independent and unbiased, which mismapping and duplicates belie. So past
the first figure, each further unit counts for the second, up to the third. The order is kept."""


def has_reads(records: Records | Lines, keys: Iterable[str] = (*PHRED_UNITS, *COUNT_KEYS)) -> Mask:
    """For each record, whether its FORMAT names a field that tells of the reads."""
    found: Mask = np.logical_or.reduce([has_key(records, key) for key in keys])
    return found


def require_reads(batches: Iterable[Lines], name: str) -> None:
    """Reads only as far as the first record that has such a field."""
    empty = True
    for lines in batches:
        if has_reads(lines).any():
            return
        empty = empty and not len(lines)
    if not empty:
        raise DataError(
            f"{name}: no record has PL, GL or allele depths (AD, RO and AO, or CATG), "
            "which --likelihoods needs; without the option, gaps are filled from GT"
        )


def refuse_polyploids(records: Records, name: str) -> None:
    if records.genotypes.shape[2] > 2:
        record = int((records.genotypes[:, :, 2] != ABSENT).any(axis=1).argmax())
        raise DataError(
            f"{name}: {records.place(record)}: a call has more than two copies, and --likelihoods "
            "takes haploids and diploids; without the option, a gap's reads still count"
        )


def call_ploidy(records: Records) -> NDArray[np.int8]:
    """Records × samples, each 1 or 2.

    Callers write ``.`` or ``./.`` for a missing call of any ploidy, so that goes by the sample's
    known calls. Without GT, a call is haploid if it has one likelihood for each allele.
    """
    paired = (records.genotypes[:, :, 1:] != ABSENT).any(axis=2)
    known = (records.genotypes >= 0).any(axis=2)
    haploid, diploid = (known & ~paired).any(axis=0), (known & paired).any(axis=0)
    haploid |= ~diploid & ~paired.any(axis=0) & (haploid.any() and not diploid.any())
    single = np.where(known, ~paired, haploid & ~(diploid & paired))
    without_gt = ~records.has_gt & (records.n_alleles > 1)
    for n_alleles in np.unique(records.n_alleles[without_gt]).tolist():
        rows = without_gt & (records.n_alleles == n_alleles)
        given = np.maximum.reduce(
            [
                np.sum(~np.isnan(format_numbers(records[rows], key, n_alleles + 1)), axis=2)
                for key in PHRED_UNITS
            ]
        )
        single[rows] |= (given == n_alleles).any(axis=0) & (given <= n_alleles).all(axis=0)
    return np.asarray(2 - single, np.int8)


def read_likelihoods(
    records: Records, rows: Indices, samples: Indices, ploidy: Indices
) -> Posteriors:
    """For the calls at these records and samples, with 1 for the likeliest genotype of each.

    A call takes the first of PL, GL and its counts that is whole and favours some genotype. It has
    all ones if they say that there are no reads, and all zeros if it has none of them.
    """
    kinds = records.n_alleles[rows].astype(np.int64) << 8 | ploidy
    sizes = genotype_count(records.n_alleles[:, None], np.arange(ploidy.max(initial=0) + 1))
    sizes[sizes > MOST_GENOTYPES] = 0
    table = Posteriors.zeros(sizes[rows, ploidy])
    readable = has_reads(records)[rows] & (table.sizes > 0)
    for kind in np.flatnonzero(np.bincount(kinds[readable])).tolist():
        calls = np.flatnonzero(readable & (kinds == kind))
        cells = rows[calls], samples[calls]
        table.put(calls, _likelihoods(records, cells, *divmod(kind, 256)).T)
    return table


def _likelihoods(records: Records, cells: Cells, n_alleles: int, ploidy: int) -> Floats32:
    """Genotypes × cells."""
    found = np.zeros((len(genotypes(n_alleles, ploidy)), len(cells[0])), np.float32)
    silent = np.arange(len(cells[0]))
    for read in _phred_readers(records, n_alleles, ploidy):
        phred = np.ascontiguousarray(read((cells[0][silent], cells[1][silent])).T)
        with np.errstate(invalid="ignore"):
            phred -= phred.min(axis=0)
        worst = phred.max(axis=0)
        whole = ~np.isnan(worst)
        found[:, silent[whole]] = softened(phred[:, whole])
        if not len(silent := silent[~(worst > 0)]):
            break
    return found


def _phred_readers(
    records: Records, n_alleles: int, ploidy: int
) -> Iterator[Callable[[Cells], Floats32]]:
    """For each field in turn, what gives cells × genotypes. A call of another length is NaN."""

    def read(key: str, written_ploidy: int, cells: Cells) -> Floats32:
        written = genotypes(n_alleles, written_ploidy)
        phred = _exactly(records, cells, key, len(written)) * np.float32(PHRED_UNITS[key])
        return phred if written_ploidy == ploidy else phred[:, written[:, 0] == written[:, 1]]

    for key in PHRED_UNITS:
        if has_key(records, key).any():
            yield partial(read, key, ploidy)
            if ploidy == 1:  # a haploid's GT is often mended after it was called as a diploid
                yield partial(read, key, 2)
    if has_reads(records, COUNT_KEYS).any():
        yield lambda cells: phred_of_reads(allele_counts(records, cells, n_alleles), ploidy)


def allele_counts(records: Records, cells: Cells, n_alleles: int) -> Floats32:
    """Cells × alleles of reads, for calls whose records have this many alleles; or NaN."""
    counts = _exactly(records, cells, "AD", n_alleles)
    others = []
    if has_key(records, "AO").any():
        alternates = _exactly(records, cells, "AO", n_alleles - 1)
        others.append(np.hstack([numbers_at(records, cells, "RO"), alternates]))
    if has_key(records, "CATG").any():
        bases = np.pad(_exactly(records, cells, "CATG", 4), ((0, 0), (0, 1)))
        bases[:, -1] = np.nan  # for an allele that is not one base
        order = {base: place for place, base in enumerate("CATG")}
        rows, of_cell = np.unique(cells[0], return_inverse=True)
        places = [[order.get(allele, -1) for allele in records.alleles(row)] for row in rows]
        by_row = np.array(places, np.int64).reshape(-1, n_alleles)
        others.append(np.take_along_axis(bases, by_row[of_cell], axis=1))
    for other in others:
        counts = np.where(np.isnan(counts).any(axis=1, keepdims=True), other, counts)
    return np.where((counts >= 0) & (counts < np.inf), counts, np.float32(np.nan))


def _exactly(records: Records, cells: Cells, key: str, size: int) -> Floats32:
    numbers = numbers_at(records, cells, key, size + 1)
    numbers[~np.isnan(numbers[:, size])] = np.nan
    return numbers[:, :size]


def phred_of_reads(counts: Floats32, ploidy: int) -> Floats32:
    """From the reads of each allele, along the last axis, to −10 log10 P(reads | genotype).

    Each read comes from any of the copies with equal chance.
    """
    alleles = np.arange(counts.shape[-1])
    shares = (genotypes(len(alleles), ploidy)[:, :, None] == alleles).mean(axis=1)
    chances = shares * (1 - READ_ERROR) + (1 - shares) * READ_ERROR
    phred: Floats32 = counts @ (-10 * np.log10(chances.T)).astype(np.float32)
    return phred


def softened(phred: Floats32) -> Floats32:
    """Likelihoods, from Phred values whose least in each call is 0."""
    doubted = TRUSTED_PHRED + (phred - TRUSTED_PHRED) * BEYOND_TRUST
    held = np.minimum(np.minimum(phred, doubted), MOST_PHRED)
    likelihoods: Floats32 = np.exp(held * np.float32(-np.log(10) / 10))
    return likelihoods
