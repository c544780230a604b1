"""Score ``impute --likelihoods``: thin the reads of the deepest calls, and see what comes back."""

import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.imputation.cohort.blocks import Block
from haplo_mineo.imputation.low_depth.sites import pack_reads
from haplo_mineo.jobs.impute.from_vcf import pieces
from haplo_mineo.jobs.impute.reads import likelihoods_of_all
from haplo_mineo.jobs.impute.stream import Settings, fill
from haplo_mineo.jobs.impute.with_panel import PanelInput
from haplo_mineo.jobs.parallel import Progress
from haplo_mineo.model.arrays import Integers
from haplo_mineo.model.errors import DataError
from haplo_mineo.model.evaluation import Calibration, Evaluation
from haplo_mineo.model.fills import Outcome
from haplo_mineo.model.posteriors import Posteriors, genotype_index, genotypes
from haplo_mineo.model.records import Records
from haplo_mineo.readers.selection import Selection
from haplo_mineo.readers.streams import Input, PathLike
from haplo_mineo.readers.vcf.fields import depths
from haplo_mineo.readers.vcf.likelihoods import (
    READ_ERROR,
    allele_counts,
    call_ploidy,
    phred_of_reads,
    softened,
)
from haplo_mineo.readers.vcf.reader import VcfReader

LEAST_READS, MOST_DOUBT = 7, 0.01
"""A call serves as the truth if it has this many reads, and no other genotype is a hundredth as
likely. Seven is the fewest reads at which a homozygote can pass."""


class Thinned(NamedTuple):
    """Some calls of a block. Genotypes are numbered in the order of PL."""

    cells: Integers
    """Each is its record times the samples, plus its sample."""
    truth: Integers
    reads_alone: Integers
    """The likeliest genotype by the reads that are left; -1 where none is."""


def evaluate_likelihoods(
    source: PathLike | Input,
    selection: Selection,
    settings: Settings,
    hide: float,
    seed: int,
    progress: Progress,
) -> Evaluation:
    """The deepest calls are a share ``hide`` of all, where there are enough."""
    with VcfReader(source) as reader, ExitStack() as stack:
        chosen = PanelInput(reader, selection.regions, selection.samples, settings, stack)
        return _score(chosen, settings, hide, seed, progress)


def _score(
    chosen: PanelInput, settings: Settings, hide: float, seed: int, progress: Progress
) -> Evaluation:
    calibration, wrong, hidden = Calibration(), {"consensus": 0, "reads_alone": 0}, 0
    thinned: list[Thinned] | None = None
    """The payload of the block that is being packed, unless it is a flank."""

    def thinning(records: Records, *, haploid: bool, panel_counts: Integers | None = None) -> Block:
        contig = zlib.crc32(records.contig.encode(errors="replace"))
        random = np.random.default_rng([seed, contig, int(records.positions[0])])
        ploidy = call_ploidy(records)
        table = likelihoods_of_all(records, ploidy)
        if thinned is not None:
            thinned.append(thin(records, ploidy, table, hide, random, haploid=haploid))
        calls = records.positions, records.n_alleles, records.genotypes, ploidy
        return pack_reads(*calls, table, haploid=haploid, panel_counts=panel_counts)

    def blocks() -> Iterator[tuple[Records, list[Thinned] | None]]:
        nonlocal thinned
        for records, wanted in chosen.blocks():
            thinned = [] if wanted else None
            yield records, thinned

    packed = pieces(blocks(), haploid=settings.haploid, packing=thinning, packed=chosen.packed)
    for _, block, payload, fills in fill(packed, len(chosen.samples), settings):
        cells, truth, reads_alone = payload[0]
        scored = fills.outcomes[cells] == Outcome.FILLED
        calls = fills.alleles[cells]
        missed = genotype_index(calls) != truth
        calibration.add(fills.probability[cells][scored], missed[scored])
        majors = block.majors[fills.records[cells], None]
        commonest = genotype_index(np.where(calls >= 0, majors, calls))
        reads_alone = np.where(reads_alone < 0, commonest, reads_alone)
        for name, answer in (("consensus", commonest), ("reads_alone", reads_alone)):
            wrong[name] += int(np.count_nonzero((answer != truth) & scored))
        hidden += len(cells)
        if progress:
            progress(len(block.positions))
    if not hidden:
        raise DataError(
            f"{chosen.reader.name}: nothing to score: no call has a sure genotype from "
            f"{LEAST_READS} reads or more, by its DP or allele depths"
        )
    bins = calibration.bins()
    unscored = hidden - sum(each.scored for each in bins)
    return Evaluation("impute", "genotypes", hidden, bins, wrong, unscored)


def thin(
    records: Records,
    ploidy: NDArray[np.int8],
    table: Posteriors,
    share: float,
    random: np.random.Generator,
    *,
    haploid: bool,
) -> Thinned:
    """Leave each of the deepest calls in ``table`` as many reads as a call taken at random has."""
    reads = np.maximum(depths(records), 0).ravel()
    n_alleles = records.n_alleles.repeat(ploidy.shape[1])
    deep = np.flatnonzero((reads >= LEAST_READS) & (table.sizes > 1))
    deep = deep[np.lexsort((random.random(len(deep)), -reads[deep]))]
    deep = deep[: int(np.ceil(share * len(reads)))]
    found = [Thinned(*np.empty((3, 0), np.int64))]
    for size, copies in np.unique([n_alleles[deep], ploidy.ravel()[deep]], axis=1).T.tolist():
        cells = deep[(n_alleles[deep] == size) & (ploidy.ravel()[deep] == copies)]
        options = genotypes(size, copies)
        likelihoods = table.take(cells, len(options))
        truth = likelihoods.argmax(axis=1)
        sure = np.sort(likelihoods, axis=1)[:, -2] <= MOST_DOUBT
        if haploid:  # a heterozygous call does not say what the haplotype is
            sure &= options[truth, 0] == options[truth, -1]
        cells, truth = cells[sure], truth[sure]
        counts = _counts(records, cells, size, options[truth], reads[cells], random)
        kept = _subsample(counts, random.choice(reads, len(cells)), random)
        phred = phred_of_reads(kept.astype(np.float32), copies)
        table.put(cells, softened(phred - phred.min(axis=1, keepdims=True)))
        found.append(Thinned(cells, truth, np.where(kept.any(axis=1), phred.argmin(axis=1), -1)))
    return Thinned(*(np.concatenate(each) for each in zip(*found, strict=True)))


def _counts(
    records: Records,
    cells: Integers,
    n_alleles: int,
    truth: NDArray[np.int16],
    reads: NDArray[np.int32],
    random: np.random.Generator,
) -> Integers:
    """Cells × alleles. Where the file has only a depth, its reads are simulated from the truth."""
    counts = allele_counts(records, np.divmod(cells, records.genotypes.shape[1]), n_alleles)
    shares = (truth[:, :, None] == np.arange(n_alleles)).mean(axis=1) + READ_ERROR
    simulated = random.multinomial(reads, shares / shares.sum(axis=1, keepdims=True))
    return np.where(np.isnan(counts).any(axis=1, keepdims=True), simulated, counts).astype(np.int64)


def _subsample(
    counts: Integers, wanted: NDArray[np.int32], random: np.random.Generator
) -> Integers:
    """Without replacement."""
    rest = counts.sum(axis=1)
    to_take, kept = np.minimum(wanted, rest), np.empty_like(counts)
    for allele, own in enumerate(counts.T):
        rest -= own
        kept[:, allele] = random.hypergeometric(own, rest, to_take)
        to_take -= kept[:, allele]
    return kept
