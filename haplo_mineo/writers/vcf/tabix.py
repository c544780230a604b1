"""Build a .tbi while its VCF is written (Li, 2011, and the Tabix specification).

htslib can index only a finished file, by reading it all again on one thread. It is still used for
whatever is not plain: BCF, positions past 2^29, and records of an unclear extent.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass, field

from haplo_mineo import bgzf

_LEVELS = 5
"""Below the one bin that holds a whole contig. Each divides a bin in eight, down to a window."""
_COUNTS_BIN = 37450
_VCF_COLUMNS = struct.pack("<6i", 2, 1, 2, 0, ord("#"), 0)
"""The format; the columns of contig, start and end; the mark of a header; the lines to skip."""

Run = tuple[bytes, int, int, int, int]
"""Records in a row: their contig, first window, last window, place in a text, and number."""


@dataclass
class _Contig:
    """Offsets are BGZF virtual offsets."""

    name: bytes
    begin: int
    end: int = 0
    window: int = 0
    """In which the last record so far starts."""
    records: int = 0
    bins: dict[int, list[int]] = field(default_factory=dict)
    """Where each chunk of the bin begins and ends."""
    windows: list[int] = field(default_factory=list)
    """Of the first record that reaches each."""

    def add(self, first: int, last: int, begin: int, end: int, records: int) -> None:
        chunks = self.bins.setdefault(_smallest_bin(first, last), [])
        if chunks and chunks[-1] == begin:
            chunks[-1] = end
        else:
            chunks += begin, end
        self.windows += [begin] * (last + 1 - len(self.windows))
        self.end, self.window, self.records = end, first, self.records + records

    def packed(self) -> bytes:
        bins = self.bins | {_COUNTS_BIN: [self.begin, self.end, self.records, 0]}
        parts = [struct.pack("<i", len(bins))]
        for number, chunks in bins.items():
            parts.append(struct.pack(f"<Ii{len(chunks)}Q", number, len(chunks) // 2, *chunks))
        parts.append(struct.pack(f"<i{len(self.windows)}Q", len(self.windows), *self.windows))
        return b"".join(parts)


def _smallest_bin(first: int, last: int) -> int:
    level = _LEVELS
    while first != last:
        first, last, level = first >> 3, last >> 3, level - 1
    return ((1 << 3 * level) - 1) // 7 + first


class Tabix:
    """For the records that follow a header of ``address`` compressed bytes."""

    def __init__(self, address: int) -> None:
        self._address = address
        self._finished: dict[bytes, bytes] = {}
        self._contig: _Contig | None = None

    def add(self, runs: Sequence[Run], blocks: bytes | memoryview) -> bool:
        """The next blocks of the file, with the runs of their text. False if out of order."""
        offsets = bgzf.virtual_offsets(blocks, self._address, [run[3] for run in runs])
        self._address += len(blocks)
        offsets.append(self._address << 16)
        for place, (name, first, last, _, records) in enumerate(runs):
            if not self._contig or name != self._contig.name:
                self._finish_contig()
                self._contig = _Contig(name, offsets[place])
            if name in self._finished or first < self._contig.window:
                return False
            self._contig.add(first, last, offsets[place], offsets[place + 1], records)
        return True

    def _finish_contig(self) -> None:
        if self._contig:
            self._finished[self._contig.name] = self._contig.packed()

    def file(self) -> bytes:
        self._finish_contig()
        names = b"".join(name + b"\0" for name in self._finished)
        parts = [b"TBI\1", struct.pack("<i", len(self._finished)), _VCF_COLUMNS]
        parts += struct.pack("<i", len(names)), names, *self._finished.values()
        parts.append(struct.pack("<Q", 0))  # the records with no position
        return bgzf.compress(b"".join(parts)) + bgzf.EOF_BLOCK
