"""Time and memory of impute beside Beagle and bcftools: python -m benchmarks.impute_speed."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks import populations
from benchmarks.common import HAPLO_MINEO, Timing, time_command
from benchmarks.impute_accuracy import QUICK_BEAGLE, row, table
from benchmarks.impute_data import FOLDER, SEED, THREADS, Case
from benchmarks.low_depth_data import simulate_reads, write_reads
from benchmarks.panel_data import sequence_cohort
from haplo_mineo.model.arrays import Integers

SHARE, F2_SHARE = 0.05, 0.7
DEPTH = 30
ROUNDS = 9


def time_impute(
    source: Path, repeats: int, *options: str | Path, program: Sequence[str] = HAPLO_MINEO
) -> Timing:
    output = source.with_name("timed.vcf.gz")
    always = "--force", "--quiet", "--threads", str(THREADS)
    return time_command([*program, "impute", source, "-o", output, *always, *options], repeats)


def write_as_called(path: Path, genotypes: NDArray[np.int8], positions: Integers) -> None:
    """With GT, AD, DP and PL from simulated reads. A share of the calls has none, and is a gap."""
    reads = simulate_reads(genotypes, DEPTH, SEED)
    reads[np.random.default_rng(SEED).random(reads.shape[:2]) < SHARE] = 0
    write_reads(path, reads, positions)


def beside_peers(
    name: str, source: Path, beagle: Sequence[float] = (), baseline: str | None = None
) -> None:
    """The programs take turns, so that a change in the machine's load falls on them all."""
    copy = ["bcftools", "view", "-Oz", "-o", source.with_name("copied.vcf.gz"), source]
    programs = [HAPLO_MINEO, *([(baseline,)] if baseline else [])]
    rounds = [
        [time_command(copy), *(time_impute(source, 1, program=each) for each in programs)]
        for _ in range(ROUNDS)
    ]
    copying, ours, *earlier = np.median([[x.seconds for x in each] for each in rounds], axis=0)
    row(
        name,
        f"{ours:.2f} s",
        f"{max(each[1].peak_mb for each in rounds):.0f} MB",
        *(f"{seconds:.2f} s (ours is {ours / seconds:.2f}×)" for seconds in (copying, *earlier)),
        *(f"{seconds:.1f} s ({seconds / ours:.0f}× ours)" for seconds in beagle),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=FOLDER, help="where inputs are kept")
    parser.add_argument("--no-beagle", action="store_true", help="skip the slow part")
    parser.add_argument("--baseline", help="the haplo-mineo program of an earlier release")
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    settings = () if given.no_beagle else ((), QUICK_BEAGLE)
    peers = ["Baseline"] if given.baseline else []
    peers += ["Beagle", "Beagle, `burnin=1 iterations=1`"][: len(settings)]
    table("File", "haplo-mineo", "Peak memory", "`bcftools view -Oz`", *peers)

    def with_beagle(name: str, case: Case) -> None:
        beagle = [case.run_beagle(*each).seconds for each in settings]
        beside_peers(name, case.masked(), beagle, given.baseline)

    with_beagle("phased", Case(given.folder, "sequence", SHARE))
    with_beagle("unphased", Case(given.folder, "sequence", SHARE, phased=False))
    if not (called := given.folder / "sequence-reads.vcf.gz").exists():
        sites, genotypes = sequence_cohort()
        write_as_called(called, genotypes, np.array([int(site.split("\t")[1]) for site in sites]))
    beside_peers("unphased, with AD, DP and PL", called, baseline=given.baseline)
    family = populations.f2(200, 10, 300, SEED).write(given.folder / "f2.vcf")
    with_beagle("F2 family", Case(given.folder, str(family), F2_SHARE, phased=False))


if __name__ == "__main__":
    main()
