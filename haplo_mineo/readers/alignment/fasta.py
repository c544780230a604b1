"""FASTA, read a block at a time, and the counts that its headers may hold."""

import re
from dataclasses import replace

import numpy as np

from haplo_mineo.model.errors import DataError, log
from haplo_mineo.readers.alignment._letters import split_fasta
from haplo_mineo.readers.alignment.alphabet import RawSequences, Stated
from haplo_mineo.readers.limits import MAX_TEXT_BYTES
from haplo_mineo.readers.metadata.members import Carriers
from haplo_mineo.readers.metadata.samples import some_of
from haplo_mineo.readers.selection import check_size
from haplo_mineo.readers.streams import Input, decode, whole_lines

_SIZE = re.compile(r"(?:^|;)size=([^;\s]*)")  # as vsearch and usearch write it
_OUR_COUNT = re.compile(r"(\S*?)(H\d+) count=(\d{1,18})")  # of haplotypes.fasta
_SNIFFED_NAMES = 1000  # a program that writes sizes writes them in every header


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


def with_header_counts(raw: RawSequences, sizein: bool, name: str) -> RawSequences:
    if sizein:
        return _with_sizes(raw, name)
    if raw.stated.carriers is not None or not len(raw.names):
        return raw
    if any(map(_SIZE.search, raw.names[:_SNIFFED_NAMES])):
        log.warning("%s: each record counts once; --sizein takes ;size=N for its count", name)
    if not all(map(_OUR_COUNT.fullmatch, raw.names)):
        return raw
    found = [_OUR_COUNT.findall(header)[0] for header in raw.names]
    if len({locus for locus, _, _ in found}) > 1:
        log.warning("%s: these are haplotypes of several loci, so each counts once", name)
        return raw
    carriers = [Carriers(record, int(count)) for record, (_, _, count) in enumerate(found)]
    names = [locus + haplotype for locus, haplotype, _ in found]
    return replace(raw, names=names, stated=Stated("its headers", carriers))


def _with_sizes(raw: RawSequences, name: str) -> RawSequences:
    if raw.stated.carriers is not None:
        raise DataError(f"{name}: --sizein is not for a file with counts or populations of its own")
    names, carriers, lacking = [], [], []
    for record, header in enumerate(raw.names):
        if not (found := _SIZE.search(header)):
            lacking.append(header)
        elif not re.fullmatch(r"[0-9]{1,18}", found[1]):
            raise DataError(f"{name}: record {header[:80]!r}: the size is not a whole number")
        names.append(_SIZE.sub("", header).strip("; ") or f"seq{record + 1}")
        carriers.append(Carriers(record, int(found[1]) if found else 1))
    if lacking and len(lacking) == len(names):
        raise DataError(f"{name}: --sizein, but no header has ;size=N: {some_of(lacking, 3)}")
    if lacking:
        log.warning("%s: records without ;size=N count once: %s", name, some_of(lacking))
    return replace(raw, names=names, stated=Stated("its headers", carriers))
