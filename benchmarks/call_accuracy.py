"""Errors and calibration of ``call`` with variable cells hidden, beside the two baselines.

python -m benchmarks.call_accuracy [ALIGNMENT ...]
"""

import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import cohort_path
from haplo_mineo.calling.locus import solve_locus
from haplo_mineo.jobs.evaluate.locus_baselines import consensus_fill, nearest_neighbour_fill
from haplo_mineo.model.locus import UNKNOWN, Locus
from haplo_mineo.readers.loci import Selection, read_loci

ALIGNMENT_SEEDS = 40
COHORT_SEEDS = 2


def outcome(locus: Locus, share: float, rng: np.random.Generator) -> dict[str, float]:
    """Unlike ``evaluate``, this sums the probabilities exactly as ``call`` prints them."""
    before = solve_locus(locus)
    sites = before.variable
    truth = locus.alleles[:, sites].astype(np.int64)
    hidden = (rng.random(truth.shape) < share) & (truth != UNKNOWN)
    shown = np.where(hidden, UNKNOWN, truth)
    alleles = locus.alleles.copy()
    alleles[:, sites] = shown
    after = solve_locus(replace(locus, alleles=alleles))

    def count(mistakes: np.ndarray) -> int:
        return int(np.any(mistakes & hidden, axis=1)[after.assigned >= 0].sum())

    still_shown = np.zeros((truth.shape[1], truth.max(initial=0) + 2), bool)
    still_shown[np.arange(truth.shape[1]), shown] = True
    return {
        "wrong": count(after.full_haplotypes()[:, sites][after.assigned] != truth),
        "consensus": count(consensus_fill(shown) != truth),
        "neighbour": count(nearest_neighbour_fill(shown, hidden) != truth),
        "lost": count(~still_shown[np.arange(truth.shape[1]), truth]),
        "expected": after.expected_wrong,
        "haplotypes": len(after.haplotypes),
        "true haplotypes": len(before.haplotypes),
        "optimal": after.optimal,
        "loci": 1,
    }


def row(name: str, share: float, total: Counter[str]) -> str:
    cells = [name, f"{share:.0%}", f"{total['wrong']:,}"]
    cells += [f"{total['wrong'] / total[peer]:.2f}" for peer in ("consensus", "neighbour")]
    cells += [f"{total['lost'] / total['wrong']:.0%}", f"{total['expected'] / total['wrong']:.2f}"]
    cells += [f"{total['haplotypes'] / total['true haplotypes'] - 1:+.1%}"]
    return "| " + " | ".join([*cells, f"{total['optimal']} of {total['loci']}"]) + " |"


def one_unknown_each() -> str:
    rng, proved = np.random.default_rng(1), []
    for locus in read_loci(cohort_path("sequence"), Selection(window=32)):
        alleles = locus.alleles.copy()
        alleles[np.arange(len(alleles)), rng.integers(alleles.shape[1], size=len(alleles))] = (
            UNKNOWN
        )
        proved.append(solve_locus(replace(locus, alleles=alleles)).optimal)
    return f"32-site windows, one unknown a haplotype: {sum(proved)} of {len(proved)} optimal"


def main() -> None:
    sets = {Path(p).name: list(read_loci(p, Selection())) * ALIGNMENT_SEEDS for p in sys.argv[1:]}
    windows = list(read_loci(cohort_path("sequence"), Selection(window=200)))
    sets["sequence cohort"] = windows * COHORT_SEEDS
    print(
        "| Data | Hidden | Wrong | ÷ consensus | ÷ neighbour | Lost | Expected ÷ wrong "
        "| Haplotypes | Optimal |"
    )
    for share in (0.02, 0.1):
        pooled: Counter[str] = Counter()
        for name, loci in sets.items():
            total: Counter[str] = Counter()
            for seed, locus in enumerate(loci):
                total.update(outcome(locus, share, np.random.default_rng(seed)))
            pooled.update(total)
            print(row(name, share, total), flush=True)
        print(row("pooled", share, pooled))
    print(one_unknown_each())


if __name__ == "__main__":
    main()
