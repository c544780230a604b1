import numpy as np
import pytest

from haplo_mineo.model.imputation import Counts, ImputeStats, Track
from haplo_mineo.report.impute_page import write_impute_report
from tests.report.pages import in_chromium, read_page


def filled(contigs):
    """Each contig has 1,000 filled calls. The second sample's are ten times as doubtful."""
    stats = ImputeStats("in.vcf", ["<script>", "doubtful", "complete"], contigs=len(contigs))
    sample = np.arange(1000) % 2
    risk = np.where(sample, 0.1, 0.01)
    for contig in contigs:
        stats.tracks[contig] = Track(start=1)
        stats.tracks[contig].add_at(np.arange(1, 1001), risk)
        stats.by_sample.add(sample, risk)
        stats.by_frequency.add(6 * sample, risk)
    stats.calibration.add(np.full(200, 0.95), np.arange(200) < 12)
    total = 1000 * len(contigs)
    stats.counts = Counts(total, total + 7, total, 0.055 * total, left_unobserved_site=7)
    return stats


def page_of(stats, tmp_path):
    write_impute_report(stats, tmp_path / "report.html")
    return read_page(tmp_path / "report.html")


def test_the_page_has_the_error_by_place_frequency_and_sample_and_the_calibration(tmp_path):
    page = page_of(filled(["20"]), tmp_path)
    assert "1,000 of 1,007 missing calls filled" in page.text
    assert "7 at sites that nobody observed" in page.text
    assert ["20:1-128", "128", "7.0", "5.5%"] in page.rows
    assert ["20% or more", "500", "50.0", "10.0%"] in page.rows
    assert page.rows.index(["doubtful", "500", "50.0", "10.0%"]) < page.rows.index(
        ["<script>", "500", "5.0", "1.0%"]
    )
    assert ["0.9–0.99", "200", "10.0", "12", "5.0%", "6.0%"] in page.rows
    assert "script" not in page.tags


@pytest.mark.filterwarnings("error")
def test_each_contig_has_a_row_and_its_name_stays_text(tmp_path):
    contigs = ["<b>1</b>", "$x^$", "北海"]
    page = page_of(filled(contigs), tmp_path)
    assert [row[0] for row in page.rows[1:4]] == contigs
    assert "&lt;b&gt;1&lt;/b&gt;</text>" in (tmp_path / "report.html").read_text("utf-8")


def test_a_file_without_gaps_still_gets_a_page(tmp_path):
    page = page_of(ImputeStats("in.vcf", []), tmp_path)
    assert "No call was missing" in page.text
    assert not page.rows


def test_a_browser_draws_the_charts(tmp_path):
    page_of(filled(["1", "2"]), tmp_path)
    script = "[...document.querySelectorAll('.chart')].filter(e => e.clientHeight > 100).length"
    assert in_chromium(tmp_path / "report.html", script, 1200) == "3"
