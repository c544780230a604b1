"""PLINK 2 and Beagle take what impute writes for the real files."""

import shutil
import subprocess

import numpy as np
import pytest

from haplo_mineo import impute
from tests.jobs.impute_checks import Call, bcftools, needs_bcftools, records, vcf_text

pytestmark = pytest.mark.slow
GATK = ["exome_gatk.vcf.gz", "exome_low_depth.vcf.gz", "ag1000_gatk.vcf.gz"]
OTHERS = ["genehapr_var.vcf.gz", "miscanthus_genes.vcf", "iris_dart.vcf.gz", "scrubjay_stacks.vcf"]
LARGE = ["maize_chr9.vcf", "pfalciparum_drc.vcf", "pinfestans_sc50.vcf.gz", "turtle_ipyrad.vcf.gz"]


def tool(name, *arguments):
    if not shutil.which(name):
        pytest.skip(f"needs {name}")
    done = subprocess.run([name, *map(str, arguments)], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-1000:] + done.stderr
    return done.stdout


def plink2(folder, *arguments):
    options = "--allow-extra-chr", "--double-id", "--threads", 1, "--memory", 1000
    return tool("plink2", *arguments, *options, "--out", folder / "plink")


@pytest.mark.parametrize("name", [*GATK, *OTHERS, *LARGE, "chrX_haploid.vcf", "whatshap_ps.vcf"])
def test_plink_reads_the_calls(shared, tmp_path, name):
    result = impute(shared / "vcf" / name, tmp_path / "out.vcf.gz")
    plink2(tmp_path, "--vcf", tmp_path / "out.vcf.gz", "--make-pgen", "vzs", "--sort-vars")
    assert f"{result.records} variants" in (tmp_path / "plink.log").read_text()


@needs_bcftools
@pytest.mark.parametrize("output", ["out.vcf.gz", "out.bcf"])
def test_plink_reads_the_dosages(shared, tmp_path, output):
    """It imports no dosage of a multiallelic record."""
    bcftools("view", "-M2", "-o", tmp_path / "in.vcf", shared / "vcf" / GATK[0])
    for name in (output, "out.vcf"):
        impute(tmp_path / "in.vcf", tmp_path / name, dosage=True, complete=True)
    flag = "--bcf" if output.endswith("bcf") else "--vcf"
    plink2(tmp_path, flag, tmp_path / output, "dosage=DS", "--export", "Av")
    read = [line.split()[6:] for line in (tmp_path / "plink.traw").read_text().splitlines()[1:]]
    lines = [line.split()[8:] for line in records(tmp_path / "out.vcf")]
    written = np.float64(
        [[Call.of(c, k.split(":")).fields["DS"] for c in row] for k, *row in lines]
    )
    assert (written % 1).any()
    assert 2 - np.float64(read) == pytest.approx(written, abs=1e-3)


@needs_bcftools
def test_plink_reads_multiallelic_dosages_once_they_are_split(tmp_path):
    (tmp_path / "in.vcf").write_text(vcf_text(["1 A C,G . GT ./. 0/1 1/2 0/0"]))
    impute(tmp_path / "in.vcf", tmp_path / "out.bcf", dosage=True)
    bcftools("norm", "-m-", "-o", tmp_path / "split.vcf", tmp_path / "out.bcf")
    plink2(tmp_path, "--vcf", tmp_path / "split.vcf", "dosage=DS", "--make-pgen")
    assert len(records(tmp_path / "plink.pvar")) == 2


@needs_bcftools
@pytest.mark.parametrize("name", [*GATK, *OTHERS[:2]])
def test_beagle_takes_a_phased_and_complete_output_as_its_panel(shared, tmp_path, name):
    panel, target = tmp_path / "panel.vcf.gz", tmp_path / "target.vcf"
    assert impute(shared / "vcf" / name, panel, phase=True, complete=True).left == 0
    bcftools("view", "-s", bcftools("query", "-l", panel).split()[0], "-o", target, panel)
    settings = "burnin=1", "iterations=1", "nthreads=1"
    tool("beagle", f"ref={panel}", f"gt={target}", f"out={tmp_path / 'beagle'}", *settings)
    assert len(records(tmp_path / "beagle.vcf.gz")) == len(records(panel))
