"""Seeded fuzzing. test_kernels_stay_in_bounds.py runs this file again under the sanitizers."""

import io
import os
import random
import re

import numpy as np
import pytest
from Bio import SeqIO

from haplo_mineo.model.errors import DataError
from haplo_mineo.model.locus import ABSENT, UNKNOWN, UNPHASED
from haplo_mineo.readers.alignment import _letters
from haplo_mineo.readers.alignment.formats import read_sequences
from haplo_mineo.readers.streams import Input
from haplo_mineo.readers.vcf.tokens import Tokeniser
from tests.readers.files import save
from tests.readers.fuzzing import rounds

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "1500"))
NOISE = [*b"\t\t\n\r :|/.,0129#-_\0\xff"]


def plain_call(call, keys, n_alleles):
    """The alleles and the name of the phase set: None for none, UNPHASED for ``/``."""
    fields = dict(reversed(list(zip(keys, call.split(b":"), strict=False))))
    if b"GT" not in keys:
        return [], None
    genotype = fields.get(b"GT", b".")
    if not re.fullmatch(rb"[|/]?(\d+|\.)([|/](\d+|\.))*", genotype):
        raise ValueError
    genotype = genotype.lstrip(b"|/")
    alleles = [UNKNOWN if part == b"." else int(part) for part in re.split(rb"[|/]", genotype)]
    if max(alleles) >= max(n_alleles, 2):
        raise ValueError
    ps, pid = (
        None if fields.get(key) in (b".", b"") else fields.get(key) for key in (b"PS", b"PID")
    )
    names = fields.get(b"PSL", b"")
    if b"/" not in genotype and len(alleles) > 1 and not (ps or pid) and names.strip(b".,"):
        one, _, other = names.partition(b",")
        named = len(alleles) == 2 and min(alleles) >= 0 and not {one, other} & {b"", b"."}
        turned = named and (len(other), other) < (len(one), one)
        return alleles[::-1] if turned else alleles, b"list"
    if b"/" not in genotype:
        return alleles, ps or pid if len(alleles) > 1 else None
    heterozygous = len(alleles) == 2 and min(alleles) == 0 < max(alleles)
    if pid and heterozygous and fields.get(b"PGT") in (b"0|1", b"1|0"):
        return sorted(alleles, reverse=fields[b"PGT"] == b"1|0"), pid
    return alleles, UNPHASED


def plain_records(text, n_samples):
    for number, line in enumerate(text.split(b"\n"), 1):
        if line := line.rstrip(bytes(range(1, 33))):
            columns = line.split(b"\t")
            if len(columns) != 9 + n_samples or line.startswith(b"#"):
                raise ValueError
            contig, position, _, ref, alt, _, _, _, keys = columns[:9]
            if not (contig and ref and alt and position.isdigit() and len(position) <= 18):
                raise ValueError
            n_alleles = 1 if alt == b"." else 2 + alt.count(b",")
            calls = [plain_call(call, keys.split(b":"), n_alleles) for call in columns[9:]]
            yield number, int(position), calls


def random_call(rng, keys, n_alleles, regular):
    ploidy = 2 if regular else rng.choice([1, 2, 2, 2, 3, 5])
    alleles = [rng.choice([".", *map(str, range(n_alleles))]) for _ in range(ploidy)]
    genotype = "".join(rng.choice("||/") + allele for allele in alleles)
    values = {
        "GT": genotype if not regular and rng.random() < 0.1 else genotype[1:],
        "PS": rng.choice([".", "7", "120", "PATMAT", "99999999999"]),
        "PGT": rng.choice([".", "0|1", "1|0", "1|1"]),
        "PID": rng.choice([".", "7_A_T", "300_C_G"]),
        "PSL": rng.choice([".", ".,.", "a,b", "b,a", "ab,c", "b,."]),
        "DP": "12",
    }
    return ":".join(values[key] for key in keys[: rng.choice([1, 9, 9, 9])])


def random_text(rng, n_samples):
    lines = []
    for _ in range(rng.randint(1, 5)):
        formats = "GT", "GT", "GT:DP", "GT:PS", "GT:PSL", "GT:DP:PGT:PID:PS", "DP:GT", "DP"
        keys = rng.choice(formats).split(":")
        n_alleles, regular = rng.choice([1, 2, 2, 3, 12]), rng.random() < 0.6
        alt = ",".join("T" * n for n in range(1, n_alleles)) or "."
        calls = [random_call(rng, keys, n_alleles, regular) for _ in range(n_samples)]
        site = [rng.choice(["1", "chr2"]), str(rng.randrange(999)), ".", "A", alt, ".", ".", "."]
        lines.append(
            "\t".join([*site, ":".join(keys), *calls]) + rng.choice(["\n", "\r\n", "\n\n"])
        )
    return "".join(lines).encode()


