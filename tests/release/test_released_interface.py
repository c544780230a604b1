"""What worked with release 814018c keeps working, and what it wrote still opens.

`814018c.json` is what `interface.py` printed there. `814018c.vcf` is what its `impute` wrote for
the simulated Galaxy test data, with a `--min-probability` that left a gap.
Neither is ever edited.
"""

import json
from pathlib import Path

import pysam
import pytest

import haplo_mineo
from tests.release import interface

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "814018c.json").read_text())
STORED = HERE / "814018c.vcf"


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    return interface.outputs(tmp_path_factory.mktemp("outputs"))


def test_flags_keep_their_defaults_and_choices():
    now = interface.flags()
    for flag, then in RELEASED["flags"].items():
        assert now[flag] | {"choices": None} == then | {"choices": None}, flag
        assert set(now[flag]["choices"]) >= set(then["choices"]), flag
    assert not [flag for flag in now.keys() - RELEASED["flags"].keys() if now[flag]["required"]]


def test_arguments_keep_their_places_and_defaults():
    now = interface.arguments()
    assert {name: now.get(name) for name in RELEASED["arguments"]} == RELEASED["arguments"]
    assert not [name for name in now.keys() - RELEASED["arguments"].keys() if now[name]["required"]]


def test_public_names_and_their_members_remain():
    assert set(interface.members()) >= set(RELEASED["members"])


def test_the_same_options_give_the_same_files(outputs):
    assert outputs.keys() == RELEASED["outputs"].keys()


@pytest.mark.parametrize("name", [name for name in RELEASED["outputs"] if name.endswith(".tsv")])
def test_tables_keep_their_columns(outputs, name):
    assert outputs[name] == RELEASED["outputs"][name]


@pytest.mark.parametrize("name", [name for name in RELEASED["outputs"] if name.endswith(".json")])
def test_summaries_keep_their_keys(outputs, name):
    assert set(outputs[name]) >= set(RELEASED["outputs"][name])


def calls_of(path):
    with pysam.VariantFile(str(path)) as file:
        return {
            (record.contig, record.pos, name): (call["GT"], call.get("FP"))
            for record in file
            for name, call in record.samples.items()
        }


@pytest.mark.parametrize("name", ["again.vcf", "again.vcf.gz", "again.bcf"])
def test_stored_output_of_impute_keeps_its_calls_and_their_fp(tmp_path, name):
    result = haplo_mineo.impute(STORED, tmp_path / name)
    before, after = calls_of(STORED), calls_of(tmp_path / name)
    whole = {cell: call for cell, call in before.items() if None not in call[0]}
    assert any(fp is not None for _, fp in whole.values())
    assert {cell: after[cell] for cell in whole} == whole
    assert result.filled == len(before) - len(whole) > 0


def test_stored_output_of_impute_opens_in_call_and_evaluate():
    samples = {name for _, _, name in calls_of(STORED)}
    assert {each.sample for each in haplo_mineo.call(STORED).calls} == samples
    assert haplo_mineo.evaluate(STORED, hide=0.1).scored > 0
