import numpy as np
import pytest

from haplo_mineo.model.locus import ABSENT
from haplo_mineo.model.posteriors import genotype_count, genotype_index, genotypes


def test_the_order_is_that_of_the_specification():
    spelt = ["".join(map(str, genotype)) for genotype in genotypes(3, 3).tolist()]
    assert spelt == ["000", "001", "011", "111", "002", "012", "112", "022", "122", "222"]


@pytest.mark.parametrize("ploidy", [1, 2, 4])
@pytest.mark.parametrize("n_alleles", [1, 2, 5])
def test_count_and_index_agree_with_the_table(n_alleles, ploidy):
    table = genotypes(n_alleles, ploidy)
    assert genotype_count(n_alleles, ploidy) == len(table)
    padded = np.pad(table[:, ::-1], ((0, 0), (0, 1)), constant_values=ABSENT)
    assert genotype_index(padded).tolist() == list(range(len(table)))
