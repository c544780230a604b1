"""Stream the records of a phased VCF or BCF as bits, a contig at a time."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.model.arrays import Bits, Mask
from haplo_mineo.model.errors import DataError
from haplo_mineo.model.locus import ABSENT, UNKNOWN, UNPHASED
from haplo_mineo.model.records import FORMAT, ID, INFO, QUAL, Records
from haplo_mineo.model.region import Region
from haplo_mineo.readers.metadata.genetic_map import same_contig
from haplo_mineo.readers.metadata.regions import RegionSet
from haplo_mineo.readers.vcf.reader import VcfReader, require_sorted
from haplo_mineo.readers.vcf.tokens import Lines

MOST_MISSING = 0.05
"""Of a panel's alleles. A few can pass for the commonest allele; more would bias every fill."""
ENOUGH_ALLELES = 1_000_000
"""That share is first judged after this many, and again at the end."""


class PanelSite(NamedTuple):
    position: int
    columns: bytes
    """ID, REF and ALT."""
    end: bytes
    """``END=n;`` for a symbolic allele that has one."""
    planes: Bits
    """A row for each ALT, with a bit for each of a sample's two haplotypes."""


class Panel:
    """A haploid call stands on both haplotypes of its sample."""

    def __init__(self, reader: VcfReader) -> None:
        self._reader, self.name, self.samples = reader, reader.name, len(reader.samples)
        self.everyone: Bits = self._packed(np.ones((1, 2 * self.samples), np.bool_))[0]
        self.missing = self._alleles = 0
        self._stream: Iterator[Lines] | None = None
        self._next: Lines | None = None
        self._scanned = False

    @property
    def contigs(self) -> list[str]:
        """Those known so far to have records."""
        return list(self._reader.index.contigs if self._reader.index else self._reader.seen_contigs)

    def sites(self, contig: str, spans: Sequence[Region]) -> Iterator[PanelSite] | None:
        """Within the spans, under the panel's own name for the contig; None if it has none."""
        name = same_contig(contig, self.contigs) if self._reader.index else self._wind_to(contig)
        if not name:
            return None
        regions = [Region(name, span.start, span.end) for span in spans]
        if self._reader.index:
            return self._parsed(self._reader.lines(regions))
        return self._parsed(self._rest_of(name, RegionSet(regions)))

    def _wind_to(self, contig: str) -> str:
        """Without an index, read on; or start again, if the contig has gone by."""
        name = same_contig(contig, self.contigs)
        if self._scanned and not name:
            return ""
        if self._stream is None or (name and not (self._next and self._next.contig == name)):
            self._stream = require_sorted(self._reader.lines(), self.name)
            self._next = next(self._stream, None)
        name = name or same_contig(contig, self._reader.contigs)
        while self._next and not same_contig(name or contig, [self._next.contig]):
            self._next = next(self._stream, None)
        self._scanned |= self._next is None
        return self._next.contig if self._next else ""

    def _rest_of(self, contig: str, regions: RegionSet) -> Iterator[Lines]:
        assert self._stream
        while (lines := self._next) and lines.contig == contig:
            if (inside := regions.holds(contig, lines.positions)).any():
                yield lines[inside]
            self._next = next(self._stream, None)

    def _parsed(self, batches: Iterator[Lines]) -> Iterator[PanelSite]:
        for lines in batches:
            if (varied := lines.n_alleles > 1).any():
                yield from self._sites(self._reader.tokeniser.read_calls(lines[varied]))

    def _sites(self, records: Records) -> Iterator[PanelSite]:
        alleles = self._haplotypes(records)
        starts = np.concatenate([[0], np.cumsum(records.n_alleles - 1)])
        planes = np.empty((starts[-1], len(self.everyone)), np.uint64)
        planes[starts[:-1]] = self._packed(alleles == 1)
        for record in np.flatnonzero(records.n_alleles > 2).tolist():
            others = np.arange(2, records.n_alleles[record])[:, None]
            planes[starts[record] + 1 : starts[record + 1]] = self._packed(
                alleles[record] == others
            )
        text, edges = records.text, records.offsets[:, [ID, QUAL, INFO, FORMAT]].tolist()
        rows = zip(records.positions.tolist(), edges, pairwise(starts.tolist()), strict=True)
        for position, (start, stop, info, after), (first, last) in rows:
            columns, end = text[start : stop - 1], b""
            if b"<" in columns and (found := re.search(rb"[\t;](END=\d+)", text[info - 1 : after])):
                end = found[1] + b";"
            yield PanelSite(position, columns, end, planes[first:last])

    def _haplotypes(self, records: Records) -> NDArray[np.int16]:
        """Records × haplotypes, once they are found fit to be copied."""
        calls = records.genotypes
        if calls.shape[2] > 2 or not records.has_gt.all():
            record = np.argmax(~records.has_gt | (calls[:, :, 2:] != ABSENT).any(axis=(1, 2)))
            cause = "a panel needs a haploid or diploid GT in every call"
            raise DataError(f"{self.name}: {records.place(int(record))}: {cause}")
        if calls.shape[2] == 1:
            calls = calls.repeat(2, axis=2)
        alleles = calls.reshape(len(calls), -1)
        if incomplete := alleles.min() < 0:
            calls[:, :, 1] = np.where(calls[:, :, 1] == ABSENT, calls[:, :, 0], calls[:, :, 1])
        if records.phase_sets.min() == UNPHASED:
            self._refuse_unphased(records, calls[:, :, 0] != calls[:, :, 1])
        self._alleles += alleles.size
        for row in alleles if incomplete else ():
            if (gaps := row == UNKNOWN).any():
                self.missing += int(np.count_nonzero(gaps))
                row[gaps] = np.bincount(row[~gaps], minlength=1).argmax()
        if self._alleles >= ENOUGH_ALLELES:
            self.require_complete()
        return alleles

    def _refuse_unphased(self, records: Records, heterozygous: Mask) -> None:
        unphased = heterozygous & (records.phase_sets == UNPHASED)
        if unphased.any():
            record, sample = np.argwhere(unphased)[0].tolist()
            raise DataError(
                f"{self.name}: {records.place(record)}: the call of sample "
                f"{self._reader.samples[sample]!r} is not phased, as a panel must be; phase it "
                f"with 'haplo-mineo impute {self.name} --phase -o phased.vcf.gz'"
            )

    def require_complete(self) -> None:
        if self.missing > MOST_MISSING * self._alleles:
            raise DataError(
                f"{self.name}: {self.missing / self._alleles:.0%} of the panel's alleles are "
                f"missing; fill them with 'haplo-mineo impute {self.name} --phase -o filled.vcf.gz'"
            )

    @staticmethod
    def _packed(flags: Mask) -> Bits:
        octets = np.packbits(flags, axis=1, bitorder="little")
        words = np.zeros((len(flags), -(-octets.shape[1] // 8) * 8), np.uint8)
        words[:, : octets.shape[1]] = octets
        return words.view(np.uint64)
