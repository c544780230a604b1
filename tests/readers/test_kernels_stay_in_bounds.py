import pytest

from tests.checked_build import run_checked


@pytest.mark.slow
def test_fuzzed_input_stays_in_bounds(tmp_path):
    kernels = [
        "haplo_mineo/readers/vcf/_tokeniser.pyx",
        "haplo_mineo/readers/alignment/_letters.pyx",
    ]
    run_checked(tmp_path, kernels, ["tests/readers/test_kernels_match_plain_versions.py"])
