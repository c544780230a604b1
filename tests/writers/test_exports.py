import re

import pytest
from Bio import AlignIO

from haplo_mineo.writers.locus import exports
from tests.writers.solutions import from_records, from_sequences, genealogy, write

POPULATIONS = {"s0": "North Sea", "s1": "North Sea", "s2": "South", "s3": "South"}


def sequences(folder):
    return {row.id: str(row.seq) for row in AlignIO.read(folder / "haplotypes.nex", "nexus")}


def traits(folder):
    text = (folder / "haplotypes.nex").read_text("utf-8")
    return text[text.index("BEGIN TRAITS;") :].splitlines()


def test_nexus_holds_whole_sequences_and_the_traits_that_popart_reads(tmp_path):
    write(tmp_path, from_sequences(["AAG-"] * 3 + ["ACGT"]), populations=POPULATIONS)
    assert sequences(tmp_path) == {"H1": "AAG-", "H2": "ACGT"}
    assert traits(tmp_path) == [
        "BEGIN TRAITS;",
        "Dimensions NTRAITS=2;",
        "Format labels=yes missing=? separator=Comma;",
        "TraitLabels North_Sea South;",
        "Matrix",
        "H1 2,1",
        "H2 0,1",
        ";",
        "END;",
    ]


def test_counts_survive_without_populations(tmp_path):
    write(tmp_path, from_sequences(["AN"] * 12 + ["CN"]))
    assert sequences(tmp_path) == {"H1": "A?", "H2": "C?"}
    assert traits(tmp_path)[3:7] == ["TraitLabels overall;", "Matrix", "H1 12", "H2 1"]


def test_arlequin_has_a_sample_for_each_population_with_an_assigned_sequence(tmp_path):
    solution = from_sequences(["AA", "AA", "AA", "AC", "AC"], unassigned=[4])
    write(tmp_path, solution, populations=POPULATIONS)
    text = (tmp_path / "haplotypes.arp").read_text()
    assert "NbSamples=2\n" in text
    assert re.findall(
        r'SampleName="(.*)"\s+SampleSize=(\d+)\s+SampleData={\n([^}]*?) *}', text
    ) == [
        ("North_Sea", "2", "H1 2 AA\n"),
        ("South", "2", "H1 1 AA\nH2 1 AC\n"),
    ]


def test_awkward_names_become_distinct_labels(tmp_path):
    names = ["it's; x", "IT S X", "<script>", "=1+1", '[a]"b"', "São\nTomé", ";"]
    solution = from_sequences(["A"] * len(names), name="]; END;")
    write(tmp_path, solution, populations={f"s{i}": name for i, name in enumerate(names)})
    assert sequences(tmp_path) == {"H1": "A"}
    assert traits(tmp_path)[3] == "TraitLabels unnamed script 1_1 a_b IT_S_X it_s_x_2 Sao_Tome;"


@pytest.mark.parametrize("n_alleles", [2, 4, 5, 17])
def test_indels_keep_haplotypes_apart_without_gaps(tmp_path, n_alleles):
    records = [(3, "GT"), (5, ["A" * length for length in range(1, n_alleles + 1)]), (99, "CT")]
    write(tmp_path, from_records(records, [[0, n, n == 0] for n in range(n_alleles)]))
    words = list(sequences(tmp_path).values())
    assert len(set(words)) == n_alleles
    assert set("".join(words)) <= set("ACGT")
    assert {word[-1] for word in words} == {"C", "T"}


def test_a_locus_without_sites_is_still_valid_nexus(tmp_path):
    write(tmp_path, from_records([], [[], []], span=(1, 9)))
    assert sequences(tmp_path) == {"H1": "?"}


def test_the_block_size_does_not_change_the_files(tmp_path, monkeypatch):
    solution = from_sequences(genealogy(40))
    whole = write(tmp_path / "whole", solution, populations=POPULATIONS)
    monkeypatch.setattr(exports, "_BLOCK_CELLS", 7)
    pieces = write(tmp_path / "pieces", solution, populations=POPULATIONS)
    for name in ("haplotypes.nex", "haplotypes.arp"):
        assert (whole / name).read_bytes() == (pieces / name).read_bytes()
