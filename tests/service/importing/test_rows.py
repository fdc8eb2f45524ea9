"""The shortcut for rows that are plainly data changes nothing but the time."""

from unittest.mock import patch

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from service.errors import InvalidInputError
from service.importing.rows import DataRows
from tests.support.importing import read

HEADINGS = (
    "Specimen,Life,Remark\n",
    "ID,Life,Remark\n-,h,\n",
    "2Nf,Specimen,Remark\n",
    "2024,rig,B\nID,Life,Remark\n",
)
CELLS = st.sampled_from(
    [
        *("", "\t", "7", "-7", "-", "#7", "A-7", "试样7"),
        *("Specimen", "Life", "Remark", "2Nf", "ID", "h", "MW"),
        *("Mean", "mean of 12", "Total (n=3)", "Note:", "Series 2", "R = 0.1", "Data Acquisition"),
    ]
)


def outcome(table):
    try:
        return read(table, "life_data")
    except InvalidInputError as error:
        return error.faults


@pytest.mark.parametrize("block_rows", [1, 2, 500])
@given(st.sampled_from(HEADINGS), st.lists(CELLS, min_size=2, max_size=4))
@example(HEADINGS[0], ("mean of 12", "7", ""))
@example(HEADINGS[0], ("Note:", "7", ""))
@example(HEADINGS[0], ("Series 2", "", ""))
@example(HEADINGS[0], ("7", "7", '"a\n8,9,"'))
@example(HEADINGS[0], ("MW", "7", ""))
@example(HEADINGS[3], ("A-7", "7", ""))
@example(HEADINGS[0], ("Series\x01 2", "", ""))
@example(HEADINGS[2], ("2Nf", "Specimen", "Remark"))
def test_a_row_is_read_as_it_is_with_no_shortcut(block_rows, heading, row):
    table = f"{heading}10,20,\n30,40,\n{','.join(row)}\n50,60,\n"
    with patch.object(DataRows, "_is_plainly_data", return_value=False):
        slowly = outcome(table)
    with patch("service.importing.rows._BLOCK_ROWS", block_rows):
        assert outcome(table) == slowly
