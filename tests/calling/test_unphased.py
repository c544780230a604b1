"""Unphased and partly phased samples."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from haplo_mineo.calling.locus import solve_locus
from haplo_mineo.calling.unphased import bounds
from haplo_mineo.calling.unphased._beam import Beam
from haplo_mineo.calling.unphased.diplotypes import Diplotypes
from haplo_mineo.calling.unphased.pairs import as_cover
from haplo_mineo.hypercube.genotypes import collapse_genotypes, read_phase
from haplo_mineo.hypercube.words import Columns
from haplo_mineo.model.solution import Reason
from haplo_mineo.orientation import solvers
from tests.calling.brute_force import (
    binary_locus,
    completions,
    entropy,
    least_entropy,
    pairs_of,
    spelled,
)


def random_case(seed):
    """Four diploids with every kind of phase, and two haploids that make each site variable."""
    rng = np.random.default_rng(seed)
    alleles = rng.choice([0, 1, -1], (10, 3), p=[0.45, 0.45, 0.1])
    alleles[8], alleles[9] = [0, 1, 0], [1, 0, 1]
    alleles[:2, :2] = [[0, 1], [1, 0]]
    phase_sets = rng.choice([-1, -1, 0, 7], (6, 3))
    phase_sets[0] = -1
    options = [pairs_of(alleles[2 * i : 2 * i + 2], phase_sets[i]) for i in range(4)]
    return binary_locus(alleles, [2, 2, 2, 2, 1, 1], phase_sets), options


def check(seed, solver):
    locus, options = random_case(seed)
    optimum = least_entropy([*options, [("010",)], [("101",)]])
    solution = solve_locus(locus, solver, max_missing=1)
    found = spelled(solution)
    for sample, pairs in enumerate(options):
        assert tuple(sorted(found[2 * sample : 2 * sample + 2])) in pairs
    assert solution.entropy_bits == pytest.approx(entropy(Counter(found).values()))
    assert solution.lower_bound_bits - 1e-9 <= optimum <= solution.entropy_bits + 1e-9
    assert not solution.optimal or solution.entropy_bits == pytest.approx(optimum)
    assert solution.probability[0] == solution.probability[1] < 1
    return solution


@pytest.mark.parametrize("seed", range(80))
def test_solvers_against_brute_force(seed):
    check(seed, "biased")
    check(seed, "greedy")
    assert check(seed, "auto").optimal


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_holds_when_the_pairs_cannot_be_listed(monkeypatch, seed):
    monkeypatch.setattr(solvers, "AUTO", replace(solvers.AUTO, pairs=0))
    monkeypatch.setattr(bounds, "MOST_PAIRS", 8 + seed)
    check(seed, "auto")


def genotypes_of(locus, samples):
    columns = Columns.of(locus)
    bits = columns.pack(locus)
    phase, singles = read_phase(locus, columns, bits), np.arange(2 * samples, len(bits))
    return columns, *collapse_genotypes(bits, columns.starts, phase, np.arange(samples), singles)


def words_of(columns, bits):
    return ["".join(map(str, word)) for word in columns.unpack(bits)]


@pytest.mark.parametrize("seed", range(30))
def test_every_pair_is_listed(seed):
    locus, options = random_case(seed)
    columns, genotypes, kind = genotypes_of(locus, 4)
    cover, haplotypes = as_cover(genotypes, columns.starts, columns.rules, None, every=True)
    words = np.array(words_of(columns, haplotypes))
    for sample, expected in enumerate(options):
        own = cover.item == kind[sample]
        pairs = np.sort(words[[cover.first[own], cover.second[own]]].T)
        assert set(map(tuple, pairs.tolist())) == expected


@pytest.mark.parametrize("seed", range(10))
def test_a_wide_beam_gives_the_chances_of_a_plain_copying_model(seed):
    """The donors are six phased rows, and a step ends at every site, all being open or split."""
    rng, switch, change = np.random.default_rng(seed), 0.1, 0.05
    donors = np.vstack([np.eye(2, dtype=int)[:, [0, 1, 0, 1]], rng.integers(2, size=(4, 4))])
    given, sets = np.array([[0, 1, -1, 0], [1, 0, -1, 1]]), rng.choice([-1, 3], (7, 4))
    columns, genotypes, kind = genotypes_of(
        binary_locus(np.vstack([given, donors]), [2] + [1] * 6, sets), 1
    )
    frequencies = columns.frequencies()
    beam = Beam(genotypes, columns.starts, columns.rules, frequencies, 100)
    target = genotypes.take(kind[:1])
    found = Diplotypes(*beam.diplotypes((switch, change, 1000, 0), *target[:3], kind[:1]))

    counts = Counter(map(tuple, donors))
    prior = np.array([n - 0.7 for n in counts.values()] + [0.01 * 0.3])
    prior /= prior.sum()

    def likelihood(word):
        weights = prior
        for site, allele in enumerate(map(int, word)):
            fresh = frequencies[site, allele]
            emitted = [(1 - change) * (x[site] == allele) + change * fresh for x in counts]
            weights = ((1 - switch) * weights + switch * weights.sum() * prior) * [*emitted, fresh]
        return weights.sum()

    plain = {(x, y): 2 * likelihood(x) * likelihood(y) for x, y in pairs_of(given, sets[0])}
    pairs = zip(words_of(columns, found.first), words_of(columns, found.second), strict=True)
    chances = dict(zip(pairs, found.shares * np.exp(found.log_evidence), strict=True))
    assert chances == pytest.approx(plain, rel=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_the_order_of_samples_and_of_unphased_alleles_does_not_matter(seed):
    locus, _ = random_case(seed)
    samples = np.array([3, 1, 0, 2, 5, 4])
    rows = np.array([6, 7, 2, 3, 1, 0, 4, 5, 9, 8])
    other = replace(locus, alleles=locus.alleles[rows], phase_sets=locus.phase_sets[samples])
    one, two = solve_locus(locus, max_missing=1), solve_locus(other, max_missing=1)
    rows[4:6] = 0, 1
    assert two.assigned.tolist() == one.assigned[rows].tolist()
    assert two.probability == pytest.approx(one.probability[rows])


def diploids(pairs, phase_sets):
    alleles = np.array([["01".find(letter) for letter in word] for pair in pairs for word in pair])
    return binary_locus(alleles, [len(pair) for pair in pairs], np.array(phase_sets))


def test_the_order_of_an_unphased_call_is_not_its_phase():
    pairs = [("01", "01")] * 3 + [("10", "10")] * 3 + [("00", "11")]
    solution = solve_locus(diploids(pairs, [[-1, -1]] * 7))
    assert spelled(solution)[-2:] == ["01", "10"]
    assert solution.probability[-1] > 0.9
    assert solution.observed.tolist() == [True] * 12 + [False] * 2


def test_phase_sets_hold_inside_and_are_free_between():
    pairs = [("1001", "0110")] * 4 + [("1010", "0101")] * 2
    sets = [[0] * 4] * 4 + [[5, 5, 9, 9], [5, 5, 5, 5]]
    assert spelled(solve_locus(diploids(pairs, sets)))[-4:] == ["1001", "0110", "1010", "0101"]


def test_a_lone_double_heterozygote_is_a_tie():
    solution = solve_locus(diploids([("00", "11")], [[-1, -1]]))
    assert 0.4 < solution.probability[0] <= 0.5


def test_unphased_polyploid_heterozygotes_are_left_unassigned():
    samples = [("00", "00", "01"), ("00", "00", "00"), ("00", "11", "0*")]
    solution = solve_locus(diploids(samples, [[0, -1], [0, 0], [0, 0]]))
    assert solution.reasons.tolist() == [Reason.UNPHASED_POLYPLOID] * 3 + [0] * 6
    assert spelled(solution)[-1] in completions("0*")
