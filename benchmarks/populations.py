"""Seeded simulations of cohorts with no good assembly: tags, families, clones and polyploids."""

import gzip
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.common import read_lines

Calls = NDArray[np.int8]
MISCALLED = 0.003
"""The share of the alleles that are flipped."""


@dataclass(frozen=True)
class Genotypes:
    contigs: list[str]
    positions: NDArray[np.int64]
    calls: Calls
    """Sites × samples × ploidy, with -1 for a missing allele."""

    def without(self, hidden: NDArray[np.bool_]) -> "Genotypes":
        return replace(self, calls=np.where(hidden[:, :, None], np.int8(-1), self.calls))

    def write(self, path: Path, separator: str = "/") -> Path:
        _, samples, ploidy = self.calls.shape
        cells = np.full((*self.calls.shape, 2), ord(separator), np.uint8)
        calls = np.sort(self.calls) if separator == "/" else self.calls
        cells[..., 0] = np.where(calls < 0, ord("."), calls + ord("0"))
        cells[:, :, ploidy - 1, 1] = ord("\t")
        cells[:, -1, -1, 1] = ord("\n")
        header = [
            "##fileformat=VCFv4.2",
            *(f"##contig=<ID={contig}>" for contig in dict.fromkeys(self.contigs)),
            '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
            "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT"
            + "".join(f"\tS{sample}" for sample in range(samples)),
        ]
        with gzip.open(path, "wb", 1) if path.suffix == ".gz" else path.open("wb") as file:
            file.write("".join(f"{line}\n" for line in header).encode())
            for contig, position, row in zip(self.contigs, self.positions, cells, strict=True):
                file.write(f"{contig}\t{position}\t.\tA\tC\t.\t.\t.\tGT\t".encode() + row.tobytes())
        return path


def read_snps(path: Path) -> Genotypes:
    """The records of a VCF with two alleles of one letter each, as if all had one ploidy."""
    contigs, positions, rows = [], [], []
    for line in read_lines(path):
        fields = line.split("\t")
        if not line.startswith("#") and len(fields[3]) == len(fields[4]) == 1 and fields[4] != ".":
            contigs.append(fields[0])
            positions.append(int(fields[1]))
            rows.append([cell.partition(":")[0][::2] for cell in fields[9:]])
    alleles = np.array(rows, "S")
    calls = alleles.view(np.uint8).reshape(*alleles.shape, -1).astype(np.int8) - ord("0")
    calls[(calls < 0).any(axis=2)] = -1
    return Genotypes(contigs, np.array(positions), calls)


def _laid_out(calls: Calls, contig_of: NDArray[np.int64], rng: np.random.Generator) -> Genotypes:
    places = np.arange(len(calls)) - np.searchsorted(contig_of, contig_of)
    calls = calls ^ (rng.random(calls.shape, np.float32) < MISCALLED)
    return Genotypes([f"c{number}" for number in contig_of], 20 + 20 * places, calls)


def tags(
    samples: int, count: int, seed: int, *, fst: float = 0.15, ploidy: int = 2, selfed: float = 0
) -> tuple[Genotypes, NDArray[np.bool_]]:
    """Unlinked tags of one to three SNPs from four populations, and the calls that go when each
    sample loses a fifth of its tags whole.

    A tag has one more haplotype than SNPs, related by a random tree. Their frequencies drift apart
    by a Dirichlet draw. In the ``selfed`` share of a sample's tags all its copies are the same.
    """
    rng = np.random.default_rng(seed)
    population, sizes = np.arange(samples) % 4, rng.integers(1, 4, count)
    rows = []
    for size in sizes:
        haplotypes = np.zeros((size + 1, size), np.int8)
        for site in range(size):
            haplotypes[site + 1] = haplotypes[rng.integers(site + 1)]
            haplotypes[site + 1, site] = 1
        ancestral = rng.dirichlet(np.full(size + 1, 0.6)) + 0.01
        edges = rng.dirichlet(ancestral * (1 - fst) / fst, 4).cumsum(axis=1)[population, None, :-1]
        drawn = (rng.random((samples, ploidy, 1)) > edges).sum(axis=2)
        drawn = np.where(rng.random((samples, 1)) < selfed, drawn[:, :1], drawn)
        rows.append(haplotypes.T[:, drawn])
    contig_of = np.repeat(np.arange(count), sizes)
    lost = (rng.random((count, samples), np.float32) < 0.2)[contig_of]
    return _laid_out(np.concatenate(rows), contig_of, rng), lost


def _gametes(parents: Calls, contig_of: NDArray[np.int64], rng: np.random.Generator) -> Calls:
    """Half of the copies of each parent, paired at random, with one crossover a contig."""
    sites, samples, ploidy = parents.shape
    pairing = rng.random((contig_of[-1] + 1, samples, ploidy)).argsort(axis=2)[contig_of]
    pairs = np.take_along_axis(parents, pairing, 2)
    crossed = rng.random((sites, samples, ploidy // 2)) < (contig_of[-1] + 1) / sites
    return np.where(crossed.cumsum(axis=0) % 2, pairs[:, :, ::2], pairs[:, :, 1::2])


def _offspring(
    parents: Calls, samples: int, contig_of: NDArray[np.int64], rng: np.random.Generator
) -> Calls:
    """Of each parent and the next, in families of one size."""
    mothers = np.arange(samples) % parents.shape[1]
    sides = mothers, (mothers + 1) % parents.shape[1]
    return np.dstack([_gametes(parents[:, side], contig_of, rng) for side in sides])


def _founders(sites: int, count: int, ploidy: int, rng: np.random.Generator) -> Calls:
    frequency = rng.beta(0.8, 1.6, (sites, 1, 1))
    return (rng.random((sites, count, ploidy)) < frequency).astype(np.int8)


def f2(samples: int, contigs: int, markers: int, seed: int) -> Genotypes:
    """The selfed hybrid of two inbred lines, with ``markers`` on each contig of one morgan."""
    rng, contig_of = np.random.default_rng(seed), np.arange(contigs).repeat(markers)
    line = rng.integers(0, 2, (len(contig_of), 1, 1), np.int8)
    hybrid = np.dstack([line, 1 - line])
    return _laid_out(_offspring(hybrid, samples, contig_of, rng), contig_of, rng)


def crosses(samples: int, contigs: int, markers: int, seed: int, ploidy: int = 2) -> Genotypes:
    """Five full-sib families of five outbred parents."""
    rng, contig_of = np.random.default_rng(seed), np.arange(contigs).repeat(markers)
    parents = _founders(len(contig_of), 5, ploidy, rng)
    return _laid_out(_offspring(parents, samples, contig_of, rng), contig_of, rng)


def clones(samples: int, contigs: int, markers: int, seed: int, ploidy: int = 2) -> Genotypes:
    """Copies, in very uneven numbers, of a fifth as many offspring of eight founders."""
    rng, contig_of = np.random.default_rng(seed), np.arange(contigs).repeat(markers)
    genets = _offspring(_founders(len(contig_of), 8, ploidy, rng), samples // 5, contig_of, rng)
    shares = rng.dirichlet(np.full(genets.shape[1], 0.7))
    return _laid_out(genets[:, rng.choice(len(shares), samples, p=shares)], contig_of, rng)
