import csv
import json
import subprocess
import sys
from math import log

import pytest
from Bio import SeqIO

from tests.conftest import ROOT

EXCERPT = ROOT / "data" / "1000g_excerpt.vcf"
HEADER = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t"


def fasta(path, words):
    path.write_text("".join(f">s{i}\n{word}\n" for i, word in enumerate(words, 1)))
    return path


def table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def records(path):
    return {record.id: str(record.seq) for record in SeqIO.parse(path, "fasta")}


def test_every_file_of_a_small_alignment(run, tmp_path):
    words = ["GATC", "GATC", "GACC", "gaNc", "NATC", "GTCA", "gnnn"]
    out = tmp_path / "out"
    done = run("call", fasta(tmp_path / "in.fa", words), "-o", out)
    assert (done.returncode, done.stdout) == (0, "")
    assert "7 sequences, 3 haplotypes" in done.stderr
    assert "1 unassigned (too many unknowns)" in done.stderr
    assert "optimal" in done.stderr

    calls = table(out / "calls.tsv")
    assert list(calls[0].values()) == [
        "alignment",
        "s1",
        "1",
        "H1",
        "observed",
        "0",
        "1.000000",
        "",
    ]
    assert [(row["haplotype"], row["status"], row["unknowns"]) for row in calls[3:5]] == [
        ("H1", "completed", "1")
    ] * 2
    assert 0.5 < float(calls[3]["probability"]) < float(calls[4]["probability"]) < 1
    assert list(calls[6].values())[3:] == ["", "unassigned", "3", "", "too_many_unknowns"]
    assert list(table(out / "haplotypes.tsv")[0].values()) == [
        "alignment", "H1", "4", "0.666666667", "2", "A,T,C",
    ]  # fmt: skip
    sites = [(row["position"], row["alleles"], row["missing"]) for row in table(out / "sites.tsv")]
    assert sites == [("2", "A,T", "1"), ("3", "C,T", "2"), ("4", "A,C", "1")]
    completed = ["GATC", "GATC", "GACC", "GATC", "GATC", "GTCA", "gnnn"]
    assert list(records(out / "completed.fasta").values()) == completed
    assert records(out / "haplotypes.fasta")["H1"] == "GATC"

    summary = json.loads((out / "summary.json").read_text())
    (locus,) = summary["loci"]
    assert (summary["schema_version"], summary["parameters"]["max_missing"]) == (1, 0.5)
    assert (locus["n_sequences"], locus["n_haplotypes"], locus["n_unassigned"]) == (7, 3, 1)
    assert locus["log_likelihood"] == pytest.approx(4 * log(4 / 6) + 2 * log(1 / 6))
    assert locus["optimal"]
    assert locus["lower_bound_bits"] == locus["entropy_bits"]


def test_windows_of_an_alignment_are_put_back_together(run, tmp_path):
    source = fasta(tmp_path / "in.fa", ["00110", "00110", "0*1*0", "11000"])
    assert run("call", source, "-o", tmp_path / "out", "--window", 2, "--no-report").returncode == 0
    assert records(tmp_path / "out" / "completed.fasta")["s3"] == "00110"
    assert records(tmp_path / "out" / "haplotypes.fasta")["alignment:3-4_H1"] == "11"


def test_sanger_heterozygotes_give_two_sequences_each(run, tmp_path):
    source = fasta(tmp_path / "in.fa", ["AT", "AT", "GC", "GC", "RY"])
    assert run("call", source, "-o", tmp_path / "out", "--iupac-heterozygous").returncode == 0
    completed = records(tmp_path / "out" / "completed.fasta")
    assert (len(completed), completed["s5_1"], completed["s5_2"]) == (10, "AT", "GC")


