"""The loci of a VCF.

A first pass checks every call, learns the samples' ploidy and sees whether the file is sorted: a
locus handed on before that could turn out to have had more records. A second pass cuts the loci.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import groupby, islice

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.model.errors import DataError, log
from haplo_mineo.model.locus import Locus
from haplo_mineo.model.records import Records
from haplo_mineo.model.region import Region
from haplo_mineo.readers.metadata.regions import (
    other_spelling,
    parse_region,
    read_regions,
    unknown_contig,
)
from haplo_mineo.readers.metadata.samples import choose_samples, some_of
from haplo_mineo.readers.selection import LocusNames, Selection
from haplo_mineo.readers.vcf.genotypes import LocusBuilder, ploidies
from haplo_mineo.readers.vcf.reader import Order, VcfReader
from haplo_mineo.readers.vcf.spool import spooled
from haplo_mineo.readers.vcf.tokens import Lines
from haplo_mineo.readers.vcf.windows import FLANK, Sites, Sweep, objects

_UNTOLD = 127  # above any ploidy, so that a minimum passes it over


class _Survey:
    """What the first pass learns."""

    def __init__(self, n_samples: int) -> None:
        self.n_records = 0
        self.n_without_gt = 0
        self._first = np.zeros(n_samples, np.int8)
        self._written = np.zeros(n_samples, np.int8)
        # Only departures from a sample's first ploidy, as a file may have a million contigs.
        self._departures: dict[str, NDArray[np.int8]] = {}

    def add(self, contig: str, batches: Iterable[Records]) -> None:
        lowest = np.full(len(self._first), _UNTOLD, np.int8)
        for records in batches:
            self.n_records += len(records)
            self.n_without_gt += int(np.count_nonzero(~records.has_gt))
            written, told = ploidies(records.genotypes)
            told[told == 0] = _UNTOLD
            lowest = np.minimum(lowest, told.min(axis=0))
            self._written = np.maximum(self._written, written.max(axis=0))
        lowest[lowest == _UNTOLD] = 0
        self._first = np.where(self._first > 0, self._first, lowest)
        if ((lowest > 0) & (lowest != self._first)).any():
            self._departures[contig] = lowest

    def ploidy(self, contig: str) -> NDArray[np.int8]:
        """Of each sample on this contig; or else elsewhere; or as written; or as most have."""
        ploidy = np.where(self._first > 0, self._first, self._written * (self._written > 1))
        if contig in self._departures:
            ploidy = np.where(self._departures[contig] > 0, self._departures[contig], ploidy)
        commonest = np.bincount(ploidy[ploidy > 0], minlength=2)[1:].argmax() + 1
        return np.where(ploidy > 0, ploidy, commonest).astype(np.int8)


def vcf_loci(reader: VcfReader, selection: Selection) -> Iterator[Locus]:
    typed = [parse_region(text, reader.contigs) for text in selection.regions]
    listed = [] if selection.regions_file is None else read_regions(selection.regions_file)
    chosen = choose_samples(selection.samples, reader.samples, reader.name)
    flanked = [replace(region, start=max(region.start - FLANK, 0)) for region in typed + listed]
    lines: Callable[[], Iterator[Lines]] = partial(reader.lines, flanked)
    with ExitStack() as stack:
        survey = _survey(reader, lines()) if reader.is_regular else None
        if survey is None:
            lines = stack.enter_context(spooled(reader, lines())).lines
            survey = _survey(reader, lines())
            assert survey  # the spool is sorted
        _check_contigs(reader, typed, listed)
        _check_records(reader.name, survey, bool(flanked))
        if not survey.n_records and reader.is_regular:
            for first in islice(reader.lines([]), 1):  # the regions tell no ploidy
                survey.add(first.contig, [reader.tokeniser.read_calls(first)])
        batches = (records[records.has_gt] for records in map(reader.tokeniser.read_calls, lines()))
        builder = LocusBuilder([reader.samples[s] for s in chosen], selection.haploid, reader.name)
        names = LocusNames()
        for contig, sites, regions in _contigs(batches, typed + listed, chosen):
            ploidy = survey.ploidy(contig)[chosen]
            for cut in Sweep(sites, names, reader.name).cuts(regions, selection.window):
                yield builder.build(cut, contig, ploidy)


def _survey(reader: VcfReader, batches: Iterator[Lines]) -> _Survey | None:
    """None if the records are not sorted."""
    survey, order = _Survey(len(reader.samples)), Order()
    in_order = True

    def until_misplaced() -> Iterator[Records]:
        nonlocal in_order
        for lines in batches:
            if not (in_order := not order.first_misplaced(lines)):
                return
            yield reader.tokeniser.read_calls(lines)

    for contig, records in groupby(until_misplaced(), key=lambda records: records.contig):
        survey.add(contig, records)
    return survey if in_order else None


def _contigs(
    batches: Iterable[Records], regions: Sequence[Region], chosen: Sequence[int]
) -> Iterator[tuple[str, Iterator[Sites], list[Region]]]:
    """Each contig with its sites and its regions. Those without records come last."""
    waiting: dict[str, list[Region]] = defaultdict(list, {region.contig: [] for region in regions})
    for region in LocusNames().in_order(regions):
        waiting[region.contig].append(region)
    for contig, group in groupby(filter(len, batches), key=lambda records: records.contig):
        sites = (Sites.of(records, chosen) for records in group)
        yield contig, sites, waiting.pop(contig, [Region(contig, name=contig)])
    nothing, calls = np.empty(0, np.int64), np.empty((0, len(chosen), 1), np.int8)
    for contig, rest in waiting.items():
        empty = Sites(nothing, objects([]), objects([]), nothing, calls, calls[:, :, 0])
        yield contig, iter([empty]), rest


def _check_contigs(reader: VcfReader, typed: Sequence[Region], listed: Sequence[Region]) -> None:
    """An annotation may name contigs on which nothing was called, but not only such contigs."""
    known = [*reader.seen_contigs, *reader.contigs]
    for region in typed:
        if not reader.has_contig(region.contig):
            raise unknown_contig(region.contig, known, reader.name)
    contigs = dict.fromkeys(region.contig for region in listed)
    if unknown := [contig for contig in contigs if not reader.has_contig(contig)]:
        misspelt = [contig for contig in unknown[:100] if other_spelling(contig, known)]
        if misspelt or len(unknown) == len(contigs):
            raise unknown_contig((misspelt or unknown)[0], known, reader.name)
        log.warning("%s: no contig %s, so those loci have no sites", reader.name, some_of(unknown))


def _check_records(name: str, survey: _Survey, has_regions: bool) -> None:
    if not has_regions and survey.n_records == survey.n_without_gt:
        raise DataError(f"{name}: no record{' has genotypes (GT)' if survey.n_records else 's'}")
    if survey.n_without_gt:
        log.warning("%s: records without GT are not sites: %d", name, survey.n_without_gt)
