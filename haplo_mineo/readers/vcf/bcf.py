"""BCF as VCF text, through pysam.

pysam gets a pipe and never a name, so it cannot take one for a URL or pick up an index.
"""

import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain

import pysam

from haplo_mineo.model.errors import DataError
from haplo_mineo.readers.limits import MAX_LINE_BYTES
from haplo_mineo.readers.streams import Chunks

_PREFIX_BYTES = 9  # the magic number, and the length of the header


def split_header(chunks: Chunks, name: str) -> tuple[bytes, Chunks]:
    """The binary header, and the records after it."""
    data = bytearray()
    for chunk in chunks:
        data += chunk
        size = _PREFIX_BYTES + int.from_bytes(data[5:_PREFIX_BYTES], "little")
        if size > MAX_LINE_BYTES:
            raise DataError(f"{name}: the header is past the limit of {MAX_LINE_BYTES >> 20} MiB")
        if len(data) >= size:
            return bytes(data[:size]), chain([bytes(data[size:])], chunks)
    raise DataError(f"{name}: the file is cut short, inside its header")


def header_text(header: bytes, name: str) -> tuple[bytes, dict[int, str]]:
    """The header as a VCF has it, and the contigs by the numbers that an index uses."""
    with _parser(iter([header]), name) as file:
        contigs = {contig.id: contig.name for contig in file.header.contigs.values()}
    return re.sub(rb",IDX=\d+>\n", b">\n", header[_PREFIX_BYTES:].rstrip(b"\0")), contigs


def as_text(header: bytes, records: Chunks, name: str) -> Chunks:
    with _parser(chain([header], records), name) as file:
        for record in file:
            yield str(record).encode()


@contextmanager
def _parser(chunks: Chunks, name: str) -> Iterator[pysam.VariantFile]:
    read_end, write_end = os.pipe()
    failures: list[Exception] = []

    def feed() -> None:
        with suppress(BrokenPipeError), os.fdopen(write_end, "wb") as pipe:
            try:
                pipe.writelines(chunks)
            except Exception as error:
                failures.append(error)

    threading.Thread(target=feed, daemon=True).start()
    verbosity = pysam.set_verbosity(0)
    try:
        with os.fdopen(read_end, "rb") as pipe:
            file = pysam.VariantFile(pipe)
            try:
                yield file
            finally:
                with suppress(OSError, TypeError):  # a read that failed is reported again here
                    file.close()
    except (OSError, ValueError, TypeError) as error:
        failures.append(DataError(f"{name}: the BCF data is damaged or cut short ({error})"))
    finally:
        pysam.set_verbosity(verbosity)
    for failure in failures:
        if not isinstance(failure, BrokenPipeError):
            raise failure
