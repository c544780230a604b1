import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from haplo_mineo.writers.text import join_fields, number_field, table_cell, table_cells, text_field

WORDS = ["", "a", "São Tomé"]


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


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(0, 2**63 - 1), st.integers(0, 2))))
def test_columns_give_the_same_text_as_formatting_each_row(rows):
    numbers, words = np.array(rows, np.int64).reshape(-1, 2).T
    text = join_fields(number_field(numbers), b"\t", text_field(WORDS, words), b"\n")
    assert text.decode() == "".join(f"{number}\t{WORDS[word]}\n" for number, word in rows)
