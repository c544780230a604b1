"""The bound from the linear program's dual, on covers whose options name one class or two."""

from itertools import product

import numpy as np
import pytest

from haplo_mineo.orientation._dual import Prices
from haplo_mineo.orientation.cover import Cover
from haplo_mineo.orientation.paper import score, score_upper_bound
from haplo_mineo.orientation.solvers import solve


def random_cover(seed):
    rng = np.random.default_rng(seed)
    offsets = np.cumsum([0, *rng.integers(1, 4, 6)])
    first, second = rng.integers(5, size=offsets[-1]), rng.integers(5, size=offsets[-1])
    second[: offsets[2]] = -1
    return Cover(rng.integers(1, 4, 6), offsets, first, second, 5)


def scores(cover):
    choices = product(*map(range, cover.offsets[:-1], cover.offsets[1:]))
    return {choice: score(cover.in_degrees(np.array(choice))) for choice in choices}


@pytest.mark.parametrize("seed", range(30))
def test_no_choice_beats_the_bound_less_its_shortfalls_and_auto_finds_the_best(seed):
    cover = random_cover(seed)
    every = scores(cover)
    for rounds in (1, 30):
        bound, shortfall = Prices(cover).bound(rounds)
        for choice, reached in every.items():
            assert reached <= bound - cover.weights @ shortfall[list(choice)] + 1e-9
    choice, proved = solve(cover, "auto")
    assert every[tuple(choice)] == pytest.approx(max(every.values())) == proved


def test_it_closes_most_of_the_gap_that_the_papers_bound_leaves():
    covers = list(map(random_cover, range(10)))
    best = sum(max(scores(cover).values()) for cover in covers)
    dual = sum(Prices(cover).bound(30)[0] for cover in covers)
    assert dual - best < (sum(map(score_upper_bound, covers)) - best) / 4
