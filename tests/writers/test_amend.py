"""The amending kernel on made-up fills, against a plain version that splits every line."""

import os
import random
import re
from dataclasses import astuple

import numpy as np
import pytest

from haplo_mineo import DataError
from haplo_mineo.model.fills import AS_IT_CAME, BAR, SLASH, Fills
from haplo_mineo.model.locus import ABSENT, UNKNOWN
from haplo_mineo.model.posteriors import Posteriors, genotype_count
from haplo_mineo.writers.vcf.amend import Amendments, hold_lines
from tests.jobs.impute_checks import Call, check_counts, check_dosages, vcf_text
from tests.readers.files import records_of

SEEDS = range(int(os.environ.get("FUZZ_SEEDS", "60")))
FORMATS = [
    *("GT", "GT:DP", "DP:GT", "PL", "GL:DS", ".", "GT:GP:DS", "DS:GT:FP:DP", "GT:HDS:AP1:DP:AP2"),
    *("GT::", "GT:DS:DS", "GT" + ":Q" * 70 + ":HDS"),
]
INFOS = [".", "AC=1;AN=2;AF=0;NS=1;MAF=0", "DR2", "DR2=3;DB", "AF=;XAF=1", "AC;"]
DAMAGE = ["", *":|/.;=,09", "::::", ":DS", ":GP", ":FP", ":AP1", ";AF=", ";DR2", "/1" * 9]


def generate(rng, samples):
    rows = []
    for position in range(1, rng.choice([2, 9])):
        keys, n_alleles = rng.choice(FORMATS), rng.choice([1, 2, 2, 2, 3, 12, 50])
        alt = ",".join("C" * n for n in range(1, n_alleles)) or "."
        calls = []
        for _ in range(samples):
            alleles = rng.choices([".", *map(str, range(n_alleles))], k=rng.choice([1, 2, 2, 4]))
            genotype = rng.choice("|/").join(alleles)
            values = [genotype if k == "GT" else rng.choice(["7", "1,22"]) for k in keys.split(":")]
            calls.append(":".join(values[: rng.choice([1, 2, 99, 99])]) if keys != "." else ".")
        rows.append(" ".join([str(position), "A", alt, rng.choice(INFOS), keys, *calls]))
    return rows


def estimates_of_every_call(rng, n_alleles, samples):
    records, columns = np.divmod(np.arange(len(n_alleles) * samples, dtype=np.int32), samples)
    ploidy = rng.choice([1, 2, 2, rng.choice([2, 3])], len(records))
    given = np.where(np.arange(max(2, ploidy.max())) < ploidy[:, None], UNKNOWN, ABSENT).astype(
        np.int16
    )
    drawn = rng.integers(n_alleles[records, None], size=given.shape)
    sizes = genotype_count(n_alleles[records], ploidy)
    posteriors = Posteriors.zeros(np.where(sizes > 100, 0, sizes))
    for row in np.flatnonzero(posteriors.sizes):
        posteriors.row(row)[:] = rng.dirichlet(np.full(sizes[row], 0.3))
    fills = Fills(
        records, columns, given, np.where(given == ABSENT, given, drawn).astype(np.int16),
        rng.choice(np.uint8([BAR, SLASH]), len(records)), np.zeros(len(records), np.float32),
        np.zeros(len(records), np.uint8), posteriors=posteriors, replaced=given,
    )  # fmt: skip
    fills.probability[:] = rng.choice([0, 0.000125], len(records))
    fills.leave_below(rng.choice([0, 0.0001]))
    return fills


