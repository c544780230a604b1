"""Use a tabix or CSI index only to skip bytes, and only once it is shown to fit the file.

htslib trusts any index, and a stale one makes it drop records without a word. Here the offsets
in the index are checked against the file, and what they give is filtered as a scan would be.
"""

import struct
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from isal import igzip, isal_zlib
from numpy.typing import NDArray

from haplo_mineo import bgzf
from haplo_mineo.model.errors import DataError
from haplo_mineo.model.region import Region
from haplo_mineo.readers.streams import Chunks, Input, decode

SMALLEST_INDEXED_BYTES = 1 << 17
"""A smaller file has too few blocks for its offsets to prove anything, and is quick to scan."""
_MAX_INDEX_BYTES = 1 << 28  # a human genome's is a few MiB


@dataclass(frozen=True)
class _Contig:
    """Offsets are BGZF virtual offsets. Each array has an entry for each chunk of each bin."""

    begin: int
    end: int
    offsets: NDArray[np.int64]
    firsts: NDArray[np.int64]
    lasts: NDArray[np.int64]
    """The record at the offset has its POS between first and last."""

    def bounds(self, region: Region) -> tuple[int, int]:
        # POS 0 is filed as if it were 1.
        begin = self.offsets[self.lasts < region.start].max(initial=self.begin)
        end = self.offsets[self.firsts > max(region.end, 1)].min(initial=self.end)
        return int(begin), int(end)


@dataclass(frozen=True)
class Index:
    path: str
    contigs: Mapping[str, _Contig]
    """Those that have records."""

    def read(self, regions: Iterable[Region]) -> Chunks:
        """Whole records in file order, once each, among them all those of the regions."""
        known = (region for region in regions if region.contig in self.contigs)
        done = 0
        for begin, end in sorted(self.contigs[region.contig].bounds(region) for region in known):
            if end > done:
                yield from _read_between(self.path, max(begin, done), end)
                done = end


def index_files(path: str) -> list[str]:
    if Path(path).stat().st_size < SMALLEST_INDEXED_BYTES:
        return []
    return [name for name in (f"{path}.csi", f"{path}.tbi") if Path(name).is_file()]


def matching_index(
    path: str, candidates: Sequence[str], header_bytes: int, bcf_contigs: Mapping[int, str]
) -> Index | None:
    file = Path(path).stat()
    for name in candidates:
        try:
            if int(Path(name).stat().st_mtime) < int(file.st_mtime):
                continue
            with Input(name) as stream:
                index = Index(path, _parse(stream.read(_MAX_INDEX_BYTES), bcf_contigs))
            if _fits(index, header_bytes, file.st_size):
                return index
        except (ValueError, LookupError, OverflowError, struct.error):
            continue
    return None


def _fits(index: Index, header_bytes: int, size: int) -> bool:
    """Whether the records indexed run from the end of the header to the end of the file."""
    begin = min(contig.begin for contig in index.contigs.values())
    end = max(contig.end for contig in index.contigs.values())
    with Path(index.path).open("rb") as file:
        file.seek(size - len(bgzf.EOF_BLOCK))
        if file.read() != bgzf.EOF_BLOCK or end >> 16 > size:
            return False
    if any(_read_between(index.path, end, size << 16)):
        return False
    return sum(map(len, _read_between(index.path, 0, begin))) == header_bytes


def _read_between(path: str, begin: int, end: int) -> Chunks:
    with Path(path).open("rb") as file:
        address, skip = file.seek(begin >> 16), begin & 0xFFFF
        blocks = bgzf.blocks(file)
        while address << 16 < end:
            try:
                text = igzip.decompress(next(blocks))
                if skip > len(text):
                    raise EOFError
            except (StopIteration, EOFError, OSError, isal_zlib.error):  # type: ignore[misc]
                cause = "the file is damaged or its index is stale"
                raise DataError(f"{path}: no sound block at byte {address:,}: {cause}") from None
            yield text[skip : end & 0xFFFF if address == end >> 16 else None]
            address, skip = file.tell(), 0


def _parse(data: bytes, bcf_contigs: Mapping[int, str]) -> dict[str, _Contig]:
    is_csi = {b"CSI\1": True, b"TBI\1": False}[data[:4]]
    if is_csi:
        shift, depth, extra = struct.unpack_from("<3I", data, 4)
        text, (count,) = data[44 : 16 + extra], struct.unpack_from("<I", data, 16 + extra)
        at = 20 + extra
    else:
        shift, depth, (count, *_, extra) = 14, 5, struct.unpack_from("<8I", data, 4)
        text, at = data[36 : 36 + extra], 36 + extra
    if shift + 3 * depth > 62:
        raise ValueError("bins wider than any contig")
    names = dict(enumerate(decode(text).split("\0"))) if text else bcf_contigs
    bin_header = struct.Struct("<I8xI" if is_csi else "<II")
    contigs = {}
    for number in range(count):
        (n_bins,), at = struct.unpack_from("<I", data, at), at + 4
        bins = {}
        for _ in range(n_bins):
            key, n_chunks = bin_header.unpack_from(data, at)
            bins[key] = struct.unpack_from(f"<{2 * n_chunks}q", data, at + bin_header.size)
            at += bin_header.size + 16 * n_chunks
        if not is_csi:
            at += 4 + 8 * struct.unpack_from("<I", data, at)[0]
        if bins:
            contigs[names[number]] = _contig(bins, shift, depth)
    return contigs


def _contig(bins: Mapping[int, Sequence[int]], shift: int, depth: int) -> _Contig:
    level_starts = (8 ** np.arange(depth + 2) - 1) // 7
    # The one bin past the last level holds counts, not offsets.
    chunks = [
        (key, begin, end)
        for key, offsets in bins.items()
        if key < level_starts[-1]
        for begin, end in zip(offsets[::2], offsets[1::2], strict=True)
    ]
    keys, begins, ends = np.array(chunks, np.int64).T
    if begins.min() < 0 or (begins > ends).any():
        raise ValueError("a chunk that is not in the file")
    levels = np.searchsorted(level_starts, keys, side="right") - 1
    widths = 1 << (shift + 3 * (depth - levels))
    before = (keys - level_starts[levels]) * widths
    return _Contig(int(begins.min()), int(ends.max()), begins, before + 1, before + widths)
