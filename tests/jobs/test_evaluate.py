import json

import numpy as np
import pytest

import haplo_mineo
from haplo_mineo.jobs.evaluate.locus_baselines import consensus_fill, nearest_neighbour_fill
from haplo_mineo.jobs.evaluate.locus_masks import MASKS
from tests.conftest import ROOT

EXCERPT = ROOT / "data" / "1000g_excerpt.vcf"


def test_call_beats_the_consensus_and_knows_its_error():
    result = haplo_mineo.evaluate(EXCERPT, window=32, hide=0.1)
    assert (result.job, result.unit, result.details["loci"]) == ("call", "sequences", 10)
    assert result.hidden == pytest.approx(0.1 * 0.98 * 120 * 320, rel=0.1)
    assert 0 < result.wrong < result.baselines["consensus"] / 3
    assert result.wrong / 1.5 < result.expected_wrong < result.wrong * 1.5


def test_calls_are_hidden_at_constant_columns_too_and_each_mask_is_reported():
    result = haplo_mineo.evaluate(["A" * 99 + "C", "A" * 100] * 300, hide=0.1)
    assert result.hidden == pytest.approx(0.1 * 600 * 100, rel=0.15)
    scored = [result.details[f"{mask}_scored"] for mask in MASKS]
    assert min(scored) > 100
    assert sum(scored) == result.scored
    assert sum(result.details[f"{mask}_wrong"] for mask in MASKS) == result.wrong > 0


def test_the_seed_decides_the_result_and_the_threads_do_not():
    one, two, other = (
        haplo_mineo.evaluate(EXCERPT, window=32, seed=seed, threads=threads)
        for seed, threads in [(1, 1), (1, 2), (2, 1)]
    )
    assert one == two != other


def test_pairs_are_scored_without_their_order():
    haplotypes = np.array([[0, 0, 0, 1, 1, 1], [1, 1, 1, 0, 0, 0], [0, 1, 0, 1, 0, 1]], np.int8)
    pairs = haplotypes[np.random.default_rng(1).integers(3, size=(200, 2))]
    result = haplo_mineo.evaluate(np.sort(pairs.transpose(2, 0, 1), axis=2), hide=0.05)
    assert result.baselines["consensus"] > 20
    assert result.wrong <= 4
    assert result.expected_wrong < 8


@pytest.mark.parametrize(("options", "job"), [([], "impute"), (["--window", 32], "call")])
def test_the_command_names_the_job_and_writes_a_summary(run, tmp_path, options, job):
    done = run("evaluate", EXCERPT, "--summary", tmp_path / "s.json", *options)
    summary = json.loads((tmp_path / "s.json").read_text())
    assert done.stdout.startswith(f"Scored {job}")
    assert "nearest neighbour" in done.stdout
    assert summary["job"] == job
    assert summary["wrong"] == sum(each["wrong"] for each in summary["calibration"]) > 0


def test_nothing_to_hide_is_a_warning(caplog):
    assert haplo_mineo.evaluate(["ACGT"] * 3).scored == 0
    assert "nothing to score" in caplog.text


@pytest.mark.parametrize("seed", range(10))
def test_the_baselines_against_plain_loops(seed):
    states = np.random.default_rng(seed).integers(-1, 3, (12, 6))
    states[0] = 0
    consensus, nearest = consensus_fill(states), nearest_neighbour_fill(states, states < 0)
    for row, site in np.argwhere(states < 0):
        donors = states[states[:, site] >= 0]
        distance = ((donors != states[row]) & (donors >= 0) & (states[row] >= 0)).sum(axis=1)
        assert consensus[row, site] == np.bincount(donors[:, site]).argmax()
        assert nearest[row, site] == np.bincount(donors[distance == distance.min(), site]).argmax()
