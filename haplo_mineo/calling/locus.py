"""One locus, from its allele matrix to its solution."""

from dataclasses import dataclass
from math import log

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.calling.flanked.choose import choose
from haplo_mineo.calling.flanked.narrow import narrow
from haplo_mineo.calling.phased import Completion, complete, orient_edges
from haplo_mineo.calling.unphased.bounds import pair_score_bound
from haplo_mineo.calling.unphased.solve import phase_and_complete
from haplo_mineo.calling.unseen_alleles import all_shown_elsewhere
from haplo_mineo.hypercube.build import partial_hypercube
from haplo_mineo.hypercube.genotypes import Phase, read_phase
from haplo_mineo.hypercube.words import Columns, count_open, spread
from haplo_mineo.model.arrays import Bits, Integers, Mask
from haplo_mineo.model.errors import DataError
from haplo_mineo.model.flanks import Flanks
from haplo_mineo.model.locus import UNKNOWN, Locus
from haplo_mineo.model.solution import NO_HAPLOTYPE, Reason, Solution
from haplo_mineo.orientation.paper import entropy, to_bits
from haplo_mineo.orientation.solvers import budget_of, is_proved

_LIMIT = "the exact solver reached its limit"
_ADVICE = "use --solver auto, or shorter loci"


@dataclass(frozen=True)
class _Problem:
    locus: Locus
    columns: Columns
    bits: Bits
    phase: Phase | None
    asked: Mask | None

    @classmethod
    def of(cls, locus: Locus, asked: Mask | None, columns: Columns | None = None) -> "_Problem":
        columns = columns or Columns.of(locus)
        bits = columns.pack(locus)
        phase = None if locus.phase_sets is None else read_phase(locus, columns, bits)
        return cls(locus, columns, bits, phase, asked)

    def paired(self, rows: Mask) -> Integers:
        """The unordered diploids among these rows, by their first row."""
        if self.phase is None:
            return np.empty(0, np.int64)
        first = self.phase.first_row
        return first.compress(self.phase.unordered & (self.locus.ploidy == 2) & rows[first])

    def excluded(self, max_missing: float) -> NDArray[np.uint8]:
        """Why each row takes no part, if it does not."""
        reasons = np.zeros(len(self.bits), np.uint8)
        n_open = count_open(self.bits, self.columns.starts)
        too_many = (n_open > 1) & (n_open > max_missing * len(self.columns.variable))
        first = self.paired(np.ones(len(reasons), np.bool_))
        too_many[first] = too_many[first + 1] = too_many[first] | too_many[first + 1]
        reasons[too_many] = Reason.TOO_MANY_UNKNOWNS
        if self.phase is not None:
            polyploid = self.phase.ambiguous & (self.locus.ploidy > 2)
            reasons[np.repeat(polyploid, self.locus.ploidy)] = Reason.UNPHASED_POLYPLOID
        if self.locus.alleles.size and not (self.columns.known.any() or len(self.locus.choices)):
            reasons[:] = Reason.NO_KNOWN_ALLELE
        return reasons

    def _asked_of(self, rows: Integers) -> Bits | None:
        if self.asked is None:
            return None
        return spread(self.asked[rows][:, self.columns.variable], self.columns.starts)

    def _pairs_and_singles(self, rows: Mask) -> tuple[Integers, Integers] | None:
        """The samples to phase and the other rows, or None if no phase is in question."""
        if self.phase is None or not self.phase.ambiguous[rows[self.phase.first_row]].any():
            return None
        first, single = self.paired(rows), rows.copy()
        single[first] = single[first + 1] = False
        return np.searchsorted(self.phase.first_row, first), np.flatnonzero(single)

    def score_bound(self, rows: Mask, solver: str) -> float:
        """A score that no completion of these rows exceeds."""
        starts = self.columns.starts
        if self.phase is not None and (parts := self._pairs_and_singles(rows)):
            first, singles = self.phase.first_row[parts[0]], parts[1]
            pairs = self.bits[np.append(first, singles)], self.bits[np.append(first + 1, singles)]
            copies = np.repeat([2, 1], [len(first), len(singles)])
            work = budget_of(solver).listing
            return pair_score_bound(*pairs, copies, np.ones_like(copies), starts, work)
        if not rows.any():
            return 0.0
        cube = partial_hypercube(self.bits[rows], starts, budget_of(solver).listing)
        return orient_edges(cube, cube.edges, solver).score_bound

    def solve_flanked(
        self, rows: Mask, solver: str, flanks: Flanks
    ) -> tuple[Completion, Columns, bool]:
        """Also the columns of its haplotypes, and whether no plausible completion is better."""
        choice = choose(self.locus, flanks, self.columns, self.phase, rows, solver, self.asked)
        if solver == "exact" and not choice.optimal:
            raise DataError(f"locus {self.locus.name}: {_LIMIT}; {_ADVICE}")
        narrowed, source = narrow(self.locus, choice.alleles)
        same = narrowed.phase_sets is None and self.columns.can_spell(narrowed.alleles)
        rest = _Problem.of(narrowed, self.asked, self.columns if same else None)
        found = rest.solve(rows, solver)
        probability = found.probability * choice.probability[source]
        first = self.paired(rows)
        probability[first] = probability[first + 1] = probability[[first, first + 1]].min(axis=0)
        holder = np.append(np.argsort(source), -1)[choice.runner_up[source]]
        found = found._replace(
            probability=probability,
            runner_up=np.append(found.assigned, NO_HAPLOTYPE)[holder],
            runner_up_probability=choice.runner_up_probability[source] * found.probability,
            score_bound=self.score_bound(rows, solver),
        )
        # What the model left open was settled afterwards, which proves nothing of the whole.
        left = count_open(rest.bits[rows], rest.columns.starts).any()
        left |= (narrowed.alleles != choice.alleles[source])[rows].any()
        return found, rest.columns, choice.optimal and not (left or rest._pairs_and_singles(rows))

    def solve(self, rows: Mask, solver: str) -> Completion:
        """Solve these rows. The result has an entry for every row of the locus."""
        first, order = self.paired(rows), np.flatnonzero(rows)
        if not len(order):
            found = Completion(self.bits[:0], order, np.empty(0), order, np.empty(0), 0.0)
        elif self.phase is not None and (parts := self._pairs_and_singles(rows)):
            pairs, singles = parts
            order = np.concatenate([first, first + 1, singles])
            found = phase_and_complete(
                self.bits, self.columns, self.phase, pairs, singles, solver, self._asked_of(order)
            )
            first = first[:0]
        else:
            found = complete(
                self.bits.take(order, axis=0), self.columns, solver, self._asked_of(order)
            )

        assigned, runner_up = np.full((2, len(rows)), NO_HAPLOTYPE)
        probability, its_probability = np.full((2, len(rows)), np.nan)
        by_row = assigned, probability, runner_up, its_probability
        for target, values in zip(by_row, found[1:5], strict=True):
            target[order] = values
        probability[first] = probability[first + 1] = probability[first] * probability[first + 1]
        return Completion(found.haplotypes, *by_row, found.score_bound)


