"""Every real VCF goes through impute with its known calls whole."""

from pathlib import Path

import pytest

from haplo_mineo import DataError, impute
from tests.jobs.impute_checks import bcftools, check_only_gaps_changed, needs_bcftools, records

DATA = Path(__file__).parents[3] / "shared" / "data"
UNSORTED = "scrubjay_stacks.vcf"
FILES = sorted(path.relative_to(DATA).as_posix() for path in DATA.glob("*/*.vcf*"))
PHASED_TOO = ("ag1000", "whatshap", "tetraploid", "ploidy_0", "genehapr")


@needs_bcftools
@pytest.mark.parametrize("name", [name for name in FILES if UNSORTED not in name])
def test_only_gaps_change_and_bcftools_reads_the_result(shared, tmp_path, name):
    source, before = shared / name, records(shared / name)
    phase = any(word in name for word in PHASED_TOO)
    result = impute(source, tmp_path / "out.vcf.gz", phase=phase, haploid="pfalciparum" in name)
    check_only_gaps_changed(before, records(tmp_path / "out.vcf.gz"), result, phase)
    assert result.left == result.missing or result.left < 0.01 * result.missing
    assert bcftools("query", "-l", tmp_path / "out.vcf.gz") == bcftools("query", "-l", source)
    assert len(bcftools("view", "-H", tmp_path / "out.vcf.gz").splitlines()) == len(before)
    if len(before) < 1000:
        impute(source, tmp_path / "out.bcf", phase=phase)
        text, binary = (bcftools("view", "-H", tmp_path / out) for out in ("out.vcf.gz", "out.bcf"))
        assert text == binary


def test_the_unsorted_file_is_refused_with_the_place_and_the_mend(shared, tmp_path):
    with pytest.raises(DataError, match=r"line 17 \(Pseudochr1:25457396\).*bcftools sort"):
        impute(shared / "vcf" / UNSORTED, tmp_path / "out.vcf")
    assert not list(tmp_path.iterdir())
