"""Keep VCF lines in a temporary file, to read a pipe twice or an unsorted file in order."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np

from haplo_mineo.model.records import CHROM, END
from haplo_mineo.readers.streams import CHUNK_BYTES
from haplo_mineo.readers.vcf.reader import Order, VcfReader
from haplo_mineo.readers.vcf.tokens import Lines


class Spool:
    """Memory holds a few numbers for each record. Records at one position keep their order."""

    def __init__(self, reader: VcfReader, batches: Iterable[Lines], file: IO[bytes]) -> None:
        self._tokeniser = reader.tokeniser
        self._file = file
        order, in_order = Order(), True
        contigs: dict[str, int] = {}
        keys = bytearray()
        for lines in batches:
            in_order = in_order and not order.first_misplaced(lines)
            starts, ends = lines.offsets[:, CHROM], lines.offsets[:, END]
            text = memoryview(lines.text)
            self._write(b"".join(map(text.__getitem__, map(slice, starts.tolist(), ends.tolist()))))
            contig = np.full_like(starts, contigs.setdefault(lines.contig, len(contigs)))
            keys += np.column_stack([contig, lines.positions, ends - starts, lines.lines]).tobytes()
        contig, positions, self._sizes, self._numbers = (
            np.frombuffer(keys, np.int64).reshape(-1, 4).T
        )
        self._starts = np.cumsum(self._sizes) - self._sizes
        if not in_order:  # then the contigs go as the header has them, as after 'bcftools sort'
            rank = {name: place for place, name in enumerate(reader.contigs | contigs)}
            contig = np.array([rank[name] for name in contigs])[contig]
        self._order = np.lexsort((positions, contig))

    def _write(self, text: bytes) -> None:
        try:
            self._file.write(text)
            self._file.flush()
        except OSError as error:
            raise OSError(error.errno, error.strerror, tempfile.gettempdir()) from error

    def lines(self) -> Iterator[Lines]:
        blocks = np.cumsum(self._sizes[self._order]) // CHUNK_BYTES
        for rows in np.split(self._order, np.flatnonzero(np.diff(blocks)) + 1):
            places = zip(self._sizes[rows].tolist(), self._starts[rows].tolist(), strict=True)
            if text := b"".join(os.pread(self._file.fileno(), *place) for place in places):
                yield from self._tokeniser.split_block(text, self._numbers[rows])


@contextmanager
def spooled(reader: VcfReader, batches: Iterable[Lines]) -> Iterator[Spool]:
    with tempfile.TemporaryFile() as file:
        yield Spool(reader, batches, file)
