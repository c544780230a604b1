"""Merge a panel's sites into the records of a target, as lines whose calls are all missing."""

import heapq
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from haplo_mineo.model.arrays import Bits, Floats32, Mask
from haplo_mineo.model.panel import PanelCounts
from haplo_mineo.model.records import ALT, CALLS, CHROM, END, FORMAT, REF, Records
from haplo_mineo.model.region import Region
from haplo_mineo.readers.metadata.regions import RegionSet
from haplo_mineo.readers.panel.alleles import Match, Place, match, unseen_alternate
from haplo_mineo.readers.panel.haplotypes import Panel, PanelSite
from haplo_mineo.readers.panel.overlap import Overlap
from haplo_mineo.readers.panel.strand import find_flipped
from haplo_mineo.readers.vcf.reader import VcfReader
from haplo_mineo.readers.vcf.tokens import Lines

STRETCH_MATCHED, CONTEXT = 96, 24
"""Strands are checked for this many matched records at once, beside those just before them."""
STRETCH_RECORDS, STRETCH_CALLS = 8192, 1 << 22
"""A stretch ends sooner at either of these, which bound its memory."""
BY_ALLELE = {b"AD", b"ADF", b"ADR", b"AO", b"PL", b"GL", b"GP"}
"""Fields whose length would be wrong if a record were given an ALT."""


class TargetLine(NamedTuple):
    position: int
    text: bytes
    number: int


@dataclass(slots=True)
class Entry:
    """A record of the merged stream."""

    text: bytes
    """All of a target's line; a panel's up to its calls."""
    number: int
    planes: Bits | None
    """The panel's carriers of each ALT, if it has the record."""
    asked: bool
    typed: bool = False
    match: Match | None = None


