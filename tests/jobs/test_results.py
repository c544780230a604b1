import sys

import pytest

import haplo_mineo
from haplo_mineo import CallResult, LocusResult, UsageError
from tests.report.pages import Page
from tests.writers.solutions import table

WORDS = {"a": "ACGT", "b": "ACGT", "<b>": "ACGN", "d": "TCGA", "e": "NNNN"}


@pytest.fixture(scope="module")
def result():
    return haplo_mineo.call(WORDS)


def test_a_single_locus_answers_directly(result):
    (locus,) = result.loci
    assert isinstance(result, CallResult)
    assert isinstance(locus, LocusResult)
    assert (result.n_sequences, result.n_haplotypes, result.n_unassigned) == (5, 2, 1)
    assert result.calls == locus.calls
    assert repr(result) == "<CallResult: 2 haplotypes in 5 sequences, 0.811 bits, optimal>"


def test_rows_are_typed_values(result):
    completed, unassigned = result.calls[2], result.calls[4]
    assert (completed.sample, completed.haplotype, completed.status) == ("<b>", "H1", "completed")
    assert (unassigned.haplotype, unassigned.probability) == (None, None)
    assert [(each.count, each.alleles) for each in result.haplotypes] == [
        (3, ("A", "T")),
        (1, ("T", "A")),
    ]
    assert [(site.position, site.alleles, site.missing) for site in result.sites] == [
        (1, ("A", "T"), 1),
        (4, ("A", "T"), 2),
    ]


def test_missing_calls_are_counted_past_255():
    (site,) = haplo_mineo.call(["AA", "CA"] + ["NA"] * 700).sites
    assert site.missing == 700


def test_many_loci_share_the_tables_but_not_the_figures():
    result = haplo_mineo.call(["0011", "0111", "0010"], window=2)
    assert repr(result) == "<CallResult: 2 loci, 2 optimal>"
    assert len(result.calls) == 6
    assert result.to_pandas("loci")["n_haplotypes"].tolist() == [2, 2]
    with pytest.raises(AttributeError, match=r"2 loci.*\.loci\[0\]"):
        _ = result.entropy_bits


@pytest.mark.parametrize("name", ["calls", "haplotypes", "sites"])
def test_a_data_frame_matches_the_written_table(result, tmp_path, name):
    result.write(tmp_path / "out", report=False)
    written, frame = table(tmp_path / "out" / f"{name}.tsv"), result.to_pandas(name)
    assert list(frame.columns) == list(written[0])
    for column in frame.select_dtypes("integer"):
        assert frame[column].tolist() == [int(row[column]) for row in written]
    assert not (tmp_path / "out" / "report.html").exists()


def test_writing_again_takes_force(result, tmp_path):
    result.write(str(tmp_path / "out"), report=False)
    with pytest.raises(ValueError, match="force"):
        result.write(tmp_path / "out")
    result.write(tmp_path / "out", force=True)
    assert (tmp_path / "out" / "report.html").exists()


def test_pandas_is_optional(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        result.to_pandas()
    assert Page(result._repr_html_()).rows[1][1:] == ["H1", "3", "0.750", "2", "A,T"]


def test_an_unknown_table_is_named(result):
    with pytest.raises(UsageError, match="no table 'call'"):
        result.to_pandas("call")


def test_a_notebook_shows_the_first_rows_only():
    rows = Page(haplo_mineo.call([f"{word:04b}" for word in range(16)] * 2)._repr_html_()).rows
    assert (len(rows), rows[-1]) == (12, ["and 6 more"])


def test_the_hypercube_has_an_edge_for_each_word():
    graph = haplo_mineo.call(["00", "0*", "*1", "10"]).loci[0].hypercube()
    edges = sorted(tuple(sorted(edge)) for edge in graph.edges())
    assert edges == [("00", "00"), ("00", "01"), ("01", "11"), ("10", "10")]
