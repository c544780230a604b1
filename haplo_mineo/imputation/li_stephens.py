"""Passes over a panel: sort the haplotypes, choose donors, and let them vote or phase."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.imputation.cohort.bit_matrix import Ranks, count, pack, whole_rows
from haplo_mineo.imputation.cohort.haplotypes import Panel
from haplo_mineo.imputation.kernel import _hmm
from haplo_mineo.imputation.regression import regress
from haplo_mineo.model.arrays import Bits, Floats, Floats32, Mask

Rows = NDArray[np.int32]
Spread = Callable[[Callable[[Rows], Floats], Sequence[Rows]], Iterable[Floats]]
"""Like ``map``, maybe on several threads."""

MISMATCH = 0.01
"""The factor on a window's weight for each column at which the donor differs."""
FIRST_RATE = 0.04
"""Changes of donor for each unit of information, before any are counted."""
RUN = 3.0, 0.025
"""The information, or the expected changes of donor, that columns taken together may hold."""
CHECKPOINT = 8.0, 0.12
"""The same, for the columns between two looks at the longest matches."""
DEPTH = 8
"""The longest matches taken at a checkpoint, for each haplotype."""
RATE_HAPLOTYPES = 96
TASK_ROWS = 128


@dataclass(frozen=True)
class Effort:
    voting: int
    """Passes over the samples whose phase is given."""
    phasing: int
    """Passes over the others."""
    settling: int
    """The first phasing passes, whose votes are not counted."""
    rehearsing: bool
    """Whether to hide calls in a run of their own, where they cost the real gaps nothing."""


