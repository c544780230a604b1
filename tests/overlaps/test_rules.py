import pytest

from haplo_mineo.overlaps.rules import Deletion, find_deletions, sibling_groups
from tests.readers.files import records_of, save, vcf


def sites(folder, *records):
    return records_of(save(folder, vcf(*(f"1 {record} GT 0" for record in records))))


def test_siblings_share_a_position_and_differ_in_their_alternates(tmp_path):
    records = sites(
        tmp_path, "5 A G", "5 AT A", "5 AT GT", "6 C T", "7 C T", "7 C *", "8 C T", "8 C G"
    )
    assert sibling_groups(records.positions, records.alleles) == [[0, 1], [6, 7]]


@pytest.mark.parametrize(
    ("record", "spans"),
    [
        ("10 ACGT A", [(1, 11, 13)]),
        ("10 ATTT ATT,A,GTTT,ATTTT,*", [(1, 11, 11), (2, 11, 13)]),
        ("10 A <DEL>;END=50", [(1, 11, 50)]),
        ("10 A <DUP>,<DEL:ME>;SVLEN=9,-20", [(2, 11, 30)]),
        ("10 A <NON_REF>;END=50", []),
        ("10 AC GT", []),
        ("1 ACG G", [(1, 2, 2)]),
    ],
)
def test_what_an_allele_deletes(tmp_path, record, spans):
    assert find_deletions(sites(tmp_path, record)) == [Deletion(0, *span) for span in spans]


def test_a_deletion_covers_the_records_that_start_inside_it(tmp_path):
    records = sites(tmp_path, "10 ACG A", "10 A T", "11 C T", "12 GA G", "13 A T")
    assert find_deletions(records)[0].covers(records.positions) == range(2, 4)
