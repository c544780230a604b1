"""Know PLINK's files, and give the command that turns them into a VCF."""

import re
import shlex
from pathlib import Path

from haplo_mineo.readers.streams import Input

_BINARY = b"\x6c\x1b"  # the next byte is 0 or 1 in a .bed, and higher in a .pgen
_PLINK_1, _PLINK_2 = "--recode vcf-iid bgz --keep-allele-order", "--export vcf bgz"
_SAMPLE = rb"(\S+[ \t]+){4}(0|1|2|-9|NA)[ \t]+\S+"
_MARKER = rb"(\S+[ \t]+){2}[-\d.eE+]+[ \t]+-?\d+\s"
_FILES = {
    ".bed": ("plink2 --bfile", _PLINK_2, _BINARY),
    ".bim": ("plink2 --bfile", _PLINK_2, _MARKER),
    ".fam": ("plink2 --bfile", _PLINK_2, _SAMPLE),
    ".pgen": ("plink2 --pfile", _PLINK_2, _BINARY),
    ".pvar": ("plink2 --pfile", _PLINK_2, rb"#"),
    ".psam": ("plink2 --pfile", _PLINK_2, rb"#[FI]ID"),
    ".ped": ("plink --file", _PLINK_1, _SAMPLE),
    ".map": ("plink --file", _PLINK_1, _MARKER),
    ".tped": ("plink --tfile", _PLINK_1, _MARKER),
    ".tfam": ("plink --tfile", _PLINK_1, _SAMPLE),
}
"""For each extension: how PLINK reads the set, how it writes a VCF, and how the file starts."""


def conversion(stream: Input) -> str:
    """The command, or nothing if the file is not PLINK's. Its text files are known by name too."""
    path = Path(stream.path.removesuffix(".gz"))
    suffix = path.suffix.lower()
    prefix = shlex.quote(str(path.with_suffix(""))) if suffix in _FILES else "PREFIX"
    if stream.head.startswith(_BINARY):
        suffix = ".bed" if stream.head[2:3] < b"\2" else ".pgen"
    if suffix not in _FILES:
        return ""
    reading, writing, start = _FILES[suffix]
    if not re.match(start, stream.head.lstrip()) or b"\tFORMAT\t" in stream.head:
        return ""
    return f"{reading} {prefix} --allow-extra-chr {writing} --out {prefix}"
