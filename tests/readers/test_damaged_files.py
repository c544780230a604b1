"""Whatever the bytes, a reader gives a sound result or one line: never another exception."""

import os
import random
from contextlib import suppress

import pytest

from haplo_mineo.model.errors import DataError
from haplo_mineo.readers.loci import Selection, read_loci
from tests.readers.files import save, spelled, vcf

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "1500")) // 10
NOISE = [*"\t\n\r ,;:|/.*?-#>\"'[](){}=019AN_", "é", "²", "\0", "\ufeff", "99999999999999999999"]
SOURCES = {
    "FASTA": ">a x\nAC-T\n>b\nARNT\n",
    "NEXUS": "#NEXUS\nbegin data;dimensions ntax=2 nchar=4;format interleave matchchar=. gap=-;\n"
    "matrix\n'a b' AC\nb .{AG}\n'a b' GT\nb ?-\n;end;",
    "PHYLIP": " 2 4\na         AC\nb         .C\n\nGT\nG?\n",
    "Clustal": "CLUSTAL W\n\na  AC\nb  AC\n   **\n\na  GT\nb  G-\n",
    "table": 'name,word,count\n"a",01*,2\nb,011,1\n',
    "list": "a 01* 2\nb 011 1\n",
    "VCF": vcf(
        "1 5 ACC A,<DEL>;END=9 GT:PS 1|0:5 2/. .",
        "1 5 A G GT .|. 0/1 1",
        "1 6 C T GT . 1|.|0 0/1",
        "2 6 C . DP 1 2 3",
    ),
}


def damaged_copies(folder, text):
    rng = random.Random(text)
    for _ in range(ROUNDS):
        letters = list(text)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(letters) + 1)
            letters[at : at + rng.choice([0, 1, 1, 5, 99])] = rng.choices(
                NOISE, k=rng.randint(0, 1)
            )
        yield save(folder, "".join(letters))


@pytest.mark.parametrize("kind", SOURCES)
def test_loci(tmp_path, kind):
    rng, n_read, messages = random.Random(1), 0, []
    for path in damaged_copies(tmp_path, SOURCES[kind]):
        selection = Selection(window=rng.choice([None, 1, 2]), haploid=rng.random() < 0.3)
        try:
            for locus in read_loci(path, selection):
                assert locus.alleles.shape == (locus.ploidy.sum(), len(locus.positions))
                assert locus.alleles.min() >= -1
                assert len(locus.samples) == len(locus.ploidy) <= len(spelled(locus))
            n_read += 1
        except DataError as error:
            messages.append(str(error))
    assert n_read
    assert all(message.startswith(str(path)) and "\n" not in message for message in messages)


@pytest.mark.parametrize("column", [None, "pop", "2"])
def test_populations(tmp_path, column):
    n_read = 0
    for path in damaged_copies(tmp_path, 'Title\nid;pop\n"a";x\n07;y\n'):
        with suppress(DataError):
            selection = Selection(populations=path, population_column=column)
            (locus,) = read_loci({"a": "AC", "7": "AG"}, selection)
            assert list(locus.samples) == ["a", "7"]
            assert locus.populations is None or len(locus.populations) == 2
            n_read += 1
    assert n_read
