"""Read the records to impute, with the flanks that they need, in blocks of a fixed size.

Where a block starts depends on the records alone, not on how the file is stored or indexed.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import groupby, pairwise

import numpy as np

from haplo_mineo.imputation.cohort.blocks import Block
from haplo_mineo.imputation.cohort.chunks import Payload, Piece, block_records
from haplo_mineo.imputation.cohort.pool import LAST_POSITION, POOLED
from haplo_mineo.jobs.impute.pooling import Pool
from haplo_mineo.jobs.impute.reads import Packing, by_calls
from haplo_mineo.model.errors import UsageError, log
from haplo_mineo.model.locus import ABSENT
from haplo_mineo.model.records import Records, concatenate
from haplo_mineo.model.region import CONTIG_END, Region
from haplo_mineo.overlaps.reconcile_fills import find_overlaps
from haplo_mineo.readers.metadata.regions import RegionSet, parse_region, unknown_contig
from haplo_mineo.readers.metadata.samples import SampleChoice, choose_samples
from haplo_mineo.readers.vcf.disguised_gaps import GapSurvey, no_genotypes
from haplo_mineo.readers.vcf.fields import has_key
from haplo_mineo.readers.vcf.formats import hapmap
from haplo_mineo.readers.vcf.likelihoods import refuse_polyploids, require_reads
from haplo_mineo.readers.vcf.reader import VcfReader, first_disorder, require_sorted
from haplo_mineo.readers.vcf.spool import Reading, Spool
from haplo_mineo.readers.vcf.tokens import Lines

FLANK_RECORDS = 2560
"""Read on each side of a region: a quarter more than a chunk's flank of FLANK_COLUMNS."""
MOST_AT_ONE_POSITION = 1000
"""A block grows by up to this many records so as not to part those of one position."""


class ImputeInput:
    """With ``likelihoods`` the job goes by the reads, and needs no GT."""

    def __init__(
        self,
        reader: VcfReader,
        regions: Sequence[str],
        samples: SampleChoice,
        *,
        min_depth: int = 0,
        likelihoods: bool = False,
    ) -> None:
        if min_depth < 0:
            raise UsageError(f"--min-depth must be 0 or more, not {min_depth}")
        self.reader = reader
        self.regions = [parse_region(region, reader.contigs) for region in regions]
        chosen = choose_samples(samples, reader.samples, reader.name)
        self.samples = [reader.samples[sample] for sample in chosen]
        self.kept = None if samples is None else np.array(chosen, np.int64)
        self.pool, self.pooling = Pool(len(self.samples)), True
        """A panel or a map, which are looked up by contig, turns pooling off."""
        self._min_depth, self._likelihoods = min_depth, likelihoods
        self._surveyed = False
        if reader.is_hapmap:  # its contigs are known only once it is read
            self._lines()
            reader.header = hapmap.declaring(reader.header, reader.seen_contigs)

    @cached_property
    def _lines(self) -> Reading:
        """In order. That is settled before the first block, as output cannot be taken back."""
        reader = self.reader
        lines: Reading = partial(reader.lines, [self._padded(region) for region in self.regions])
        whole: Reading = reader.lines
        if not reader.is_regular or reader.is_hapmap:  # HapMap is slower to convert than to keep
            lines = whole = Spool(reader).copied(lines())
        if self._likelihoods:
            require_reads(whole(), reader.name)
        elif _lacks_gt(whole()):
            raise no_genotypes(reader.name)
        if reader.index or not (disorder := first_disorder(lines())):
            return lines
        cause = f"{disorder}, so the file is not sorted; its records are put in order first"
        log.warning("%s: %s", reader.name, cause)
        return Spool(reader).sorted(lines())

    def blocks(self) -> Iterator[tuple[Records, bool]]:
        """Each with whether it was asked for. They can be read again; warnings come only once."""
        reader, size = self.reader, block_records(len(self.samples))
        survey = GapSurvey(reader.name, reader.header, self._min_depth)
        runs = self.pool.join(self.runs()) if self.pooling else self.runs()
        for (_, wanted), run in groupby(runs, lambda each: (each[0].contig, each[1])):
            for records in _in_blocks((self._read_calls(lines) for lines, _ in run), size):
                if self._likelihoods:
                    refuse_polyploids(records, reader.name)
                if wanted and not self._surveyed:
                    survey.add(records)
                yield records, wanted
        for region in self.regions:
            if not reader.has_contig(region.contig):
                known = [*reader.seen_contigs, *reader.contigs]
                raise unknown_contig(region.contig, known, reader.name)
        survey.warn(likelihoods=self._likelihoods)
        self._surveyed = True

    def runs(self) -> Iterator[tuple[Lines, bool]]:
        """The lines in order, each batch with whether it was asked for or is a flank."""
        batches = require_sorted(self._lines(), self.reader.name)
        if not self.regions:
            yield from ((lines, True) for lines in batches)
            return
        regions = RegionSet(self.regions)
        for _, of_contig in groupby(batches, lambda lines: lines.contig):
            yield from _with_flanks(of_contig, regions)

    def _read_calls(self, lines: Lines) -> Records:
        return self.reader.tokeniser.read_calls(lines, self._min_depth).of_samples(self.kept)

    def _padded(self, region: Region) -> Region:
        """Wide enough for both flanks. Without an index the whole contig goes by anyway."""
        if not self.reader.index:
            return Region(region.contig)
        start = region.start - self._reach(
            lambda far: (region.start - far, region.start - 1), region
        )
        end = region.end + self._reach(lambda far: (region.end + 1, region.end + far), region)
        return Region(region.contig, max(start, 0), min(end, CONTIG_END))

    def _reach(self, span: Callable[[int], tuple[int, int]], region: Region) -> int:
        far = 1 << 16
        while far < 1 << 32:
            start, end = span(far)
            if end < 0 or start > CONTIG_END:
                break
            found = 0
            for lines in self.reader.lines([Region(region.contig, max(start, 0), end)]):
                if (found := found + len(lines.positions)) >= FLANK_RECORDS:
                    return far
            far *= 4
        return CONTIG_END


