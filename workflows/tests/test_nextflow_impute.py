"""``impute`` through the pipeline, on the real engine."""

import gzip
import json
import re
import shutil
from pathlib import Path

import pytest

from workflows.tests.cohort import SPACING, bcftools, simulate, write_vcf, wrong_alleles
from workflows.tests.engines import finished
from workflows.tests.engines.nextflow import run_pipeline

PIECE = 4000
SAMPLES = 300
IMPUTE = "HAPLOMINEO_IMPUTE"


def records(path):
    with gzip.open(path, "rt") as file:
        return [line for line in file if not line.startswith("#")]


@pytest.fixture(scope="module")
def contigs():
    sizes = {"chr2": 3 * PIECE, "chr1": PIECE - 100, "HLA-A*01:01": 150, "it's": 50}
    made = [simulate(*each, SAMPLES, seed) for seed, each in enumerate(sizes.items(), 1)]
    # A deletion across the first cut, and records of one position on both sides of the second.
    made[0].refs[PIECE - 1] = "C" + "A" * (3 * SPACING)
    made[0].positions[2 * PIECE - 1] = made[0].positions[2 * PIECE]
    made[0].refs[2 * PIECE - 1] = "CA"
    return made


@pytest.fixture(scope="module")
def data(contigs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    write_vcf(folder / "my cohort.vcf", contigs)
    bcftools("view", "-Ob", "-o", folder / "cohort.bcf", folder / "my cohort.vcf")
    bcftools("index", folder / "cohort.bcf")
    command = ["haplo-mineo", "impute", "my cohort.vcf", "-o", "single.vcf.gz"]
    single = finished([*command, "--summary", "single.json"], cwd=folder)
    assert single.returncode == 0, single.stdout
    return folder


@pytest.fixture(scope="module")
def by_region(data, tmp_path_factory):
    sheet = f"id,job,input\ntext,impute,{data}/my cohort.vcf\nbinary,impute,{data}/cohort.bcf\n"
    run = run_pipeline(tmp_path_factory.mktemp("regions"), sheet, "--piece_records", PIECE)
    assert run.returncode == 0, run.output
    return run


def test_the_cuts_fall_on_a_record_and_inside_a_deletion(by_region, contigs):
    scripts = [Path(x["workdir"], ".command.sh").read_text() for x in by_region.of(IMPUTE, "text")]
    starts = [int(start) for start in re.findall(r"\{chr2\}:(\d+)-", "".join(scripts))]
    positions, refs = contigs[0].positions, contigs[0].refs
    assert starts == [0, positions[PIECE], positions[2 * PIECE]]
    assert positions[PIECE - 1] < starts[1] < positions[PIECE - 1] + len(refs[PIECE - 1])


@pytest.mark.parametrize("job", ["text", "binary"])
def test_every_record_comes_out_once_and_in_order(by_region, contigs, job):
    given = [line.split("\t") for contig in contigs for line in contig.lines()]
    found = [line.split() for line in records(by_region.results / f"{job}.imputed.vcf.gz")]
    assert [fields[:5] for fields in found] == [fields[:5] for fields in given]
    for before, after in zip(given, found, strict=True):
        pairs = zip(before[9:], after[9:], strict=True)
        assert all(old in (".|.", new[:3]) for old, new in pairs)


def test_error_by_region_is_within_3_percent_of_a_single_run(by_region, contigs, data):
    single = wrong_alleles(data / "single.vcf.gz", contigs)
    scattered = wrong_alleles(by_region.results / "text.imputed.vcf.gz", contigs)
    print(f"wrong alleles: {scattered} by region, {single} in a single run")
    assert single > 4000  # with fewer errors, chance alone would move the count by 3%
    assert scattered == pytest.approx(single, rel=0.03)


def test_the_result_is_indexed_and_describes_the_whole_job(by_region, data):
    vcf = by_region.results / "text.imputed.vcf.gz"
    across = f"chr2:{(PIECE + 10) * SPACING}-{(2 * PIECE + 9) * SPACING}"
    assert len(bcftools("view", "-H", "-r", across, vcf)) == PIECE
    header = bcftools("view", "-h", "--no-version", vcf)
    assert header == bcftools("view", "-h", "--no-version", data / "single.vcf.gz")
    merged = json.loads((by_region.results / "text.imputed.json").read_text())
    single = json.loads((data / "single.json").read_text())
    assert list(merged) == list(single)
    for key in ("parameters", "records", "missing"):
        assert merged[key] == single[key]
    for key in ("filled", "expected_wrong", "expected_error"):
        assert merged[key] == pytest.approx(single[key], rel=0.001 if key == "filled" else 0.2)


def test_only_whole_results_are_published(by_region):
    suffixes = ("html", "json", "log", "vcf.gz", "vcf.gz.tbi")
    wanted = [f"{job}.imputed.{suffix}" for job in ("binary", "text") for suffix in suffixes]
    assert sorted(path.name for path in by_region.results.iterdir()) == [*wanted, "versions.yml"]
    version = finished(["haplo-mineo", "--version"]).stdout.split()[1]
    assert f"haplo-mineo: {version}\n" in (by_region.results / "versions.yml").read_text()


def test_only_an_input_without_an_index_is_copied(by_region):
    for job, wanted in ("text", ["my cohort.vcf", "my cohort.vcf.tbi"]), ("binary", []):
        copies = Path(by_region.of("PLAN", job)[0]["workdir"], "indexed").iterdir()
        assert sorted(path.name for path in copies) == wanted


def test_by_contig_gives_the_records_of_a_single_run_and_resumes(data, tmp_path):
    sheet = f"id,job,input\nall,impute,{data}/my cohort.vcf\n"
    options = "--scatter", "contig", "--piece_records", PIECE
    first = run_pipeline(tmp_path, sheet, *options)
    assert first.returncode == 0, first.output
    assert len(first.of(IMPUTE, "all")) == 2  # the short contigs stay with chr1
    assert records(first.results / "all.imputed.vcf.gz") == records(data / "single.vcf.gz")

    def redone():
        run = run_pipeline(tmp_path, sheet, *options, "-resume")
        assert run.returncode == 0, run.output
        assert len(run.tasks) == len(first.tasks)
        return [(x["process"], x["tag"]) for x in run.tasks if x["status"] != "CACHED"]

    assert redone() == []
    shutil.rmtree(first.of(IMPUTE, "all")[1]["workdir"])
    shutil.rmtree(first.results)
    assert redone() == [(IMPUTE, "all 000002"), ("GATHER", "all")]
    assert records(first.results / "all.imputed.vcf.gz") == records(data / "single.vcf.gz")


def test_a_bad_piece_fails_the_run_with_our_message(tmp_path):
    contigs = [simulate(f"chr{n}", 1000, 20, n) for n in (1, 2, 3)]
    contigs[2].calls[200, 4] = "0|7"
    write_vcf(tmp_path / "bad.vcf", contigs)
    direct = finished(["haplo-mineo", "impute", "bad.vcf", "-o", "out.vcf"], cwd=tmp_path)
    assert direct.stdout.startswith("error: bad.vcf")

    run = run_pipeline(tmp_path, "id,job,input\nbad,impute,bad.vcf\n", "--piece_records", 1000)
    assert run.returncode == 1
    assert direct.stdout.strip() in run.output
    assert "Traceback" not in run.output
    failed = [(x["tag"], x["attempt"]) for x in run.tasks if x["status"] == "FAILED"]
    assert failed == [("bad 000003", "1")]
    assert not list(run.results.glob("bad*"))
