"""``--flanks``: run the copying model of ``impute`` along a VCF, and give each locus its part."""

import logging
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from haplo_mineo.imputation.cohort.bit_matrix import unpack
from haplo_mineo.imputation.cohort.blocks import Block
from haplo_mineo.jobs.impute.from_vcf import ImputeInput, pieces
from haplo_mineo.jobs.impute.stream import Settings, fill
from haplo_mineo.model.arrays import Integers, Mask
from haplo_mineo.model.errors import UsageError, log
from haplo_mineo.model.fills import Fills
from haplo_mineo.model.flanks import Flanks
from haplo_mineo.model.locus import ABSENT, UNKNOWN, Locus
from haplo_mineo.model.records import Records
from haplo_mineo.readers.loci import Selection, Source, read_loci
from haplo_mineo.readers.metadata.regions import read_regions
from haplo_mineo.readers.streams import Input
from haplo_mineo.readers.vcf.reader import VcfReader, holds_vcf

MOST_LOOKED_UP = 100
"""Regions of a file. Past this many, reading the whole VCF beats finding each one's flanks."""


@dataclass
class _Pending:
    locus: Locus
    flanks: Flanks
    hidden: Mask | None
    """Rows × sites of the known calls that the model was not shown."""
    blocks_to_come: int = 0
    cut: bool = False
    """Whether all its records have gone to the model."""


Share = tuple[_Pending, Integers, Integers]
"""A locus, its sites that lie in a block, and the record of each."""


def flanked_loci(
    source: Source, selection: Selection, threads: int, hide: Callable[[Locus], Mask] | None = None
) -> Iterator[tuple[Locus, Flanks]]:
    """The loci of ``read_loci``, in order. ``hide`` marks calls to keep from the model."""
    with _rereadable(source) as reopen, VcfReader(reopen()) as reader:
        queue = _Queue(read_loci(reopen(), selection), hide, selection.haploid)
        chosen = ImputeInput(
            reader, _regions(reader, selection), selection.samples, min_depth=selection.min_depth
        )
        blocks = (queue.share_out(records) for records, _ in chosen.blocks())
        settings = Settings(selection.haploid, phase=not selection.haploid, threads=threads)
        answers = fill(pieces(blocks, haploid=selection.haploid), len(chosen.samples), settings)
        for _, block, (records, shares), fills in answers:
            _hand_out(shares, records, block, fills, selection.haploid)
            yield from queue.finished()
        yield from queue.rest()


@contextmanager
def _rereadable(source: Source) -> Iterator[Callable[[], Input]]:
    """The loci and their flanks are read side by side, so a pipe is first copied to a file,
    and a warning that both readers give is said once."""
    if not isinstance(source, str | os.PathLike | Input):
        raise UsageError("--flanks needs the path of a VCF or BCF")
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        new = record.getMessage() not in said
        said.add(record.getMessage())
        return new

    with ExitStack() as stack:
        log.addFilter(is_new)
        stack.callback(log.removeFilter, is_new)
        stream = stack.enter_context(source if isinstance(source, Input) else Input(source))
        if not holds_vcf(stream):
            raise UsageError(f"--flanks needs a VCF or BCF, and {stream.name} is neither")
        path = Path(stream.path)
        if not stream.is_regular:
            path = Path(stack.enter_context(TemporaryDirectory(prefix="haplo-mineo-")), "input")
            with path.open("wb") as copy:
                copy.writelines(stream.chunks())
        yield lambda: stack.enter_context(Input(path, stream.name))


def _regions(reader: VcfReader, selection: Selection) -> list[str]:
    """What the model needs to read, before flanks are added; nothing stands for everything."""
    if selection.regions_file is None:
        return list(selection.regions)
    if not (reader.index and Path(selection.regions_file).is_file()):
        return []
    listed = [x for x in read_regions(selection.regions_file) if x.contig in reader.index.contigs]
    return [*selection.regions, *map(str, listed)] if len(listed) <= MOST_LOOKED_UP else []


class _Queue:
    """The loci whose records have begun to go by. Both come in the order of the sorted file."""

    def __init__(
        self, loci: Iterator[Locus], hide: Callable[[Locus], Mask] | None, haploid: bool
    ) -> None:
        self._loci = (_without_answers(locus, hide(locus) if hide else None) for locus in loci)
        self._next = next(self._loci, None)
        self._waiting: deque[_Pending] = deque()
        self._open: list[_Pending] = []
        self._haploid = haploid

    def share_out(self, records: Records) -> tuple[Records, tuple[Records, list[Share]] | None]:
        """The block as the model is to see it, and the loci that need its answers."""
        last = records.positions[-1]
        while self._next and _has_begun(self._next.locus, records.contig, last):
            self._waiting.append(self._next)
            self._open.append(self._next)
            self._next = next(self._loci, None)
        shares = []
        for each in self._open:
            locus = each.locus
            here = locus.contig == records.contig and len(locus.positions) > 0
            each.cut = not here or locus.positions[-1] <= last
            if here:
                each.blocks_to_come += 1
                shares.append((each, *_match(locus, records)))
        self._open = [each for each in self._open if not each.cut]
        records = _hide(records, shares, self._haploid)
        return records, (records, shares) if shares else None

    def finished(self) -> Iterator[tuple[Locus, Flanks]]:
        while self._waiting and self._waiting[0].cut and not self._waiting[0].blocks_to_come:
            done = self._waiting.popleft()
            yield done.locus, done.flanks

    def rest(self) -> Iterator[tuple[Locus, Flanks]]:
        yield from ((each.locus, each.flanks) for each in self._waiting)
        while self._next:
            assert not len(self._next.locus.positions), "a locus was not among the records"
            yield self._next.locus, self._next.flanks
            self._next = next(self._loci, None)


