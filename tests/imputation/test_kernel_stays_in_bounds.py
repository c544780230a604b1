import pytest

from haplo_mineo.imputation.kernel import _hmm
from haplo_mineo.imputation.kernel.widest import hmm
from tests.checked_build import run_checked


@pytest.mark.slow
def test_generated_input_under_bounds_checks_and_sanitizers(tmp_path, monkeypatch):
    monkeypatch.setenv("FUZZ_SEEDS", "20")
    run_checked(
        tmp_path,
        [
            *(f"{build.__name__.replace('.', '/')}.pyx" for build in {_hmm, hmm}),
            "haplo_mineo/writers/vcf/_amend.pyx",
            "haplo_mineo/writers/vcf/_tabix.pyx",
        ],
        [
            "tests/imputation/test_kernel_matches_twin.py",
            "tests/imputation/test_reads_kernel_matches_twin.py",
            "tests/jobs/test_impute_likelihoods.py",
            "tests/imputation/test_genotype_posteriors.py",
            "tests/jobs/test_impute_changes_only_gaps.py",
            "tests/writers/test_amend.py",
            "tests/writers/test_tabix.py",
            "tests/panel/test_filling.py",
        ],
    )
