"""Time and memory of each mode of impute at ten times the samples, and at ten times the sites.

python -m benchmarks.scaling [MODE ...] [--samples N] [--sites N] [--once]
"""

import argparse
from pathlib import Path

import numpy as np

from benchmarks import populations
from benchmarks.impute_accuracy import row, table
from benchmarks.impute_data import FOLDER, SEED
from benchmarks.impute_speed import SHARE, time_impute, write_as_called
from benchmarks.low_depth_data import simulate_cohort, simulate_reads, write_reads
from benchmarks.panel_data import CHIP_STEP, COMMON, write_vcf

MODES = "phased", "unphased", "reads", "likelihoods", "tags", "panel"
PANEL_SAMPLES = 1000
LOW_DEPTH = 2
SITES_A_TAG = 2  # on average


def write_input(mode: str, samples: int, sites: int, path: Path, panel: Path) -> None:
    if mode == "tags":
        tags, lost = populations.tags(samples, sites // SITES_A_TAG, SEED)
        tags.without(lost).write(path)
        return
    calls, positions = simulate_cohort(samples + PANEL_SAMPLES * (mode == "panel"), sites, SEED)
    columns = np.array([f"20\t{position}\t.\tA\tC" for position in positions])
    rng = np.random.default_rng(SEED)
    if mode == "reads":
        write_as_called(path, calls, positions)
    elif mode == "likelihoods":
        write_reads(path, simulate_reads(calls, LOW_DEPTH, SEED), positions)
    elif mode == "panel":
        calls = calls[:, rng.permutation(calls.shape[1])]
        typed = np.flatnonzero(abs(calls.mean(axis=(1, 2)) - 0.5) <= 0.5 - COMMON)[::CHIP_STEP]
        write_vcf(panel, columns.tolist(), calls[:, samples:], "P", "|")
        write_vcf(path, columns[typed].tolist(), calls[typed, :samples], "T", "/")
    else:
        calls[rng.random(calls.shape[:2], np.float32) < SHARE] = -1
        write_vcf(path, columns.tolist(), calls, "S", "|" if mode == "phased" else "/")


def measure(mode: str, sizes: list[tuple[int, int]], folder: Path) -> None:
    cells, first = [], 0.0
    for samples, sites in sizes:
        path, panel = (folder / f"{mode}-{samples}-{sites}{x}.vcf.gz" for x in ("", "-panel"))
        if not path.exists():
            write_input(mode, samples, sites, path, panel)
        options = {"likelihoods": ("--likelihoods",), "panel": ("--panel", panel, "--dosage")}
        timing = time_impute(path, 3 if len(sizes) > 1 and not first else 1, *options.get(mode, ()))
        ratio = f" ({timing.seconds / first:.1f}×)" if first else ""
        cells.append(f"{timing.seconds:.1f} s{ratio}, {timing.peak_mb:,.0f} MB")
        first = first or timing.seconds
    row(mode, *cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modes", nargs="*", help=f"of {', '.join(MODES)}; all by default")
    parser.add_argument("--folder", type=Path, default=FOLDER, help="where inputs are kept")
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--sites", type=int, default=10_000)
    parser.add_argument("--once", action="store_true", help="at that size only")
    given = parser.parse_args()
    if unknown := set(given.modes) - set(MODES):
        parser.error(f"no such mode: {unknown.pop()}")
    given.folder.mkdir(parents=True, exist_ok=True)
    factors = [(1, 1)] if given.once else [(1, 1), (10, 1), (1, 10)]
    sizes = [(given.samples * more, given.sites * longer) for more, longer in factors]
    table("Mode", *(f"{samples:,} × {sites:,}" for samples, sites in sizes))
    for mode in given.modes or MODES:
        measure(mode, sizes, given.folder)


if __name__ == "__main__":
    main()
