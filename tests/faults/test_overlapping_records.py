"""``call`` never completes a haplotype into one that the records rule out."""

import csv
import random

import pytest

from tests.readers.files import save, vcf

SITES = ["5 A G", "5 A T", "20 ACC A", "21 C T,*", "30 G A", "40 G A", "50 G A"]


def true_haplotype(rng):
    split = rng.choice([(0, 0), (1, 0), (0, 1)])
    deletion = rng.choice([(0, 0), (0, 1), (1, 2)])
    return (*split, *deletion, *rng.choices([0, 1], k=3))


@pytest.mark.parametrize("loci", [8, pytest.param(150, marks=pytest.mark.slow)])
def test_no_haplotype_has_two_alternates_or_a_base_under_its_deletion(run, tmp_path, loci):
    rng, records = random.Random(1), []
    for contig in range(loci):
        pairs = [(true_haplotype(rng), true_haplotype(rng)) for _ in range(5)]
        mark = "|/"[contig % 2]
        for at, site in enumerate(SITES):
            calls = [".|." if rng.random() < 0.25 else f"{a[at]}|{b[at]}" for a, b in pairs]
            # These samples make every site variable, so that each has its column in the output.
            calls += ["0|0", ["1|0", "0|1", "1|0", "2|0", "0|1", "1|0", "0|1"][at]]
            records.append(f"c{contig} {site} GT {' '.join(calls).replace('|', mark)}")
    done = run("call", save(tmp_path, vcf(*records)), "-o", tmp_path / "out", "--no-report")
    assert done.returncode == 0, done.stderr
    with (tmp_path / "out" / "haplotypes.tsv").open() as file:
        rows = [row["alleles"].split(",") for row in csv.DictReader(file, delimiter="\t")]
    assert {len(row) for row in rows} == {len(SITES)}
    assert [row for row in rows if row[:2] == ["G", "T"]] == []
    assert [row for row in rows if row[2] == "A" and row[3] != "*"] == []
