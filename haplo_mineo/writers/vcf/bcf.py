"""Turn a VCF into a BCF through pysam, declaring first what its header left out."""

import errno
import re
from collections.abc import Collection
from pathlib import Path

import pysam.bcftools
import pysam.utils

from haplo_mineo.model.errors import DataError

_FIXED = re.compile(rb"([^\t]*)\t(?:[^\t]*\t){5}([^\t]*)\t([^\t]*)\t([^\t]*)\t.*\n")
_RESERVED = {
    (b"FORMAT", b"GT"): b"Number=1,Type=String",
    (b"INFO", b"AC"): b"Number=A,Type=Integer",
    (b"INFO", b"AN"): b"Number=1,Type=Integer",
    (b"INFO", b"END"): b"Number=1,Type=Integer",
}
"""Other tools need these to have their types. Any other field is kept as text."""


def names_used(text: bytes) -> dict[tuple[bytes, bytes], None]:
    """The kind and name of each contig, filter and field. An INFO key keeps its ``=``."""
    contigs, filters, infos, formats = map(set, zip(*_FIXED.findall(text), strict=True))
    names = {(b"contig", contig.strip()) for contig in contigs}
    names |= {(b"FILTER", key) for key in b";".join(filters).split(b";")}
    names |= {(b"INFO", key) for key in set(re.findall(rb";([^;=]*=?)", b";".join([b"", *infos])))}
    names |= {(b"FORMAT", key) for key in b":".join(formats).split(b":")}
    return dict.fromkeys(names)


def declaring(header: bytes, used: Collection[tuple[bytes, bytes]]) -> bytes:
    declared = set(re.findall(rb"\n##(\w+)=<(?:[^\"\n]*,)? *ID=([^,>]+)", header))
    lines = []
    for kind, key in sorted(used):
        name = key.removesuffix(b"=") if kind == b"INFO" else key
        if (kind, name) in declared or name in (b"", b".") or (kind, name) == (b"FILTER", b"PASS"):
            continue
        if kind == b"INFO" and (kind, key + b"=") in used:
            continue
        parts = [b"ID=" + name]
        if kind in (b"INFO", b"FORMAT"):
            flag = kind == b"INFO" and name == key
            guess = b"Number=0,Type=Flag" if flag else b"Number=.,Type=String"
            parts.append(_RESERVED.get((kind, name), guess))
        if kind != b"contig":
            parts.append(b'Description="Not declared in the input"')
        lines.append(b"##" + kind + b"=<" + b",".join(parts) + b">\n")
    place = header.rindex(b"\n#CHROM") + 1
    return header[:place] + b"".join(lines) + header[place:]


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
