"""Orient each sample toward one of its plausible completions, for the least entropy."""

from typing import NamedTuple

import numpy as np

from haplo_mineo.calling.flanked.alternatives import (
    SURE,
    Questions,
    Units,
    fill_questions,
    filled_calls,
    phase_questions,
)
from haplo_mineo.hypercube.genotypes import Phase
from haplo_mineo.hypercube.words import Columns
from haplo_mineo.model.arrays import Bits, Floats, Integers, Mask
from haplo_mineo.model.flanks import Flanks
from haplo_mineo.model.locus import UNKNOWN, Alleles, Locus
from haplo_mineo.orientation.cover import Cover
from haplo_mineo.orientation.solvers import is_proved, solve

PLAUSIBLE = 0.85
"""A completion must be this likely beside its sample's best. Chosen with benchmarks/call_flanks.py
at seed 1: admitting more lowers the entropy a little further, and costs wrong pairs."""


class Choice(NamedTuple):
    """Arrays with an entry for each row of the locus."""

    alleles: Alleles
    probability: Floats
    runner_up: Integers
    """A row that has the next likeliest haplotype, or -1."""
    runner_up_probability: Floats
    optimal: bool


class _Options(NamedTuple):
    """Completions that differ from the model's in one answer at most; by unit, likeliest first."""

    unit: Integers
    first: Bits
    second: Bits
    odds: Floats
    """Against the model's completion."""
    table: Integers
    question: Integers
    answer: Integers

    def take(self, index: Integers) -> "_Options":
        return _Options(*(column[index] for column in self))  # type: ignore[arg-type]


def choose(
    locus: Locus,
    flanks: Flanks,
    columns: Columns,
    phase: Phase | None,
    rows: Mask,
    solver: str,
    asked: Mask | None,
) -> Choice:
    """Complete these rows. With ``asked``, a probability is about the cells marked there alone."""
    units = Units(locus, flanks, rows)
    unordered = ambiguous = np.zeros(len(units.first), np.bool_)
    if phase is not None:
        ambiguous = units.paired & phase.ambiguous[units.sample]
        unordered = units.paired & phase.unordered[units.sample]
    calls = filled_calls(units)
    in_question = (calls.risk > SURE) & (np.count_nonzero(columns.known, axis=1) > 1)[calls.site]
    if flanks.reestimated:  # the calls that the locus holds stand, with their risk
        in_question &= locus.alleles[units.first[calls.unit], calls.site] == UNKNOWN
    unsure = calls.take(in_question)
    fills, others = fill_questions(units, unsure, columns, unordered)
    phases, exchanged, among_answers = phase_questions(units, columns, ambiguous)
    options = _options(units, fills, phases)
    taken, optimal = _orient(units, options, solver)
    chosen = options.take(taken)

    alleles, both = flanks.alleles.copy(), np.column_stack([units.first, units.second])
    fill, order = (_answers(chosen, *each) for each in enumerate((fills, phases)))
    call, copy = np.nonzero(fill[:, None] >> np.arange(2) & 1)
    alleles[both[unsure.unit[call], copy], unsure.site[call]] = others[call, copy]
    question, site = np.nonzero(exchanged[np.arange(len(order)), :, order])
    pair = both[phases.unit[question]]
    alleles[pair, site[:, None]] = alleles[pair[:, ::-1], site[:, None]]

    # For each call and copy: the chance that the copy is right, or the pair if it has no order.
    right = 1 - calls.risk[:, None] * calls.lacked / calls.lacked.sum(axis=1, keepdims=True)
    agrees = ~(fill[:, None, None] ^ np.arange(4)[:, None]) >> np.arange(2) & 1
    right[in_question] = np.einsum("qa,qac->qc", fills.chance, agrees)
    whole = 1 - calls.risk
    whole[in_question] = fills.chance[np.arange(len(fill)), fill]
    right = np.where(unordered[calls.unit, None], whole[:, None], right)
    probability = np.ones(both.shape)
    if asked is None:
        among_answers[phases.unit] *= phases.chance[np.arange(len(order)), order]
        probability *= among_answers[:, None]
    else:
        right[~asked[both[calls.unit], calls.site[:, None]]] = 1
    np.multiply.at(probability, calls.unit, right)
    by_row = np.ones(len(rows))
    by_row[units.second], by_row[units.first] = probability[:, 1], probability[:, 0]
    return Choice(alleles, by_row, *_runners_up(units, options, taken, by_row), optimal)


