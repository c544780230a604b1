import allel
import numpy as np
import pytest

from tests.writers.solutions import described, from_records, from_sequences


def rows_of(solution, populations=None):
    return {row.population: row for row in described(solution, populations).diversity}


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("span", [None, (1, 1000)])
def test_diversity_agrees_with_scikit_allel(seed, span):
    random = np.random.default_rng(seed)
    positions = np.sort(random.choice(np.arange(1, 900), 12, replace=False))
    rows = random.choice(3, (15, 12), p=[0.8, 0.15, 0.05])[random.integers(15, size=60)]
    population = random.choice(["a", "b", "c"], 30)
    solution = from_records([(at, "ACG") for at in positions], rows, span, ploidy=2)
    found = rows_of(solution, {f"s{index}": name for index, name in enumerate(population)})

    assert list(found) == ["a", "b", "c", "overall"]
    for name, row in found.items():
        members = np.repeat((population == name) | (name == "overall"), 2)
        haplotypes = allel.HaplotypeArray(rows[members].T, dtype="i1")
        counts = haplotypes.count_alleles()
        frequencies = haplotypes.distinct_frequencies()
        assert (row.n, row.haplotypes) == (members.sum(), len(frequencies))
        assert row.haplotype_diversity == pytest.approx(allel.haplotype_diversity(haplotypes))
        pi = allel.sequence_diversity(positions, counts, *(span or ()))
        assert row.nucleotide_diversity == pytest.approx(pi)
        assert row.segregating_sites == counts.count_segregating()
        assert row.entropy_bits == pytest.approx(-np.sum(frequencies * np.log2(frequencies)))
        if name != "overall":
            inside, outside = ({tuple(row) for row in rows[mask]} for mask in (members, ~members))
            assert row.private_haplotypes == len(inside - outside)


def test_samples_without_a_population_are_a_group_of_their_own():
    found = rows_of(from_sequences(["AA", "AA", "AC"]), {"s0": "x", "stranger": "y"})
    assert {name: row.n for name, row in found.items()} == {
        "x": 1,
        "no_population": 2,
        "overall": 3,
    }


def test_a_population_may_be_called_overall():
    found = rows_of(from_sequences(["AA", "AC"]), {"s0": "overall", "s1": "no_population"})
    assert list(found) == ["no_population", "overall", "(overall)"]


def test_populations_sort_by_their_numbers():
    found = rows_of(from_sequences(["A"] * 3), {"s0": "site10", "s1": "Site2", "s2": "bay"})
    assert list(found) == ["bay", "Site2", "site10", "overall"]


def test_unassigned_sequences_are_counted_apart():
    solution = from_sequences(["AA", "AC", "AC"], unassigned=[2])
    found = rows_of(solution, {"s0": "x", "s1": "x", "s2": "y"})
    assert [(row.n, row.unassigned) for row in found.values()] == [(2, 0), (0, 1), (2, 1)]
    assert np.isnan(found["y"].haplotype_diversity)


def test_a_column_that_nobody_observed_adds_no_length():
    row = rows_of(from_sequences(["AANG", "ACNG"]))["overall"]
    assert (row.length, row.nucleotide_diversity) == (3, pytest.approx(1 / 3))
