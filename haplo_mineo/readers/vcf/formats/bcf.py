"""BCF 2.2 as VCF text (VCF specification, section 6).

htslib is not used for this, since it prints a float with six digits, which changes its value.
"""

import re
from itertools import chain

from haplo_mineo.model.errors import DataError
from haplo_mineo.readers.limits import MAX_LINE_BYTES
from haplo_mineo.readers.streams import Chunks, decode
from haplo_mineo.readers.vcf.formats._bcf import Decoder

_PREFIX_BYTES = 9  # the magic number, the version, and the length of the header
_DECLARATION = re.compile(rb"^##(contig|FILTER|INFO|FORMAT)=<(?:.*?,)?? *ID=([^,>\n]+)(.*)", re.M)


class Bcf:
    """The header, taken off the start of the content. ``body`` is the rest."""

    def __init__(self, chunks: Chunks, name: str) -> None:
        self._name = name
        self.raw_header, self.body = _split_header(chunks, name)
        if (minor := self.raw_header[4]) != 2:
            raise DataError(f"{name}: BCF 2.{minor} is not read, only 2.2; write it out as VCF")
        text = self.raw_header[_PREFIX_BYTES:].partition(b"\0")[0].rstrip() + b"\n"
        self._contigs, self._keys = _dictionaries(text)
        self.header = re.sub(rb",IDX=\d+>\n", b">\n", text)
        self.contigs = {number: decode(contig) for number, contig in self._contigs.items()}
        """By the numbers that records and an index use."""

    def as_text(self, chunks: Chunks, n_samples: int) -> Chunks:
        decoder = Decoder(self._contigs, self._keys, n_samples, MAX_LINE_BYTES)
        waiting = bytearray()
        for chunk in chunks:
            waiting += chunk
            while True:
                try:
                    text, used = decoder.lines(waiting)
                except ValueError as error:
                    raise DataError(f"{self._name}: the BCF data is damaged: {error}") from None
                if not used:
                    break
                del waiting[:used]
                yield text
        if waiting:
            raise DataError(f"{self._name}: the file is cut short, inside a record")


def _split_header(chunks: Chunks, name: str) -> tuple[bytes, Chunks]:
    data = bytearray()
    for chunk in chunks:
        data += chunk
        size = _PREFIX_BYTES + int.from_bytes(data[5:_PREFIX_BYTES], "little")
        if size > MAX_LINE_BYTES:
            raise DataError(f"{name}: the header is past the limit of {MAX_LINE_BYTES >> 20} MiB")
        if len(data) >= size:
            return bytes(data[:size]), chain([bytes(data[size:])], chunks)
    raise DataError(f"{name}: the file is cut short, inside its header")


def _dictionaries(header: bytes) -> tuple[dict[int, bytes], dict[int, bytes]]:
    """The contigs, and the names of filters and fields, by IDX or else in order of appearance."""
    contigs: dict[bytes, int] = {}
    keys = {b"PASS": 0}
    for kind, name, rest in _DECLARATION.findall(header):
        numbers = contigs if kind == b"contig" else keys
        given = re.search(rb",IDX=(\d{1,10})>\s*$", rest)
        numbers.setdefault(name, int(given[1]) if given else len(numbers))
    return {n: name for name, n in contigs.items()}, {n: name for name, n in keys.items()}
