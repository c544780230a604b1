"""The text of an imputed VCF: the input's own bytes, amended."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

from haplo_mineo._version import __version__
from haplo_mineo.model.errors import DataError
from haplo_mineo.model.fills import Fills
from haplo_mineo.model.records import CALLS, CHROM, END, Records
from haplo_mineo.writers.vcf._amend import Amender

FP_MEANING = b"Probability that the filled call is right"
FP_LINE = b'##FORMAT=<ID=FP,Number=1,Type=Float,Description="' + FP_MEANING + b'">'
LONG_LINE = 2500
"""Records longer than this on average wait for their fills compressed. A chunk of shorter ones
holds only some tens of megabytes."""


def amended_header(header: bytes, kept: Sequence[int] | None, command: str, name: str) -> bytes:
    declared = re.search(rb"^##FORMAT=<(.*,)? *ID=FP[,>].*", header, re.MULTILINE)
    if declared and FP_MEANING not in declared[0]:
        raise DataError(
            f"{name}: the header declares a FORMAT field FP of its own, where impute writes its "
            "probabilities; rename that field with 'bcftools annotate --rename-annots'"
        )
    meta, newline, columns = header.rstrip().rpartition(b"\n")
    end = b"\r\n" if header.endswith(b"\r\n") else b"\n"
    if kept is not None:
        names = columns.split(b"\t")
        columns = b"\t".join([*names[:CALLS], *(names[CALLS + sample] for sample in kept)])
    added = [] if declared else [FP_LINE]
    added.append(f"##haplo_mineoVersion={__version__}".encode())
    command = re.sub(r"[\x00-\x1f]", " ", command)
    added.append(f"##haplo_mineoCommand={command}".encode(errors="replace"))
    meta = re.sub(rb"(?m)^[ \t\r]*\n", b"", meta + newline)
    # htslib reads nothing that does not start with this line.
    version = b"" if meta.startswith(b"##fileformat=") else b"##fileformat=VCFv4.2" + end
    return version + meta + end.join([*added, columns, b""])


@dataclass(frozen=True)
class HeldLines:
    """The text of some records, kept while their chunk is solved."""

    text: bytes
    size: int
    """Of the text when it is not compressed."""
    offsets: NDArray[np.int64]
    gt_field: NDArray[np.int32]
    n_alleles: NDArray[np.int32]

    def amended(self, fills: Fills, kept: NDArray[np.int64] | None) -> memoryview:
        text = self.text
        if len(text) != self.size:
            text = isal_zlib.decompress(text, bufsize=self.size)
        rows = np.flatnonzero(~np.isnan(fills.probability))
        starts = np.searchsorted(fills.records[rows], np.arange(len(self.offsets) + 1))
        changes: tuple[Any, ...] = fills.samples, fills.alleles, fills.separators, fills.probability
        samples, alleles, separators, probability = (each.take(rows, axis=0) for each in changes)
        return Amender(
            text, self.offsets, self.gt_field, self.n_alleles, kept,
            starts, samples, alleles, separators, probability, fills.firsts,
        ).lines()  # fmt: skip


def hold_lines(records: Records) -> HeldLines:
    first, last = int(records.offsets[0, CHROM]), int(records.offsets[-1, END])
    text = records.text[first:last]
    if len(text) > LONG_LINE * len(records):
        text = min(text, isal_zlib.compress(text, 1), key=len)
    fields = np.ascontiguousarray(records.gt_field), np.ascontiguousarray(records.n_alleles)
    return HeldLines(text, last - first, records.offsets - first, *fields)