def _options(units: Units, *tables: Questions) -> _Options:
    """Those of the units that have a question."""
    unit = np.flatnonzero(np.bincount(np.concatenate([table.unit for table in tables])))
    keys, nothing = (units.keys[units.first[unit]], units.keys[units.second[unit]]), unit * 0 - 1
    parts = [(unit, *keys, np.ones(len(unit)), nothing, nothing, nothing)]
    for number, (unit, first, second, chance) in enumerate(tables):
        question, answer = np.nonzero(chance[:, 1:])
        at = question, answer + 1
        odds = chance[at] / chance[question, 0].clip(1e-9)
        parts.append((unit[question], first[at], second[at], odds, question * 0 + number, *at))
    options = _Options(*map(np.concatenate, zip(*parts, strict=True)))
    return options.take(np.lexsort((-options.odds, options.unit)))


def _orient(units: Units, options: _Options, solver: str) -> tuple[Integers, bool]:
    """The option that each unit with a question takes, and whether that is proved optimal."""
    is_best = np.diff(options.unit, prepend=-1) > 0
    best, item = np.flatnonzero(is_best), np.cumsum(is_best) - 1
    plausible = np.flatnonzero(options.odds >= PLAUSIBLE * options.odds[best][item])
    if len(plausible) == len(best):
        return best, True
    # The other rows are loops at their haplotypes.
    loops = np.ones(len(units.first), np.bool_)
    loops[options.unit] = False
    rows = np.concatenate([units.first[loops], units.second[loops & units.paired]])
    fixed, weights = np.unique(units.keys[rows], return_counts=True)
    keys = np.concatenate([options.first[plausible], fixed, options.second[plausible]])
    vertices, ends = np.unique(keys, return_inverse=True)
    first, second = np.split(ends, [len(plausible) + len(fixed)])
    second[~units.paired[options.unit[plausible]]] = -1
    edges = Cover(
        np.concatenate([np.ones_like(best), weights]),
        np.append(np.searchsorted(plausible, best), len(plausible) + np.arange(len(fixed) + 1)),
        first,
        np.append(second, np.full(len(fixed), -1)),
        len(vertices),
    )
    heads, score_bound = solve(edges, solver)
    return plausible[heads[: len(best)]], is_proved(edges.in_degrees(heads), score_bound)


def _answers(chosen: _Options, table: int, questions: Questions) -> Integers:
    answers, its = np.zeros(len(questions.unit), np.int64), chosen.table == table
    answers[chosen.question[its]] = chosen.answer[its]
    return answers


def _runners_up(
    units: Units, options: _Options, taken: Integers, probability: Floats
) -> tuple[Integers, Floats]:
    """For each row: one with the haplotype that its next likeliest option gives, and the chance."""
    best = np.searchsorted(options.unit, options.unit[taken])
    following = np.minimum(best + (best == taken), len(options.unit) - 1)
    chosen, rival = options.take(taken), options.take(following)
    rows = np.concatenate([units.second[chosen.unit], units.first[chosen.unit]])
    keys = units.keys.copy()
    keys[rows] = np.concatenate([chosen.second, chosen.first])
    wanted = keys.copy()
    wanted[rows] = np.concatenate([rival.second, rival.first])
    order = np.argsort(keys)
    holder = order[np.searchsorted(keys, wanted, sorter=order).clip(max=len(keys) - 1)]
    differs = wanted != keys
    differs[rows] &= np.tile(rival.unit == chosen.unit, 2)
    odds = np.full(len(keys), np.inf)
    odds[rows] = np.tile(rival.odds / chosen.odds, 2)
    chance = np.where(differs, np.minimum(odds * probability, 1 - probability), 1 - probability)
    return np.where(differs & (keys[holder] == wanted), holder, -1), chance
