from haplo_mineo.popgen.missingness import gaps
from tests.writers.solutions import from_records, from_sequences


def test_the_three_usual_ways_count_differently():
    truth = ["AAG", "AAG", "ACG", "CCG", "CCG"]
    found = gaps(from_sequences(truth, ["AAG", "AAN", "ANG", "CCG", "CCG"]).locus)
    assert found.by_site.tolist() == [0, 1, 1]
    assert found.dropping_columns == (2, 5, 1)
    assert found.dropping_samples == (2, 3, 3)
    assert found.counting_strings == (4, 5, 3)


def test_dropping_a_sample_drops_all_its_copies():
    locus = from_records([(1, "AC")], [[0], [0], [1], [-1]], ploidy=2).locus
    assert gaps(locus).dropping_samples == (1, 2, 1)
