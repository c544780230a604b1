"""Our index against htslib's: it must lead htslib, and our own reader, to the same records."""

import random
import shutil

import pysam
import pytest

from haplo_mineo.model.region import Region
from haplo_mineo.readers.vcf.reader import VcfReader
from haplo_mineo.writers.vcf import _tabix
from haplo_mineo.writers.vcf import writer as writer_module
from haplo_mineo.writers.vcf.writer import vcf_writer

HEADER = b"##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tS\n"


def record(contig, position, ref="A", alt="C", info=".", keys="GT", name="."):
    return f"{contig}\t{position}\t{name}\t{ref}\t{alt}\t.\t.\t{info}\t{keys}\t0/1\n".encode()


def random_records(rng):
    for contig in ("1", "10", "chr:2"):
        position = 1
        for _ in range(rng.choice([1, 700, 2500])):
            position += rng.choice([0, 1, 40, 40, 40, 900, 16384 - position % 16384, 70_000])
            length = rng.choice([3, 20_000, 3_000_000])
            shapes = [
                {"ref": "A" * rng.choice([2, 200])},
                {"alt": "<DEL>", "info": f"CIEND=0,5;END={position + length}"},
                {"alt": "<DEL>,<DUP>", "info": f"SVLEN=-{length},.;SVTYPE=DEL"},
                {"alt": "<INS>", "info": f"SVLEN={length}"},
            ]
            shape = rng.choice(shapes) if rng.random() < 0.03 else {}
            yield contig, position, record(contig, position, name=rng.randbytes(90).hex(), **shape)


def write(path, lines, rng=None):
    with vcf_writer(path, path.name, HEADER) as writer:
        while lines:
            size = rng.choice([0, 1, 50, 900]) if rng else 1
            writer.write(writer.encode(b"".join(lines[:size])))
            lines = lines[size:]
    return str(path)


@pytest.mark.parametrize("seed", range(6))
def test_every_query_finds_what_it_finds_with_the_index_of_htslib(tmp_path, monkeypatch, seed):
    rng = random.Random(seed)
    records = list(random_records(rng))
    monkeypatch.setattr(writer_module, "_index_by_htslib", None)
    ours = write(tmp_path / "ours.vcf.gz", [line for *_, line in records], rng)
    theirs = pysam.tabix_index(shutil.copy(ours, f"{tmp_path}/theirs.vcf.gz"), preset="vcf")
    found = 0
    with pysam.TabixFile(ours) as one, pysam.TabixFile(theirs) as other, VcfReader(ours) as reader:
        assert one.contigs == other.contigs
        assert reader.index or len(records) < 1500
        for contig, position, _ in rng.choices(records, k=60):
            start = max(1, position + rng.choice([0, 1, 150, -20_000, 19_000, 2_000_000]))
            end = start + rng.choice([0, 30, 100_000])
            lines = list(one.fetch(contig, start - 1, end))
            assert lines == list(other.fetch(contig, start - 1, end))
            read = reader.lines([Region(contig, start, end)])
            inside = [at for name, at, _ in records if name == contig and start <= at <= end]
            assert [at for batch in read for at in batch.positions] == inside
            found += len(lines)
    assert found


@pytest.mark.parametrize(
    ("line", "suffix"),
    [
        (record("1", 0), ".tbi"),
        (record("1", 5, alt="<*>", keys="GT:LEN"), ".tbi"),
        (record("1", 5, info="END=0x9"), ".tbi"),
        (record("1", 1 << 30), ".csi"),
    ],
)
def test_what_is_not_plain_is_left_to_htslib(tmp_path, line, suffix):
    assert _tabix.runs(line) is None
    path = write(tmp_path / "out.vcf.gz", [record("0", 7), line])
    with pysam.TabixFile(path, index=path + suffix) as file:
        assert file.contigs == ["0", "1"]


@pytest.mark.parametrize("last", [record("1", 5), record("2", 5)])
def test_records_out_of_order_get_no_index(tmp_path, caplog, last):
    write(tmp_path / "out.vcf.gz", [record("1", 9), record("2", 90_000), last])
    assert "could not index" in caplog.text
    assert [path.name for path in tmp_path.iterdir()] == ["out.vcf.gz"]


def test_a_file_with_no_records_has_an_index_with_no_contigs(tmp_path):
    with pysam.TabixFile(write(tmp_path / "out.vcf.gz", [])) as file:
        assert file.contigs == []


def test_a_line_that_is_cut_short_is_not_read_past_its_end():
    line = record("1", 5, info="END=;SVLEN=-")
    assert all(_tabix.runs(line[:size]) is None for size in range(1, len(line) - 4))
