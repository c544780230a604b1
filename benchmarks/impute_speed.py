"""Time and memory of impute beside Beagle and bcftools: python -m benchmarks.impute_speed."""

import argparse
from pathlib import Path

from benchmarks.common import HAPLO_MINEO, Timing, time_command
from benchmarks.impute_accuracy import QUICK_BEAGLE, row, table
from benchmarks.impute_data import FOLDER, THREADS, Case, simulate

SHARE = 0.05
SIZES = ((2000, 10_000), (20_000, 10_000), (200, 20_000), (200, 200_000))
"""Samples and sites, in pairs that are ten times apart."""


def time_impute(source: Path, repeats: int) -> Timing:
    output = source.with_name("timed.vcf.gz")
    options = "--force", "--quiet", "--threads", str(THREADS)
    return time_command([*HAPLO_MINEO, "impute", source, "-o", output, *options], repeats)


def time_bcftools(source: Path, repeats: int) -> float:
    output = source.with_name("copied.vcf.gz")
    return time_command(["bcftools", "view", "-Oz", "-o", output, source], repeats).seconds


def beside_peers(folder: Path, beagle: bool) -> None:
    peers = ("Beagle", "Beagle, `burnin=1 iterations=1`") if beagle else ()
    table("Sequence cohort", "haplo-mineo", "Peak memory", "`bcftools view -Oz`", *peers)
    for phased in (True, False):
        case = Case(folder, "sequence", SHARE, phased)
        ours, copying = time_impute(case.masked(), 5), time_bcftools(case.masked(), 5)
        others = [case.run_beagle(*each).seconds for each in ((), QUICK_BEAGLE) if beagle]
        row(
            f"{'phased' if phased else 'unphased'}, {SHARE:.0%} hidden",
            f"{ours.seconds:.2f} s",
            f"{ours.peak_mb:.0f} MB",
            f"{copying:.2f} s (ours is {ours.seconds / copying:.1f}×)",
            *(f"{seconds:.1f} s ({seconds / ours.seconds:.0f}× ours)" for seconds in others),
        )


def scaling(folder: Path) -> None:
    table("Samples", "Sites", "Time", "Against the row above", "Peak memory")
    before = 0.0
    for place, (samples, sites) in enumerate(SIZES):
        source = folder / f"simulated-{samples}-{sites}.vcf.gz"
        if not source.exists():
            simulate(source, samples, sites, hide=SHARE)
        ours = time_impute(source, 1 if place % 2 else 3)
        ratio = f"{ours.seconds / before:.1f}×" if place % 2 else ""
        row(f"{samples:,}", f"{sites:,}", f"{ours.seconds:.1f} s", ratio, f"{ours.peak_mb:,.0f} MB")
        before = ours.seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=FOLDER, help="where inputs are kept")
    parser.add_argument("--no-beagle", action="store_true", help="skip the slow part")
    parser.add_argument("--no-scaling", action="store_true", help="skip the large cohorts")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    beside_peers(arguments.folder, not arguments.no_beagle)
    if not arguments.no_scaling:
        scaling(arguments.folder)


if __name__ == "__main__":
    main()
