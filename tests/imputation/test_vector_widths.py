"""The twins check the plain build of the kernel, and this holds the wider ones to its bytes."""

import subprocess
import sys

import pytest

from haplo_mineo.imputation.kernel import _hmm
from haplo_mineo.imputation.kernel.widest import hmm
from tests.conftest import ROOT

BUILDS = {128: "_hmm", 256: "_hmm_avx2", 512: "_hmm_avx512"}
EXCERPT = ROOT / "data/1000g_excerpt.vcf"
NO_WIDER_THAN = """
import os
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as main() does, but numpy is imported sooner here
from haplo_mineo.imputation.kernel import _hmm
_hmm.vector_bits = lambda: {bits}
from haplo_mineo.imputation.kernel.widest import hmm
assert hmm.__name__.endswith(".{name}")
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


def test_the_widest_build_is_chosen():
    assert hmm.__name__.endswith("." + BUILDS[_hmm.vector_bits()])


@pytest.mark.parametrize("bits", [128, 256])
def test_each_narrower_build_writes_the_bytes_of_the_widest(files, run, bits):
    if bits >= _hmm.vector_bits():
        pytest.skip(f"this processor has no vectors wider than {bits} bits")
    program = NO_WIDER_THAN.format(bits=bits, name=BUILDS[bits])
    for options in (
        [EXCERPT],
        [files / "unphased.vcf", "--phase"],
        [files / "chip.vcf", "--panel", files / "panel.vcf"],
        [ROOT / "data/low_depth.vcf.gz", "--likelihoods"],
    ):
        arguments = ["impute", *map(str, options), "--dosage", "-o", "-"]
        command = [sys.executable, "-c", program, *arguments]
        plain = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        assert "DR2=" in plain
        assert run(*arguments).stdout == plain, options
