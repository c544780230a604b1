"""The twins check the plain build of the kernel, and this holds the AVX2 build to its bytes."""

import subprocess
import sys

import pytest

from haplo_mineo.imputation.kernel import _hmm
from haplo_mineo.imputation.kernel.widest import hmm
from tests.conftest import ROOT

pytestmark = pytest.mark.skipif(not _hmm.runs_avx2(), reason="this processor has no AVX2")

EXCERPT = ROOT / "data/1000g_excerpt.vcf"
WITHOUT_AVX2 = """
import os
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as main() does, but numpy is imported sooner here
from haplo_mineo.imputation.kernel import _hmm
_hmm.runs_avx2 = lambda: False
from haplo_mineo.imputation.kernel.widest import hmm
assert hmm is _hmm
from haplo_mineo.cli.app import main
main()
"""


@pytest.fixture
def files(tmp_path, run):
    text = EXCERPT.read_text()
    (tmp_path / "unphased.vcf").write_text(text.replace("|", "/"))
    lines = text.splitlines(keepends=True)
    chip = [line for number, line in enumerate(lines) if line[0] == "#" or number % 5 == 0]
    (tmp_path / "chip.vcf").write_text("".join(chip).replace("|", "/"))
    assert run("impute", EXCERPT, "-o", tmp_path / "panel.vcf", "--complete").returncode == 0
    return tmp_path


def test_the_wider_build_is_chosen():
    assert hmm.__name__.endswith("_avx2")


def test_both_builds_write_the_same_bytes(files, run):
    for options in (
        [EXCERPT],
        [files / "unphased.vcf", "--phase"],
        [files / "chip.vcf", "--panel", files / "panel.vcf"],
        [ROOT / "data/low_depth.vcf.gz", "--likelihoods"],
    ):
        arguments = ["impute", *map(str, options), "--dosage", "-o", "-"]
        command = [sys.executable, "-c", WITHOUT_AVX2, *arguments]
        plain = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        assert "DR2=" in plain
        assert run(*arguments).stdout == plain, options