@pytest.mark.parametrize("seed", SEEDS)
def test_estimated_calls_replace_those_of_the_file_and_nothing_else(tmp_path, seed):
    rng = random.Random(seed)
    samples, dosage = rng.choice([1, 3, 20]), rng.random() < 0.8
    rows = generate(rng, samples)
    (tmp_path / "in.vcf").write_text(vcf_text(rows))
    records = records_of(tmp_path / "in.vcf")
    fills = estimates_of_every_call(np.random.default_rng(seed), records.n_alleles, samples)
    text = hold_lines(records).amended(fills, Amendments(dosage=dosage))
    lines = bytes(text).decode().splitlines()
    for record, (before, line) in enumerate(zip(rows, lines, strict=True)):
        (_, _, alt, info, keys, *given), after = before.split(), line.split("\t")
        keys, new_keys = keys.split(":") if keys != "." else [], after[8].split(":")
        kept = keys if "GT" in keys else ["GT", *keys]
        assert new_keys[: len(kept)] == kept
        calls = [Call.of(cell, new_keys) for cell in after[9:]]
        for row, (old, new) in enumerate(zip(given, calls, strict=True), record * samples):
            alleles = [str(a) if a >= 0 else "." for a in fills.alleles[row] if a != ABSENT]
            assert new.fields["GT"] == chr(fills.separators[row]).join(alleles)
            assert new.text.count(":") < len(new_keys)
            if not np.isnan(fills.probability[row]):
                assert float(new.fields["FP"]) == pytest.approx(fills.probability[row])
            for key in {"DP", "PL", "GL"}:
                assert new.fields.get(key, ".") == Call.of(old, keys).fields.get(key, ".")
            if dosage and len(posterior := fills.posteriors.row(row)):
                assert np.float64(new.fields["GP"].split(",")) == pytest.approx(posterior, abs=6e-5)
        without_dr2 = [re.sub(r"(^|;)DR2[^;]*", "", each) or "." for each in (info, after[7])]
        check_counts(*without_dr2, alt, calls)
    if dosage:
        check_dosages([line for line in lines if "DS:DS" not in line])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_damaged_line_that_the_reader_takes_keeps_its_columns(tmp_path, seed):
    """One record at a time, so that a sanitizer sees a line outgrow its room."""
    rng, numbers = random.Random(seed), np.random.default_rng(seed)
    samples = rng.choice([1, 3, 20])
    header, _, body = vcf_text(generate(rng, samples)).partition(f"S{samples - 1}\n")
    for line in body.splitlines():
        letters = list(line)
        for _ in range(rng.choice([0, 1, 3])):
            place = rng.randrange(len(letters) + 1)
            letters[place : place + rng.choice([0, 1, 3])] = rng.choice(DAMAGE)
        (tmp_path / "in.vcf").write_text(f"{header}S{samples - 1}\n{''.join(letters)}\n")
        try:
            records = records_of(tmp_path / "in.vcf")
        except DataError:
            continue
        for _ in range(4):
            kept = rng.choice([None, np.unique(numbers.integers(samples, size=2))])
            chosen = records.of_samples(kept)
            width = chosen.genotypes.shape[1]
            fills = estimates_of_every_call(numbers, records.n_alleles, width)
            if rng.random() < 0.6:
                fills.replaced = None
                fills.probability[numbers.random(width) < rng.choice([0.5, 1])] = np.nan
            if rng.random() < 0.3:
                fills = Fills(*(column[:0] for column in astuple(fills)[:7]))
            if rng.random() < 0.5:
                fills.firsts = numbers.choice(np.int16([AS_IT_CAME, 0, 1]), (1, width))
            amendments = Amendments(kept, dosage=rng.random() < 0.5)
            text = bytes(hold_lines(chosen).amended(fills, amendments))
            assert (text.count(b"\n"), text.count(b"\t")) == (1, 8 + width)
            assert text.split(b"\t")[:7] == records.line(0).split(b"\t")[:7]
            assert b"\0" not in text


@pytest.mark.parametrize("seed", SEEDS[:20])
def test_the_short_way_for_biallelic_diploids_writes_the_same(tmp_path, seed):
    """A field with a value for each haplotype sends a record the long way."""
    rng = np.random.default_rng(seed)
    calls = rng.choice(["0/0", "0/1", "1|0", "1|1:4", "./.", "0/1:5:x", "1", "|0|1", "0/."], 50)
    fills = estimates_of_every_call(rng, np.int32([2]), 50)
    fills.alleles = fills.given = fills.alleles[:, :2]
    fills.posteriors = Posteriors.dense(rng.dirichlet([0.2] * 3, 50))
    if seed % 2:
        fills = Fills(*(column[:0] for column in astuple(fills)[:7]))
        fills.firsts = rng.choice(np.int16([AS_IT_CAME, 0, 1]), (1, 50))
    (tmp_path / "in.vcf").write_text(vcf_text([" ".join(["1 A C . GT:DP:X", *calls])]))
    lines = hold_lines(records_of(tmp_path / "in.vcf"))
    texts = [bytes(lines.amended(fills, Amendments(None, True, (key,)))) for key in (b"X", b"Y")]
    assert texts[0] == texts[1]
