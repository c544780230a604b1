import gzip
import os
import random
import threading

import pysam
import pytest

from haplo_mineo.model.errors import DataError
from haplo_mineo.model.locus import ABSENT, UNKNOWN, UNPHASED
from haplo_mineo.model.region import Region
from haplo_mineo.readers.streams import Input
from haplo_mineo.readers.vcf import index
from haplo_mineo.readers.vcf.reader import VcfReader, holds_vcf, require_sorted
from tests.readers.files import header, random_vcf, records_of, save, vcf


def as_bcf(source, target):
    with (
        pysam.VariantFile(source) as text,
        pysam.VariantFile(target, "wb", header=text.header) as out,
    ):
        for record in text:
            out.write(record)
    return target


def indexed(folder, text, kind):
    plain = save(folder, text, "calls.vcf")
    if kind != "bcf":
        return pysam.tabix_index(str(plain), preset="vcf", csi=kind == "csi", force=True)
    path = as_bcf(str(plain), str(folder / "calls.bcf"))
    return pysam.tabix_index(path, preset="bcf", csi=True, force=True)


def lines_of(path, regions=()):
    with VcfReader(path) as reader:
        return [batch.line(at) for batch in reader.batches(regions) for at in range(len(batch))]


@pytest.fixture
def small_files_are_indexed(monkeypatch):
    monkeypatch.setattr(index, "SMALLEST_INDEXED_BYTES", 0)


def test_calls_are_those_that_pysam_reads(tmp_path):
    path = save(tmp_path, random_vcf(1, 300, contigs=["1"]))
    ours = records_of(path)
    with pysam.VariantFile(str(path)) as file:
        for at, record in enumerate(file):
            calls = list(record.samples.values())
            assert (ours.positions[at], ours.alleles(at)) == (record.pos, record.alleles)
            expected = [[UNKNOWN if a is None else a for a in call["GT"]] for call in calls]
            assert ours.genotypes[at].tolist() == expected
            assert (ours.phase_sets[at] == 0).tolist() == [call.phased for call in calls]
    assert at == len(ours) - 1


def test_half_missing_bare_and_leading_marks(tmp_path):
    records = records_of(save(tmp_path, vcf("1 5 A G GT 0|. . 1 |1|0 ./1", version="4.4")))
    assert records.genotypes[0].tolist() == [[0, -1], [-1, ABSENT], [1, ABSENT], [1, 0], [-1, 1]]
    assert records.ploidy[0].tolist() == [2, 0, 1, 2, 2]
    assert records.phase_sets[0].tolist() == [0, 0, 0, 0, UNPHASED]


def test_the_header_and_every_line_keep_their_bytes(tmp_path):
    text = random_vcf(2, 30_000).replace("\n", "\r\n").encode()
    path = save(tmp_path, gzip.compress(text, 1))
    with VcfReader(path) as reader:
        assert reader.samples == ["s1", "s2", "s3", "s4"]
        assert reader.header + b"".join(lines_of(path)) == text
        assert list(reader.batches())[-1].lines[-1] == text.count(b"\n")


def test_bcf_reads_as_its_text_from_a_file_and_from_a_pipe(tmp_path):
    path = save(tmp_path, random_vcf(3, 2000))
    bcf = tmp_path / "calls.bcf"
    as_bcf(str(path), str(bcf))
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[bcf.read_bytes()]).start()
    assert lines_of(bcf) == lines_of(pipe) == lines_of(path)


@pytest.mark.parametrize("kept", [20, 300, -7])
def test_bcf_cut_short_is_an_error(tmp_path, kept):
    bcf = tmp_path / "calls.bcf"
    as_bcf(str(save(tmp_path, random_vcf(3, 200))), str(bcf))
    for content in (gzip.decompress(bcf.read_bytes()), bcf.read_bytes()):
        with pytest.raises(DataError, match="cut short"):
            lines_of(save(tmp_path, content[:kept]))


@pytest.mark.usefixtures("small_files_are_indexed")
@pytest.mark.parametrize("kind", ["tbi", "csi", "bcf"])
def test_an_index_gives_what_a_scan_gives(tmp_path, kind):
    text = random_vcf(4, 4000, step=500)
    path, plain, rng = indexed(tmp_path, text, kind), save(tmp_path, text), random.Random(5)
    with VcfReader(path) as reader:
        assert 0 < sum(map(len, reader.index.read([Region("2", 500_000, 501_000)]))) < len(text) / 3
    for _ in range(15):
        starts = [rng.randrange(1_100_000) for _ in range(rng.randint(1, 4))]
        regions = [
            Region(rng.choice("12"), at, at + rng.choice([9, 9999, 299_999])) for at in starts
        ]
        assert lines_of(path, regions) == lines_of(plain, regions)


