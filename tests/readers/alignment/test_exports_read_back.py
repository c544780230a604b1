"""Whatever is exported gives the same counts, populations and diversity when it is read."""

import pytest

from tests.readers.alignment.results import called, with_indels
from tests.readers.files import save, vcf

TABLE = "1\tSão Tomé [a]\n2\tSao Tome a\n3\toverall\n4\toverall\n5\t?\n"
RECORDS = vcf(
    "1 5 A C GT 0|1 0|0 1|1 .|0 0|0",
    "1 9 A AT,ATT,ATTT,ATTTT,ATTTTT GT 0|1 2|3 4|5 0|5 0|0",
    "1 30 G T GT .|. .|. .|. .|. .|.",
    "1 70 GA G GT 0|1 0|0 1|1 1|0 0|0",
)


def fasta(words):
    return "".join(f">s{number}\n{word}\n" for number, word in enumerate(words, 1))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (fasta(with_indels(0) * 2), {}),
        (fasta(with_indels(1) * 2), {"gaps": "event"}),
        (fasta(with_indels(2) * 2), {"gaps": "exclude"}),
        (fasta(["--AN", "ACAN", "ACAN", "A--N", "CCTN"]), {"gaps": "allele"}),
        (fasta(["ARTN", "AGTN", "AAYN", "AACN", "AATN"]), {"iupac_heterozygous": True}),
        (fasta(["017", "01*", "110", "017", "513"]), {}),
        (RECORDS, {"region": "1:1-100"}),
    ],
    ids=range(7),
)
@pytest.mark.parametrize("table", ["", TABLE], ids=["alone", "populations"])
def test_nexus_and_arlequin(tmp_path, content, options, table):
    rows = "".join(f"s{line}\n" for line in table.splitlines())
    populations = save(tmp_path, rows, "table") if table else None
    first = called(save(tmp_path, content), tmp_path / "first", populations=populations, **options)
    for kind in ("nex", "arp"):
        again = called(tmp_path / "first" / f"haplotypes.{kind}", tmp_path / kind)
        assert (again.counts, again.diversity) == (first.counts, first.diversity)


@pytest.mark.parametrize("gaps", ["auto", "event", "exclude"])
def test_fasta(tmp_path, gaps):
    first = called(with_indels(3) * 2, tmp_path / "first", gaps=gaps)
    again = called(tmp_path / "first" / "haplotypes.fasta", tmp_path / "again", gaps=gaps)
    assert (again.counts, again.diversity) == (first.counts, first.diversity)
