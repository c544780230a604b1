"""``call`` on windows of a VCF: alone, after ``impute --phase``, and with ``--flanks``.

python -m benchmarks.call_flanks [--seed N] [--windows N]
python -m benchmarks.call_flanks --time [--baseline HAPLO_MINEO]    # an earlier release
"""

import argparse
import json
import tempfile
from itertools import islice, product
from pathlib import Path

import numpy as np

import haplo_mineo
from benchmarks.common import HAPLO_MINEO, cohort_path, mask_vcf, read_lines, time_command
from benchmarks.impute_data import simulate
from haplo_mineo.calling.locus import solve_locus
from haplo_mineo.jobs.call.flanks import flanked_loci
from haplo_mineo.model.solution import Solution
from haplo_mineo.readers.loci import Selection, read_loci

SAMPLES, SITES, HIDDEN = 203, 20, 0.05
PUBLISHED_SEED = 13
"""Tune with another."""
TUNED_SITES = {"sequence": 7000, "array": 600}
"""The first of each cohort, which the published seed leaves out."""
WINDOWS = Selection(window=SITES)
TAGS, TAG_SITES = 500, 4


def cohort(name: str, folder: Path, windows: int, seed: int) -> Path:
    path = folder / f"{name}.vcf"
    if name == "simulated":
        simulate(path, SAMPLES, windows * SITES, seed=seed)
        return path
    lines = list(read_lines(cohort_path(name)))
    header = [line for line in lines if line.startswith("#")]
    first = len(header) + TUNED_SITES[name] * (seed == PUBLISHED_SEED)
    path.write_text("\n".join([*header, *lines[first : first + windows * SITES], ""]))
    return path


def row(solutions: list[Solution], truth: Path, *, phased: bool) -> list[str]:
    """A phased pair is wrong if either haplotype is, and its errors are expected by haplotype."""
    pairs = rows = 0
    for solution, locus in zip(solutions, read_loci(truth, WINDOWS), strict=True):
        found = solution.full_haplotypes()[solution.assigned].reshape(len(locus.samples), 2, -1)
        true = locus.alleles.reshape(found.shape)
        wrong = np.any(found != true, axis=2)
        if not phased:
            wrong[:] = (wrong.any(axis=1) & np.any(found[:, ::-1] != true, axis=(1, 2)))[:, None]
        pairs, rows = pairs + wrong.any(axis=1).sum(), rows + wrong.sum()
    entropy, bound = np.mean([(x.entropy_bits, x.lower_bound_bits) for x in solutions], axis=0)
    return [
        f"{pairs:,}",
        f"{entropy:.4f}",
        f"{sum(x.expected_wrong for x in solutions) / max(rows, 1):.2f}",
        f"{sum(x.optimal for x in solutions)} of {len(solutions)}",
        f"{entropy - bound:.3f}",
    ]


def accuracy(folder: Path, windows: int, seed: int) -> None:
    print("| Data | Input | Method | Wrong pairs | Entropy | Expected ÷ wrong | Optimal | Gap |")
    masked, filled = folder / "masked.vcf.gz", folder / "filled.vcf.gz"
    for name, phased in product(("simulated", *TUNED_SITES), (False, True)):
        truth = cohort(name, folder, windows, seed)
        mask_vcf(truth, masked, HIDDEN, seed, unphase=not phased)
        haplo_mineo.impute(masked, filled, phase=True, force=True)
        methods = {
            "alone": ((locus, None) for locus in read_loci(masked, WINDOWS)),
            "two steps": ((locus, None) for locus in read_loci(filled, WINDOWS)),
            "--flanks": flanked_loci(masked, WINDOWS, 1),
        }
        for method, loci in methods.items():
            solutions = [solve_locus(x, max_missing=1, flanks=flanks) for x, flanks in loci]
            cells = row(solutions, truth, phased=phased)
            cells = [*cells[:2], "", "", ""] if method == "two steps" else cells
            kind = "phased" if phased else "unphased"
            print("| " + " | ".join([name, kind, method, *cells]) + " |", flush=True)


def as_tags(source: Path, target: Path, tags: int) -> None:
    """Every few sites on a contig of their own, as in RAD data."""
    lines = list(read_lines(source))
    header = [line for line in lines if line.startswith("#")]
    records = enumerate(islice(lines, len(header), len(header) + tags * TAG_SITES))
    renamed = [f"tag{i // TAG_SITES}\t" + line.partition("\t")[2] for i, line in records]
    target.write_text("\n".join([*header, *renamed, ""]))


def speed(folder: Path, windows: int, seed: int, baseline: str | None) -> None:
    masked, filled, out = folder / "masked.vcf.gz", folder / "filled.vcf.gz", folder / "out"
    call = "call", "--no-report", "--force", "-o", out
    truth = cohort("simulated", folder, windows, seed)
    for phased in (True, False):
        mask_vcf(truth, masked, HIDDEN, seed, unphase=not phased)
        impute, second, flanks = (
            time_command([*HAPLO_MINEO, *arguments], 3).seconds
            for arguments in (
                ("impute", masked, "--phase", "--force", "-o", filled),
                (*call, filled, "--window", SITES),
                (*call, masked, "--window", SITES, "--flanks"),
            )
        )
        kind, steps = "phased" if phased else "unphased", impute + second
        print(f"{kind}: --flanks {flanks:.2f} s, two steps {steps:.2f} s, {flanks / steps:.2f}×")

    mask_vcf(cohort("simulated", folder, windows // 5, seed), masked, HIDDEN, seed, unphase=True)
    as_tags(masked, folder / "tags.vcf", TAGS)
    cases = {
        "20 sites": (masked, "--window", 20),
        "200 sites": (masked, "--window", 200),
        "RAD tag": (folder / "tags.vcf",),
    }
    programs = {"now": HAPLO_MINEO} | ({"baseline": (baseline,)} if baseline else {})
    for name, program in programs.items():
        start_up = time_command([*program, *call, masked, "--region", "1:1-1"], 3).seconds
        for case, arguments in cases.items():
            seconds = time_command([*program, *call, *arguments]).seconds - start_up
            loci = json.loads((out / "summary.json").read_text())["loci"]
            gap = np.mean([each["entropy_bits"] - each["lower_bound_bits"] for each in loci])
            print(
                f"{case}, {name}: {1000 * seconds / len(loci):.1f} ms a locus, mean gap {gap:.3f} "
                f"bits, {sum(each['optimal'] for each in loci)} of {len(loci)} optimal"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=PUBLISHED_SEED)
    parser.add_argument("--windows", type=int, default=500)
    parser.add_argument("--time", action="store_true")
    parser.add_argument("--baseline")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.time:
            speed(Path(folder), options.windows, options.seed, options.baseline)
        else:
            accuracy(Path(folder), options.windows, options.seed)


if __name__ == "__main__":
    main()
