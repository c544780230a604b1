"""What overlapping records imply must narrow the gaps, and never rule the true haplotypes out."""

import random
from itertools import product

import pytest

from haplo_mineo.model.locus import UNPHASED
from tests.readers.files import loci_of, spelled, vcf

SITES = [("5", "ACC", "A"), ("5", "A", "G"), ("5", "A", "T"), ("6", "C", "T,*"), ("7", "C", "G,*")]
HAPLOTYPES = [
    (1, 0, 0, 2, 2),
    *((0, *five, *rest) for five in [(0, 0), (1, 0), (0, 1)] for rest in product([0, 1], repeat=2)),
]


def written(rng, pair):
    alleles = ["." if rng.random() < 0.3 else str(allele) for allele in pair]
    return "|".join(alleles) if rng.random() < 0.5 else "/".join(rng.sample(alleles, 2))


def fits(cells, alleles):
    return all(
        cell == "." or a in cell.strip("[]").split(",")
        for cell, a in zip(cells, alleles, strict=True)
    )


@pytest.mark.parametrize("window", [None, 2])
def test_each_phase_set_fits_the_truth_one_way_round(tmp_path, window):
    rng = random.Random(1)
    truth = [rng.choices(HAPLOTYPES, [6] + [1] * 12, k=2) for _ in range(600)]
    records = [
        f"1 {' '.join(site)} GT " + " ".join(written(rng, (a[at], b[at])) for a, b in truth)
        for at, site in enumerate(SITES)
    ]
    first = 0
    for locus in loci_of(tmp_path, vcf(*records), window=window):
        rows = [row.split() for row in spelled(locus)]
        assert len(locus.choices) > 20
        for sample, pair in enumerate(truth):
            ways = {}
            for site, phase_set in enumerate(locus.phase_sets[sample]):
                cells = rows[2 * sample][site], rows[2 * sample + 1][site]
                alleles = [locus.site_alleles[site][copy[first + site]] for copy in pair]
                key = f"alone {site}" if phase_set == UNPHASED else phase_set
                ways[key] = [way for way in ways.get(key, (1, -1)) if fits(cells, alleles[::way])]
            assert all(ways.values()), (sample, pair)
        first += len(locus.positions)
