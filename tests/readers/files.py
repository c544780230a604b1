"""Small inputs for the readers' tests."""

from pathlib import Path

import numpy as np

from haplo_mineo.model.records import concatenate
from haplo_mineo.readers.loci import Selection, read_loci
from haplo_mineo.readers.vcf.reader import VcfReader

CASES = Path(__file__).parent.parent / "cases" / "vcf"
COLUMNS = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT"


def header(n_samples, contigs=(), version="4.2"):
    lines = [
        f"##fileformat=VCFv{version}",
        *(f"##contig=<ID={contig}>" for contig in contigs),
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
        '##FORMAT=<ID=DP,Number=1,Type=Integer,Description="Depth">',
        "\t".join([COLUMNS, *(f"s{number + 1}" for number in range(n_samples))]),
    ]
    return "\n".join(lines) + "\n"


def vcf(*records, **options):
    """Each record is "CHROM POS REF ALT FORMAT call call ...", with INFO after ALT as ALT;INFO."""
    lines = []
    for record in records:
        contig, position, ref, alt, *calls = record.split()
        alt, _, info = alt.partition(";")
        lines.append("\t".join([contig, position, ".", ref, alt, ".", ".", info or ".", *calls]))
    return header(len(records[0].split()) - 5, **options) + "\n".join(lines) + "\n"


def random_vcf(seed, n_records, n_samples=4, contigs=("1", "2"), step=40):
    rng = np.random.default_rng(seed)
    refs = ["A", "A", "ACCCCCCCCCCC"]
    calls = np.array(["0|0", "0|1", "1|0", "1|1", ".|.", "0/1"])
    records = [
        f"{contig} {position} {rng.choice(refs)} {rng.choice(['A', 'G', 'T'])} "
        f"GT {' '.join(rng.choice(calls, n_samples))}"
        for contig in contigs
        for position in 1 + np.cumsum(rng.integers(0, step, n_records))
    ]
    return vcf(*records, contigs=contigs)


def save(folder, content, name="input.dat"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def records_of(path, regions=()):
    with VcfReader(path) as reader:
        return concatenate(list(reader.batches(regions)))


def text_of(path):
    """The records as the readers hand them on, without their line ends."""
    with VcfReader(path) as reader:
        return [
            each.line(row).rstrip(b"\r\n") for each in reader.batches() for row in range(len(each))
        ]


def loci_of(folder, content, **selection):
    return list(read_loci(save(folder, content), Selection(**selection)))


def spelled(locus):
    """Each row as its alleles between spaces: ``.`` for an unknown, ``[A,G]`` for a choice."""
    cells = [
        ["." if allele < 0 else locus.site_alleles[site][allele] for site, allele in enumerate(row)]
        for row in locus.alleles.tolist()
    ]
    choices = {}
    for row, site, allele in locus.choices.tolist():
        assert locus.alleles[row, site] == -1
        choices.setdefault((row, site), []).append(locus.site_alleles[site][allele])
    for (row, site), alleles in choices.items():
        cells[row][site] = f"[{','.join(alleles)}]"
    return [" ".join(row) for row in cells]


def described(loci):
    """All that loci hold, in a form that compares."""
    return [
        (
            locus.name,
            locus.span,
            list(locus.samples),
            locus.ploidy.tolist(),
            locus.positions.tolist(),
            spelled(locus),
            None if locus.phase_sets is None else locus.phase_sets.tolist(),
        )
        for locus in loci
    ]
