"""The Galaxy tools, on a real server."""

import json
import os
import re
import shutil
import urllib.error
from xml.etree import ElementTree

import pytest

from workflows.tests.engines import WORKFLOWS, finished, installed
from workflows.tests.engines.galaxy import TOOLS, serving

FOLDER = WORKFLOWS / "galaxy"
SANITISE = """
import sys
from galaxy.util.sanitize_html import sanitize_html
print(sanitize_html(open(sys.argv[1], encoding="utf-8").read()))
"""


@pytest.fixture(scope="module")
def galaxy(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("galaxy")) as server:
        yield server


def test_planemo_lint_is_clean(tmp_path):
    command = [installed("planemo") / "bin/planemo", "lint", "--fail_level", "warn", *TOOLS]
    lint = finished(command, env=os.environ | {"HOME": str(tmp_path)})
    assert lint.returncode == 0, lint.stdout
    assert lint.stdout.count("Linting tool") == len(TOOLS) == 3


@pytest.mark.parametrize("tool", TOOLS, ids=lambda tool: tool.stem)
def test_tool_tests_pass(galaxy, tool, tmp_path):
    results = tmp_path / "results.json"
    command = [installed("galaxy") / "bin/galaxy-tool-test", "-u", galaxy.url, "-t", tool.stem]
    command += ["--admin-key", galaxy.admin_key, "--key", galaxy.key, "--parallel-tests", 2]
    command += ["--history-per-test-case", "--test-data", FOLDER / "test-data", "-j", results]
    run = finished(command, cwd=tmp_path, env=os.environ | {"no_proxy": "127.0.0.1"})
    assert results.exists(), run.stdout
    tests = [test["data"] for test in json.loads(results.read_text())["tests"]]
    failed = [
        [test.get(key) for key in ("test_index", "output_problems", "execution_problem", "job")]
        for test in tests
        if test["status"] != "success"
    ]
    assert not failed, json.dumps(failed, indent=1)
    assert len(tests) == len(ElementTree.parse(tool).findall("tests/test"))


@pytest.mark.parametrize(
    ("name", "value"),
    [("typed_regions_0|region", "it's"), ("population_column", "it's"), ("window", "0")],
)
def test_server_refuses_a_bad_parameter(galaxy, name, value):
    history = galaxy.api("histories", {"name": "refusals"})["id"]
    job = {"tool_id": "haplo_mineo_call", "history_id": history, "inputs": {name: value}}
    with pytest.raises(urllib.error.HTTPError) as refusal:
        galaxy.api("tools", job)
    assert name in json.load(refusal.value)["err_data"]


@pytest.mark.parametrize(
    ("arguments", "wanted"),
    [
        ("call simulated.fasta --populations populations.tsv -o out", ["3 haplotypes", "s06"]),
        ("impute simulated.vcf -o out/x.vcf --report out/report.html", ["simulated.vcf", "s01"]),
    ],
    ids=["call", "impute"],
)
def test_report_keeps_its_content_when_sanitised(arguments, wanted, tmp_path):
    shutil.copytree(FOLDER / "test-data", tmp_path, dirs_exist_ok=True)
    (tmp_path / "out").mkdir()
    run = finished(["haplo-mineo", *arguments.split()], cwd=tmp_path)
    assert run.returncode == 0, run.stdout
    report = tmp_path / "out/report.html"
    clean = finished([installed("galaxy") / "bin/python", "-c", SANITISE, report]).stdout
    for text in wanted:
        assert text in clean
    for tag in (r"<td\b", r"<h2\b"):
        assert len(re.findall(tag, clean)) == len(re.findall(tag, report.read_text())) > 0
