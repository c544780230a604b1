"""Simulated VCFs for the tests of the pipeline."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

import msprime
import numpy as np
from numpy.typing import NDArray

SPACING = 10
"""Record ``i`` of a contig, from 0, is at position ``(i + 1) * SPACING``."""


@dataclass
class Contig:
    name: str
    truth: NDArray[np.int8]
    """Records × samples × 2."""
    hidden: NDArray[np.bool_]
    positions: list[int]
    refs: list[str]
    calls: NDArray[np.object_]

    def lines(self) -> list[str]:
        return [
            "\t".join([self.name, str(position), f"r{i}", ref, "C\t.\t.\t.\tGT", *calls])
            for i, (position, ref, calls) in enumerate(
                zip(self.positions, self.refs, self.calls, strict=True)
            )
        ]


def simulate(name: str, records: int, samples: int, seed: int) -> Contig:
    """Phased diploids with a few genotyping errors, and a fifth of the calls hidden."""
    genealogy = msprime.sim_ancestry(
        samples,
        population_size=10_000,
        sequence_length=20_000 + records * 500,
        recombination_rate=1e-8,
        random_seed=seed,
    )
    mutated = msprime.sim_mutations(genealogy, rate=1.5e-8, model="binary", random_seed=seed)
    truth = mutated.genotype_matrix()[:records].reshape(records, samples, 2).astype(np.int8)
    random = np.random.default_rng(seed)
    truth ^= random.random(truth.shape) < 0.002
    hidden = random.random(truth.shape[:2]) < 0.2
    calls = np.array(["0|0", "0|1", "1|0", "1|1"], object)[2 * truth[..., 0] + truth[..., 1]]
    calls[hidden] = ".|."
    positions = [(i + 1) * SPACING for i in range(records)]
    return Contig(name, truth, hidden, positions, ["A"] * records, calls)


def write_vcf(path: Path, contigs: list[Contig]) -> Path:
    samples = [f"s{i}" for i in range(contigs[0].truth.shape[1])]
    lines = ["##fileformat=VCFv4.2", *(f"##contig=<ID={contig.name}>" for contig in contigs)]
    lines += ['##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">']
    lines += ["\t".join(["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT", *samples])]
    lines += [line for contig in contigs for line in contig.lines()]
    path.write_text("\n".join(lines) + "\n")
    return path


def bcftools(*arguments: object) -> list[str]:
    command = ["bcftools", *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()


def wrong_alleles(path: Path, contigs: list[Contig]) -> int:
    """Among the hidden ones. One that is left missing is wrong."""
    text = "".join(bcftools("query", "-f", r"[%GT]\n", path))
    found = np.frombuffer(text.replace("|", "").encode(), np.int8) - ord("0")
    truth = np.concatenate([contig.truth for contig in contigs])
    hidden = np.concatenate([contig.hidden for contig in contigs])
    return int((found.reshape(truth.shape) != truth)[hidden].sum())