def _lacks_gt(batches: Iterable[Lines]) -> bool:
    """Whether there are records, and none has GT."""
    lacks = False
    for lines in batches:
        if not (lacks := not has_key(lines, "GT").any()):
            break
    return lacks


def _with_flanks(batches: Iterable[Lines], regions: RegionSet) -> Iterator[tuple[Lines, bool]]:
    waiting: deque[Lines] = deque()
    held = owed = 0
    for batch in batches:
        inside = regions.holds(batch.contig, batch.positions)
        for first, last in pairwise([0, *(np.flatnonzero(np.diff(inside)) + 1), len(inside)]):
            if inside[first]:
                if held > FLANK_RECORDS:
                    waiting[0] = waiting[0][held - FLANK_RECORDS :]
                yield from ((lines, False) for lines in waiting)
                yield batch[first:last], True
                waiting.clear()
                held, owed = 0, FLANK_RECORDS
                continue
            if given := min(owed, last - first):
                yield batch[first : first + given], False
                owed -= given
            if first + given < last:
                waiting.append(batch[first + given : last])
                held += last - first - given
                while held - len(waiting[0].positions) >= FLANK_RECORDS:
                    held -= len(waiting.popleft().positions)


def _in_blocks(batches: Iterable[Records], size: int) -> Iterator[Records]:
    waiting: list[Records] = []
    for batch in batches:
        waiting.append(batch)
        positions = np.concatenate([each.positions for each in waiting])
        while len(positions) > size:
            # A block of a pool ends where a contig does.
            last = positions[size - 1] | (LAST_POSITION if batch.contig == POOLED else 0)
            cut = int(np.searchsorted(positions, last, side="right"))
            cut = min(cut, size + MOST_AT_ONE_POSITION)
            if cut == len(positions):
                break
            # Only the last batch can reach past the cut.
            edge = len(waiting[-1]) - (len(positions) - cut)
            yield _narrowed(concatenate([*waiting[:-1], waiting[-1][:edge]]))
            waiting, positions = [waiting[-1][edge:]], positions[cut:]
    if waiting:
        yield _narrowed(concatenate(waiting))


def _narrowed(records: Records) -> Records:
    """Without the copies that only other records of the same batch have."""
    genotypes = records.genotypes
    while genotypes.shape[2] > 1 and (genotypes[:, :, -1] == ABSENT).all():
        genotypes = genotypes[:, :, :-1]
    return replace(records, genotypes=np.ascontiguousarray(genotypes))


def pieces(
    blocks: Iterable[tuple[Records, Payload | None]],
    *,
    haploid: bool,
    packing: Packing = by_calls,
    packed: Callable[[Records, Callable[..., Block]], Block] | None = None,
) -> Iterator[Piece[Payload]]:
    """``packing`` makes a block of calls or of reads. ``packed`` adds a panel or a map to it."""
    contig, reach = "", -1
    for records, payload in blocks:
        pack = partial(packing, records, haploid=haploid)
        block = packed(records, pack) if packed else pack()
        overlaps = find_overlaps(records, reach if records.contig == contig else -1)
        contig, reach = records.contig, overlaps.reach
        yield Piece(contig, block, overlaps, payload)