class Passes:
    """The state of one run, in which the ``hidden`` calls are treated as gaps."""

    def __init__(self, panel: Panel, hidden: Bits, wanted: Ranks, spread: Spread) -> None:
        self.panel, self._spread, self._wanted = panel, spread, wanted
        rows = np.arange(panel.active.size, dtype=np.int32).reshape(panel.active.shape)
        self._rows = rows[panel.active]
        self._fixed_rows = rows[panel.active & ~panel.rephased[:, None]]
        self._first_rows = rows[panel.rephased, 0]
        self._phases = _hmm.Phases(
            panel.loose,
            np.ascontiguousarray(panel.carried[:, 0]),
            panel.set_starts,
            panel.set_columns,
            panel.set_numbers,
        )
        self._passes = 0
        self._hide(hidden)
        self._weigh_columns()
        self._sorter = self._first_guess()

    def _hide(self, hidden: Bits) -> None:
        panel = self.panel
        self._known: Bits = panel.known & ~hidden[:, None]
        # Where phase is given, a hidden call can still vote for others: nothing they learn from it
        # comes back to it. An inferred phase would carry the answer back.
        self._lent: Bits = panel.known & (hidden & whole_rows(~panel.rephased))[:, None]
        self._gaps = (panel.open | hidden)[:, None] & ~self._known & whole_rows(panel.active)
        self._witnesses = panel.by_column(self._known | self._lent)

    def _ballot(self, votes: Floats32) -> _hmm.Ballot:
        planes = _flat(self._known), _flat(self._gaps), self._witnesses
        return _hmm.Ballot(*planes, self._wanted.plane, self._wanted.before, votes)

    def _weigh_columns(self) -> None:
        panel = self.panel
        carriers = count(panel.by_column(panel.carried & self._known))
        self._context = carriers > 1
        frequency = panel.carriers / panel.observed
        self._information = 2 * frequency * (1 - frequency) * self._context
        spacing = np.diff(panel.positions, prepend=panel.positions[0]).astype(np.float64)
        spacing = np.minimum(spacing, 50 * spacing.mean()) + 1e-9
        typical = FIRST_RATE * max(self._information.mean(), 1e-3)
        self._set_rates(typical * (0.3 + 0.7 * spacing / spacing.mean()))

    def _set_rates(self, rates: Floats) -> None:
        self._rates = np.clip(rates, 1e-7, 10)
        self._layout = pack(self._context), pack(self._every(RUN)), np.cumsum(self._rates)

    def _every(self, spacing: tuple[float, float], direction: int = 1) -> Mask:
        shares = self._information / spacing[0] + self._rates / spacing[1]
        return np.asarray(np.diff(np.floor(np.cumsum(shares[::direction])), prepend=0) > 0)

    def _new_sorter(self) -> _hmm.Sorter:
        backward = self._passes % 2 == 1
        marks = self._every(CHECKPOINT, -1 if backward else 1)
        marks[-1] = True
        checkpoints = np.flatnonzero(marks).astype(np.int32)
        return _hmm.Sorter(self._rows, self.panel.active.size, checkpoints, backward)

    def _first_guess(self) -> _hmm.Sorter:
        panel, sorter = self.panel, self._new_sorter()
        loose = np.zeros_like(self._known)
        loose[:, 0] = panel.loose & self._known[:, 0] & whole_rows(panel.rephased)
        unknown = ~self._known & whole_rows(panel.active)
        alleles = panel.by_column(panel.carried & self._known)
        cells = panel.by_column(unknown), panel.by_column(loose)
        sorter.sweep(alleles, self._context.view(np.uint8), *cells)
        self.guesses = _hmm.transpose(alleles, panel.active.size).reshape(loose.shape)
        return sorter

    def _begin_pass(self) -> None:
        if self._passes:
            del self._sorter  # the largest thing in memory
            self._sorter = self._new_sorter()
            self._sorter.sweep(self.panel.by_column(self.guesses), self._context.view(np.uint8))
        self._passes += 1
        self._haplotypes = _flat(self.guesses & ~self._lent | self.panel.carried & self._lent)

    def _chain(self, depth: int) -> _hmm.Chain:
        donors = _hmm.Donors(self._sorter, self._haplotypes, self.panel.ploidy, depth)
        return _hmm.Chain(donors, *self._layout, MISMATCH)

    def _vote(self, rows: Rows, ballot: _hmm.Ballot, *, scoring: bool) -> Floats:
        """Returns the changes of donor found at each column, over those expected."""

        def task(some: Rows) -> Floats:
            chain = self._chain(DEPTH)
            _hmm.Voter(chain, ballot).run(some, _flat(self.guesses), scoring)
            return np.asarray(chain.surprise)

        surprise = sum(self._spread(task, _tasks(rows)), np.zeros(self.panel.columns + 1))
        return 1 + np.cumsum(surprise)[:-1] / (len(rows) + 1)

    def _rephase(self, ballot: _hmm.Ballot, sharpness: int, *, scoring: bool) -> None:
        def task(some: Rows) -> Floats:
            chain = self._chain(DEPTH // 2)
            phaser = _hmm.Phaser(chain, ballot, self._phases, self._passes, sharpness)
            phaser.run(some, _flat(self.guesses), scoring)
            return np.asarray(chain.surprise)

        list(self._spread(task, _tasks(self._first_rows)))

    def _adjust_rates(self, ratios: Floats) -> None:
        """A step of expectation maximisation: the data stand in for a genetic map."""
        self._set_rates(self._rates * np.maximum(ratios, 0.1))

    def _learn_rates(self, turn: int, ballot: _hmm.Ballot) -> None:
        step = -(-len(self._rows) // RATE_HAPLOTYPES) | 1
        self._adjust_rates(
            self._vote(self._rows[turn % step :: step].copy(), ballot, scoring=False)
        )

    def votes(self, effort: Effort) -> Floats32:
        """Wanted cells × copies × ``Vote``, averaged over the passes."""
        shape = self._wanted.total, self.panel.ploidy, _hmm.Vote.VOTES
        votes = np.zeros(shape, np.float32)
        ballot = self._ballot(votes)
        phasing = effort.phasing if len(self._first_rows) else 0
        voting = effort.voting if len(self._fixed_rows) else 0
        total = max(phasing, voting)
        for turn in range(total):
            self._begin_pass()
            if phasing and 0 < turn <= effort.settling + 1:
                self._learn_rates(turn, ballot)
            elif not phasing and turn == 0:
                for each in range(2):
                    self._learn_rates(each, ballot)
            if turn >= total - voting:
                ratios = self._vote(self._fixed_rows, ballot, scoring=True)
                if not phasing:
                    self._adjust_rates(ratios)
            if phasing:
                self._rephase(ballot, 0, scoring=turn >= effort.settling)
        cells = np.diff(self._wanted.before[:, 0], append=self._wanted.total)
        counted = np.where(self.panel.rephased, phasing - effort.settling, voting)
        votes /= np.repeat(np.maximum(counted, 1).astype(np.float32), cells)[:, None, None]
        regress(self.panel, self.guesses, self._wanted, votes[:, :, _hmm.Vote.REGRESSION])
        return votes

    def settle_phase(self, passes: int) -> Mask:
        """Make ``guesses`` the phase that an odd number of further passes agree on, with nothing
        hidden. Returns whether the allele of each wanted cell leans to the second haplotype."""
        panel, rephased = self.panel, self.panel.rephased
        restored = panel.known & ~self._known
        self.guesses = self.guesses & ~restored | panel.carried & restored
        self._hide(np.zeros_like(panel.open))
        votes = np.zeros((self._wanted.total, panel.ploidy, _hmm.Vote.VOTES), np.float32)
        ballot = self._ballot(votes)
        drawn = []
        for _ in range(passes + 1):
            self._begin_pass()
            self._rephase(ballot, 2, scoring=False)
            drawn.append(self.guesses[:, 0].copy())
        varied = panel.heterozygous & panel.known[:, 0] & whole_rows(rephased)
        first = self._anchored(_hmm.agree(np.stack(drawn[1:]), varied, panel.loose))
        self.guesses[:, 0] = self.guesses[:, 0] & ~varied | first & varied
        self.guesses[:, 1] = self.guesses[:, 1] & ~varied | ~first & varied
        self._begin_pass()
        rows = np.column_stack([self._first_rows, self._first_rows + 1]).ravel()
        self._vote(rows, ballot, scoring=True)
        weights = votes[:, :2, _hmm.Vote.WEIGHTS]
        return weights[:, 1] > weights[:, 0]

    def _anchored(self, first: Bits) -> Bits:
        """Turned round where that puts most of phase set 0 in the order that it came in."""
        plain = self.panel.plainly_phased & self.panel.known[:, 0]
        turned = 2 * count((first ^ self.panel.carried[:, 0]) & plain) > count(plain)
        return first ^ whole_rows(turned)


def _flat(plane: Bits) -> Bits:
    return plane.reshape(-1, plane.shape[-1])


def _tasks(rows: Rows) -> list[Rows]:
    """Cut by the data alone, so that sums are the same for any number of threads."""
    size = min(TASK_ROWS, max(32, -(-len(rows) // 4)))
    return [rows[start : start + size] for start in range(0, len(rows), size)]
