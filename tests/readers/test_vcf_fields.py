"""FORMAT fields, depths and gVCF blocks. This runs again under the sanitizers."""

import random
import re

import numpy as np
import pytest

from haplo_mineo.model.errors import DataError
from haplo_mineo.readers.vcf.fields import NO_DEPTH, block_ends, depths, format_numbers, has_key
from haplo_mineo.readers.vcf.tokens import Tokeniser
from tests.readers.files import records_of, save, vcf
from tests.readers.fuzzing import damaged, rounds

NUMBER = re.compile(rb"(?i)[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|(inf).*)", re.DOTALL)
VALUES = [".", "", "0", "3", "255", "-0.25", "1e-3", "-1.5E+2", "-inf", "nan", "x", "7.", "8" * 25]


def plain_number(text):
    found = NUMBER.fullmatch(text)
    return float(text[: found.end(1)] if found[1] else text) if found else np.nan


def plain_values(keys, call, key):
    fields = dict(reversed(list(zip(keys.split(b":"), call.split(b":"), strict=False))))
    return [plain_number(value) for value in fields.get(key, b"").split(b",")]


def plain_depth(keys, call):
    depth = plain_values(keys, call, b"DP")[0]
    if np.isnan(depth):
        counts = [count for count in plain_values(keys, call, b"AD") if count >= 0]
        depth = sum(counts) if counts else NO_DEPTH
    return int(min(depth, 2**31 - 1)) if depth >= 0 else NO_DEPTH


def random_lines(rng, n_samples):
    def value(key):
        if key == "GT":
            return rng.choice(["0/0", "0|1", "./.", "1", "10/11", "./1", "|0|1"])
        return ",".join(rng.choices(VALUES, k=rng.choice([1, 1, 2, 3, 4])))

    text = ""
    for position in range(rng.randint(1, 3)):
        keys = rng.sample(["GT", "DP", "AD", "PL", "DPX"], rng.randint(1, 5))
        calls = [":".join(map(value, keys[: rng.choice([1, 2, 9, 9])])) for _ in range(n_samples)]
        site = f"1\t{position}\t.\tA\t{','.join('C' * 11)}\t.\t.\t.\t{':'.join(keys)}"
        text += "\t".join([site, *calls]) + rng.choice(["\n", "\r\n"])
    return damaged(rng, text.encode(), b"\t\n:,.-+e019/") + b"\n"


def fuzzed_batches(seed):
    """Each with its tokeniser, its records, and the columns of each line."""
    for rng in rounds(seed, 300):
        n_samples = rng.choice([1, 2, 5])
        tokeniser = Tokeniser("fuzz", ["sample"] * n_samples, empty_calls=True)
        try:
            split = list(tokeniser.split(iter([random_lines(rng, n_samples)]), 1))
            batches = [(lines, tokeniser.read_calls(lines)) for lines in split]
        except DataError:
            continue
        for lines, records in batches:
            yield tokeniser, lines, records, columns_of(records)


def columns_of(records):
    return [records.text[row[0] : row[10]].split(b"\t") for row in records.offsets.tolist()]


@pytest.mark.filterwarnings("ignore:overflow")
def test_numbers_and_depths_are_those_of_a_plain_reader():
    rng, n_numbers = random.Random(0), 0
    for _, _, records, rows in fuzzed_batches(1):
        n_samples, width = records.phase_sets.shape[1], rng.randint(1, 4)
        kept = sorted(rng.sample(range(n_samples), rng.randint(1, n_samples)))
        records = records.of_samples(np.array(kept))
        expected = [
            [(plain_values(row[8], row[9 + s], b"PL") + [np.nan] * width)[:width] for s in kept]
            for row in rows
        ]
        found = format_numbers(records, "PL", width)
        np.testing.assert_allclose(found, np.array(expected, np.float32), rtol=1e-6, atol=1e-37)
        n_numbers += np.isfinite(found).sum()
        assert has_key(records, "DP").tolist() == [b"DP" in row[8].split(b":") for row in rows]
        assert depths(records).tolist() == [
            [plain_depth(row[8], row[9 + s]) for s in kept] for row in rows
        ]
    assert n_numbers > 100


def test_min_depth_changes_only_the_alleles_of_shallow_calls():
    def plain(keys, call):
        if not 0 <= plain_depth(keys, call) < 4 or b"GT" not in keys.split(b":"):
            return call
        gt = keys.split(b":").index(b"GT")
        fields = call.split(b":")
        fields[gt : gt + 1] = [re.sub(rb"\d+", b".", field) for field in fields[gt : gt + 1]]
        return b":".join(fields)

    n_blanked = 0
    for tokeniser, lines, _, rows in fuzzed_batches(2):
        records = tokeniser.read_calls(lines, min_depth=4)
        expected = [row[:9] + [plain(row[8], call) for call in row[9:]] for row in rows]
        assert columns_of(records) == expected
        assert records.blanked.tolist() == [a != b for a, b in zip(rows, expected, strict=True)]
        n_blanked += records.blanked.sum()
    assert n_blanked > 10


def test_any_choice_of_records_has_its_own_numbers(tmp_path):
    text = vcf("1 1 A C GT:GL 0:0,-1 1:-2,0", "1 2 A C GT 0 1", "1 3 A C GL -3,0 .")
    found = format_numbers(records_of(save(tmp_path, text))[::2], "GL", 2)
    np.testing.assert_equal(found, [[[0, -1], [-2, 0]], [[-3, 0], [np.nan, np.nan]]])


def test_only_a_record_without_an_alternate_is_a_block(tmp_path):
    sites = "<NON_REF>;END=9", "<*>;X=1;END=19", ".;END=29", "<DEL>;END=39", ".;BEND=9", ".;END=x"
    text = vcf(*(f"1 5 A {site} GT 0" for site in sites))
    assert block_ends(records_of(save(tmp_path, text))).tolist() == [9, 19, 29, 5, 5, 5]
