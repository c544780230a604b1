import io
import lzma

import openpyxl
import pytest

from haplo_mineo.model.errors import DataError
from haplo_mineo.readers.metadata.populations import read_populations
from tests.readers.files import save

SAMPLES = ["007", "Zoë", "c voucher 12"]
EXPECTED = {"007": "North Sea", "Zoë": "Málaga", "c voucher 12": "NA"}
PLAIN = "007\tNorth Sea\nZoë\tMálaga\nc\tNA\n"


def workbook(*rows):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes"])
    sheet = book.create_sheet("after the notes")
    for row in rows:
        sheet.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace("\t", "  "),
        PLAIN.replace("007", "7.0"),
        '"007"\t"North Sea"\n"Zoe\u0308"\t"Málaga"\n"c"\t"NA"\n',
        PLAIN.encode().replace("á".encode(), "á".encode("cp1252")),
        lzma.compress(("sample\tplace\n" + PLAIN).encode("utf-16")),
        ("sep=;\n" + PLAIN.replace("\t", ";")).encode("cp1252"),
        "Survey, 2020;;\n;;\nID;depth;Population\n"
        ' 007 ;1,5;"North\nSea"\n;;\nZoë;2,5;Málaga \nc;3;NA\n',
        '"","pop","sample"\n"1","North Sea","007"\n"2","Málaga","Zoë"\n"3","NA","c_voucher_12"\n',
        workbook(["Survey"], [], ["id", "pop"], [7, "North Sea"], ["Zoë", "Málaga"], ["c", "NA"]),
    ],
    ids=range(10),
)
def test_every_spelling_gives_the_same_populations(tmp_path, caplog, content):
    assert read_populations(save(tmp_path, content), None, SAMPLES) == EXPECTED
    assert "samples" not in caplog.text.replace(str(tmp_path), "")


def test_a_name_in_another_code_page_still_matches(tmp_path):
    assert read_populations(save(tmp_path, "Zoë,x\n".encode("mac_roman")), None, ["Zoë"]) == {
        "Zoë": "x"
    }


def test_a_loose_match_never_takes_another_samples_row(tmp_path):
    path = save(tmp_path, "1\ta\n01\tb\n002\tc\n")
    assert read_populations(path, None, ["1", "2", "02"]) == {"1": "a"}


@pytest.mark.parametrize("column", ["Fine", "fine ", "3"])
def test_a_column_is_chosen_by_heading_or_number(tmp_path, column):
    path = save(tmp_path, "who,broad,Fine\na,x,y\n")
    assert read_populations(path, column, ["a"]) == {"a": "y"}


def test_a_default_among_several_columns_is_named(tmp_path, caplog):
    assert read_populations(save(tmp_path, "id,broad,fine\na,x,y\n"), None, ["a"]) == {"a": "x"}
    assert "taking column 'broad'" in caplog.text


def test_samples_missing_from_either_side_are_named(tmp_path, caplog):
    assert read_populations(save(tmp_path, "z,p\na,p\nb,\n"), None, ["a", "b", "c"]) == {"a": "p"}
    assert "no population: 'b', 'c'" in caplog.text
    assert "not in the input: 'z'" in caplog.text


@pytest.mark.parametrize(
    ("content", "column", "message"),
    [
        ("\n", None, "empty"),
        ("a\nb\n", None, "one column"),
        ("x,p\ny,q\n", None, "names no sample of the input"),
        ("a,p\nb,p\na,q\n", None, "line 3: sample 'a' is in 'q', but in 'p' on line 1"),
        ("id,pop\na,p\n", "site", "no column 'site'; the table has 'id', 'pop'"),
        ("a,p\n", "site", "no header"),
        ('a,"p\nb,q\n', None, "line 1: a quote is opened and never closed"),
        (b"PK\x03\x04 not a workbook", None, "no xlsx"),
    ],
)
def test_a_fault_is_named(tmp_path, content, column, message):
    with pytest.raises(DataError, match=message):
        read_populations(save(tmp_path, content), column, ["a", "b"])