def damaged(rng, text):
    text = bytearray(text)
    for _ in range(rng.choice([0, 1, 1, 2, 6])):
        at = rng.randrange(len(text) + 1)
        text[at : at + rng.choice([0, 1, 1, 9])] = rng.choices(NOISE, k=rng.randint(0, 1))
    return bytes(text) + b"\n"


def tokenised(text, n_samples):
    tokeniser = Tokeniser("fuzz", ["sample"] * n_samples)
    batches = [tokeniser.read_calls(lines) for lines in tokeniser.split(iter([text]), 1)]
    return [(batch, record) for batch in batches for record in range(len(batch))]


def test_the_tokeniser_reads_and_refuses_what_its_plain_twin_does():
    n_refused = n_rounds = 0
    for rng in rounds(1, ROUNDS):
        n_rounds += 1
        n_samples = rng.choice([1, 2, 3, 40])
        text = damaged(rng, random_text(rng, n_samples))
        try:
            expected = list(plain_records(text, n_samples))
        except ValueError:
            n_refused += 1
            with pytest.raises(DataError, match=r"^fuzz: line \d+.*$"):
                tokenised(text, n_samples)
            continue
        numbers = {None: 0, UNPHASED: UNPHASED, b"7": 7, b"120": 120}
        pairs = zip(tokenised(text, n_samples), expected, strict=True)
        for (batch, record), (line, position, calls) in pairs:
            assert (batch.lines[record], batch.positions[record]) == (line, position)
            assert batch.line(record) == text.split(b"\n")[line - 1] + b"\n"
            for sample, (alleles, phase_set) in enumerate(calls):
                padding = [ABSENT] * (batch.genotypes.shape[2] - len(alleles))
                assert batch.genotypes[record, sample].tolist() == alleles + padding
                number = batch.phase_sets[record, sample]
                assert number == numbers.get(phase_set, max(number, 1))
    assert n_rounds / 5 < n_refused < n_rounds * 4 / 5


def test_fasta_reads_as_biopython_reads_it(tmp_path):
    rng = random.Random(2)
    for _ in range(ROUNDS // 10):
        end, text = rng.choice(["\n", "\r\n"]), ""
        for number in range(rng.randint(1, 6)):
            text += f">{rng.choice(['a', 'é b', 'x>y;'])}{number}{rng.choice(['', ' '])}{end}"
            for _ in range(rng.randint(0, 3)):
                text += "".join(rng.choices("ACGTn-* ", k=rng.randint(0, 70))) + end
        with Input(save(tmp_path, text.removesuffix(rng.choice(["", end])))) as stream:
            words = read_sequences(stream)
        records = list(SeqIO.parse(io.StringIO(text), "fasta"))
        assert words.names == [record.description for record in records]
        assert words.lengths.tolist() == [len(record) for record in records]
        assert words.letters.tobytes() == b"".join(bytes(record.seq) for record in records)


def test_any_bytes_fit_the_room_that_the_fasta_kernel_asks_for():
    rng = random.Random(3)
    for _ in range(ROUNDS):
        text = bytes(rng.choices(b">>\n\n A;\t\0\xff", k=rng.randint(1, 12)))
        names, letters = np.empty(len(text), np.uint8), np.empty(len(text), np.uint8)
        starts = np.empty(text.count(b">"), np.int64)
        n_bytes, n_letters, n_names = _letters.split_fasta(text, names, letters, starts)
        assert n_bytes + n_letters <= len(text)
        assert n_names == sum(line.strip().startswith(b">") for line in text.split(b"\n"))


def test_encoding_hides_exactly_the_gaps_at_the_ends():
    rng = np.random.default_rng(4)
    codes = np.full(256, UNKNOWN, np.int8)
    codes[list(b"A-")] = 0, 4
    for length in range(1, 9):
        letters = rng.choice(np.frombuffer(b"A--N", np.uint8), (50, length))
        alleles = np.empty(letters.shape, np.int8)
        _letters.encode(letters, codes, 4, alleles)
        for word, row in zip(letters, alleles, strict=True):
            hidden = re.sub(rb"^[-N]+|[-N]+$", lambda run: b"N" * len(run[0]), word.tobytes())
            assert row.tolist() == codes[list(hidden)].tolist()
        assert _letters.symbols_in(letters.ravel()) == bytes(sorted(set(letters.ravel())))
