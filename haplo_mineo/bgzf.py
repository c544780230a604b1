"""BGZF, the gzip in blocks of .vcf.gz and .bcf (SAM specification, section 4.1)."""

import struct
from collections.abc import Iterable, Iterator
from typing import BinaryIO

EOF_BLOCK = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_HEADER_BYTES = 18  # the last two hold the size of the block, less one
_TEXT_BYTES = 0xFF00  # as in htslib: a block fits in 64 KiB even if its text does not compress
_LEVEL = 3  # about twice as fast as the default of 6, for a file a tenth to a third larger


def is_bgzf(head: bytes) -> bool:
    return head[:4] == EOF_BLOCK[:4] and head[12:14] == b"BC"


def blocks(file: BinaryIO) -> Iterator[bytes]:
    """From the file's place on, still compressed. They stop early at what is not a block."""
    while is_bgzf(header := file.read(_HEADER_BYTES)):
        size = int.from_bytes(header[-2:], "little") + 1
        yield header + file.read(max(0, size - _HEADER_BYTES))


def text_size(block: bytes) -> int:
    return int.from_bytes(block[-4:], "little")


def compress(text: bytes | memoryview) -> bytes:
    from zlib_ng import zlib_ng

    parts: list[bytes] = []
    for start in range(0, len(text), _TEXT_BYTES):
        block = text[start : start + _TEXT_BYTES]
        packed = zlib_ng.compress(block, _LEVEL, -zlib_ng.MAX_WBITS)  # negative: with no header
        parts += EOF_BLOCK[:16], struct.pack("<H", len(packed) + 25), packed
        parts.append(struct.pack("<II", zlib_ng.crc32(block), len(block)))
    return b"".join(parts)


def virtual_offsets(packed: bytes | memoryview, address: int, places: Iterable[int]) -> list[int]:
    """Of places in a text, which ``compress`` packed and which lies at ``address`` in its file."""
    starts = [0]
    while (at := starts[-1] + _HEADER_BYTES) < len(packed):
        starts.append(starts[-1] + int.from_bytes(packed[at - 2 : at], "little") + 1)
    return [address + starts[place // _TEXT_BYTES] << 16 | place % _TEXT_BYTES for place in places]
