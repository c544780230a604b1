"""Fill the gaps of one chunk. It depends on no other chunk, so chunks can run side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, NamedTuple

import numpy as np

from haplo_mineo.imputation import phase_draws
from haplo_mineo.imputation.calibration import masking
from haplo_mineo.imputation.cohort.bit_matrix import pack, whole_rows
from haplo_mineo.imputation.cohort.chunks import Chunk, Payload
from haplo_mineo.imputation.cohort.haplotypes import Cohort
from haplo_mineo.imputation.decode import Evidence, decide
from haplo_mineo.imputation.dosage.polyploids import fill_polyploids
from haplo_mineo.imputation.dosage.short_contigs import ShortEvidence
from haplo_mineo.imputation.estimate import ITERATIONS, estimate, schedule_for
from haplo_mineo.imputation.spread import Spread
from haplo_mineo.imputation.untyped.solve import ReferenceRun, has_reference
from haplo_mineo.model.arrays import Bits, Mask
from haplo_mineo.model.fills import Fills


@dataclass(frozen=True)
class ChunkPhase:
    """Planes by column, for the last block of the left flank, if any, and those of the core."""

    leading: Sequence[Bits]
    """The samples whose first haplotype carries the column's allele."""
    varied: Sequence[Bits]
    """The samples that are heterozygous for it."""
    diploid: Mask
    anchored: Mask
    """The samples whose haplotypes must stay the way round that they are."""
    unphased_polyploid: Mask


@dataclass(frozen=True)
class Solved(Generic[Payload]):
    chunk: Chunk[Payload]
    fills: Sequence[Fills]
    """For each block of the core."""
    phase: ChunkPhase | None
    held_out: Sequence[masking.HeldOut]


def solve(
    chunk: Chunk[Payload], spread: Spread, *, phase: bool, dosage: bool = False
) -> Solved[Payload]:
    cohort = Cohort([piece.block for piece in (*chunk.left, *chunk.core, *chunk.right)])
    core = range(len(chunk.left), len(chunk.left) + len(chunk.core))
    run = _run(cohort, chunk, core, spread, phase=phase)
    contig = chunk.core[0].contig
    task = partial(decide, run.evidence, phase=phase, dosage=dosage, contig=contig)
    fills = list(spread(task, core))
    held_out = run.held_out + fill_polyploids(cohort, chunk.elsewhere, core, fills)
    if phase and run.draws:
        switches = phase_draws.switches(cohort, run.draws, run.haplotypes[:, 0], core)
        for each, planes in zip(fills, switches, strict=True):
            each.switches = planes
    return Solved(chunk, fills, _phase(cohort, run.haplotypes, core) if phase else None, held_out)


class _Run(NamedTuple):
    evidence: Evidence
    held_out: list[masking.HeldOut]
    haplotypes: Bits
    draws: Sequence[Bits] = ()
    """Of the phase, if one was settled."""


def _run(
    cohort: Cohort, chunk: Chunk[Payload], core: range, spread: Spread, *, phase: bool
) -> _Run:
    """Gather the evidence on the gaps of the core, by the method that suits the chunk."""
    in_core = np.zeros(cohort.columns, np.bool_)
    in_core[cohort.starts[core.start] : cohort.starts[core.stop]] = True
    gaps = cohort.lacking & pack(in_core) & whole_rows(cohort.active.any(axis=1))
    phasing = phase and cohort.columns and cohort.rephased.any()
    needed, ordered = gaps.any() or phasing, phase or _needs_order(cohort, core)
    if needed and has_reference(cohort):
        run = ReferenceRun(cohort, in_core, spread, ordered=ordered)
        return _Run(run.evidence, run.held_out, run.guesses, run.draws if phasing else ())
    evidence = Evidence(cohort)
    if chunk.short and cohort.columns:
        evidence = ShortEvidence(cohort, chunk.elsewhere)
        if not phasing and not (needed and evidence.gains_from_copying()):
            return _Run(evidence, evidence.without_copying(), cohort.carried)
    if not needed:
        return _Run(evidence, [], cohort.carried)
    trainer, model = estimate(evidence, gaps, spread)
    if not (ordered and cohort.rephased.any()):
        return _Run(evidence, trainer.held_out, cohort.carried)
    draws = min(schedule_for(cohort).phasing_iterations, ITERATIONS) | 1
    evidence.second_carries = model.settle_phase(draws)
    haplotypes = np.where(cohort.rephased[:, None, None], model.guesses, cohort.carried)
    return _Run(evidence, trainer.held_out, haplotypes, model.draws)


def _needs_order(cohort: Cohort, core: range) -> bool:
    """Whether a rephased sample has a gap that is to be written as phased."""
    gaps = (cohort.blocks[place].gaps for place in core)
    mixed = cohort.rephased & cohort.anchored
    return any(
        (mixed[each.samples] & (cohort.mostly_phased[each.samples] | (each.phase_sets == 0))).any()
        for each in gaps
    )


def _phase(cohort: Cohort, guesses: Bits, core: range) -> ChunkPhase:
    # Among untyped sites, one block may hold no heterozygote to join two chunks by.
    first = 0 if has_reference(cohort) else max(0, core.start - 1)
    edges = cohort.starts[first : core.stop + 1]
    leading, varied = (
        np.split(cohort.by_column(plane), edges)[1:-1]
        for plane in (np.ascontiguousarray(guesses[:, 0]), cohort.heterozygous & ~cohort.lacking)
    )
    return ChunkPhase(
        leading, varied, cohort.usual_ploidy <= 2, cohort.anchored, cohort.unphased_polyploid
    )
