import pytest

from tests.checked_build import run_checked


@pytest.mark.slow
def test_fuzzed_input_stays_in_bounds(tmp_path):
    kernels = [
        "haplo_mineo/readers/vcf/_tokeniser.pyx",
        "haplo_mineo/readers/vcf/formats/_bcf.pyx",
        "haplo_mineo/readers/alignment/_letters.pyx",
    ]
    tests = "kernels_match_plain_versions", "vcf_fields", "bcf", "vcf_specification"
    run_checked(tmp_path, kernels, [f"tests/readers/test_{name}.py" for name in tests])
