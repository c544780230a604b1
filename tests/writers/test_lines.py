import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from haplo_mineo.writers.text import join_fields, number_field, text_field

WORDS = ["", "a", "São Tomé"]


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(0, 2**63 - 1), st.integers(0, 2))))
def test_columns_give_the_same_text_as_formatting_each_row(rows):
    numbers, words = np.array(rows, np.int64).reshape(-1, 2).T
    text = join_fields(number_field(numbers), b"\t", text_field(WORDS, words), b"\n")
    assert text.decode() == "".join(f"{number}\t{WORDS[word]}\n" for number, word in rows)
