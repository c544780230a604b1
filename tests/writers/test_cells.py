import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from haplo_mineo.writers.cells import table_cell, table_cells


@pytest.mark.parametrize("name", ["HG00096", "it's; x", "<script>", "a=1", "A-1", "-3", "São Tomé"])
def test_ordinary_names_are_untouched(name):
    assert table_cell(name) == name


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-1+1", "@SUM(A1)", " =1"])
def test_a_formula_stays_text(name):
    assert table_cell(name) == "'" + name


def test_quotes_and_breaks_do_not_split_a_row():
    line = "\t".join(table_cells(['"open', "a\tb\nc", '="x"']))
    assert list(csv.reader([line], delimiter="\t")) == [['"open', "a b c", '\'="x"']]


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.text('a1 =+-@"\t\r\n', max_size=3), max_size=4))
def test_the_bulk_version_agrees(names):
    assert list(table_cells(names)) == [table_cell(name) for name in names]
