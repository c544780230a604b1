"""Phased words completed at least entropy."""

from typing import NamedTuple

import numpy as np

from haplo_mineo.calling.neighbours import CONTENDERS, Neighbours
from haplo_mineo.hypercube import _packing
from haplo_mineo.hypercube.build import list_classes
from haplo_mineo.hypercube.words import Columns, collapse, distinct
from haplo_mineo.model.arrays import Bits, Floats, Integers
from haplo_mineo.model.solution import NO_HAPLOTYPE
from haplo_mineo.orientation.cover import Cover
from haplo_mineo.orientation.paper import biased, greedy, score
from haplo_mineo.orientation.solvers import budget_of, is_proved, solve


class Completion(NamedTuple):
    """Distinct complete haplotypes, and arrays with an entry for each row."""

    haplotypes: Bits
    assigned: Integers
    probability: Floats
    runner_up: Integers
    runner_up_probability: Floats
    ceiling: float
    """No completion has a higher score."""


def complete(bits: Bits, columns: Columns, solver: str, asked: Bits | None = None) -> Completion:
    """With ``asked``, each row's probability is about the sites marked there and no others."""
    words, word = collapse(bits, columns.starts)
    classes = list_classes(words, budget_of(solver).listing)
    neighbours = Neighbours(words, classes, columns)
    cover = neighbours.likeliest_first()
    listed = classes.ceilings is None
    choice, ceiling = solve(cover, "auto" if solver == "exact" and not listed else solver)
    if classes.ceilings is not None:
        ceiling = float(words.weights @ np.log2(classes.ceilings))

    choices = [choice]
    if solver == "auto" and not is_proved(cover.loads(choice), ceiling):
        # Filling can merge classes, which could carry a rule's solution past the search's.
        choices += [greedy(cover), biased(cover)]
    haplotypes, assigned, of_class = max(
        (_haplotypes(cover, each, neighbours) for each in choices),
        key=lambda found: score(np.bincount(found[1], words.weights).astype(np.int64)),
    )
    probability, runner_up, its_chance = _chances(cover, haplotypes, assigned, of_class, neighbours)
    probability, assigned = probability[word], assigned[word]
    if asked is not None:
        answers = bits & (haplotypes[assigned] | ~asked)
        probability = neighbours.chances(word, answers, np.arange(len(word)))
    return Completion(haplotypes, assigned, probability, runner_up[word], its_chance[word], ceiling)


def _haplotypes(
    cover: Cover, choice: Integers, neighbours: Neighbours
) -> tuple[Bits, Integers, Integers]:
    """The haplotypes of a solution, that of each word, and that of each class."""
    used = cover.loads(choice) > 0
    group = (np.cumsum(used) - 1)[cover.first[choice]]
    bits, _, starts = neighbours.words
    patterns = _packing.meets(bits, group, int(used.sum()), starts)
    neighbours.fill(patterns, group)
    first, kind = distinct(patterns)
    of_class = np.full(cover.n_classes, NO_HAPLOTYPE)
    of_class[used] = kind
    return patterns.take(first, axis=0), kind[group], of_class


def _chances(
    cover: Cover, haplotypes: Bits, assigned: Integers, of_class: Integers, neighbours: Neighbours
) -> tuple[Floats, Integers, Floats]:
    """For each word: the chance of its haplotype, the next likeliest, and the chance of that."""
    probability = neighbours.chances(np.arange(len(assigned)), haplotypes, assigned)
    runner_up, its_probability = np.full(len(assigned), NO_HAPLOTYPE), 1 - probability

    other = of_class[cover.first]
    rivals = np.flatnonzero(
        (other >= 0) & (other != assigned[cover.item]) & (cover.rank < CONTENDERS)
    )
    word, other = cover.item[rivals], other[rivals]
    fits = ~np.any(haplotypes[other] & ~neighbours.words.bits[word], axis=1)
    word, other = word[fits], other[fits]
    chances = neighbours.chances(word, haplotypes, other)
    order = np.lexsort((-chances, word))
    best = order[np.unique(word[order], return_index=True)[1]]
    runner_up[word[best]], its_probability[word[best]] = other[best], chances[best]
    return probability, runner_up, its_probability
