"""Write the simulated files of workflows/galaxy/test-data. Needs bcftools.

They are simple enough that the right answer is plain: three haplotypes, each in several copies.
"""

import subprocess
from pathlib import Path

SAMPLES = [f"s{number:02}" for number in range(1, 13)]
CARRIED = [0] * 6 + [1] * 4 + [2] * 2
SEQUENCES = ["ACGTACGTACGT", "ATGTGCGTACGT", "ACGTACGCACAT"]
CONTIGS = ["chr1", "chr2"]
MISSING = {("chr1", 20, "s01"), ("chr2", 56, "s10")}


def alignment() -> str:
    rows = {sample: SEQUENCES[kind] for sample, kind in zip(SAMPLES, CARRIED, strict=True)}
    rows["s06"], rows["s10"] = "ANGTACGTACGT", "ATGTNCGTACGT"
    return "".join(f">{sample}\n{row}\n" for sample, row in rows.items())


def vcf() -> str:
    lines = ["##fileformat=VCFv4.2", "##source=simulated"]
    lines += [f"##contig=<ID={contig},length=120>" for contig in CONTIGS]
    lines += ['##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">']
    lines += ["\t".join(["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT", *SAMPLES])]
    for contig in CONTIGS:
        for site, position in enumerate(range(4, 121, 4)):
            calls = [
                ".|." if (contig, position, sample) in MISSING else ["0|0", "1|1"][kind == site % 3]
                for sample, kind in zip(SAMPLES, CARRIED, strict=True)
            ]
            lines.append("\t".join([f"{contig}\t{position}\t.\tT\tC\t.\t.\t.\tGT", *calls]))
    return "\n".join(lines) + "\n"


def write(folder: Path) -> None:
    places = (
        f"{sample}\t2020\t{'island' if kind else 'coast'}\n"
        for sample, kind in zip(SAMPLES, CARRIED, strict=True)
    )
    files = {
        "simulated.fasta": alignment(),
        "simulated.vcf": vcf(),
        # The last heading tests the quoting of a text parameter.
        "populations.tsv": "sample\tyear\tsite & $region\n" + "".join(places),
        "reference.fasta": "".join(f">{contig}\n{'ACGT' * 30}\n" for contig in CONTIGS),
        "loci.bed": "chr1\t0\t60\tfirst\nchr2\t0\t40\tsecond\n",
        "samples.txt": "s01\ns02\ns07\ns12\n",
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    for name, kind in ("simulated.vcf.gz", "-Oz"), ("simulated.bcf", "-Ob"):
        command = ["bcftools", "view", "--no-version", kind, "-o", name, "simulated.vcf"]
        subprocess.run(command, cwd=folder, check=True)


if __name__ == "__main__":
    write(Path(__file__).parents[1] / "galaxy" / "test-data")
