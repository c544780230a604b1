"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option


class GapMode(StrEnum):
    auto = "auto"
    allele = "allele"
    unknown = "unknown"


Region = Annotated[
    list[str] | None,
    Option("--region", metavar="CHR:START-END", help="Only this region. May be repeated."),
]
Regions = Annotated[
    Path | None,
    Option("--regions", metavar="FILE", help="Loci from a BED file, or the genes of a GFF3."),
]
Window = Annotated[int | None, Option("--window", metavar="N", help="Loci of N sites each.")]
Samples = Annotated[
    str | None,
    Option("--samples", metavar="NAMES", help="Only these: comma-separated, or a file of names."),
]
Haploid = Annotated[
    bool,
    Option("--haploid", help="One haplotype a sample; a heterozygous call is either allele."),
]
Gaps = Annotated[
    GapMode,
    Option("--gaps", help="What '-' is in an alignment. auto: an allele, but unknown at the ends."),
]
IupacHeterozygous = Annotated[
    bool,
    Option(
        "--iupac-heterozygous", help="Read sequences as diploids, IUPAC codes as heterozygotes."
    ),
]
MinProbability = Annotated[
    float,
    Option("--min-probability", metavar="P", help="Leave what is less certain than P unfilled."),
]
Summary = Annotated[Path | None, Option("--summary", metavar="FILE", help="Write a JSON summary.")]
Threads = Annotated[
    int, Option("--threads", metavar="N", help="Threads to use. The result does not change.")
]
Force = Annotated[bool, Option("--force", help="Replace earlier output.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print warnings and errors only.")]
