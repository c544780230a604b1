"""The kernel that weighs genotypes, against a list of every ordered call."""

from itertools import product

import numpy as np
import pytest

from haplo_mineo.imputation.kernel import _hmm
from haplo_mineo.imputation.kernel._hmm import Form
from haplo_mineo.model.posteriors import genotypes

GAPS = [
    *product([Form.ORDERED, Form.UNORDERED], [(-1, -1), (2, -1), (-1, 1)]),
    (Form.SAME, (-1,)),
    (Form.SAME, (-1, -1)),
    (Form.SEPARATE, (-1, 0, -1)),
]


def plain_states(form, given, odds):
    """Allele 1 is the commonest, and the two columns are those of 0 and 2."""
    terms = {1: np.zeros(odds.shape[1]), 0: odds[0], 2: odds[1]}
    states = {}
    for call in product(terms, repeat=len(given)):
        score = sum(terms[allele][copy] for copy, allele in enumerate(call))
        if form == Form.SAME:
            score = terms[call[0]][0] if len(set(call)) == 1 else -np.inf
        elif form != Form.SEPARATE and call[0] != call[1]:
            score += terms[call[0]][2] + terms[call[1]][2]
        for order in [call, call[::-1]] if form == Form.UNORDERED else [call]:
            if all(seen in (-1, allele) for seen, allele in zip(given, order, strict=True)):
                key = tuple(sorted(order)) if form == Form.UNORDERED and max(given) < 0 else order
                states[key] = states.get(key, 0) + np.exp(score)
    return states


@pytest.mark.parametrize("reads", [False, True])
@pytest.mark.parametrize(("form", "given"), GAPS)
def test_the_call_keeps_its_chance_and_reads_are_multiplied_in(form, given, reads):
    rng, order = np.random.default_rng(1), [tuple(each) for each in genotypes(3, len(given))]
    for _ in range(10):
        odds = rng.normal(0, 2, (2, len(given) + 1)).astype(np.float32)
        likelihoods = rng.random(len(order), np.float32) ** 8 * reads
        calls, chance = np.int16([given]), np.empty(1, np.float32)
        options = np.uint8([form]), np.array([0, 2]), np.int16([0, 2]), np.int16([1]), odds
        _hmm.choose(calls, *options, chance)
        chance *= 0.9
        states, chosen = plain_states(form, given, odds), tuple(calls[0])
        scale = (1 - chance[0]) / (sum(states.values()) - states[chosen])
        for state in states:
            states[state] = chance[0] if state == chosen else states[state] * scale
            states[state] *= likelihoods[order.index(tuple(sorted(state)))] if reads else 1
        chosen, total = max(states, key=states.get) if reads else chosen, sum(states.values())

        table = np.array([0]), np.array([len(order)]), likelihoods
        _hmm.weigh(np.int16([given]), calls, *options, chance, np.int32([3]), *table)
        assert tuple(calls[0]) == chosen
        assert chance[0] == pytest.approx(states[chosen] / total, rel=1e-4)
        sums = [sum(p for state, p in states.items() if tuple(sorted(state)) == g) for g in order]
        assert likelihoods == pytest.approx(np.array(sums) / total, abs=1e-5)
