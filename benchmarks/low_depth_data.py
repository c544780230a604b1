"""Simulated cohorts with simulated reads, for the low-depth benchmark, example and tests."""

from pathlib import Path

import numpy as np
import pysam
from numpy.typing import NDArray

from haplo_mineo.model.arrays import Integers

READ_ERROR = 0.01
"""Twice what the simulated reads that the model was tuned on have."""
UNEVENNESS = 5
"""The shape of the gamma distributions that scale each sample's and each site's depth."""


def simulate_cohort(samples: int, sites: int, seed: int) -> tuple[NDArray[np.int8], Integers]:
    """Sites × samples × 2 and the positions, from msprime: two populations of 10,000 that split
    1,500 generations ago, at human rates of mutation and recombination."""
    import msprime

    demography = msprime.Demography.isolated_model([10_000] * 3)
    demography.add_population_split(time=1500, derived=[0, 1], ancestral=2)
    ancestry = msprime.sim_ancestry(
        {0: samples - samples // 3, 1: samples // 3},
        demography=demography,
        sequence_length=int(sites * 2500 / np.log(2 * samples)) + 10_000,
        recombination_rate=1e-8,
        random_seed=seed,
    )
    trees = msprime.sim_mutations(ancestry, rate=1.25e-8, model="binary", random_seed=seed)
    variants = [
        variant.genotypes.astype(np.int8)
        for _, variant in zip(range(sites), trees.variants(), strict=False)
    ]
    positions = trees.sites_position[:sites].astype(np.int64) + 1
    return np.stack(variants).reshape(-1, samples, 2), positions


def simulate_reads(genotypes: NDArray[np.int8], depth: float, seed: int) -> Integers:
    """Sites × samples × the reads of REF and ALT."""
    random = np.random.default_rng(seed)
    by_site, by_sample = (
        random.gamma(UNEVENNESS, 1 / UNEVENNESS, size) for size in genotypes.shape[:2]
    )
    reads = random.poisson(depth * np.outer(by_site, by_sample))
    alternates = random.binomial(reads, READ_ERROR + (1 - 2 * READ_ERROR) * genotypes.mean(axis=2))
    return np.stack([reads - alternates, alternates], axis=2)


def write_reads(path: Path, reads: Integers, positions: Integers) -> None:
    """A BGZF VCF with GT, AD, DP and PL, as from a caller that takes each call by itself."""
    width = int(reads.max()) + 1
    cells = np.array([_cell(*divmod(key, width)) for key in range(width * width)], object)
    columns = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
    header = [
        "##fileformat=VCFv4.2",
        "##source=simulated",
        "##contig=<ID=1>",
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
        '##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Reads of each allele">',
        '##FORMAT=<ID=DP,Number=1,Type=Integer,Description="Reads">',
        '##FORMAT=<ID=PL,Number=G,Type=Integer,Description="Phred-scaled likelihoods">',
        "\t".join([*columns, *(f"S{sample}" for sample in range(reads.shape[1]))]),
    ]
    with pysam.BGZFile(str(path), "wb", index=None) as out:
        out.write("".join(f"{line}\n" for line in header).encode())
        for position, row in zip(positions, reads, strict=True):
            calls = "\t".join(cells[row[:, 0] * width + row[:, 1]])
            out.write(f"1\t{position}\t.\tA\tC\t.\t.\t.\tGT:AD:DP:PL\t{calls}\n".encode())


def _cell(ref: int, alt: int) -> str:
    share = np.array([READ_ERROR, 0.5, 1 - READ_ERROR])
    phred = -10 * (alt * np.log10(share) + ref * np.log10(1 - share))
    call = ("0/0", "0/1", "1/1")[phred.argmin()] if ref + alt else "./."
    likelihoods = np.minimum(np.rint(phred - phred.min()), 255).astype(int)
    return f"{call}:{ref},{alt}:{ref + alt}:{','.join(map(str, likelihoods))}"
