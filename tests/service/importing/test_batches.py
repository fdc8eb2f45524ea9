"""A long table is read in batches. What is refused in one batch is not stored for being in several."""

from contextlib import contextmanager
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.errors import InvalidInputError
from tests.support.importing import read, refusal

NUMBERS = ("300", "300.5", "300,5", "1.234", "1,234", "1.234,5", "1.234.567", "")
LIVES = (*NUMBERS, ">500")
WORDS = ("", "yes", "no", "x", "failed", "run-out", "h", "min", "A")
"""Not "intact": on every row of the first batch, that is taken to describe the material."""
TABLES = {
    "Sa (MPa);Nf;Remark": ("stress_life", NUMBERS, LIVES, WORDS),
    "Sa (MPa);Nf;Failed": ("stress_life", NUMBERS, LIVES, WORDS),
    "strain;Time (h)": ("creep_curve", ("0", "0%", "0.5%", "0.5"), NUMBERS),
    "Life;Unit": ("life_data", LIVES, WORDS),
}


@contextmanager
def row_by_row():
    with patch("service.importing.reader.BATCH_ROWS", 1), patch("service.importing.tables.ROWS_IN_CACHE", 1):
        yield


def rows_or_none(table, kind):
    try:
        return read(table, kind)[0]
    except InvalidInputError:
        return None


@pytest.mark.parametrize("header", TABLES)
@given(data=st.data())
def test_batches_store_nothing_that_one_would_not(header, data):
    kind, *columns = TABLES[header]
    row = st.tuples(*map(st.sampled_from, columns)).map(";".join)
    table = "\n".join([header, *data.draw(st.lists(row, min_size=2, max_size=3))])
    with row_by_row():
        in_batches = rows_or_none(table, kind)
    assert in_batches in (None, rows_or_none(table, kind))


@pytest.mark.parametrize(
    ("table", "kind", "column"),
    [
        ("Sa (MPa);Nf\n300.5;500\n300;12.000", "stress_life", "Nf"),
        ("Sa (MPa),Nf\n300,500\n300,12.000", "stress_life", "Nf"),
        ("time_h,strain\n1,0.5%\n2,0.6", "creep_curve", "strain"),
        ("time_h,strain\n1,0.006\n2,0.7%", "creep_curve", "strain"),
        ("Life,Unit\n100,h\n100,min", "life_data", "Unit"),
        ("Life,Remark\n100,cracked\n900,intact", "life_data", "Remark"),
        ("Life,Seen\n100,yes\n100,no", "life_data", "Seen"),
    ],
)
def test_a_row_is_compared_with_those_of_earlier_batches(table, kind, column):
    with row_by_row():
        fault = refusal(table, kind)
    assert (fault.row, fault.column) == (3, column)
