"""Impute a stream of blocks in bounded memory, with the same answer on any number of threads."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Generic, NamedTuple, Self

from haplo_mineo.imputation.cohort.blocks import Block
from haplo_mineo.imputation.cohort.chunks import Payload, Piece, chunks
from haplo_mineo.imputation.ligate import Ligator
from haplo_mineo.imputation.low_depth.solve import solve_reads
from haplo_mineo.imputation.solve import Solved, solve
from haplo_mineo.imputation.spread import Spread
from haplo_mineo.jobs.parallel import ordered_map
from haplo_mineo.jobs.parameters import from_options
from haplo_mineo.model.errors import UsageError, check_positive, check_share
from haplo_mineo.model.evaluation import Calibration
from haplo_mineo.model.fills import Fills
from haplo_mineo.overlaps.reconcile_fills import Reconciler
from haplo_mineo.readers.streams import PathLike

if TYPE_CHECKING:
    from haplo_mineo.readers.selection import Selection

LARGE_COHORT = 4000
"""From this many samples on, one chunk at a time keeps the threads busy and the memory full."""


@dataclass(frozen=True)
class Settings:
    """The options of ``impute`` that decide how calls are read and filled, by their own names."""

    haploid: bool = False
    phase: bool = False
    min_probability: float = 0.0
    threads: int = 1
    min_depth: int = 0
    dosage: bool = False
    complete: bool = False
    likelihoods: bool = False
    panel: PathLike | None = None
    map: PathLike | None = None

    @classmethod
    def of(cls, selection: "Selection", threads: int, *, phase: bool = False) -> Self:
        """For the jobs that run ``impute`` as a step."""
        return from_options(cls, vars(selection) | {"phase": phase, "threads": threads})

    def __post_init__(self) -> None:
        if self.likelihoods:
            object.__setattr__(self, "dosage", True)
        check_share("--min-probability", self.min_probability)
        check_positive("--threads", self.threads)
        if self.haploid and self.phase:
            raise UsageError("--haploid leaves nothing for --phase to do: drop one of them")
        if self.complete and self.min_probability:
            raise UsageError("--complete leaves no gap for --min-probability: drop one of them")


class Answer(NamedTuple, Generic[Payload]):
    contig: str
    block: Block
    payload: Payload
    fills: Fills


def fill(
    pieces: Iterable[Piece[Payload]],
    samples: int,
    settings: Settings,
    held_out: Calibration | None = None,
) -> Iterator[Answer[Payload]]:
    """An answer for each piece that has a payload, in order."""
    with ExitStack() as stack:
        if os.environ.get("OPENBLAS_NUM_THREADS") != "1":  # as the command line has it
            from threadpoolctl import threadpool_limits

            # The matrices are so small that BLAS's own threads only wait on one another.
            stack.enter_context(threadpool_limits(1, "blas"))
        spread: Spread = map
        if settings.threads > 1:
            from concurrent.futures import ThreadPoolExecutor

            pool = ThreadPoolExecutor(settings.threads)
            stack.callback(pool.shutdown, cancel_futures=True)
            spread = pool.map
        at_once = (
            1 if samples >= LARGE_COHORT else min(settings.threads, 2 + settings.threads // 4, 4)
        )
        work = partial(solve, spread=spread, phase=settings.phase, dosage=settings.dosage)
        if settings.likelihoods:
            work = partial(solve_reads, spread=spread, phase=settings.phase)
        joiner: _Joiner | None = None
        for solved in ordered_map(work, chunks(pieces), at_once):
            if not joiner or joiner.contig != solved.chunk.core[0].contig:
                joiner = _Joiner(solved.chunk.core[0].contig, settings)
            if held_out:
                for probability, wrong, counts in solved.held_out:
                    times = counts.astype(int)
                    held_out.add(probability.repeat(times), wrong.repeat(times))
            yield from joiner.answers(solved)
            del solved


class _Joiner:
    """What a chunk inherits from the one before it on its contig."""

    def __init__(self, contig: str, settings: Settings) -> None:
        self.contig, self._settings = contig, settings
        self._ligator, self._reconciler = Ligator(), Reconciler(complete=settings.complete)
        self._position = -1

    def answers(self, solved: Solved[Payload]) -> Iterator[Answer[Payload]]:
        for piece in solved.chunk.left:
            if piece.overlaps and piece.block.positions[0] > self._position:
                self._reconciler.apply(piece.overlaps, None)
        if solved.phase:
            self._ligator.begin(solved, solved.phase)
        for place, (piece, fills) in enumerate(zip(solved.chunk.core, solved.fills, strict=True)):
            fills.leave_below(self._settings.min_probability)
            if solved.phase:
                self._ligator.apply(place, piece.block, fills)
            if piece.overlaps:
                self._reconciler.apply(piece.overlaps, fills)
                fills.leave_below(self._settings.min_probability)
            if self._settings.complete:
                fills.complete(piece.block.n_alleles)
            self._position = int(piece.block.positions[-1])
            assert piece.payload is not None
            yield Answer(piece.contig, piece.block, piece.payload, fills)