def _without_answers(locus: Locus, hidden: Mask | None) -> _Pending:
    calls = len(locus.samples), len(locus.positions)
    alleles = np.full_like(locus.alleles, UNKNOWN)
    flanks = Flanks(alleles, np.ones(calls, np.float32), np.zeros(calls, np.uint16), 0)
    return _Pending(locus, flanks, hidden)


def _has_begun(locus: Locus, contig: str, position: int) -> bool:
    return not len(locus.positions) or (locus.contig == contig and locus.positions[0] <= position)


def _match(locus: Locus, records: Records) -> tuple[Integers, Integers]:
    """The sites of the locus that are among the records, and the record of each."""
    positions = records.positions
    sites = np.arange(*np.searchsorted(locus.positions, [positions[0], positions[-1] + 1]))
    found = np.searchsorted(positions, locus.positions[sites])
    ends = np.searchsorted(positions, locus.positions[sites], side="right")
    # Records at one position are told apart by their alleles, to which a site may have added.
    taken: set[int] = set()
    for place in np.flatnonzero(ends - found != 1).tolist():
        spelled = locus.site_alleles[sites[place]]
        alike = (
            record
            for record in range(found[place], ends[place])
            if records.alleles(record) == spelled[: records.n_alleles[record]]
            and records.has_gt[record]
            and record not in taken
        )
        found[place] = next(alike, -1)
        taken.add(int(found[place]))
    return sites[found >= 0], found[found >= 0]


def _hide(records: Records, shares: Iterable[Share], haploid: bool) -> Records:
    genotypes = None
    for each, sites, found in shares:
        if each.hidden is not None:
            genotypes = records.genotypes.copy() if genotypes is None else genotypes
            row, site = np.nonzero(each.hidden[:, sites])
            sample, copy = (of_row[row] for of_row in _owners(each.locus))
            copies = slice(None) if haploid else np.minimum(copy, genotypes.shape[2] - 1)
            cells = found[site], sample, copies
            genotypes[cells] = np.minimum(genotypes[cells], UNKNOWN)
    return records if genotypes is None else replace(records, genotypes=genotypes)


def _owners(locus: Locus) -> tuple[Integers, Integers]:
    """The sample and the copy, from 0, of each row."""
    sample = np.repeat(np.arange(len(locus.ploidy)), locus.ploidy)
    return sample, np.arange(len(sample)) - (np.cumsum(locus.ploidy) - locus.ploidy)[sample]


def _hand_out(
    shares: Iterable[Share], records: Records, block: Block, fills: Fills, haploid: bool
) -> None:
    """Write the model's answers on one block into the flanks of its loci."""
    given, shape = records.genotypes, records.phase_sets.shape
    width = max(given.shape[2], fills.alleles.shape[1], *(x.locus.ploidy.max() for x, *_ in shares))
    calls = np.full((*shape, width), ABSENT, given.dtype)
    calls[:, :, : given.shape[2]] = given
    if fills.firsts is not None and width > 1:
        turned = (calls[:, :, 1] == fills.firsts) & (calls[:, :, 0] != fills.firsts)
        calls[turned, :2] = calls[turned, 1::-1]
    calls[fills.records, fills.samples, : fills.alleles.shape[1]] = fills.alleles
    if haploid:  # a heterozygous call does not say what the haplotype is
        calls[((calls != calls[:, :, :1]) & (calls != ABSENT)).any(axis=2)] = UNKNOWN
    probability = np.ones(shape, np.float32)
    probability[fills.records, fills.samples] = np.nan_to_num(fills.probability, nan=1)
    switches, draws = np.zeros(shape, np.uint16), 0
    if fills.switches is not None:
        draws = len(fills.switches)
        column, sample = np.nonzero(unpack(np.bitwise_or.reduce(fills.switches), block.samples))
        bits = fills.switches[:, column, sample >> 6] >> (sample & 63).astype(np.uint64) & 1
        packed = (1 << np.arange(draws)) @ bits.astype(np.int64)
        np.bitwise_or.at(switches, (block.columns.records[column], sample), packed.astype("u2"))
    for each, sites, found in shares:
        flanks = each.flanks = each.flanks._replace(draws=max(each.flanks.draws, draws))
        flanks.alleles[:, sites] = calls[found][:, *_owners(each.locus)].T.clip(UNKNOWN)
        flanks.probability[:, sites] = probability[found].T
        flanks.switches[:, sites] = switches[found].T
        each.blocks_to_come -= 1
