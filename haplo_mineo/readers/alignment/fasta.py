"""FASTA, read a block at a time."""

import numpy as np

from haplo_mineo.model.errors import DataError
from haplo_mineo.readers.alignment._letters import split_fasta
from haplo_mineo.readers.alignment.alphabet import RawSequences, check_size
from haplo_mineo.readers.limits import MAX_TEXT_BYTES
from haplo_mineo.readers.streams import Input, decode, whole_lines


def read_fasta(stream: Input) -> RawSequences:
    """Biopython makes an object of each record, which costs several times this whole job."""
    headers, letters, starts, count = bytearray(), bytearray(), [], 0
    for block in whole_lines(stream.chunks(), stream.name):
        # Files joined with cat keep their byte-order marks, and may differ in their line ends.
        if not block.isascii():
            block = block.replace(b"\xef\xbb\xbf", b"")
        block = block.replace(b"\r", b"\n") if b"\r" in block else block
        new_names, new_letters = np.empty((2, len(block)), np.uint8)
        new_starts = np.empty(len(block), np.int64)
        n_bytes, n_letters, n_names = split_fasta(block, new_names, new_letters, new_starts)
        headers += new_names[:n_bytes].data
        starts.append(new_starts[:n_names] + len(letters))
        count += n_names
        check_size(count, len(letters) + n_letters, stream.name)
        if len(headers) > 2 * MAX_TEXT_BYTES:
            raise DataError(
                f"{stream.name}: the names are past the limit of {MAX_TEXT_BYTES >> 19} MiB"
            )
        letters += new_letters[:n_letters].data
    names = decode(bytes(headers), stream.name).split("\n")[:-1]
    if "" in names:
        names = [name or f"seq{number}" for number, name in enumerate(names, 1)]
    lengths = np.diff(np.concatenate(starts), append=len(letters)).astype(np.int64)
    return RawSequences(names, np.frombuffer(letters, np.uint8), lengths)
