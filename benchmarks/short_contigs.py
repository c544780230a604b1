"""Impute on tags, scaffolds, families and polyploids: python -m benchmarks.short_contigs."""

import argparse
import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks import populations
from benchmarks.common import read_lines, time_command
from benchmarks.impute_accuracy import row, table
from benchmarks.impute_data import FOLDER, SEED, THREADS
from benchmarks.impute_speed import beside_peers
from benchmarks.populations import Genotypes, read_snps
from haplo_mineo import impute

Mask = NDArray[np.bool_]
HIDDEN = 0.1
BEAGLE_SETTINGS = (), ("ne=100", "iterations=24")
"""Its defaults, and the small effective size that suits a family or a few clones."""


def simulated(seed: int) -> Iterator[tuple[str, Genotypes, Mask | None]]:
    """Each with the calls that it loses, if not at random."""
    tags, lost = populations.tags(100, 2000, seed, fst=0.25)
    yield "tags, a fifth lost whole", tags, lost
    yield "the same, and a tenth hidden", tags.without(lost), None
    yield "tags with no structure", populations.tags(100, 1000, seed, fst=0.001)[0], None
    yield "F2", populations.f2(150, 6, 80, seed), None
    yield "clones", populations.clones(120, 6, 80, seed), None
    yield "tetraploid families", populations.crosses(150, 8, 80, seed, 4), None
    yield "hexaploid tags", populations.tags(100, 500, seed, ploidy=6)[0], None


def at_random(truth: Genotypes, seed: int) -> Mask:
    drawn = np.random.default_rng([seed, 1]).random(truth.calls.shape[:2]) < HIDDEN
    return drawn & (truth.calls[:, :, 0] >= 0)


def dosages(genotypes: Genotypes) -> NDArray[np.int64]:
    """Negative for a gap."""
    return genotypes.calls.sum(axis=2, dtype=np.int64)


def commonest(given: Genotypes) -> NDArray[np.int64]:
    known = dosages(given)
    counts = [(known == dosage).sum(axis=1) for dosage in range(given.calls.shape[2] + 1)]
    return np.broadcast_to(np.argmax(counts, axis=0)[:, None], known.shape)


def principal_components(given: Genotypes) -> NDArray[np.int64]:
    """The likeliest dosage for the allele frequencies that three components give each sample."""
    known, ploidy = dosages(given), given.calls.shape[2]
    called = known >= 0
    mean = (known * called).sum(axis=1, keepdims=True) / np.maximum(called.sum(axis=1)[:, None], 1)
    centred = (known - mean) * called
    for _ in range(5):
        axes = np.linalg.eigh(centred.T @ centred)[1][:, -3:]
        fitted = centred @ axes @ axes.T
        centred = np.where(called, centred, fitted)
    return np.floor((mean + fitted) / ploidy * (ploidy + 1)).clip(0, ploidy).astype(np.int64)


def ours(given: Genotypes, hidden: Mask, folder: Path) -> tuple[NDArray[np.int64], float]:
    """The dosages, and how many of the hidden ones FP expects to be wrong."""
    output = folder / "short-ours.vcf"
    impute(given.write(folder / "short.vcf"), output, force=True)
    lines = (line.split("\t")[9:] for line in read_lines(output) if not line.startswith("#"))
    expected = sum(
        1 - float(cells[sample].partition(":")[2] or 0)
        for cells, row_of_mask in zip(lines, hidden, strict=True)
        for sample in np.flatnonzero(row_of_mask)
    )
    return dosages(read_snps(output)), expected


def beagle(given: Genotypes, name: str, options: tuple[str, ...], folder: Path) -> NDArray:
    prefix = folder / f"{name}-beagle{''.join(options)}"
    if not (output := Path(f"{prefix}.vcf.gz")).exists():
        source = given.write(folder / "short.vcf")
        time_command(["beagle", f"gt={source}", f"out={prefix}", f"nthreads={THREADS}", *options])
    return dosages(read_snps(output))


def score(truth: Genotypes, hidden: Mask, folder: Path) -> NDArray[np.float64]:
    """Hidden calls, those wrong by each method, and those that we expect to be."""
    given = truth.without(hidden)
    filled, expected = ours(given, hidden, folder)
    answers = commonest(given), principal_components(given), filled
    wrong = [np.count_nonzero((answer != dosages(truth)) & hidden) for answer in answers]
    return np.array([hidden.sum(), *wrong, expected])


def accuracy(files: list[Path], seeds: range, folder: Path) -> None:
    totals: dict[str, NDArray[np.float64]] = {}
    real = [(path.name, read_snps(path), None) for path in files]
    for seed in seeds:
        for name, truth, lost in (*real, *simulated(seed)):
            hidden = at_random(truth, seed) if lost is None else lost
            totals[name] = totals.get(name, 0) + score(truth, hidden, folder)
    methods = "Commonest genotype", "Three components", "haplo-mineo"
    table("Data", "Hidden calls", *methods, "Expected / actual")
    for name, (calls, *wrong, expected) in totals.items():
        errors = (f"{each / calls:.2%}" for each in wrong)
        row(name, f"{calls:,.0f}", *errors, f"{expected / wrong[-1]:.2f}")


def beside_beagle(seed: int, folder: Path) -> None:
    peers = [
        f"Beagle, `{' '.join(options)}`" if options else "Beagle" for options in BEAGLE_SETTINGS
    ]
    table("Simulated", "Commonest genotype", *peers, "haplo-mineo", "Expected / actual")
    for name, truth in {
        "F2": populations.f2(150, 6, 80, seed),
        "clones": populations.clones(120, 6, 80, seed),
    }.items():
        hidden = at_random(truth, seed)
        given = truth.without(hidden)
        filled, expected = ours(given, hidden, folder)
        theirs = [beagle(given, f"{name}-{seed}", options, folder) for options in BEAGLE_SETTINGS]
        wrong = [
            (answer != dosages(truth))[hidden] for answer in (commonest(given), *theirs, filled)
        ]
        row(name, *(f"{each.mean():.2%}" for each in wrong), f"{expected / wrong[-1].sum():.2f}")


def speed(folder: Path) -> None:
    source = folder / "tags.vcf.gz"
    if not source.exists():
        tags, lost = populations.tags(100, 20_000, SEED)
        tags.without(lost).write(source)
    table("File", "haplo-mineo", "Peak memory", "`bcftools view -Oz`")
    beside_peers("20,000 tags of 100 samples", source)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["accuracy", "beagle", "speed"])
    parser.add_argument("vcf", nargs="*", type=Path, help="for accuracy: VCFs of your own")
    parser.add_argument("--folder", type=Path, default=FOLDER, help="where results are kept")
    parser.add_argument("--seed", type=int, default=SEED, help="the first, of data and masks")
    parser.add_argument("--runs", type=int, default=3, help="for accuracy: how many seeds")
    arguments = parser.parse_intermixed_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    logging.disable(logging.WARNING)
    if arguments.part == "accuracy":
        seeds = range(arguments.seed, arguments.seed + arguments.runs)
        accuracy(arguments.vcf, seeds, arguments.folder)
    elif arguments.part == "beagle":
        beside_beagle(arguments.seed, arguments.folder)
    else:
        speed(arguments.folder)


if __name__ == "__main__":
    main()
