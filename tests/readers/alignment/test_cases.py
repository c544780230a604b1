"""Small files after those that people have, each with its right values."""

import logging
from pathlib import Path

import pytest

from tests.readers.alignment.results import called

CASES = Path(__file__).parents[2] / "cases" / "alignments"


@pytest.mark.parametrize(
    ("file", "options", "expected", "warning"),
    [
        ("traits.nex", {}, {"n": 20, "haplotype_diversity": 0.611}, ""),
        ("dnasp_haps.nex", {}, {"n": 10, "haplotype_diversity": 0.2, "pi": 0.00133}, ""),
        ("sized.fa", {}, {"n": 3}, "--sizein"),
        ("sized.fa", {"sizein": True}, {"n": 95, "counts": [93, 2]}, ""),
        ("het.fa", {}, {"haplotypes": 2}, "--iupac-heterozygous"),
        ("het.fa", {"iupac_heterozygous": True}, {"haplotypes": 3, "n": 10}, ""),
        ("indel.fa", {}, {"pi": 0.333}, "--gaps event"),
        ("indel.fa", {"gaps": "event"}, {"segregating_sites": 1, "pi": 0.0333}, ""),
        ("indel.fa", {"gaps": "exclude"}, {"pi": 0, "length": 10}, ""),
        ("concat_missing_gene.fa", {}, {"segregating_sites": 300}, "missing gene"),
        ("concat_missing_gene.fa", {"gaps": "unknown"}, {"segregating_sites": 0}, ""),
        ("concat_missing_gene.fa", {"gaps": "exclude"}, {"segregating_sites": 0}, ""),
        ("na_cell.csv", {}, {"completed": {"a": "ACG", "b": "ACG", "c": "GCT"}}, ""),
        ("small.arp", {}, {"counts": [3, 2], "pi": 0.075}, ""),
        ("mega.meg", {}, {"counts": [2, 1], "length": 12}, ""),
        ("spaces.phy", {}, {"counts": [2, 1], "first": "frog one north"}, ""),
        ("dots.fa", {}, {"sequences": ["ACGTACGTAC", "ACGTACGTAT", "ACATACGTAC"]}, ""),
        ("x.fa", {}, {"sequences": ["ACGTACGTAC", "ACGTACGTAC", "ACGTACGTAT"]}, ""),
        ("tilde.fa", {}, {"sequences": ["ACGTACGTAC", "ACGTACGTAC", "ACGTACGTAT"]}, ""),
        ("complete_unique.fa", {}, {"haplotypes": 12}, ""),
    ],
)
def test_values_and_warnings(tmp_path, caplog, file, options, expected, warning):
    found = called(CASES / file, tmp_path / "out", **options)
    values = {
        **found.overall,
        "pi": found.overall["nucleotide_diversity"],
        "counts": found.counts,
        "completed": found.completed,
        "sequences": list(found.completed.values()),
        "first": next(iter(found.completed)),
    }
    for key, value in expected.items():
        assert values[key] == (pytest.approx(value, 3e-3) if isinstance(value, float) else value)
    assert len(caplog.messages) == bool(warning)
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("file", "table", "sizes"),
    [
        ("traits.nex", None, {"north": 13, "south": 7}),
        ("small.arp", None, {"p": 5}),
        ("three.nex", "onehot.csv", {"north": 1, "south": 1, "west": 1}),
        ("three.nex", "coords.csv", {"north": 2, "south": 1}),
        ("traits.nex", "coords.csv", {"north": 18, "south": 2}),
        ("phased_ab.fa", "phased_ab.tsv", {"north": 2, "south": 2}),
    ],
)
def test_populations(tmp_path, caplog, file, table, sizes):
    found = called(CASES / file, tmp_path / "out", populations=table and CASES / table)
    assert found.sizes == sizes
    assert not caplog.messages


def test_one_line_says_what_was_taken(tmp_path, caplog):
    caplog.set_level(logging.INFO, "haplo_mineo")
    called(CASES / "traits.nex", tmp_path / "out")
    assert [message.partition(".nex: ")[2] for message in caplog.messages] == [
        "taken from its TRAITS block: the counts of 20 sequences in 3 records, "
        "2 populations ('north', 'south')"
    ]
