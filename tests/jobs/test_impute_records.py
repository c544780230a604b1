"""What impute writes for each kind of record and call."""

import pytest

from haplo_mineo import DataError, impute
from tests.jobs.impute_checks import CASES, bcftools, cells, needs_bcftools, records, vcf_text


@pytest.fixture
def filled(tmp_path):
    """Impute the rows, and return the first sample's genotypes."""

    def run(*rows, **options):
        (tmp_path / "in.vcf").write_text(vcf_text(rows))
        run.result = impute(tmp_path / "in.vcf", tmp_path / "out.vcf", force=True, **options)
        run.lines = records(tmp_path / "out.vcf")
        return [row[0].partition(":")[0] for row in cells(tmp_path / "out.vcf")]

    return run


def test_other_fields_survive_and_the_counts_follow(filled):
    filled("5 A C,G DB;AC=0,4;AF=0.5;AN=4 GT:DP:GQ ./.:3 2/2:8:40 2/2 .:0:.")
    info, keys, *calls = filled.lines[0].rstrip().split("\t")[7:]
    assert (info, keys) == ("DB;AC=0,8;AF=0,1;AN=8", "GT:DP:GQ:FP")
    assert [call.rpartition(":")[0] for call in calls[::3]] == ["2/2:3:.", "2/2:0:."]
    assert calls[1:3] == ["2/2:8:40", "2/2"]


@pytest.mark.parametrize(
    ("neighbour", "gap", "expected"),
    [
        ("0|1", "./.", "1|1"),
        ("0|1", "0|.", "0|1"),
        ("0|1", "|.|.", "|1|1"),
        ("0/1", "./.", "1/1"),
        ("0/1", "./0", "1/0"),
        ("0/1", ".", "1/1"),
        ("1", ".", "1"),
        ("|1", "|.", "|1"),
        ("1", "./.", "1"),
        ("0|1|1", ".", "1|1|1"),
    ],
)
def test_a_fill_has_the_form_of_the_calls_around_it(filled, neighbour, gap, expected):
    rows = f"1 A C . GT {neighbour}" + " 0|0" * 9, f"2 A C . GT {gap}" + " 1|1" * 9
    assert filled(*rows) == [neighbour, expected]


def test_a_bare_dot_follows_the_ploidy_as_it_changes(filled):
    calls = ["0|1", ".", "0|0", "1", ".", "0"]
    rows = [f"{n} A C . GT {call} 1|1 1|1" for n, call in enumerate(calls, 1)]
    assert filled(*rows) == ["0|1", "1|1", "0|0", "1", "1", "0"]


def test_a_fill_does_not_claim_a_phase_set_that_it_was_not_given(filled):
    rows = "1 A C . GT:PS 0|1:1 0/0 0/0", "2 A C . GT:PS ./. 1/1 1/1", "3 A C . GT:PS 0|1:3 0/0 0/0"
    assert filled(*rows) == ["0|1", "1/1", "0|1"]


def test_unobserved_sites_and_records_without_gt_pass_through(filled):
    rows = "1 A C . GT ./. .", "2 A C AC=3 DP . 4", "3 A . AN=2 GT ./. 0/0"
    assert filled(*rows) == ["./.", ".", "0/0"]
    assert filled.lines[:2] == vcf_text(rows).splitlines(keepends=True)[2:4]
    assert filled.lines[2].endswith("AN=4\tGT:FP\t0/0:1\t0/0\n")
    assert (filled.result.filled, filled.result.left_unobserved_site) == (1, 2)


def test_one_sample_is_no_error(filled):
    assert filled("1 A C . GT 0/1", "2 A C . GT ./.", "3 A C . GT 1/.") == ["0/1", "./.", "1/1"]


@pytest.mark.parametrize(
    ("deletion", "alt", "gap", "expected"),
    [
        ("1|0", "T", ".|.", ".|."),
        ("0|1", "T,*", ".|.", "0|2"),
        ("1|1", "T", ".|.", ".|."),
        ("0/1", "T", "./.", "./."),
        ("0/1", "T", "0/.", "0/."),
        ("1/1", "T,*", "./.", "2/2"),
        ("0|0", "T", ".|.", "0|0"),
    ],
)
def test_no_base_is_put_under_the_haplotypes_own_deletion(filled, deletion, alt, gap, expected):
    rows = [f"10 ACG A . GT {deletion}", f"12 G {alt} . GT {gap}", f"13 G T . GT {gap}"]
    _, under, after = filled(*(row + " 0|0" * 5 for row in rows))
    assert under == expected
    assert "." not in after
    assert filled.result.left_under_deletion == ("." in expected)


