"""The four solvers of a cover, and the work that each may spend."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from haplo_mineo.model.arrays import Integers
from haplo_mineo.model.errors import UsageError
from haplo_mineo.orientation._dual import Prices
from haplo_mineo.orientation._reduce import Loads
from haplo_mineo.orientation._search import Search
from haplo_mineo.orientation.cover import Cover
from haplo_mineo.orientation.paper import biased, greedy, score, score_upper_bound

SOLVERS = ("auto", "biased", "greedy", "exact")
TIE = 1e-8  # scores this close are equal but for rounding
# Limits on work for options of two classes, set with benchmarks/call_flanks.py at seed 1.
REDUCTION_STEPS = 10  # for each option
DUAL_ROUNDS = 30
PROMISING = 1.5  # bits by which an option may fall short of its item's best, to be tried
SEARCHED_PAIRS = 1_000  # options, beyond one for each item, up to which a proof is sought


@dataclass(frozen=True)
class Budget:
    """Counted in steps and never in seconds, so that a result repeats."""

    listing: int
    """Steps to list the classes of a locus, beyond those that grow with its words."""
    pairs: int
    """The most pairs of haplotypes to list for the genotypes of a locus."""
    search: int
    """Steps of branch and bound for one component; ten times that for all."""
    program_size: int
    """Variables of all the integer programs together."""
    program_nodes: int


# Round figures, not fitted: past them a result is still valid, and reports its gap.
AUTO = Budget(60_000_000, 100_000, 1_000_000, 1_500, 20)
EXACT = Budget(600_000_000, 2_000_000, 20_000_000, 100_000, 100_000)
EXACT_SECONDS = 60.0
"""``exact`` gives an optimum or nothing, so it alone may also stop by the clock."""


class Assignment(NamedTuple):
    choice: Integers
    """The option that each item takes."""
    score_bound: float
    """No choice has a higher score."""


def budget_of(solver: str) -> Budget:
    if solver not in SOLVERS:
        raise UsageError(f"--solver must be one of {', '.join(SOLVERS)}, not {solver!r}")
    return EXACT if solver == "exact" else AUTO


def is_proved(in_degrees: Integers, score_bound: float) -> bool:
    return score(in_degrees) >= score_bound - TIE - 1e-14 * score_bound


def solve(cover: Cover, solver: str) -> Assignment:
    """One of the paper's two rules; or reduce by convexity, then search what is left."""
    if solver == "biased":
        return Assignment(biased(cover), score_upper_bound(cover))
    if solver == "greedy":
        return Assignment(greedy(cover), score_upper_bound(cover))
    budget = budget_of(solver)
    if solver == "auto" and cover.second.max() >= 0:
        return _solve_pairs(cover, budget)
    work = 10 * budget.search + 20 * len(cover.first)
    kept = Loads(cover).reduce(work)
    choice, slack = kept, 0.0
    if len(kept) > len(cover.weights):
        rest = cover.select(kept)
        choice = _best_start(rest, work)
        slack = _close_gaps(rest, choice, budget)
        choice = kept[choice]
    score_bound = score(cover.in_degrees(choice)) + slack
    if slack:
        choice = _highest(cover, [choice, _best_start(cover, work)])
    if len(cover.first) > len(cover.weights):
        # The reduction settles ties blindly; this moves them to the preferred options.
        Search(cover, choice).polish(work, gather=False)
    return Assignment(choice, score_bound)


def dual_bound(cover: Cover) -> float:
    """A score that no choice exceeds, from the linear program of what the reduction leaves."""
    rest = cover.select(Loads(cover).reduce(REDUCTION_STEPS * len(cover.first)))
    return Prices(rest).bound(DUAL_ROUNDS // 2)[0] + TIE


def _solve_pairs(cover: Cover, budget: Budget) -> Assignment:
    """Options of two classes are too many to search, so the dual's prices pick among them."""
    work = REDUCTION_STEPS * len(cover.first) + budget.search // 10
    choice = kept = Loads(cover).reduce(work)
    if len(kept) > len(cover.weights):
        choice, bound = _search_by_prices(cover.select(kept), work, budget.search // 5)
        choice = kept[choice]
        if not is_proved(cover.in_degrees(choice), bound):
            choice = _highest(cover, [choice, greedy(cover), biased(cover)])
    else:
        bound = score(cover.in_degrees(choice))
    Search(cover, choice).polish(work, gather=False)  # ties go to the preferred options
    return Assignment(choice, bound)


def _search_by_prices(cover: Cover, polishing: int, proving: int) -> Assignment:
    bound, shortfall = Prices(cover).bound(DUAL_ROUNDS)
    promising = np.flatnonzero((shortfall <= PROMISING) | (cover.rank == 0))
    few = cover.select(promising)
    starts = [few.offsets[:-1].copy(), few.best(-shortfall[promising])]
    for start in starts:
        Search(few, start).polish(polishing, gather=True)
    choice = promising[_highest(few, starts)]
    # An option that falls short by more than the gap is in no better choice.
    possible = shortfall * cover.weights[cover.item] <= bound - score(cover.in_degrees(choice))
    possible[choice] = True
    options = np.flatnonzero(possible)
    if len(options) - len(choice) > SEARCHED_PAIRS:
        return Assignment(choice, bound)
    few, choice = cover.select(options), np.searchsorted(options, choice)
    slack = sum(each for _, each in Search(few, choice).prove(proving, proving))
    return Assignment(options[choice], min(bound, score(few.in_degrees(choice)) + slack))


def _highest(cover: Cover, choices: list[Integers]) -> Integers:
    return max(choices, key=lambda choice: score(cover.in_degrees(choice)))


def _best_start(cover: Cover, work: int) -> Integers:
    starts = [cover.offsets[:-1].copy(), greedy(cover), biased(cover)]
    for choice in starts:
        Search(cover, choice).polish(work, gather=True)
    return _highest(cover, starts)


def _close_gaps(cover: Cover, choice: Integers, budget: Budget) -> float:
    """Improve ``choice`` in place. Returns the most by which its score can still fall short."""
    unproved = Search(cover, choice).prove(budget.search, 10 * budget.search)
    if not unproved:
        return 0.0
    from haplo_mineo.orientation.integer_program import Programs

    seconds = EXACT_SECONDS if budget is EXACT else np.inf
    programs = Programs(cover, choice, budget.program_size, budget.program_nodes, seconds)
    unproved.sort(key=lambda component: len(component[0]))
    return sum(programs.improve(items, slack) for items, slack in unproved)
