import bz2
import codecs
import gzip
import io
import lzma
import os
import threading
from itertools import repeat

import pytest
from Bio import bgzf

from haplo_mineo.bgzf import EOF_BLOCK
from haplo_mineo.model.errors import DataError
from haplo_mineo.readers import streams
from haplo_mineo.readers.streams import Input, whole_lines
from tests.readers.files import save

TEXT = "".join(f">Zoë {number}\nACGT\n" for number in range(20_000))


def bgzip(data):
    packed = io.BytesIO()
    writer = bgzf.BgzfWriter(fileobj=packed)
    writer.write(data)
    writer.flush()
    return packed.getvalue() + EOF_BLOCK


PACKERS = [gzip.compress, bgzip, bz2.compress, lzma.compress]


def text_of(path):
    with Input(path) as stream:
        return stream.read_text()


@pytest.mark.parametrize("pack", [*PACKERS, lambda data: gzip.compress(gzip.compress(data))])
def test_compression_is_told_from_the_content(tmp_path, pack):
    assert text_of(save(tmp_path, pack(TEXT.encode()) * 2)) == TEXT * 2


@pytest.mark.parametrize("pack", PACKERS)
@pytest.mark.parametrize("lost", [1, 40, 500])
def test_a_compressed_file_cut_short_is_an_error(tmp_path, pack, lost):
    with pytest.raises(DataError, match="cut short"):
        text_of(save(tmp_path, pack(TEXT.encode())[:-lost]))


def test_bgzf_cut_between_blocks_is_an_error(tmp_path):
    with pytest.raises(DataError, match="end-of-file block"):
        text_of(save(tmp_path, bgzip(TEXT.encode()).removesuffix(EOF_BLOCK)))


@pytest.mark.parametrize("pack", PACKERS)
def test_damage_is_an_error(tmp_path, pack):
    packed = bytearray(pack(TEXT.encode()))
    packed[len(packed) // 2] ^= 0xFF
    with pytest.raises(DataError, match=r"damaged|cut short"):
        text_of(save(tmp_path, packed))


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings_and_line_ends_give_the_same_text(tmp_path, encoding, end):
    assert (
        text_of(save(tmp_path, gzip.compress(TEXT.replace("\n", end).encode(encoding), 1))) == TEXT
    )


def test_a_legacy_code_page_is_read_with_a_warning(tmp_path, caplog):
    assert text_of(save(tmp_path, "Zoë".encode("cp1252"))) == "Zoë"
    assert "Windows-1252" in caplog.text


def test_utf16_cut_inside_a_character_is_an_error(tmp_path):
    with pytest.raises(DataError, match="cut short"):
        text_of(save(tmp_path, codecs.BOM_UTF16_LE + b"A\0C"))


def test_a_named_pipe_is_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[bz2.compress(TEXT.encode())]).start()
    assert text_of(pipe) == TEXT


def test_a_url_is_only_a_file_name():
    with pytest.raises(DataError, match="only local files"):
        Input("example://calls.vcf")


@pytest.mark.parametrize(
    ("content", "cause"), [(b"\x28\xb5\x2f\xfd..", "zstd"), (b"\x7fELF\x02\x01\0", "binary")]
)
def test_what_is_not_text_is_named(tmp_path, content, cause):
    with pytest.raises(DataError, match=cause):
        text_of(save(tmp_path, content))


def test_blocks_end_at_line_ends():
    blocks = whole_lines(iter([b"a", b"b\nc", b"d", b"e\nf\ng"]), "x", 1)
    assert list(blocks) == [b"ab\n", b"cde\nf\n", b"g"]


def test_an_endless_line_is_refused(monkeypatch):
    monkeypatch.setattr(streams, "MAX_LINE_BYTES", 1 << 20)
    with pytest.raises(DataError, match="longer than the limit of 1 MiB"):
        list(whole_lines(repeat(b"A" * 1000), "x"))
