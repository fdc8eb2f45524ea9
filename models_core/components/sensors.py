"""The signs by which a sensor is known to be wrong."""

import numpy as np
from numpy.typing import NDArray

from models_core.arrays import Floats, Indices, Mask

_SPIKE_C = 150
_SMALL_STEP, _WIGGLES = 0.05, 4
_STUCK_READINGS, _CHANGES_MISSED = 12, 10
_RETURNS_TO_A_SET_POINT, _STEPS_OF_A_COARSE_GAUGE = 3, 5


def run_starts(values: NDArray[np.generic]) -> Indices:
    return np.flatnonzero(np.append(True, values[1:] != values[:-1]))


def lasting(holds: Mask, time_h: Floats, least_h: float) -> Mask:
    """Where it holds for at least so long on end."""
    firsts = run_starts(holds)
    ends = np.append(firsts[1:], len(holds))
    return np.asarray(holds & np.repeat(time_h[ends - 1] - time_h[firsts] >= least_h, ends - firsts))


def change_rate(values: Floats, where: Mask, usual: float) -> float:
    """How often a value changes a little. 0 for ramps and set points, which do not keep turning back."""
    steps = np.diff(values)[where[1:] & where[:-1]]
    is_small = np.abs(changes := steps[steps != 0]) < _SMALL_STEP * abs(usual)
    turns = (changes[1:] * changes[:-1] < 0) & is_small[1:] & is_small[:-1]
    return float(is_small.sum() / len(steps)) if turns.sum() >= _WIGGLES else 0.0


def spikes(temperature_c: Floats, loaded: Mask) -> Mask:
    """One reading far from both its neighbours, while the load stays on."""
    found, steps = np.zeros(len(loaded), bool), np.diff(temperature_c)
    is_far = (np.abs(steps[:-1]) > _SPIKE_C) & (np.abs(steps[:-1] + steps[1:]) < _SPIKE_C / 5)
    found[1:-1] = is_far & loaded[:-2] & loaded[1:-1] & loaded[2:]
    return found


def stuck(
    values: Floats, time_h: Floats, loaded: Mask, usual: float, after_h: float, least_set_point: float
) -> Mask:
    """Where a value stands still for long under load, though it otherwise wanders."""
    is_still = np.append(False, (values[1:] == values[:-1]) & loaded[1:] & loaded[:-1])
    edges = np.flatnonzero(np.diff(is_still, append=False))
    firsts, lasts = edges[::2], edges[1::2]
    long = (lasts - firsts >= _STUCK_READINGS - 1) & (time_h[lasts] - time_h[firsts] >= after_h)
    levels, counts = np.unique(values[firsts[long]], return_counts=True)
    if len(levels) >= _STEPS_OF_A_COARSE_GAUGE and 2 * (lasts - firsts)[long].sum() > loaded.sum():
        long[:] = False
    long &= ~np.isin(
        values[firsts], levels[(counts >= _RETURNS_TO_A_SET_POINT) & (levels >= least_set_point)]
    )

    found, elsewhere = np.zeros(len(values), bool), loaded.copy()
    for first, last in zip(firsts[long], lasts[long], strict=True):
        elsewhere[first : last + 1] = False
    long &= long.any() and (lasts - firsts) * change_rate(values, elsewhere, usual) > _CHANGES_MISSED
    for first, last in zip(firsts[long], lasts[long], strict=True):
        found[first + 1 : last + 1] = True
    return found
