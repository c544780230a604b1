"""Fill the gaps of one chunk. It depends on no other chunk, so chunks can run side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic

import numpy as np

from haplo_mineo.imputation.calibration import masking
from haplo_mineo.imputation.cohort.bit_matrix import Ranks, count, pack, whole_rows
from haplo_mineo.imputation.cohort.chunks import Chunk, Payload
from haplo_mineo.imputation.cohort.haplotypes import Panel
from haplo_mineo.imputation.decode import Evidence, decide
from haplo_mineo.imputation.li_stephens import Effort, Passes, Spread
from haplo_mineo.model.arrays import Bits, Mask
from haplo_mineo.model.fills import Fills

SPARSE_INFORMATION = 0.2
SMALL_COHORT = 2000
"""In haplotypes."""
HIDDEN_SHARE = 0.03
MOST_HIDDEN = 300_000
ENOUGH_HIDDEN = 8000
"""A chunk that would hide fewer calls is rehearsed apart, and then filled with none hidden."""
REHEARSAL_SHARE = 0.06
MOST_REHEARSALS = 4
TOO_FEW_HIDDEN = 8
"""Fewer would hardly move the weights from their prior."""


@dataclass(frozen=True)
class Phase:
    """Planes by column, for the last block of the left flank, if any, and those of the core."""

    leading: Sequence[Bits]
    """The samples whose first haplotype carries the column's allele."""
    varied: Sequence[Bits]
    """The samples that are heterozygous for it."""
    diploid: Mask
    anchored: Mask
    """The samples whose haplotypes must stay the way round that they are."""
    unsound: Mask


@dataclass(frozen=True)
class Solved(Generic[Payload]):
    chunk: Chunk[Payload]
    fills: Sequence[Fills]
    """For each block of the core."""
    phase: Phase | None
    held_out: Sequence[masking.HeldOut]


def solve(chunk: Chunk[Payload], spread: Spread, *, phase: bool) -> Solved[Payload]:
    panel = Panel([piece.block for piece in (*chunk.left, *chunk.core, *chunk.right)])
    core = range(len(chunk.left), len(chunk.left) + len(chunk.core))
    in_core = np.zeros(panel.columns, np.bool_)
    in_core[panel.starts[core.start] : panel.starts[core.stop]] = True
    gaps = panel.lacking & pack(in_core) & whole_rows(panel.active.any(axis=1))
    evidence, guesses, held_out = Evidence(panel), panel.carried, []
    if gaps.any() or (phase and panel.columns and panel.rephased.any()):
        trainer, passes = _gather(evidence, gaps, spread)
        held_out = trainer.held_out
        if panel.rephased.any() and (phase or _needs_order(panel, core)):
            evidence.second_carries = passes.settle_phase(min(effort_for(panel).phasing, 8) | 1)
            guesses = np.where(panel.rephased[:, None, None], passes.guesses, guesses)
        del passes
    fills = [decide(evidence, place, phase=phase) for place in core]
    return Solved(chunk, fills, _phase(panel, guesses, core) if phase else None, held_out)


def effort_for(panel: Panel) -> Effort:
    """More passes for a small cohort typed at common markers only, as by an array: there they are
    cheap, and gain the most. Length plays no part but on a tiny contig, so that a region is
    filled as well as the whole."""
    sparse = panel.information > SPARSE_INFORMATION * panel.columns
    thorough = sparse and int(panel.active.sum()) <= SMALL_COHORT
    phasing = min(16 if thorough else 8, 4 + panel.columns // 4)
    rehearsing = thorough and not panel.rephased.any()
    return Effort(max(2, phasing // 4), phasing, min(3, phasing // 3), rehearsing)


def _gather(evidence: Evidence, gaps: Bits, spread: Spread) -> tuple[masking.Trainer, Passes]:
    """Give the evidence its votes, and the weights that hidden calls show them to deserve."""
    panel = evidence.panel
    effort = effort_for(panel)
    trainer = masking.Trainer(panel, evidence.describer)
    calls = int(count(panel.known[:, 0]).sum())
    hidden = np.zeros_like(gaps)
    if gaps.any() and calls * HIDDEN_SHARE > ENOUGH_HIDDEN and not effort.rehearsing:
        hidden = masking.hide(panel, min(HIDDEN_SHARE, MOST_HIDDEN / calls), 0)
    elif gaps.any() and calls * REHEARSAL_SHARE >= TOO_FEW_HIDDEN:
        wished = 1 + int(ENOUGH_HIDDEN / (calls * REHEARSAL_SHARE + 1))
        for seed in range(min(wished, MOST_REHEARSALS, 1 + panel.columns // 16)):
            rehearsed = Ranks(masking.hide(panel, REHEARSAL_SHARE, seed))
            if rehearsed.total:
                votes = Passes(panel, rehearsed.plane, rehearsed, spread).votes(effort)
                trainer.add(rehearsed.plane, rehearsed, votes)
    evidence.wanted = Ranks(gaps | hidden)
    passes = Passes(panel, hidden, evidence.wanted, spread)
    evidence.votes = passes.votes(effort)
    trainer.add(hidden, evidence.wanted, evidence.votes)
    evidence.models = {rephased: trainer.model(rephased) for rephased in (False, True)}
    return trainer, passes


def _needs_order(panel: Panel, core: range) -> bool:
    """Whether a rephased sample has a gap that is to be written as phased."""
    gaps = (panel.blocks[place].gaps for place in core)
    mixed = panel.rephased & panel.anchored
    return any(
        (mixed[each.samples] & (panel.mostly_phased[each.samples] | (each.phase_sets == 0))).any()
        for each in gaps
    )


def _phase(panel: Panel, guesses: Bits, core: range) -> Phase:
    edges = panel.starts[max(0, core.start - 1) : core.stop + 1]
    leading, varied = (
        np.split(panel.by_column(plane), edges)[1:-1]
        for plane in (np.ascontiguousarray(guesses[:, 0]), panel.heterozygous & ~panel.lacking)
    )
    return Phase(leading, varied, panel.usual_ploidy <= 2, panel.anchored, panel.unsound)
