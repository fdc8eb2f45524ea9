from collections import Counter
from itertools import groupby, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models_core import ModelError
from models_core.fatigue import count_cycles

signals = st.lists(st.integers(-6, 6), min_size=1, max_size=60)


def tally(counted):
    found = Counter()
    for size, mean, count in zip(counted.range, counted.mean, counted.count, strict=True):
        found[size, mean] += count
    return found


def by_the_standard(signal):
    """ASTM E1049's own three-point procedure."""
    values = [value for value, _ in groupby(signal)]
    inner = (b for a, b, c in zip(values, values[1:], values[2:], strict=False) if (b - a) * (c - b) < 0)
    found, stack = Counter(), []
    for value in [values[0], *inner, values[-1]] if len(values) > 1 else []:
        stack.append(value)
        while len(stack) > 2 and abs(stack[-1] - stack[-2]) >= abs(stack[-2] - stack[-3]):
            from_start = len(stack) == 3
            found[abs(stack[-2] - stack[-3]), (stack[-2] + stack[-3]) / 2] += 0.5 if from_start else 1
            del stack[-3 : -2 if from_start else -1]
    for first, second in pairwise(stack):
        found[abs(first - second), (first + second) / 2] += 0.5
    return found


def test_the_example_of_the_standard():
    counted = count_cycles([-2, 1, -3, 5, -1, 3, -4, 4, -2])
    by_range = {size: counted.count[counted.range == size].sum() for size in counted.range}
    assert by_range == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}


@settings(max_examples=200)
@given(signals)
def test_it_agrees_with_the_three_point_procedure(signal):
    assert tally(count_cycles(signal)) == by_the_standard(signal)


def test_a_long_signal_with_plateaus_agrees_across_blocks():
    signal = np.random.default_rng(1).integers(-40, 40, 3000).repeat(3)
    counted = count_cycles(signal)
    assert tally(counted) == by_the_standard(signal.tolist())
    assert (signal[counted.places] == counted.ends).all()


@settings(max_examples=200)
@given(signals, st.integers(0, 60))
def test_a_repeated_signal_counts_as_one_more_repeat_does_wherever_it_starts(signal, shift):
    one_more = by_the_standard(signal * 4) - by_the_standard(signal * 3)
    assert tally(count_cycles(np.roll(signal, shift), "repeated")) == one_more


@pytest.mark.parametrize("residue", ["half_cycles", "repeated"])
def test_a_flat_signal_has_no_cycles(residue):
    assert count_cycles([3, 3, 3], residue).count.sum() == 0


def test_a_missing_value_is_an_error():
    with pytest.raises(ModelError, match="Value 2"):
        count_cycles([0, 1, np.nan, 2])
