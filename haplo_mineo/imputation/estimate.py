"""Run the copying model on a cohort's gaps, and on masked calls that calibrate it."""

from functools import partial

import numpy as np

from haplo_mineo.imputation.calibration import masking
from haplo_mineo.imputation.cohort.bit_matrix import Ranks, count
from haplo_mineo.imputation.cohort.haplotypes import Cohort
from haplo_mineo.imputation.decode import Evidence
from haplo_mineo.imputation.dosage.short_contigs import ShortEvidence
from haplo_mineo.imputation.li_stephens import LiStephens, Schedule
from haplo_mineo.imputation.spread import Spread
from haplo_mineo.model.arrays import Bits, Floats32

# Tuned on the cohorts of docs/figures.md, of which "array" is the one with common markers only.
ARRAY_HETEROZYGOSITY = 0.2  # the mean 2pq of a column
SMALL_COHORT = 2000  # haplotypes
ITERATIONS, SMALL_ARRAY_ITERATIONS = 8, 16
MAX_BURN_IN = 3
WITH_REFERENCE = Schedule(
    phasing_iterations=4, burn_in=2, haploid_iterations=2, separate_holdout=False
)
"""At the typed columns. Beside a reference, phase settles sooner than without."""
MASKED_FRACTION, MOST_MASKED = 0.03, 300_000
"""Of the known calls, which are masked beside the real gaps to fit the calibration."""
ENOUGH_MASKED = 8000
"""A chunk that would mask fewer calls masks them in runs of their own, and none in the last."""
HOLDOUT_FRACTION, MOST_HOLDOUTS = 0.06, 4
"""What each of those runs masks, and how many there may be."""
TOO_FEW_MASKED = 8
"""Fewer would hardly move the weights from their prior."""


def schedule_for(cohort: Cohort) -> Schedule:
    """Iterate longer on a small array cohort, where that is cheap and gains the most.

    Length plays no part but on a contig of a few sites, so a region is filled as well as the whole.
    """
    if cohort.reference.any():
        return WITH_REFERENCE
    small_array = (
        cohort.expected_differences > ARRAY_HETEROZYGOSITY * cohort.columns
        and int(cohort.active.sum()) <= SMALL_COHORT
    )
    most = SMALL_ARRAY_ITERATIONS if small_array else ITERATIONS
    iterations = min(most, 4 + cohort.columns // 4)
    return Schedule(
        phasing_iterations=iterations,
        burn_in=min(MAX_BURN_IN, iterations // 3),
        haploid_iterations=max(2, iterations // 4),
        separate_holdout=small_array and not cohort.rephased.any(),
    )


def estimate(evidence: Evidence, gaps: Bits, spread: Spread) -> tuple[masking.Trainer, LiStephens]:
    """Give the evidence its estimates, and the weights that masked calls show them to deserve."""
    cohort = evidence.cohort
    schedule = schedule_for(cohort)
    trainer = masking.Trainer(cohort, evidence.feature_builder)
    calls = int(count(cohort.known[: cohort.own, 0]).sum())
    short = evidence if isinstance(evidence, ShortEvidence) else None
    mask_calls = short.mask_calls if short else partial(masking.mask_calls, cohort)

    def run(masked: Bits, wanted: Ranks) -> tuple[LiStephens, Floats32]:
        model = LiStephens(cohort, masked, wanted, spread)
        estimates = model.estimates(schedule)
        estimates = short.extended(estimates, masked, wanted) if short else estimates
        trainer.add(masked, wanted, estimates)
        return model, estimates

    masked = np.zeros_like(gaps)
    plenty = calls * MASKED_FRACTION > ENOUGH_MASKED and not schedule.separate_holdout
    if gaps.any() and (plenty or cohort.reference.any()):
        masked = mask_calls(min(MASKED_FRACTION, MOST_MASKED / calls), 0)
    elif gaps.any() and calls * HOLDOUT_FRACTION >= TOO_FEW_MASKED:
        wished = 1 + int(ENOUGH_MASKED / (calls * HOLDOUT_FRACTION + 1))
        for seed in range(min(wished, MOST_HOLDOUTS, 1 + cohort.columns // 16)):
            held_out = Ranks(mask_calls(HOLDOUT_FRACTION, seed))
            if held_out.total:
                run(held_out.plane, held_out)
    evidence.wanted = Ranks(gaps | masked)
    model, evidence.estimates = run(masked, evidence.wanted)
    evidence.models = {rephased: trainer.model(rephased) for rephased in (False, True)}
    return trainer, model
