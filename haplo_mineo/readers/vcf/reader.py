"""Read a VCF or BCF, from a file or a pipe, as batches of records."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Self, TypeVar

import numpy as np

from haplo_mineo.model.errors import DataError, UnsortedError
from haplo_mineo.model.records import CALLS, FORMAT, Records
from haplo_mineo.model.region import Region
from haplo_mineo.readers.limits import MAX_LINE_BYTES
from haplo_mineo.readers.metadata.regions import RegionSet, unknown_contig
from haplo_mineo.readers.metadata.samples import warn_of_repeats
from haplo_mineo.readers.streams import (
    BCF_MAGIC,
    CHUNK_BYTES,
    Chunks,
    Input,
    PathLike,
    decode,
    whole_lines,
)
from haplo_mineo.readers.vcf.tokens import Lines, Tokeniser

if TYPE_CHECKING:
    from haplo_mineo.readers.vcf.index import Index

Batch = TypeVar("Batch", Records, Lines)

_FIXED_COLUMNS = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
_HEADER = re.compile(rb"(?:[ \t\r]*\n|#(?!CHROM).*\n)*+(#CHROM.*\n?)?")


def holds_vcf(stream: Input) -> bool:
    """Whether the content is VCF or BCF. Nothing is consumed."""
    start = re.match(rb"\s*(?:##fileformat=VCF|(?:#.*\s+)*?#CHROM\s)", stream.head, re.IGNORECASE)
    return stream.head.startswith(BCF_MAGIC) or bool(start)


class VcfReader:
    """A regular file can be read any number of times, one after the other; a pipe, once."""

    def __init__(self, source: PathLike | Input) -> None:
        self._input = source if isinstance(source, Input) else Input(source)
        self.name = self._input.name
        """What messages call the file."""
        self.is_regular = self._input.is_regular
        self.is_bcf = self._input.head.startswith(BCF_MAGIC)
        self._bcf_contigs: dict[int, str] = {}
        self._body: Chunks | None
        try:
            self._raw_header, self._body = self._split_header()
            self.header = self._header_text()
            """Every header line as it came, through the end of the #CHROM line."""
            self.samples = _samples(self.header, self.name)
        except BaseException:
            self.close()
            raise
        version = re.search(rb"##fileformat=VCFv(\d+)\.(\d+)", self.header[:200])
        self.version = (int(version[1]), int(version[2])) if version else (4, 2)
        self.contigs = _contigs(self.header)
        """The declared contigs, in order, and their lengths where given."""
        self.seen_contigs: dict[str, None] = {}
        """The contigs found to have records, so far, in file order."""
        self.tokeniser = Tokeniser(self.name, self.samples, empty_calls=self.version >= (4, 5))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._input.close()

    @cached_property
    def index(self) -> "Index | None":
        """An index that fits the file. A file that has one is sorted."""
        if not self.is_regular:
            return None
        from haplo_mineo.readers.vcf.index import matching_index

        return matching_index(self._input.path, len(self._raw_header), self._bcf_contigs)

    def batches(
        self, regions: Sequence[Region] = (), batch_bytes: int = CHUNK_BYTES
    ) -> Iterator[Records]:
        """The records whose POS is in any of the regions, or all: once each, in file order.

        A region on a contig that is neither declared nor used is an error, raised at the end.
        """
        yield from map(self.tokeniser.read_calls, self.lines(regions, batch_bytes))
        for region in regions:
            if not self.has_contig(region.contig):
                raise unknown_contig(region.contig, [*self.seen_contigs, *self.contigs], self.name)

    def has_contig(self, contig: str) -> bool:
        return contig in self.seen_contigs or contig in self.contigs

    def lines(
        self, regions: Sequence[Region] = (), batch_bytes: int = CHUNK_BYTES
    ) -> Iterator[Lines]:
        """As ``batches``, before the calls are read."""
        asked = RegionSet(regions)
        index = self.index if regions else None
        if index:
            self.seen_contigs = dict.fromkeys(index.contigs)
        chunks = index.read(asked.merged()) if index else self._take_body()
        if self.is_bcf:
            from haplo_mineo.readers.vcf import bcf

            chunks = bcf.as_text(self._raw_header, chunks, self.name)
        first_line = 0 if index or self.is_bcf else self.header.count(b"\n") + 1
        for lines in self.tokeniser.split(whole_lines(chunks, self.name, batch_bytes), first_line):
            self.seen_contigs[lines.contig] = None
            if not regions:
                yield lines
            elif (inside := asked.holds(lines.contig, lines.positions)).any():
                yield lines[inside]

    def _take_body(self) -> Chunks:
        body, self._body = self._body, None
        if body is not None:
            return body
        if not self.is_regular:
            raise DataError(f"{self.name}: a pipe cannot be read twice; give a file")
        self.close()
        self._input = Input(self._input.path, self.name)
        return self._split_header()[1]

    def _split_header(self) -> tuple[bytes, Chunks]:
        if self.is_bcf:
            from haplo_mineo.readers.vcf import bcf

            return bcf.split_header(self._input.chunks(), self.name)
        self._input.require_text()
        if not self._input.head.strip():
            raise DataError(f"{self.name}: the file is empty")
        if not self._input.head.lstrip().startswith(b"#"):
            raise DataError(f"{self.name}: not a VCF or BCF: it does not start with ##fileformat")
        return _split_text_header(whole_lines(self._input.chunks(), self.name, 1), self.name)

    def _header_text(self) -> bytes:
        if not self.is_bcf:
            return self._raw_header + (b"" if self._raw_header.endswith(b"\n") else b"\n")
        from haplo_mineo.readers.vcf import bcf

        text, self._bcf_contigs = bcf.header_text(self._raw_header, self.name)
        return text


