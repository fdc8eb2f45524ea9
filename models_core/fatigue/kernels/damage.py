"""Carrying damage through the levels of a spectrum, pass after pass.

x is the spent fraction of the life at the current level. Each nonlinear rule has a measure y(x) that a change
of level multiplies by the ratio of the two levels' weights, so y/weight is a state that all levels share. It
is carried in place of x, which would round to 0 or to 1 at a level far from the others.
"""

from math import e, exp, expm1, log, log1p

import numpy as np

from models_core.arrays import Floats
from models_core.jit import inlined, kernel

POWER = 0
"""y = −ln x."""
MEMORY = 1
"""y = −ln M(x), where M(x) = (1 − e^−x)/(1 − e^−1)."""
LOG_REMAINDER = 2
"""y = −ln(1 − x)."""
REMAINDER = 3
"""y = 1 − x."""
ODDS = 4
"""y = x/(1 − x)."""
TWO_PHASES = 5
"""The state runs evenly from 0 to 1 while x is below the weight, and from 1 to 2 after."""

_MEMORY_SPAN = 1 - 1 / e
_UNTOUCHED = 1e200  # −ln 0, as near as fast maths allows.
_FAILED = -1.0
_STEPPED_PASSES = 64
_LEAP_TOLERANCE = 1e-5
_RESOLUTION = 1e-10


@inlined
def _fresh(form: int, weights: Floats, shares: Floats) -> float:
    """The state in which x is 0 at the first level that does damage."""
    if form == REMAINDER:
        return float(1 / weights[np.argmax(shares > 0)])
    return _UNTOUCHED if form <= MEMORY else 0.0


@inlined
def _spent(form: int, weight: float, state: float) -> float:
    y = weight * state
    if form == POWER:
        return exp(-y)
    if form == MEMORY:
        return -log1p(-_MEMORY_SPAN * exp(-y))
    if form == LOG_REMAINDER:
        return -expm1(-y)
    if form == REMAINDER:
        return 1 - y
    if form == ODDS:
        return y / (1 + y)
    return y if state < 1 else weight + (state - 1) * (1 - weight)


@inlined
def _left(form: int, weight: float, state: float) -> float:
    """1 − x, with all its digits when it is small."""
    y = weight * state
    if form == POWER:
        return -expm1(-y)
    if form == MEMORY:
        return log1p((1 - e) * expm1(-y))
    if form == LOG_REMAINDER:
        return exp(-y)
    if form == REMAINDER:
        return y
    if form == ODDS:
        return 1 / (1 + y)
    return 1 - y if state < 1 else (2 - state) * (1 - weight)


@inlined
def _log_sum(y: float, gain: float) -> float:
    """−ln(e^−y + gain)."""
    return -log(exp(-y) + gain) if y > 1 else y - log1p(gain * exp(y))


@inlined
def _after(form: int, weight: float, state: float, share: float) -> float:
    """The state once x has grown by `share`, or a negative one if x reaches 1."""
    y = weight * state
    if form == POWER:
        return _log_sum(y, share) / weight
    if form == MEMORY:
        return _log_sum(y + share, -expm1(-share) / _MEMORY_SPAN) / weight if share < 1 else _FAILED
    left = _left(form, weight, state)
    if share >= left:
        return _FAILED
    if form == LOG_REMAINDER:
        return (y - log1p(-share / left)) / weight
    if form == REMAINDER:
        return (y - share) / weight
    if form == ODDS:
        return (y * left + share) / (left - share) / weight
    return (y + share) / weight if y + share < weight else 2 - (left - share) / (1 - weight)


@kernel
def _through(
    form: int, weights: Floats, shares: Floats, state: float, scale: float, backward: bool
) -> tuple[float, float]:
    """The state after one pass with its cycles scaled, and the sum of n/N that was endured in it."""
    endured = 0.0
    for step in range(len(shares)):
        level = len(shares) - 1 - step if backward else step
        if shares[level] > 0:
            after = _after(form, weights[level], state, scale * shares[level])
            if after < 0:
                return after, endured + _left(form, weights[level], state)
            state, endured = after, endured + shares[level]
    return state, endured


@inlined
def _leap(form: int, weights: Floats, shares: Floats, state: float, passes: float) -> float:
    """Many passes as two: one forward and one backward, whose lengths keep the effect of the levels' order.

    The error is proportional to passes (passes² − 1), so a single pass is exact.
    """
    if state >= 0:
        state = _through(form, weights, shares, state, (passes + 1) / 2, False)[0]
    return _through(form, weights, shares, state, (passes - 1) / 2, True)[0] if state >= 0 else state


@inlined
def _advance(form: int, weights: Floats, shares: Floats, track: Floats) -> bool:
    """Move `track` (state, passes, stride) on by a pass or a leap. True once its passes are the life."""
    state, passes, stride = track[0], track[1], track[2]
    if stride < 2:
        track[0], endured = _through(form, weights, shares, state, 1.0, False)
        track[1] = passes + (endured / shares.sum() if track[0] < 0 else 1)
        track[2] = 2 if passes >= _STEPPED_PASSES and passes % 8 == 0 else 1
        return bool(track[0] < 0)

    coarse = _leap(form, weights, shares, state, 2 * stride)
    fine = _leap(form, weights, shares, _leap(form, weights, shares, state, stride), stride)
    fails, resolved = coarse < 0 or fine < 0, stride < _RESOLUTION * passes
    if fails and resolved:
        return True
    # Across the change of phase, the two leaps can agree and both be wrong.
    changes_phase = form == TWO_PHASES and state < 1 <= max(coarse, fine)
    allowed = _LEAP_TOLERANCE * abs(fine - state) * passes / (2 * stride) + 1e-14 * len(shares) * state
    if not resolved and (fails or changes_phase or abs(fine - coarse) > allowed):
        track[2] = stride / 2
        return False
    track[0] = max(fine + (fine - coarse) * (1 - stride**-2) / 3, 0.0)
    track[1] = passes + 2 * stride
    if abs(fine - coarse) <= allowed / 8 and 8 * stride <= passes:
        track[2] = 2 * stride
    return False


@kernel
def carry_to_failure(
    form: int, weights: Floats, shares: Floats, tracks: Floats, row: int, budget: int
) -> int:
    """Work on from `row` for about `budget` levels, and give the first row that is not finished.

    A row is one spectrum, with some damage. Its track starts as zeros, and ends with its life in passes.
    """
    while row < len(shares) and budget > 0:
        if tracks[row, 1] == 0:
            tracks[row, 0] = _fresh(form, weights[row], shares[row])
        budget -= shares.shape[1] * (1 if tracks[row, 2] < 2 else 6)
        row += _advance(form, weights[row], shares[row], tracks[row])
    return row


@kernel
def first_pass(form: int, weights: Floats, shares: Floats, damaging: Floats) -> tuple[Floats, Floats]:
    """x, and 1 − x, as each level of one spectrum begins. Once x has reached 1, it only adds up."""
    spent, left = np.zeros(len(shares)), np.ones(len(shares))
    state, x, rest = _fresh(form, weights, damaging), 0.0, 1.0
    for level in range(len(shares)):
        if damaging[level] > 0 and state >= 0:
            x, rest = _spent(form, weights[level], state), _left(form, weights[level], state)
            state = _after(form, weights[level], state, shares[level]) if shares[level] > 0 else state
        spent[level], left[level] = x, rest
        x, rest = x + shares[level], rest - shares[level]
    return spent, left
