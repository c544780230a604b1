"""Phased words with any number of unknowns."""

import random
from collections import Counter
from itertools import permutations
from math import log

import numpy as np
import pytest

import haplo_mineo
from haplo_mineo.calling.locus import solve_locus
from haplo_mineo.hypercube import build
from haplo_mineo.hypercube.words import Columns
from haplo_mineo.model.solution import Reason
from haplo_mineo.readers.loci import Selection, read_loci
from tests.calling.brute_force import completions, entropy, least_entropy, spelled


def locus_of(words):
    return next(read_loci(words, Selection()))


def solve(words, solver="auto", max_missing=1.0, **options):
    return solve_locus(locus_of(words), solver, max_missing, **options)


def random_words(seed):
    rng = random.Random(seed)
    letters, length = rng.choice([("01*", 3), ("0011*", 4), ("AACCGGTRSMN", 2)])
    return ["".join(rng.choices(letters, k=length)) for _ in range(rng.randint(2, 7))]


def check_against_brute_force(words, solver):
    optimum = least_entropy([[(full,) for full in completions(word)] for word in words])
    solution = solve(words, solver)
    found = spelled(solution)
    for word, full in zip(words, found, strict=True):
        assert all(x == "?" or x in completions(y) for x, y in zip(full, word, strict=True))
    assert solution.entropy_bits == pytest.approx(entropy(Counter(found).values()), abs=1e-9)
    assert solution.log_likelihood == pytest.approx(-len(words) * solution.entropy_bits * log(2))
    assert solution.lower_bound_bits - 1e-9 <= optimum <= solution.entropy_bits + 1e-9
    assert not solution.optimal or solution.entropy_bits == pytest.approx(optimum, abs=1e-9)
    assert np.all((solution.probability > 0) & (solution.probability <= 1))
    return solution


@pytest.mark.parametrize("seed", range(150))
def test_solvers_against_brute_force(seed):
    words = random_words(seed)
    for solver in ("biased", "greedy"):
        check_against_brute_force(words, solver)
    for solver in ("auto", "exact"):
        assert check_against_brute_force(words, solver).optimal


@pytest.mark.parametrize("seed", range(60))
def test_the_bound_holds_when_the_classes_cannot_be_listed(monkeypatch, seed):
    monkeypatch.setattr(build, "STEPS_A_PLANE", -(10**9))
    monkeypatch.setattr(build, "COMPARISONS", 100 * (seed % 2))
    check_against_brute_force(random_words(seed), "auto")


@pytest.mark.parametrize("seed", range(30))
def test_the_classes_listed_are_the_maximal_ones(seed):
    rng = random.Random(seed)
    words = list({"".join(rng.choices("ACGACGRSMNN", k=4)) for _ in range(25)})
    # Constant columns between the others would be dropped; these spread them over two blocks.
    locus = locus_of(
        [
            word[:2] + word[0].translate({ord(c): "N" for c in "RSM"}) * 70 + word[2:]
            for word in words
        ]
    )
    columns = Columns.of(locus)
    cube = build.partial_hypercube(columns.pack(locus), columns.starts, 10**6)
    cover, word_of_row = cube.edges, cube.word_of_row
    listed = [
        frozenset(np.flatnonzero(np.isin(word_of_row, cover.item[cover.first == c])))
        for c in range(cover.n_classes)
    ]
    every = {
        frozenset(i for i, word in enumerate(words) if full in completions(word))
        for full in completions("NNNN")
    }
    maximal = {members for members in every if not any(members < other for other in every)}
    assert Counter(listed) == Counter(maximal)


def test_words_that_agree_in_pairs_but_not_together_stay_apart():
    assert len(solve(["AR", "AS", "AM"]).haplotypes) == 2


def test_a_gap_joins_the_common_haplotype():
    solution = solve(["AT"] * 9 + ["AC", "AN"])
    assert spelled(solution)[-1] == "AT"
    assert solution.counts.tolist() == [10, 1]
    assert 0.75 < solution.probability[-1] < 0.92
    assert solution.runner_up[-1] == 1


@pytest.mark.parametrize("words", [["ATGT", "ATGC", "ATGN"], ["0*", "*0", "1*", "*1"]])
def test_a_tie_shows_as_one(words):
    assert 0.4 < solve(words).probability[-1] <= 0.5


def test_every_order_gives_the_same_calls():
    outcomes = set()
    for words in permutations(["AA", "AC", "CN", "NA"]):
        solution = solve(list(words))
        outcomes.add(
            frozenset(
                zip(words, spelled(solution), solution.assigned, solution.probability, strict=True)
            )
        )
    (outcome,) = outcomes
    haplotype = {word: number for word, _, number, _ in outcome}
    assert haplotype["AA"] != haplotype["CN"]


def test_an_open_site_follows_the_nearest_haplotype_and_not_the_consensus():
    assert spelled(solve(["00000"] * 20 + ["11101", "1111*"]))[-1] == "11111"


def test_a_tie_between_optima_goes_to_the_haplotype_with_more_neighbours():
    for first, second in ("01", "10"):
        words = [f"{first}00"] * 5 + [f"{first}10", f"{second}10", "*10"]
        assert spelled(solve(words))[-1] == f"{first}10"


def test_a_column_that_nobody_observed_stays_unknown():
    solution = solve(["ANT", "ANC"])
    assert spelled(solution) == ["A?T", "A?C"]
    assert solution.unknowns.tolist() == [0, 0]


def test_max_missing_spares_a_single_unknown():
    solution = solve(["000", "111", "0*0", "**1"], max_missing=0.1)
    assert solution.reasons.tolist() == [0, 0, 0, Reason.TOO_MANY_UNKNOWNS]
    assert spelled(solution) == ["000", "111", "000", None]


def test_min_probability_leaves_figures_about_the_rest():
    solution = solve(["ATGT", "ATGC", "ATGN"], min_probability=0.9)
    assert solution.reasons.tolist() == [0, 0, Reason.LOW_PROBABILITY]
    assert (solution.entropy_bits, solution.lower_bound_bits, solution.optimal) == (1, 1, True)


@pytest.mark.slow
def test_mostly_unknown_words_end_with_a_gap_and_exact_says_so():
    rng = random.Random(1)
    words = ["".join(rng.choices("01********", k=60)) for _ in range(300)]
    auto = solve(words)
    assert not auto.optimal
    assert 0 < auto.lower_bound_bits < auto.entropy_bits <= solve(words, "greedy").entropy_bits
    with pytest.raises(haplo_mineo.DataError, match="exact solver reached its limit"):
        solve(words, "exact")


@pytest.mark.parametrize("seed", range(20))
def test_the_hypercube_has_the_optimum_of_its_locus(seed):
    rng = random.Random(seed)
    words = ["0000", "1111"]
    for _ in range(12):
        letters = rng.choices("01", k=4)
        letters[rng.randrange(4)] = "*"
        words.append("".join(letters))
    result = haplo_mineo.call(words)
    graph = result.hypercube()
    ends = Counter(frozenset(edge) for edge in graph.edges())
    assert ends == Counter(frozenset(completions(word)) for word in words)
    assert haplo_mineo.orient(graph).entropy_bits == pytest.approx(result.entropy_bits)


def test_a_word_with_two_unknowns_is_no_edge():
    with pytest.raises(haplo_mineo.DataError, match="seq3 has more than two completions"):
        haplo_mineo.call(["00", "11", "**"]).hypercube()
