"""Errors and calibration of ``call`` under each of three masks, beside the two baselines.

python -m benchmarks.call_accuracy [--seed N] [ALIGNMENT ...]
"""

import argparse
from collections import Counter
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.common import cohort_path
from haplo_mineo.calling.locus import solve_locus
from haplo_mineo.jobs.evaluate.locus_baselines import consensus_fill, nearest_neighbour_fill
from haplo_mineo.jobs.evaluate.locus_masks import MASKS
from haplo_mineo.model.arrays import Mask
from haplo_mineo.model.locus import UNKNOWN
from haplo_mineo.model.solution import Solution
from haplo_mineo.readers.loci import Selection, read_loci

ALIGNMENT_MASKS = 40
PUBLISHED_SEED = 2
"""Tune with another."""


def outcome(before: Solution, lost: Mask) -> dict[str, float]:
    """The probabilities are those that ``call`` prints, unless the locus has gaps of its own:
    errors there cannot be seen, so they are left out as in ``evaluate``."""
    locus, sites = before.locus, before.variable
    lost = lost & (locus.alleles != UNKNOWN)
    masked = replace(locus, alleles=np.where(lost, UNKNOWN, locus.alleles))
    after = solve_locus(masked, asked=lost if before.unknowns.any() else None)
    truth, hidden = locus.alleles[:, sites].astype(np.int64), lost[:, sites]
    shown = np.where(hidden, UNKNOWN, truth)
    scored = lost.any(axis=1) & (after.assigned >= 0)

    def count(mistakes: Mask) -> int:
        return int(np.any(mistakes & hidden, axis=1)[scored].sum())

    still_shown = np.zeros((truth.shape[1], truth.max(initial=0) + 2), bool)
    still_shown[np.arange(truth.shape[1]), shown] = True
    return {
        "wrong": count(after.full_haplotypes()[:, sites][after.assigned] != truth),
        "consensus": count(consensus_fill(shown) != truth),
        "neighbour": count(nearest_neighbour_fill(shown, hidden) != truth),
        "lost": count(~still_shown[np.arange(truth.shape[1]), truth]),
        "expected": float(np.sum(1 - after.probability[scored])),
        "haplotypes": len(after.haplotypes),
        "true haplotypes": len(before.haplotypes),
        "optimal": after.optimal,
        "loci": 1,
    }


def row(name: str, mask: str, share: float, total: Counter[str]) -> str:
    cells = [name, mask, f"{share:.0%}", f"{total['wrong']:,}"]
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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("alignments", nargs="*", type=Path)
    parser.add_argument("--seed", type=int, default=PUBLISHED_SEED)
    options = parser.parse_args()
    sets = {
        path.name: list(map(solve_locus, read_loci(path, Selection()))) * ALIGNMENT_MASKS
        for path in options.alignments
    }
    windows = read_loci(cohort_path("sequence"), Selection(window=200))
    sets["sequence cohort"] = list(map(solve_locus, windows))
    print(
        "| Data | Mask | Hidden | Wrong | ÷ consensus | ÷ neighbour | Lost | Expected ÷ wrong "
        "| Haplotypes | Optimal |"
    )
    for share, (mask, lose) in product((0.02, 0.1), MASKS.items()):
        alignments: Counter[str] = Counter()
        for name, solutions in sets.items():
            total: Counter[str] = Counter()
            for number, before in enumerate(solutions):
                rng = np.random.default_rng([options.seed, number])
                total.update(outcome(before, lose(before.locus.alleles.shape, share, rng)))
            if name == "sequence cohort" and alignments:
                print(row("all alignments", mask, share, alignments))
            alignments.update(total)
            print(row(name, mask, share, total), flush=True)
    print(one_unknown_each())


if __name__ == "__main__":
    main()
