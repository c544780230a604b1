"""An unsorted file, or a pipe, gives what the sorted file gives."""

import random
import tracemalloc
from pathlib import Path

import pysam
import pytest

from haplo_mineo import DataError, evaluate, impute
from haplo_mineo.readers.vcf import spool
from haplo_mineo.readers.vcf.reader import VcfReader
from tests.readers.files import CASES, header, random_vcf, save, text_of

FULL = Path("/dev/full")


def position(line):
    return int(line.split()[1])


@pytest.fixture
def twin(tmp_path):
    lines = (CASES / "unsorted.vcf").read_text().splitlines(keepends=True)
    return save(tmp_path, "".join(lines[:3] + sorted(lines[3:], key=position)))


def test_impute_fills_sorts_and_indexes(tmp_path, twin, caplog):
    result = impute(CASES / "unsorted.vcf", tmp_path / "out.vcf.gz")
    assert [message.count("line 55 (1:25001) comes after") for message in caplog.messages] == [1]
    assert result.filled == result.missing == 313
    impute(twin, tmp_path / "twin.vcf")
    assert text_of(tmp_path / "out.vcf.gz") == text_of(tmp_path / "twin.vcf")
    with pysam.TabixFile(str(tmp_path / "out.vcf.gz")) as table:
        assert len(list(table.fetch("1"))) == 101


def test_a_pipe_is_sorted_into_a_pipe(tmp_path, twin, run):
    options = "-o", "-", "--region", "1:20000-30000"
    done = run("impute", "-", *options, stdin=(CASES / "unsorted.vcf").read_bytes())
    impute(twin, tmp_path / "twin.vcf", region="1:20000-30000")
    assert text_of(save(tmp_path, done.stdout)) == text_of(tmp_path / "twin.vcf")
    assert done.stderr.count("not sorted") == 1


@pytest.mark.skipif(not FULL.exists(), reason="needs a device that is always full")
def test_a_full_temporary_folder_is_named_and_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.setattr(spool.tempfile, "SpooledTemporaryFile", lambda _: FULL.open("r+b"))
    with pytest.raises(DataError, match=r"No space left on device\); set TMPDIR"):
        impute(CASES / "unsorted.vcf", tmp_path / "out.vcf")
    assert list(tmp_path.iterdir()) == []


def test_evaluate_scores_impute(twin):
    found, expected = (evaluate(path, hide=0.2) for path in (CASES / "unsorted.vcf", twin))
    assert (found.job, found.scored, found.wrong) == ("impute", expected.scored, expected.wrong)


@pytest.mark.parametrize("run_bytes", [1, 3000, 1 << 20])
def test_the_merge_sort_is_a_stable_sort(tmp_path, monkeypatch, run_bytes):
    monkeypatch.setattr(spool, "RUN_BYTES", run_bytes)
    monkeypatch.setattr(spool, "MERGED_RUNS", 3)
    lines = random_vcf(1, 40, contigs="abcd", step=2).splitlines(keepends=True)[-160:]
    random.Random(1).shuffle(lines)
    start = header(4, contigs="cb")
    contigs = list(dict.fromkeys(["c", "b", *(line[0] for line in lines)]))
    numbered = enumerate(lines, start.count("\n") + 1)
    expected = sorted(numbered, key=lambda each: (contigs.index(each[1][0]), position(each[1])))
    with VcfReader(save(tmp_path, start + "".join(lines))) as reader:
        batches = map(reader.tokeniser.read_calls, spool.Spool(reader).sorted(reader.lines())())
        found = [(x.lines[row], x.line(row).decode()) for x in batches for row in range(len(x))]
    assert found == expected


def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch):
    for name, value in {"RUN_BYTES": 1 << 16, "CHUNK_BYTES": 1 << 14, "_IN_MEMORY": 1}.items():
        monkeypatch.setattr(spool, name, value)
    monkeypatch.setattr(spool, "MERGED_RUNS", 4)
    line = "1\t{}\t.\tA\tC\t.\t.\t.\tGT" + "\t0/1" * 100 + "\n"

    def peak(n_records):
        text = header(100) + "".join(map(line.format, range(n_records, 0, -1)))
        with VcfReader(save(tmp_path, text)) as reader:
            batches = [x[row : row + 20] for x in reader.lines() for row in range(0, len(x), 20)]
            tracemalloc.start()
            assert sum(map(len, spool.Spool(reader).sorted(batches)())) == n_records
            most = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        return most

    assert peak(5000) < 1.3 * peak(500)
