"""``evaluate`` for ``call``: a sequence is wrong if any of its hidden calls comes back wrong."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from haplo_mineo.calling.locus import solve_locus
from haplo_mineo.jobs.evaluate.locus_baselines import consensus_fill, nearest_neighbour_fill
from haplo_mineo.jobs.parallel import Progress, ordered_map
from haplo_mineo.model.arrays import Floats, Integers, Mask
from haplo_mineo.model.evaluation import Calibration, Evaluation
from haplo_mineo.model.locus import UNKNOWN, Alleles, Locus
from haplo_mineo.readers.loci import Selection, Source, read_loci


class Trial(NamedTuple):
    """One locus's outcome. The arrays have an entry for each scored sequence."""

    n_sites: int
    probability: Floats
    wrong: Mask
    counts: Counter[str]


def evaluate_call(
    source: Source,
    selection: Selection,
    hide: float,
    seed: int,
    threads: int,
    progress: Progress,
) -> Evaluation:
    def attempt(numbered: tuple[int, Locus]) -> Trial:
        return trial(numbered[1], hide, np.random.default_rng([seed, numbered[0]]))

    calibration, counts = Calibration(), Counter[str]()
    for outcome in ordered_map(attempt, enumerate(read_loci(source, selection)), threads):
        calibration.add(outcome.probability, outcome.wrong)
        counts.update(outcome.counts)
        if progress:
            progress(outcome.n_sites)
    details = ("loci", "loci_optimal", "haplotypes_before_hiding", "haplotypes_after_hiding")
    return Evaluation(
        job="call",
        unit="sequences",
        hidden=counts["hidden"],
        calibration=calibration.bins(),
        baselines={name: counts[name] for name in ("consensus", "nearest_neighbour")},
        unscored=counts["unscored"],
        details={name: counts[name] for name in details},
    )


def trial(locus: Locus, hide: float, rng: np.random.Generator) -> Trial:
    """Hide calls at the variable sites. Without phase, a sample's copies are scored together."""
    before = solve_locus(locus)
    sites = before.variable
    rows = np.arange(len(locus.alleles))
    unit_of_row = rows if locus.phase_sets is None else before.sample_of_row
    first_row = np.flatnonzero(np.diff(unit_of_row, prepend=-1))
    truth = _states(locus.alleles[:, sites], first_row)
    hidden = (rng.random(truth.shape, np.float32) < hide) & (truth != UNKNOWN)

    asked = np.zeros(locus.alleles.shape, np.bool_)
    asked[:, sites] = hidden[unit_of_row]
    alleles = np.where(asked, UNKNOWN, locus.alleles)
    # A sequence's own gaps and phase cannot be checked, so its probability must leave them out.
    after = solve_locus(replace(locus, alleles=alleles), asked=asked)
    filled = np.vstack(
        [after.full_haplotypes()[:, sites], np.full_like(sites, UNKNOWN, alleles.dtype)]
    )
    touched = hidden.any(axis=1)[unit_of_row]
    scored = touched & np.minimum.reduceat(after.assigned >= 0, first_row)[unit_of_row]

    def wrong(answers: Integers) -> Mask:
        mistaken: Mask = np.any(hidden & (answers != truth), axis=1)[unit_of_row][scored]
        return mistaken

    shown = np.where(hidden, UNKNOWN, truth)
    counts = Counter(
        hidden=int(hidden.sum()),
        unscored=int(np.sum(touched & ~scored)),
        consensus=int(wrong(consensus_fill(shown)).sum()),
        nearest_neighbour=int(wrong(nearest_neighbour_fill(shown, hidden)).sum()),
        loci=1,
        loci_optimal=int(after.optimal),
        haplotypes_before_hiding=len(before.haplotypes),
        haplotypes_after_hiding=len(after.haplotypes),
    )
    answers = _states(filled[after.assigned], first_row)
    return Trial(len(locus.positions), after.probability[scored], wrong(answers), counts)


def _states(alleles: Alleles, first_row: Integers) -> Integers:
    """Units × sites: a number for the alleles of each unit's rows in any order, or UNKNOWN."""
    if len(first_row) == len(alleles):
        return alleles.astype(np.int64)
    # Sums of random codes differ between multisets, and halving keeps them clear of UNKNOWN.
    codes = np.random.default_rng(0).integers(2**63, size=2**15, dtype=np.uint64)
    states = (np.add.reduceat(codes[alleles], first_row) >> np.uint64(1)).astype(np.int64)
    return np.where(np.minimum.reduceat(alleles, first_row) == UNKNOWN, UNKNOWN, states)
