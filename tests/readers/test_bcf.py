"""BCF, against htslib. This runs again under the sanitizers."""

import gzip
import struct

import numpy as np
import pysam
import pytest

from haplo_mineo.model.errors import DataError
from tests.readers.files import CASES, COLUMNS, save, text_of
from tests.readers.fuzzing import damaged, rounds

TYPES = {"I": "Integer", "F": "Float", "S": "String"}
VALUES = {
    "I": [".", "0", "7", "-120", "-121", "127", "128", "40000", "-32760", "2147483647"],
    "F": [
        ".",
        "0",
        "-0",
        "0.5",
        "-12.25",
        "0.001",
        "1e-05",
        "123456",
        "3.4e+38",
        "0.333333",
        "inf",
    ],
    "S": [".", "x", "a_longer_string_than_fifteen", "é"],
}
HEADER = [
    "##fileformat=VCFv4.3",
    *(f"##contig=<ID={contig}>" for contig in ("chr1", "2")),
    *(f'##FILTER=<ID={name},Description="x,ID=y">' for name in ("q10", "low")),
    '##INFO=<ID=DB,Number=0,Type=Flag,Description="">',
    '##FORMAT=<ID=GT,Number=1,Type=String,Description="">',
    *(
        f'##{kind}=<ID={key},Number=.,Type={name},Description="">'
        for kind in ("INFO", "FORMAT")
        for key, name in TYPES.items()
    ),
    f"{COLUMNS}\ta\tb\tc",
]


def random_record(rng):
    def values(key):
        if key == "GT":
            return rng.choice(["0/1", "1|0", "./.", ".", "1", "0/1|1", ".|1", "70/1"])
        return ",".join(rng.choices(VALUES[key], k=rng.choice([1, 1, 2, 17])))

    info = [f"{key}={values(key)}" for key in rng.sample("IFS", rng.randint(0, 3))]
    keys = ["GT"] * rng.choice([0, 1, 1]) + rng.sample("IFS", rng.randint(1, 3))
    site = rng.choice(["chr1", "2"]), str(rng.choice([0, 1, 2**31 - 2])), rng.choice([".", "rs1;x"])
    calls = [":".join(map(values, keys)) for _ in "abc"]
    n_alternates = 70 if "70/1" in "".join(calls) else rng.randint(1, 3)
    return [
        *site,
        "AC",
        ",".join("G" * (1 + number) for number in range(n_alternates)),
        rng.choice(VALUES["F"]),
        rng.choice([".", "PASS", "q10;low"]),
        ";".join(info + ["DB"] * rng.randint(0, 1)) or ".",
        ":".join(keys),
        *calls,
    ]


def as_bcf(folder, records):
    """Uncompressed, and the lines that htslib prints for it."""
    text = save(folder, "\n".join([*HEADER, *map("\t".join, records), ""]), "in.vcf")
    path = folder / "in.bcf"
    with pysam.VariantFile(text) as vcf, pysam.VariantFile(path, "wb", header=vcf.header) as bcf:
        for record in vcf:
            bcf.write(record)
    with pysam.VariantFile(path) as bcf:
        return gzip.decompress(path.read_bytes()), [str(record)[:-1].encode() for record in bcf]


def test_records_read_as_htslib_prints_them(tmp_path):
    for rng in rounds(1, 30):
        data, expected = as_bcf(tmp_path, [random_record(rng) for _ in range(5)])
        assert text_of(save(tmp_path, data)) == expected


def test_any_damage_gives_records_or_one_line(tmp_path):
    data, outcomes = b"", set()
    for number, rng in enumerate(rounds(2, 400)):
        if number % 100 == 0:
            data = as_bcf(tmp_path, [random_record(rng) for _ in range(2)])[0]
        header_bytes = 9 + int.from_bytes(data[5:9], "little")
        keep = rng.choice([0, header_bytes, header_bytes, len(data) - 60])
        path = save(tmp_path, data[:keep] + damaged(rng, data[keep:]))
        try:
            outcomes.add(len(text_of(path)))
        except DataError as error:
            outcomes.add("refused")
            assert str(error).startswith(str(path))  # noqa: PT017
            assert "\n" not in str(error)  # noqa: PT017
    assert {2, "refused"} <= outcomes


def test_every_float_keeps_its_value(tmp_path):
    rng = np.random.default_rng(3)
    anything = rng.integers(0, 2**32, 1000, np.uint32).view(np.float32)
    ordinary = (10 ** rng.uniform(-5, 10, 1000)).astype(np.float32)
    floats = np.concatenate([anything[np.isfinite(anything)], ordinary])
    listed = ",".join(["1"] * len(floats))
    record = ["2", "1", ".", "A", "C", ".", ".", ".", "F", listed, ".", "."]
    data = as_bcf(tmp_path, [record])[0]
    data = data.replace(struct.pack("<f", 1) * len(floats), floats.astype("<f4").tobytes())
    printed = text_of(save(tmp_path, data))[0].split(b"\t")[9].split(b",")
    assert np.array(list(map(float, printed)), np.float32).tolist() == floats.tolist()


def test_a_quality_of_eight_digits_and_a_latin_1_byte_are_kept():
    assert text_of(CASES / "float.bcf")[0].split(b"\t")[5] == b"2345678.5"
    assert text_of(CASES / "latin.bcf")[1].split(b"\t")[7] == "N=Sjögren".encode("latin-1")


def test_a_file_cut_inside_a_record_is_refused(tmp_path):
    with pytest.raises(DataError, match="cut short, inside a record"):
        text_of(save(tmp_path, gzip.decompress((CASES / "float.bcf").read_bytes())[:-1]))