def solve_locus(
    locus: Locus,
    solver: str = "auto",
    max_missing: float = 0.5,
    min_probability: float = 0.0,
    asked: Mask | None = None,
    flanks: Flanks | None = None,
) -> Solution:
    """``asked`` marks unknown cells, and narrows each probability to those being right.

    With ``flanks`` the entropy is least among the plausible completions; the bound is over all.
    """
    problem = _Problem.of(locus, asked)
    columns, phase = problem.columns, problem.phase
    reasons = problem.excluded(max_missing)
    rows = reasons == Reason.NONE
    unknowns = np.sum(locus.alleles == UNKNOWN, axis=1, where=columns.fillable)
    plausible_optimal = None
    if flanks is not None and rows.any() and len(locus.positions):
        found, columns, plausible_optimal = problem.solve_flanked(rows, solver, flanks)
        no_private = np.ones(len(rows))  # the copying model has allowed for them
    else:
        found = problem.solve(rows, solver)
        no_private = all_shown_elsewhere(locus.alleles, columns, asked)
        if solver == "exact":
            _require_proof(locus, found)

    blank = reasons == Reason.NO_KNOWN_ALLELE
    unknowns[blank] = len(locus.positions)
    observed = (unknowns == 0) & (flanks is None or not flanks.reestimated)
    first = problem.paired(rows)
    no_private[first] = no_private[first + 1] = no_private[first] * no_private[first + 1]
    observed[first] = observed[first + 1] = observed[first] & observed[first + 1]
    if phase is not None:
        observed &= ~np.repeat(phase.ambiguous, locus.ploidy)
    # Rounded as it is printed, so that a tie is no more than 0.5 and a threshold cuts where seen.
    probability = np.where(
        observed, 1, np.minimum(found.probability * no_private, 0.999999).round(6)
    )

    improbable = probability < min_probability
    reasons[improbable] = Reason.LOW_PROBABILITY
    assigned, score_bound = np.where(improbable, NO_HAPLOTYPE, found.assigned), found.score_bound
    if improbable.any():
        # The bound must be about the rows that are left.
        score_bound = problem.score_bound(reasons == Reason.NONE, solver)
        plausible_optimal = False

    counts = np.bincount(assigned[assigned >= 0], minlength=len(found.haplotypes))
    order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    number = np.full(len(counts) + 1, NO_HAPLOTYPE)
    number[order] = np.arange(len(order))
    m, entropy_bits, optimal = int(counts.sum()), entropy(counts), is_proved(counts, score_bound)
    return Solution(
        locus=locus,
        variable=columns.variable,
        invariant_alleles=columns.invariant_alleles,
        haplotypes=columns.unpack(found.haplotypes.take(order, axis=0)),
        assigned=number[assigned],
        observed=observed,
        unknowns=unknowns,
        probability=probability,
        reasons=reasons,
        runner_up=number[found.runner_up],
        runner_up_probability=found.runner_up_probability * no_private,
        entropy_bits=entropy_bits,
        lower_bound_bits=entropy_bits if optimal else to_bits(score_bound, m),
        optimal=optimal,
        log_likelihood=0.0 - m * entropy_bits * log(2),
        solver=solver,
        optimal_among_plausible=None if flanks is None else bool(optimal or plausible_optimal),
    )


def _require_proof(locus: Locus, found: Completion) -> None:
    counts = np.bincount(found.assigned[found.assigned >= 0])
    if not is_proved(counts, found.score_bound):
        raise DataError(
            f"locus {locus.name}: {_LIMIT} with the optimum between "
            f"{to_bits(found.score_bound, int(counts.sum())):.4f} and {entropy(counts):.4f} bits; "
            + _ADVICE
        )
