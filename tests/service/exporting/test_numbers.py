from decimal import Decimal

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from service.exporting.numbers import csv_lines
from service.schemas.fields import MAX_NODE


def cells_of(table):
    text = csv_lines(np.array(table, float)).decode()
    assert text.endswith("\n")
    return [line.split(",") for line in text.splitlines()]


@settings(max_examples=300)
@given(arrays(float, array_shapes(min_dims=2, max_dims=2), elements=st.floats(-1e308, 1e308)))
def test_each_cell_is_its_value_to_ten_digits(table):
    for value, cell in zip(table.ravel(), np.reshape(cells_of(table), table.size), strict=True):
        exact, written = Decimal(value), Decimal(cell)
        assert len(written.normalize().as_tuple().digits) <= 10
        assert abs(written - exact) <= Decimal("0.50001").scaleb(exact.adjusted() - 9) or float(cell) == value


def test_every_decade_reads_back_as_printf_writes_it():
    values = np.outer(10.0 ** np.arange(-320, 308), [1, -1.23456789049, 9.99999999951, np.pi])
    expected = [[float(f"{each:.10g}") for each in row] for row in values]
    assert np.array(cells_of(values), float).tolist() == expected


def test_a_node_is_written_whole():
    assert cells_of([[0, 10, 1_000_000_000, MAX_NODE]]) == [["0", "10", "1000000000", "9999999999"]]


def test_a_cell_with_no_finite_value_is_empty():
    assert cells_of([[np.nan, 1.5, np.inf], [2, -np.inf, 20.05]]) == [["", "1.5", ""], ["2", "", "20.05"]]
    assert cells_of([[np.nan], [1]]) == [[""], ["1"]]