def test_a_filled_deletion_counts_too(filled):
    rows = "10 ACG A . GT .|. 0|0" + " 1|1" * 20, "11 C T . GT .|. 0|1" + " .|." * 20
    assert filled(*rows) == ["1|1", ".|."]


def test_a_deletion_reaches_into_a_region(filled):
    rows = "10 ACG A . GT 1|0 0|0 0|0", "12 G T . GT .|. 0|0 0|0"
    assert filled(*rows, region="1:11-20") == [".|."]


@pytest.mark.parametrize(("known", "expected"), [("1|0", "0|1"), ("0/1", "0/1"), ("1|1", "0|0")])
def test_split_records_never_give_a_haplotype_two_alternates(filled, known, expected):
    gap = f".{known[1]}."
    rows = f"5 A C . GT {gap}" + " 1|1" * 9, f"5 A G . GT {known}" + " 0|0" * 9
    assert filled(*rows) == [expected, known]


def test_a_snp_and_an_insertion_go_together_where_the_file_shows_it(tmp_path):
    impute(CASES / "snp_and_insertion.vcf", tmp_path / "out.vcf")
    genotype, probability = cells(tmp_path / "out.vcf")[4][0].split(":")
    assert genotype == "1|0"
    assert float(probability) > 0.9


def test_only_the_siblings_that_the_file_keeps_apart_are_kept_apart(filled):
    snp, insertion = "5 A G . GT 1|0 1|1 1|1 1|1 0|0", "5 A AT . GT .|. 1|1 1|1 1|1 0|0"
    other_snp = "5 A C . GT 0|1 0|0 0|0 0|0 1|1"
    assert filled(snp, insertion, other_snp) == ["1|0", "1|0", "0|1"]


def test_inferred_phase_keeps_split_alternates_apart(filled):
    rows = [f"5 A {alt} . GT 0/1" + " 0/1 0/0" * 5 for alt in "CG"]
    assert sorted(filled(*rows, phase=True)) == ["0|1", "1|0"]


def test_haploid_fills_homozygotes_and_keeps_heterozygotes(filled):
    calls = ["0/1", "./.", "0/.", "."]
    rows = [f"{n} A C . GT {call} 1/1 1/1 0/1" for n, call in enumerate(calls, 1)]
    assert filled(*rows, haploid=True) == ["0/1", "1/1", "0/0", "1/1"]


def test_a_second_run_fills_what_the_first_left(filled, tmp_path):
    rows = "1 A C . GT 0|1 0|1 0|0 1|1", "2 A C . GT .|. .|0 0|1 1|0"
    filled(*rows, min_probability=0.99)
    assert filled.result.left_low_probability == 2
    assert impute(tmp_path / "out.vcf", tmp_path / "again.vcf").filled == 2
    assert (tmp_path / "again.vcf").read_text().count("ID=FP") == 1


def test_another_meaning_of_fp_is_not_overwritten(tmp_path):
    declared = '##FORMAT=<ID=FP,Number=1,Type=Integer,Description="Failed probes">\n#CHROM'
    (tmp_path / "in.vcf").write_text(
        vcf_text(["1 A C . GT:FP .:3 0:1"]).replace("#CHROM", declared)
    )
    with pytest.raises(DataError, match="FP of its own"):
        impute(tmp_path / "in.vcf", tmp_path / "out.vcf")


def test_chosen_samples_are_all_that_is_written(filled, tmp_path):
    filled("1 A C AC=4;AN=6 GT 0|0 1|1 .|. 1|1", "2 A C AC=3 GT 1|1 0|0 0|1 0|0", samples="S2,S1")
    assert "FORMAT\tS1\tS2\n" in (tmp_path / "out.vcf").read_text()
    assert "\tAC=4;AN=4\tGT:FP\t1|1\t1|1:" in filled.lines[0]
    assert filled.lines[1].endswith("\tAC=1\tGT\t0|0\t0|1\n")


@needs_bcftools
def test_a_bcf_declares_what_the_input_did_not(tmp_path):
    rows = "x:5 A <DEL> DB;Z=1,b;END=9 GT:Q .|.:u 0|0:3", "y:5 A <INS> AN=4 GT 0|1 0|0"
    (tmp_path / "in.vcf").write_text(vcf_text(rows).replace("\t.\tDB", "\tlow\tDB"))
    for name in ("out.vcf", "out.bcf"):
        impute(tmp_path / "in.vcf", tmp_path / name)
    read_back = bcftools("view", "-H", "-r", "x,y", tmp_path / "out.bcf").replace(":.\n", "\n")
    assert read_back == "".join(records(tmp_path / "out.vcf"))
