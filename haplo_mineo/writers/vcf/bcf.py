"""Turn a VCF into a BCF through pysam, declaring first what its header left out."""

import errno
import re
from pathlib import Path

import pysam.bcftools
import pysam.utils
from pysam.version import __htslib_version__

from haplo_mineo.model.errors import DataError
from haplo_mineo.model.records import CALLS

LAST_POSITION = 2**31 - 1
"""BCF holds a position in 32 bits."""
_FIXED = re.compile(rb"([^\t]*)\t([^\t]*)\t(?:[^\t]*\t){4}([^\t]*)\t([^\t]*)\t([^\t]*)\t.*\n")
_RESERVED = {
    (kind, key): (number, type_)
    for kind, type_, number, keys in [
        (b"INFO", b"Integer", b"1", b"AN DP END MQ0 NS"),
        (b"INFO", b"Integer", b"A", b"AC"),
        (b"INFO", b"Integer", b"R", b"AD ADF ADR"),
        (b"INFO", b"Float", b"1", b"BQ MQ"),
        (b"INFO", b"Float", b"A", b"AF"),
        (b"FORMAT", b"String", b"1", b"GT FT"),
        (b"FORMAT", b"Integer", b"1", b"DP GQ MQ PQ PS"),
        (b"FORMAT", b"Integer", b"2", b"HQ"),
        (b"FORMAT", b"Integer", b"A", b"EC"),
        (b"FORMAT", b"Integer", b"R", b"AD ADF ADR"),
        (b"FORMAT", b"Integer", b"G", b"PL PP"),
        (b"FORMAT", b"Float", b"G", b"GL GP"),
    ]
    for key in keys.split()
}
"""From tables 1 and 2 of the VCF 4.3 specification. Any other field is kept as text."""
_NUMBERS = {
    b"Integer": re.compile(rb"(?:(?:[-+]?1?\d{1,9}|\.)(?:,|$))*"),
    b"Float": re.compile(rb"(?:(?:[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?|\.)(?:,|$))*"),
}
_READS_LEADING_MARKS = tuple(map(int, re.findall(r"\d+", __htslib_version__))) >= (
    1,
    22,
)
"""Whether htslib takes the mark that VCF 4.4 allows before a call's first allele."""


class Survey:
    """What the records use and the header does not declare. ``add`` may run on any thread."""

    def __init__(self, header: bytes, name: str) -> None:
        self._header, self._name = header, name
        self._declared = set(re.findall(rb"\n##(\w+)=<(?:[^\"\n]*,)? *ID=([^,>]+)", header))
        self._used: set[tuple[bytes, bytes]] = set()
        """The kind and name of each contig, filter and field. An INFO key keeps its ``=``."""
        self._mistyped: set[tuple[bytes, bytes]] = set()
        """Reserved names with values that their type cannot hold."""
        marks_allowed = re.match(rb"##fileformat=VCFv4\.[4-9]", header)
        self._keeps_marks = _READS_LEADING_MARKS and marks_allowed

    def add(self, text: bytes) -> bytes:
        """Returns the records as htslib can read them."""
        columns = map(set, zip(*_FIXED.findall(text), strict=True))
        contigs, positions, filters, infos, formats = columns
        if (last := max(map(int, positions))) > LAST_POSITION:
            raise DataError(
                f"{self._name}: BCF cannot hold a position past 2^31, such as {last:,}; "
                "write .vcf.gz instead"
            )
        info = b";".join([b"", *infos])
        names = {(b"contig", contig.strip()) for contig in contigs}
        names |= {(b"FILTER", key) for key in b";".join(filters).split(b";")}
        names |= {(b"INFO", key) for key in set(re.findall(rb";([^;=]*=?)", info))}
        names |= {(b"FORMAT", key) for key in b":".join(formats).split(b":")}
        self._used.update(names)
        fields = {(kind, key.removesuffix(b"=")) for kind, key in names}
        for kind, key in (fields & _RESERVED.keys()) - self._declared - self._mistyped:
            if pattern := _NUMBERS.get(_RESERVED[kind, key][1]):
                in_info = re.findall(rb";%b=([^;]*)" % key, info)
                values = set(in_info) if kind == b"INFO" else _format_values(text, key)
                if not all(map(pattern.fullmatch, values)):
                    self._mistyped.add((kind, key))
        if self._keeps_marks or not re.search(rb"\t[|/]", text):
            return text
        return b"".join(map(_without_leading_marks, text.splitlines(keepends=True)))

    def header(self) -> bytes:
        lines = []
        for kind, key in sorted(self._used):
            name = key.removesuffix(b"=") if kind == b"INFO" else key
            field = kind, name
            if field in self._declared or name in (b"", b".") or field == (b"FILTER", b"PASS"):
                continue
            if kind == b"INFO" and (kind, key + b"=") in self._used:
                continue
            parts = [b"ID=" + name]
            if kind == b"INFO" and name == key:
                parts.append(b"Number=0,Type=Flag")
            elif field in _RESERVED and field not in self._mistyped:
                parts.append(b"Number=%b,Type=%b" % _RESERVED[field])
            elif kind in (b"INFO", b"FORMAT"):
                parts.append(b"Number=.,Type=String")
            if kind != b"contig":
                parts.append(b'Description="Not declared in the input"')
            lines.append(b"##" + kind + b"=<" + b",".join(parts) + b">\n")
        place = self._header.rindex(b"\n#CHROM") + 1
        return self._header[:place] + b"".join(lines) + self._header[place:]


def _format_values(text: bytes, key: bytes) -> set[bytes]:
    values: set[bytes] = set()
    for line in text.splitlines():
        *_, keys, calls = line.rstrip().split(b"\t", CALLS)
        if key in (names := keys.split(b":")):
            pattern = rb"\t(?:[^\t:]*:){%d}([^\t:]*)" % names.index(key)
            values.update(re.findall(pattern, b"\t" + calls))
    return values


def _without_leading_marks(line: bytes) -> bytes:
    """Such a mark says whether the first allele is phased, which the others mostly imply."""
    *fixed, calls = line.split(b"\t", CALLS)
    if len(fixed) < CALLS or not fixed[-1].startswith(b"GT"):
        return line
    return b"\t".join(fixed) + re.sub(rb"\t[|/]", b"\t", b"\t" + calls)


def convert(source: Path, target: Path, name: str) -> None:
    """By the bcftools inside pysam, since ``VariantFile.write`` adds and drops INFO/END."""
    arguments = "--no-version", "-Ob", "-o", str(target.absolute()), str(source.absolute())
    try:
        pysam.bcftools.view(*arguments, catch_stdout=False)
    except pysam.utils.SamtoolsError as error:
        said = str(error.value)
        if re.search("(?i)(cannot|failed to|could not) write|write failed|close failed", said):
            raise OSError(errno.EIO, "could not be written; is the disk full?", name) from None
        raise DataError(
            f"{name}: BCF cannot hold a record that breaks the VCF specification or the types in "
            "its header; write .vcf.gz instead ('bcftools view' of the input names the record)"
        ) from None
