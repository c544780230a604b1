"""The inputs of the impute benchmarks, and Beagle's answers to them. Both are kept for reuse."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pysam
from numpy.typing import NDArray

from benchmarks.common import (
    COHORTS,
    Timing,
    cohort_path,
    mask_vcf,
    read_genotypes,
    read_lines,
    time_command,
)

FOLDER = Path(__file__).parent.parent / "build" / "benchmarks"
THREADS = 2
GENOTYPING_ERROR = 0.001
SEED = 11
"""Of the published masks and simulation. Nothing is tuned at it: tune at 1 and 2."""


def simulate(
    target: Path, samples: int, sites: int, *, hide: float = 0.0, seed: int = SEED
) -> None:
    """Phased diploids from msprime at human rates, with one allele in a thousand miscalled."""
    import msprime

    ancestry = msprime.sim_ancestry(
        samples,
        sequence_length=sites * 400,
        recombination_rate=1e-8,
        population_size=10_000,
        random_seed=seed,
    )
    trees = msprime.sim_mutations(ancestry, rate=1.25e-8, model="binary", random_seed=seed)
    rng = np.random.default_rng(seed)
    cells = np.tile(np.frombuffer(b"0|0\t", np.uint8), (samples, 1))
    cells[-1, -1] = ord("\n")
    columns = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
    with pysam.BGZFile(str(target), "wb", index=None) as out:
        out.write(b"##fileformat=VCFv4.2\n##contig=<ID=1>\n")
        out.write(b'##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">\n')
        out.write("\t".join([*columns, *(f"S{i}" for i in range(samples))]).encode() + b"\n")
        for _, variant in zip(range(sites), trees.variants(), strict=False):
            alleles = variant.genotypes ^ (rng.random(2 * samples) < GENOTYPING_ERROR)
            cells[:, ::2] = alleles.reshape(samples, 2) + ord("0")
            cells[rng.random(samples) < hide, ::2] = ord(".")
            position = int(variant.position) + 1
            out.write(b"1\t%d\t.\tA\tC\t.\t.\t.\tGT\t" % position + cells.tobytes())


def _as_haploid_samples(lines: Iterable[str]) -> Iterable[str]:
    for line in lines:
        if line.startswith("#CHROM"):
            names = line.split("\t")
            yield "\t".join(names[:9] + [f"{name}_{copy}" for name in names[9:] for copy in "12"])
        elif line.startswith("#"):
            yield line
        else:
            *fixed, calls = line.split("\t", 9)
            yield "\t".join([*fixed, calls.replace("|", "\t").replace("/", "\t")])


@dataclass(frozen=True)
class Case:
    """A cohort (``sequence``, ``array``, ``simulated`` or a VCF's path) with calls hidden."""

    folder: Path
    cohort: str
    share: float
    phased: bool = True
    seed: int = SEED

    def path(self, suffix: str) -> Path:
        name = Path(self.cohort).name.partition(".")[0]
        kind = "phased" if self.phased else "unphased"
        return self.folder / f"{name}-{kind}-{self.share}-{self.seed}{suffix}"

    def source(self) -> Path:
        if self.cohort in COHORTS:
            return cohort_path(self.cohort)
        if self.cohort != "simulated":
            return Path(self.cohort)
        path = self.folder / f"simulated-{self.seed}.vcf.gz"
        if not path.exists():
            simulate(path, samples=250, sites=4000, seed=self.seed)
        return path

    def masked(self) -> Path:
        path = self.path(".vcf.gz")
        if not path.exists():
            mask_vcf(self.source(), path, self.share, self.seed, unphase=not self.phased)
        return path

    def run_beagle(self, *options: str) -> Timing:
        """Phased input goes in as haploid samples, so that Beagle cannot spoil its phase."""
        source = self.masked()
        if self.phased:
            source = self.path("-haploid.vcf.gz")
            with pysam.BGZFile(str(source), "wb", index=None) as out:
                for line in _as_haploid_samples(read_lines(self.masked())):
                    out.write(line.encode() + b"\n")
        prefix = self.path("-beagle" + "".join(options))
        command = ["beagle", f"gt={source}", f"out={prefix}", f"nthreads={THREADS}", *options]
        return time_command(command)

    def beagle(self, *options: str) -> NDArray[np.int8]:
        path = self.path(f"-beagle{''.join(options)}.vcf.gz")
        if not path.exists():
            self.run_beagle(*options)
        calls = read_genotypes(path)
        return calls[:, :, 0].reshape(len(calls), -1, 2) if self.phased else calls