def _split_text_header(blocks: Chunks, name: str) -> tuple[bytes, Chunks]:
    header = bytearray()
    for block in blocks:
        found = _HEADER.match(block)
        assert found  # the pattern matches the empty string
        header += found[0]
        if found[1]:
            return bytes(header), chain([block[found.end() :]], blocks)
        if found.end() < len(block):
            break
        if len(header) > MAX_LINE_BYTES:
            raise DataError(f"{name}: the header is past the limit of {MAX_LINE_BYTES >> 20} MiB")
    line = header.count(b"\n") + 1
    raise DataError(f"{name}: line {line}: the header is cut short, or lacks its #CHROM line")


def _samples(header: bytes, name: str) -> list[str]:
    columns = [
        column.strip() for column in decode(header.rstrip().rpartition(b"\n")[2], name).split("\t")
    ]
    place = f"{name}: line {len(header.splitlines())}"
    if [column.upper() for column in columns[:CALLS]] != _FIXED_COLUMNS[
        : max(FORMAT, len(columns))
    ]:
        raise DataError(f"{place}: expected {' '.join(_FIXED_COLUMNS)}, separated by tabs")
    samples = columns[CALLS:]
    if not samples:
        raise DataError(f"{name}: the VCF has no samples, so no genotypes")
    if "" in samples:
        raise DataError(f"{place}: sample {samples.index('') + 1} has no name")
    warn_of_repeats(samples, name)
    return samples


def _contigs(header: bytes) -> dict[str, int | None]:
    contigs: dict[str, int | None] = {}
    for fields in re.findall(rb"\n##contig=<(.*)>", header):
        if name := re.search(rb"(?:^|,) *ID=([^,]+)", fields):
            length = re.search(rb"(?:^|,) *length=(\d{1,18})", fields)
            contigs[decode(name[1])] = int(length[1]) if length else None
    return contigs


class Order:
    """Follows a file batch by batch, to find the first record that is out of order."""

    def __init__(self) -> None:
        self._contigs: set[str] = set()
        self._contig, self._position = "", 0

    def first_misplaced(self, batch: Records | Lines) -> tuple[int, str] | None:
        """That record of the batch, and the site that it follows."""
        if batch.contig != self._contig:
            if batch.contig in self._contigs:
                return 0, f"{self._contig}:{self._position}"
            self._contigs.add(batch.contig)
            self._contig, self._position = batch.contig, 0
        before = np.concatenate([[self._position], batch.positions[:-1]])
        self._position = int(batch.positions[-1])
        if len(back := np.flatnonzero(batch.positions < before)):
            return int(back[0]), f"{batch.contig}:{before[back[0]]}"
        return None


def require_sorted(batches: Iterable[Batch], name: str) -> Iterator[Batch]:
    order = Order()
    for batch in batches:
        if misplaced := order.first_misplaced(batch):
            record, site = misplaced
            raise UnsortedError(
                f"{name}: {batch.place(record)} comes after {site}, so the file is not sorted; "
                "sort it with 'bcftools sort'"
            )
        yield batch
