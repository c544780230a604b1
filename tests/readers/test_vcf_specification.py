"""The corners of VCF 4.4 and 4.5, and GTF as regions."""

import pytest

from haplo_mineo import DataError, call
from haplo_mineo.model.locus import ABSENT, UNKNOWN, UNPHASED
from haplo_mineo.model.region import Region
from haplo_mineo.readers.metadata.regions import read_regions
from tests.readers.files import CASES, records_of, save, text_of, vcf


def test_psl_names_phase_sets_as_ps_does():
    with_psl, with_ps = (list(call(CASES / name).haplotypes) for name in ("psl.vcf", "ps.vcf"))
    assert with_psl == with_ps
    assert len(with_psl) == 2


def test_alleles_with_one_name_in_psl_are_on_one_haplotype(tmp_path):
    calls = "0|1:a,b", "1|0:a,b", "0|1:b,a", ".|1:b,a", "0|1:a,c", "0|1:.,.", "0/1:a,b"
    text = vcf(*(f"1 {place} A C GT:PSL {each}" for place, each in enumerate(calls)))
    records = records_of(save(tmp_path, text))
    assert records.genotypes[:4, 0].tolist() == [[0, 1], [1, 0], [1, 0], [UNKNOWN, 1]]
    one, same, turned, turned_gap, other, *rest = records.phase_sets[:, 0].tolist()
    assert one == same == turned > 0
    assert len({one, turned_gap, other}) == 3
    assert rest == [0, UNPHASED]


def test_a_mark_before_the_first_allele_changes_no_call():
    records = records_of(CASES / "lead.vcf")
    assert records.genotypes[0, :5].tolist() == [[0, 1]] * 4 + [[1, ABSENT]]
    assert records.phase_sets[0, :4].tolist() == [0, UNPHASED, UNPHASED, 0]


def test_an_empty_last_column_is_read_and_kept():
    assert text_of(CASES / "empty_last.vcf")[1].endswith(b"LAA:LEC\t1:1\t")


@pytest.mark.parametrize("end", ["\n", "\r\n", "\t\t \n"])
def test_an_empty_column_is_a_gap_from_version_4_5_on(tmp_path, end):
    def text(version):
        return vcf("1 5 A C GT X 0/1 X X", version=version).replace("X", "").replace("\n", end)

    records = records_of(save(tmp_path, text("4.5")))
    assert records.genotypes[0, :, 0].tolist() == [UNKNOWN, 0, UNKNOWN, UNKNOWN]
    with pytest.raises(DataError, match="11 columns where the header has 13"):
        records_of(save(tmp_path, text("4.4")))


def test_a_gtf_gives_its_genes_and_not_their_exons():
    assert read_regions(CASES / "genes.gtf") == [Region("chr1", 1, 60, "ABC1")]


def test_a_gtf_without_gene_lines_gives_each_gene_the_span_of_its_features(tmp_path):
    lines = (CASES / "genes.gtf").read_text().splitlines(keepends=True)[2:]
    other = 'chr2\tsrc\texon\t5\t9\t.\t-\t.\tgene_id "G2"; transcript_id "T2";\n'
    expected = [Region("chr1", 1, 60, "ABC1"), Region("chr2", 5, 9, "G2")]
    assert read_regions(save(tmp_path, "".join(lines) + other)) == expected
