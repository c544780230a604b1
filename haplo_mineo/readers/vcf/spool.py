"""Keep VCF lines in a temporary file, to read a pipe twice or an unsorted file in order."""

import heapq
import os
import struct
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain
from operator import itemgetter

import numpy as np
from isal import isal_zlib

from haplo_mineo.model.arrays import Integers
from haplo_mineo.model.errors import DataError
from haplo_mineo.model.records import CHROM, END
from haplo_mineo.readers.streams import CHUNK_BYTES
from haplo_mineo.readers.vcf.reader import VcfReader
from haplo_mineo.readers.vcf.tokens import Lines

Reading = Callable[[], Iterator[Lines]]
"""Each call reads the same records again."""
_Row = tuple[int, int, int, bytes]
"""A record's contig by its rank, its position, its line number and its text."""

RUN_BYTES = 32 << 20
"""Of the records that are sorted in memory at once."""
MERGED_RUNS = 64
"""Merged at once: a block of each takes about as much memory as one run."""
_ROW_BYTES = 200  # what Python spends on a row besides its text
_IN_MEMORY = 4 << 20  # compressed; a small input needs no temporary folder
_SIZES = struct.Struct("<QQ")  # of a block: its lines, and its compressed bytes
_PLACE = itemgetter(0, 1)


class Spool:
    """An external merge sort, whose memory does not grow with the file. It ends with the reader."""

    def __init__(self, reader: VcfReader) -> None:
        self._name, self._tokeniser = reader.name, reader.tokeniser
        self._ranks = {contig: rank for rank, contig in enumerate(reader.contigs)}
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        reader.resources.callback(self._close)

    def _close(self) -> None:
        with suppress(OSError):  # a write that failed is tried again here
            self._file.close()

    def copied(self, batches: Iterable[Lines]) -> Reading:
        return partial(self._read, self._write((_texts(lines), lines.lines) for lines in batches))

    def sorted(self, batches: Iterable[Lines]) -> Reading:
        """Contigs go as the header has them, as after ``bcftools sort``, and others as they come.

        Records at one position keep their order.
        """
        runs = [
            self._write_rows(sorted(rows, key=_PLACE))
            for rows in _in_groups(self._rows(batches), RUN_BYTES)
        ]
        while len(runs) > 1:
            starts = range(0, len(runs), MERGED_RUNS)
            runs = [self._merged(runs[start : start + MERGED_RUNS]) for start in starts]
        return lambda: chain.from_iterable(map(self._read, runs))

    def _merged(self, runs: Sequence[list[int]]) -> list[int]:
        return self._write_rows(heapq.merge(*(self._rows(self._read(x)) for x in runs), key=_PLACE))

    def _rows(self, batches: Iterable[Lines]) -> Iterator[_Row]:
        for lines in batches:
            ranks = [self._ranks.setdefault(lines.contig, len(self._ranks))] * len(lines)
            numbers = lines.positions.tolist(), lines.lines.tolist()
            yield from zip(ranks, *numbers, _texts(lines), strict=True)

    def _write_rows(self, rows: Iterable[_Row]) -> list[int]:
        return self._write(
            ([row[3] for row in block], np.array([row[2] for row in block], np.int64))
            for block in _in_groups(rows, CHUNK_BYTES // 2)
        )

    def _write(self, blocks: Iterable[tuple[list[bytes], Integers]]) -> list[int]:
        """Where in the file each block of lines and their numbers starts."""
        starts = []
        for texts, numbers in blocks:
            packed = isal_zlib.compress(b"".join([numbers.tobytes(), *texts]), 1)
            try:
                starts.append(self._file.seek(0, os.SEEK_END))
                self._file.write(_SIZES.pack(len(numbers), len(packed)) + packed)
                self._file.flush()
            except OSError as error:
                raise DataError(
                    f"{self._name}: could not be copied to {tempfile.gettempdir()} "
                    f"({error.strerror}); set TMPDIR to a folder with room, or give a sorted VCF"
                ) from None
        return starts

    def _read(self, starts: Iterable[int]) -> Iterator[Lines]:
        for start in starts:
            self._file.seek(start)
            count, size = _SIZES.unpack(self._file.read(_SIZES.size))
            block = isal_zlib.decompress(self._file.read(size))
            numbers = np.frombuffer(block, np.int64, count)
            yield from self._tokeniser.split_block(block[numbers.nbytes :], numbers)


def _texts(lines: Lines) -> list[bytes]:
    return [lines.text[start:end] for start, end in lines.offsets[:, [CHROM, END]].tolist()]


def _in_groups(rows: Iterable[_Row], size: int) -> Iterator[list[_Row]]:
    """Each list is emptied for the next, so that only one is held."""
    group: list[_Row] = []
    held = 0
    for row in rows:
        group.append(row)
        if (held := held + len(row[3]) + _ROW_BYTES) >= size:
            yield group
            group.clear()
            held = 0
    if group:
        yield group
