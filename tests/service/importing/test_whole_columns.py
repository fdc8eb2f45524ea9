"""A column that is read all at once gives what its cells do one by one."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from service.importing import cells

PIECES = ("1", "0", "12", "345", "000", "9" * 31, ".", ",", " ", "'", "-", "%", "e", "e300", ">", "\n", "NaN")
NUMBERS = st.lists(st.sampled_from(PIECES), max_size=5).map("".join)


def outcome(column, mark):
    try:
        found = cells.read_numbers(column, mark)
    except cells.CellError as error:
        return error.index, str(error)
    return np.nan_to_num(found.values, nan=-7).tolist(), found.runouts, found.percents


@pytest.mark.parametrize("mark", ".,")
@given(st.lists(NUMBERS, max_size=3))
@example(["12,345", "12.345", "1 000", "1'000%"])
@example(["1 %", "12%"])
@example(["1\n2"])
@example(["0,345,000"])
def test_numbers(mark, column):
    column = ["", *column]
    with patch.object(cells, "_usual_numbers", return_value=cells.Numbers(np.full(len(column), np.nan))):
        slowly = outcome(column, mark)
    assert outcome(column, mark) == slowly


@given(st.lists(st.text("A试07 \t\0'=-", max_size=4), min_size=1, max_size=3))
@example(["A  7"])
def test_names(column):
    assert cells.read_names(column) == [cells.read_name(each) for each in column]