@pytest.mark.usefixtures("small_files_are_indexed")
@pytest.mark.parametrize("n_records", [1000, 3000, 5000])
def test_a_stale_index_is_ignored_even_if_it_looks_newer(tmp_path, caplog, n_records):
    path = indexed(tmp_path, random_vcf(6, 3000), "tbi")
    plain = save(tmp_path, random_vcf(7, n_records))
    pysam.tabix_compress(str(plain), path, force=True)
    os.utime(path, (0, 0))
    assert lines_of(path, [Region("2", 100)]) == lines_of(plain, [Region("2", 100)])
    assert "does not fit" in caplog.text


GOOD = vcf("1 5 A G GT 0|1 0|0", "1 9 A G GT 0|1 1|1")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        (">a\nACGT\n", "not a VCF"),
        ("##fileformat=VCFv4.2\n##sour", "cut short"),
        (header(0), "no samples"),
        (GOOD.replace("\t", " "), "separated by tabs"),
        (GOOD.replace("1|1", "1|2"), r"line 6 \(1:9\).*'s2'.*out of range"),
        (GOOD.replace("1|1", "1|99999999999999999999"), "out of range"),
        (GOOD.replace("1|1", "A|G"), "not a genotype"),
        (GOOD.replace("1|1", "1|" * 64 + "1"), "limit on ploidy"),
        (GOOD.replace("\tG\t", "\t" + "G," * 10_000 + "T\t"), "limit of 10,000"),
        (GOOD.replace("\t1|1", ""), "10 columns where the header has 11"),
        (GOOD.replace("1|1", "1|1\t0|0"), "12 columns"),
        (GOOD.replace("\t9\t", "\t9.5\t"), "POS '9.5'"),
        (GOOD + GOOD, "line 7.*header line"),
        (GOOD[:-2], "not a genotype|cut short"),
        (GOOD[:-3], "cut short"),
        (GOOD[:-12], "cut short"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_fault_is_named_with_its_place(tmp_path, text, message):
    with pytest.raises(DataError, match=rf"input\.dat: .*({message})"):
        records_of(save(tmp_path, text))


@pytest.mark.parametrize(
    "text",
    [
        GOOD[:-1],
        GOOD + "\n\n",
        GOOD.replace("\n", "\n\n"),
        GOOD.replace("\n", "\t \n"),
        "\n" + GOOD,
    ],
)
def test_stray_white_space_changes_nothing(tmp_path, text):
    assert records_of(save(tmp_path, text)).genotypes.tolist() == [
        [[0, 1], [0, 0]],
        [[0, 1], [1, 1]],
    ]


def test_allele_1_of_a_missing_alt_is_kept_as_the_specification_allows(tmp_path, caplog):
    records = records_of(save(tmp_path, vcf("1 5 A . GT 0|0", "1 6 A . GT 0|1")))
    assert [records.alleles(0), records.alleles(1)] == [("A",), ("A", ".")]
    assert "ALT is '.'" in caplog.text


def test_chr1_asked_of_a_file_that_says_1(tmp_path):
    with pytest.raises(DataError, match="no contig 'chr1': this file calls it '1'"):
        lines_of(save(tmp_path, GOOD), [Region("chr1")])


@pytest.mark.parametrize("last", ["2 3", "1 8"])
def test_an_unsorted_file_is_named_with_the_place_and_the_mend(tmp_path, last):
    path = save(tmp_path, vcf("1 5 A G GT 0", "2 4 A G GT 0", f"{last} A G GT 0"))
    message = r"line 7 .* comes after 2:4.*bcftools sort"
    with VcfReader(path) as reader, pytest.raises(DataError, match=message):
        list(require_sorted(reader.batches(), reader.name))


def test_a_vcf_is_recognised_without_being_consumed(tmp_path):
    with Input(save(tmp_path, GOOD)) as stream:
        assert holds_vcf(stream)
        assert len(records_of(stream)) == 2
    with Input(save(tmp_path, "# words\n01*\n")) as stream:
        assert not holds_vcf(stream)
