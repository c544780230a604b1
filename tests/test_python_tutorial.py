import doctest
import tempfile

from tests.conftest import ROOT


def test_the_tutorial_runs_as_printed(monkeypatch, tmp_path):
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    page = str(ROOT / "docs" / "python.md")
    outcome = doctest.testfile(
        page, module_relative=False, optionflags=doctest.ELLIPSIS, encoding="utf-8"
    )
    assert outcome.attempted > 30
    assert not outcome.failed