class Merger:
    """For one contig. The panel's own sites are added only within its ``regions``."""

    def __init__(
        self, reader: VcfReader, panel: Panel, regions: Sequence[Region], counts: PanelCounts
    ) -> None:
        self._reader, self._panel, self._counts = reader, panel, counts
        self._edges = [
            x for each in RegionSet(regions).merged() for x in (each.start, each.end + 1)
        ]
        self._line_end = b"\r\n" if reader.header.endswith(b"\r\n") else b"\n"
        self._ploidy = np.full(len(reader.samples), 2, np.int8)
        self._before: list[tuple[Bits, Floats32]] = []
        self._strands = [0, 0]

    def merged(
        self, batches: Iterator[Lines], sites: Iterable[PanelSite], overlap: Overlap
    ) -> Iterator[tuple[Lines, Sequence[Entry]]]:
        if not (first := next(batches, None)):
            return
        self._chrom = first.text[first.offsets[0, CHROM] : first.offsets[0, CHROM + 1]]
        for known in _known_ploidy(self._reader.tokeniser.read_calls(first[:CONTEXT]))[::-1]:
            self._ploidy = np.where(known, known, self._ploidy)
        streams: tuple[Iterable[TargetLine | PanelSite], ...] = (
            _each(chain([first], batches)),
            sites,
        )
        most = min(STRETCH_RECORDS, STRETCH_CALLS // len(self._ploidy))
        stretch: list[Entry] = []
        until = overlap.matched + STRETCH_MATCHED
        for position, here in groupby(heapq.merge(*streams, key=itemgetter(0)), itemgetter(0)):
            if stretch and (len(stretch) >= most or overlap.matched >= until):
                overlap.check()
                yield self._as_lines(stretch), stretch
                stretch, until = [], overlap.matched + STRETCH_MATCHED
            stretch += self._at(position, list(here), overlap)
        overlap.check(finished=True)
        if stretch:
            yield self._as_lines(stretch), stretch

    def _at(
        self, position: int, here: list[TargetLine | PanelSite], overlap: Overlap
    ) -> list[Entry]:
        """The target's records at a position, and then what is left of the panel's."""
        asked = bisect_right(self._edges, position) % 2 == 1
        if len(here) == 1 and isinstance(here[0], PanelSite):  # most are so
            overlap.add(0, 1, 0)
            return [self._untyped(here[0])] if asked else []
        sites = [each for each in here if isinstance(each, PanelSite)]
        entries: list[Entry] = []
        used: set[Place] = set()
        for line in here[: len(here) - len(sites)]:
            assert isinstance(line, TargetLine)
            text, found = self._matched(line.text, sites) if sites else (line.text, None)
            entries.append(Entry(text, line.number, found and found.planes, asked, True, found))
            used.update(found.used if found else ())
            self._counts.target_only += asked and not found
            self._counts.allele_mismatch += asked and bool(sites) and not found
        overlap.add(len(entries), len(sites), sum(bool(each.match) for each in entries))
        rest = (_unmatched(site, record, used) for record, site in enumerate(sites))
        return entries + [self._untyped(site) for site in rest if site and asked]

    def _untyped(self, site: PanelSite) -> Entry:
        position, columns, end, planes = site
        self._counts.imputed += 1
        text = b"%b%d\t%b\t.\t.\t%bIMP\tGT\t" % (self._chrom, position, columns, end)
        return Entry(text, 0, planes, True)

    def _matched(self, line: bytes, sites: Sequence[PanelSite]) -> tuple[bytes, Match | None]:
        columns = line.split(b"\t", CALLS)
        unnamed = columns[ALT] == b"." and not BY_ALLELE & set(columns[FORMAT].split(b":"))
        if unnamed and (alternate := unseen_alternate(columns[REF], sites)):
            columns[ALT] = alternate
            line = b"\t".join(columns)
        return line, match(columns[REF], columns[ALT], sites, self._panel.everyone)

    def _split(self, texts: Iterable[bytes], entries: Sequence[Entry]) -> Lines:
        numbers = np.array([entry.number for entry in entries], np.int64)
        (lines,) = self._reader.tokeniser.split_block(b"".join(texts), numbers)
        return lines

    def _as_lines(self, stretch: Sequence[Entry]) -> Lines:
        """A sample's missing call has the ploidy of its last known one."""
        changes = {}
        gaps = self._gaps()
        if typed := [entry for entry in stretch if entry.typed]:
            records = self._reader.tokeniser.read_calls(self._split((x.text for x in typed), typed))
            self._check_strands(typed, records)
            known = _known_ploidy(records)
            differing = ((known > 0) & (known != self._ploidy)).any()
            for entry, own in zip(typed, known, strict=True) if differing else ():
                self._ploidy = np.where(own, own, self._ploidy)
                changes[id(entry)] = self._gaps()
        texts = []
        for entry in stretch:
            gaps = changes.get(id(entry), gaps)
            texts.append(entry.text if entry.typed else entry.text + gaps)
        return self._split(texts, stretch)

    def _gaps(self) -> bytes:
        """Only a phased polyploid can copy from a panel, so its gaps are written as phased."""
        calls = [(b"|" if n > 2 else b"/").join([b"."] * n) for n in range(self._ploidy.max() + 1)]
        return b"\t".join([calls[copies] for copies in self._ploidy.tolist()]) + self._line_end

    def _check_strands(self, typed: Sequence[Entry], records: Records) -> None:
        """Turn the panel's alleles at the ambiguous sites that are flipped, and count matches."""
        matches = {row: entry.match for row, entry in enumerate(typed) if entry.match}
        for row, found in matches.items():
            self._strands[found.flipped] += not found.ambiguous
            if typed[row].asked:
                self._counts.matched += 1
                self._counts.strand_flipped += found.flipped
                self._counts.swapped += found.swapped and not found.flipped
        rows = [row for row, found in matches.items() if len(found.planes) == 1]
        sites = list(
            zip((matches[row].planes for row in rows), _shares(records, rows), strict=True)
        )
        doubtful = [row for row in rows if matches[row].ambiguous]
        ambiguous: Mask = np.array([False] * len(self._before) + [row in doubtful for row in rows])
        sites = self._before + sites
        self._before = [x for x, y in zip(sites, ambiguous, strict=True) if not y][-CONTEXT:]
        if not doubtful:
            return
        planes, shares = np.concatenate([x for x, _ in sites]), np.stack([y for _, y in sites])
        odds = (self._strands[True] + 0.01) / (self._strands[False] + 1)
        flipped = find_flipped(planes, 2 * self._panel.samples, shares, ambiguous, odds)
        for row in np.extract(flipped, doubtful).tolist():
            typed[row].planes = matches[row].planes ^ self._panel.everyone
            self._counts.ambiguous_flipped += typed[row].asked
            self._counts.swapped -= typed[row].asked and matches[row].swapped


def _each(batches: Iterable[Lines]) -> Iterator[TargetLine]:
    for lines in batches:
        spans = lines.offsets[:, [CHROM, END]].tolist()
        texts = (lines.text[start:end] for start, end in spans)
        yield from map(TargetLine, lines.positions.tolist(), texts, lines.lines.tolist())


def _unmatched(site: PanelSite, record: int, used: set[Place]) -> PanelSite | None:
    """With only the ALTs that the target has no record for."""
    head, _, alts = site.columns.rpartition(b"\t")
    kept = {n: alt for n, alt in enumerate(alts.split(b",")) if (record, n) not in used}
    columns = head + b"\t" + b",".join(kept.values())
    return site._replace(columns=columns, planes=site.planes[list(kept)]) if kept else None


def _known_ploidy(records: Records) -> np.typing.NDArray[np.int8]:
    """Records × samples, with 0 for a missing call, which tools write at any ploidy."""
    return records.ploidy * (records.genotypes[:, :, 0] >= 0)


def _shares(records: Records, rows: Sequence[int]) -> Floats32:
    """Rows × samples: the share of ALT among a call's known alleles, or NaN."""
    copies = np.moveaxis(records.genotypes[rows], 2, 0)
    known = np.add.reduce([copy >= 0 for copy in copies], dtype=np.float32)
    carried = np.add.reduce([copy > 0 for copy in copies], dtype=np.float32)
    shares: Floats32 = carried / np.where(known, known, np.float32(np.nan))
    return shares
