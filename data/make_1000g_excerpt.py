"""Make 1000g_excerpt.vcf and 1000g_excerpt.fasta from Debian's shapeit4-example.

python -m data.make_1000g_excerpt
"""

from itertools import islice
from pathlib import Path

import numpy as np

from benchmarks.common import cohort_path, read_lines

SAMPLES, SITES, FASTA_SITES = 60, 320, 32
START = 1_200_000
HIDDEN = 0.02
HEADER = """\
##fileformat=VCFv4.2
##source=1000 Genomes Project excerpt, with a seeded 2% of the alleles hidden
##contig=<ID=20>
##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">
"""


def is_variable_snp(fields: list[str]) -> bool:
    carried = "".join(fields[9:])
    return len(fields[3]) == len(fields[4]) == 1 and "0" in carried and "1" in carried


def main() -> None:
    lines = (line for line in read_lines(cohort_path("sequence")) if not line.startswith("##"))
    rows = (line.split("\t")[: 9 + SAMPLES] for line in lines)
    columns = next(rows)
    records = list(islice((r for r in rows if int(r[1]) >= START and is_variable_snp(r)), SITES))
    alleles = np.array([[call.split("|") for call in record[9:]] for record in records])
    alleles[np.random.default_rng(1).random(alleles.shape) < HIDDEN] = "."

    folder = Path(__file__).parent
    with (folder / "1000g_excerpt.vcf").open("w") as vcf:
        print(HEADER + "\t".join(columns), file=vcf)
        for record, calls in zip(records, alleles, strict=True):
            print(*record[:5], ".", ".", ".", "GT", *map("|".join, calls), sep="\t", file=vcf)
    bases = [{"0": record[3], "1": record[4], ".": "N"} for record in records[:FASTA_SITES]]
    with (folder / "1000g_excerpt.fasta").open("w") as fasta:
        for sample, name in enumerate(columns[9:]):
            for copy in (0, 1):
                word = "".join(map(dict.__getitem__, bases, alleles[:, sample, copy]))
                print(f">{name}_{copy + 1}\n{word}", file=fasta)


if __name__ == "__main__":
    main()