def test_a_vcf_with_indels_three_alleles_and_a_half_missing_call(run, tmp_path):
    source = tmp_path / "in.vcf"
    source.write_text(
        HEADER + "a\tb\t=c\n"
        "1\t5\t.\tA\tAT,C\t.\t.\t.\tGT\t1|2\t1|0\t2|.\n"
        "1\t9\t.\tG\tT\t.\t.\t.\tGT\t1|0\t1|0\t0|1\n"
    )
    assert run("call", source, "-o", tmp_path / "out", "--no-report").returncode == 0
    haplotypes = [(x["count"], x["alleles"]) for x in table(tmp_path / "out" / "haplotypes.tsv")]
    assert haplotypes == [("3", "AT,T"), ("2", "C,G"), ("1", "A,G")]
    last = [(x["sample"], x["copy"], x["haplotype"]) for x in table(tmp_path / "out" / "calls.tsv")]
    assert last[-2:] == [("'=c", "1", "H2"), ("'=c", "2", "H1")]


def test_identical_sequences_are_one_haplotype_with_a_report(run, tmp_path):
    assert (
        run("call", fasta(tmp_path / "in.fa", ["ACGT"] * 10), "-o", tmp_path / "o").returncode == 0
    )
    (locus,) = json.loads((tmp_path / "o" / "summary.json").read_text())["loci"]
    assert (locus["n_haplotypes"], locus["entropy_bits"], locus["optimal"]) == (1, 0, True)
    assert (tmp_path / "o" / "report.html").stat().st_size


def test_any_number_of_threads_writes_the_same_bytes(run, tmp_path):
    folders = [tmp_path / "1", tmp_path / "3"]
    for folder in folders:
        assert (
            run(
                "call", EXCERPT, "--window", 16, "--threads", folder.name, "-o", folder, "-q"
            ).stderr
            == ""
        )
    one, three = ({file.name: file.read_bytes() for file in each.iterdir()} for each in folders)
    assert one == three
    assert len(json.loads(one["summary.json"])["loci"]) == 20


def test_a_locus_of_unique_haplotypes_gets_advice(run, tmp_path):
    source = fasta(tmp_path / "in.fa", [*(f"{n:05b}" for n in range(31)), "1111*"])
    done = run("call", source, "-o", tmp_path / "out", "--no-report", "--quiet")
    assert done.stderr.count("\n") == 1
    assert "--window" in done.stderr
    assert "impute" in done.stderr


@pytest.mark.parametrize(
    ("text", "options", "code", "cause"),
    [
        ("", [], 1, "empty"),
        (">a\nACGT\n>b\nAC\n", [], 1, "align"),
        (">a\nAC!T\n", [], 1, "'!'"),
        (HEADER + "a\n1\t5\t.\tA\tC\t.\t.\t.\tGT\t0\n", ["--region", "chr1:1-9"], 1, "chr1"),
        (">a\nACGT\n", ["--max-missing", 2], 2, "--max-missing"),
        (">a\nACGT\n", ["--threads", 0], 2, "--threads"),
        (">a\nACGT\n", ["--population-column", "x"], 2, "--populations"),
    ],
)
def test_a_fault_is_one_line_and_no_output(run, tmp_path, text, options, code, cause):
    source = tmp_path / "in.dat"
    source.write_text(text)
    done = run("call", source, "-o", tmp_path / "out", *options)
    assert (done.returncode, done.stderr.count("\n")) == (code, 1)
    assert cause in done.stderr.replace(str(tmp_path), "")
    assert code == 2 or "in.dat" in done.stderr
    assert list(tmp_path.iterdir()) == [source]


def test_help_loads_no_heavy_library():
    probe = "import sys, haplo_mineo.cli.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", probe], text=True).split()
    assert "typer" in loaded
    assert not {"numpy", "pysam", "networkx", "Bio", "matplotlib", "jinja2"} & set(loaded)


def test_a_region_without_records_has_every_copy_and_a_warning(run, tmp_path):
    done = run("call", EXCERPT, "--region", "20:1-5", "-o", tmp_path)
    assert "no record in '20:1-5'" in done.stderr
    assert "120 sequences, 1 haplotype\n" in done.stderr
    assert (tmp_path / "report.html").stat().st_size


def test_nothing_is_called_where_nobody_has_a_call(run, tmp_path):
    assert run("call", fasta(tmp_path / "in.fa", ["NNN"] * 2), "-o", tmp_path / "o").returncode == 0
    rows = [list(row.values())[3:] for row in table(tmp_path / "o" / "calls.tsv")]
    assert rows == [["", "unassigned", "3", "", "no_known_allele"]] * 2
