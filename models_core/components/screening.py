"""Telling operation from shutdowns, and both from the times when the record cannot be believed."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from models_core.arrays import Floats, Indices, Mask
from models_core.errors import ModelError

SHUTDOWN_SHARE = 0.05
"""Of the usual load."""

_GAP_FACTOR, _NEIGHBOURS = 2.5, 5
_NEVER_A_GAP_H, _ALWAYS_A_GAP_H = 1.0, 31 * 24.0
_SPIKE_C = 150
_STUCK_READINGS, _CHANGES_MISSED, _WIGGLES = 12, 10, 4
_RETURNS_TO_A_SET_POINT = 3


class State(IntEnum):
    OPERATING = 0
    SHUTDOWN = 1
    GAP = 2
    STUCK = 3
    IMPOSSIBLE = 4


@dataclass(frozen=True)
class Readings:
    """At rising times. NaN is a value that is missing."""

    time_h: Floats
    temperature_c: Floats
    load: Floats


@dataclass(frozen=True)
class SensorLimits:
    temperatures_c: tuple[float, float] = (-200.0, 1_500.0)
    loads: tuple[float, float] = (-np.inf, np.inf)
    max_interval_h: float | None = None
    """By default it follows from the intervals round about."""
    stuck_after_h: float = 12.0


@dataclass(frozen=True)
class Timeline:
    """Spans, each from its time to the next. One that is not known has the last values that were."""

    time_h: Floats
    temperature_c: Floats
    load: Floats
    state: NDArray[np.int8]
    usual_load: float

    @property
    def hours(self) -> Floats:
        return np.diff(self.time_h, append=self.time_h[-1])

    @property
    def is_known(self) -> Mask:
        return np.asarray(self.state <= State.SHUTDOWN)

    def hours_in_each_state(self) -> Floats:
        return np.asarray(np.bincount(self.state, self.hours, len(State)), float)

    def periods(self) -> tuple[NDArray[np.int8], Floats, Floats]:
        """The state, start and end of each stretch of one state."""
        firsts = _run_starts(self.state)
        return self.state[firsts], self.time_h[firsts], self.time_h[np.append(firsts[1:], -1)]

    @property
    def starts(self) -> int:
        states = self.state[self.is_known]
        return int((states[:-1] > states[1:]).sum())


def _run_starts(values: NDArray[np.generic]) -> Indices:
    return np.flatnonzero(np.append(True, values[1:] != values[:-1]))


def _last_where(good: Mask) -> Indices:
    """For each row, the last good one up to it, or else the first good one."""
    return np.maximum.accumulate(np.where(good, np.arange(len(good)), good.argmax()))


def _briefly_held(values: Floats, time_h: Floats, limit_h: float) -> Floats:
    """Sensors need not be read at the same moments."""
    if not (missing := np.isnan(values)).any():
        return values
    last = _last_where(~missing)
    return np.where(np.abs(time_h - time_h[last]) < limit_h, values[last], np.nan)


def _usual(values: Floats) -> float:
    """The size that is usual in operation, though that be a small share of the time."""
    sizes = np.abs(values[:: max(1, len(values) // 200_000) | 1])
    if not len(sizes := sizes[sizes > 0]):
        return 0.0
    return float(np.median(sizes[sizes >= 0.25 * np.quantile(sizes, 0.99, method="lower")]))


def _spikes(temperature: Floats, running: Mask) -> Mask:
    """One reading far from both its neighbours, or an exact 0 in a hot part, while the load stays on."""
    found, steps = (
        running & (temperature == 0) & (_usual(temperature[running]) > _SPIKE_C),
        np.diff(temperature),
    )
    is_far = (np.abs(steps[:-1]) > _SPIKE_C) & (np.abs(steps[:-1] + steps[1:]) < _SPIKE_C / 5)
    found[1:-1] |= is_far & running[:-2] & running[1:-1] & running[2:]
    return np.asarray(found)


def _stuck(values: Floats, time_h: Floats, should_move: Mask, after_h: float) -> Mask:
    """Where a value stands still for long, though in operation it otherwise wanders."""
    is_still = np.append(False, (values[1:] == values[:-1]) & should_move[1:] & should_move[:-1])
    edges = np.flatnonzero(np.diff(is_still, append=False))
    firsts, lasts = edges[::2], edges[1::2]
    long = (lasts - firsts >= _STUCK_READINGS - 1) & (time_h[lasts] - time_h[firsts] >= after_h)
    levels, counts = np.unique(values[firsts[long]], return_counts=True)
    long &= ~np.isin(values[firsts], levels[(counts >= _RETURNS_TO_A_SET_POINT) & (levels != 0)])
    stuck = np.zeros(len(values), bool)
    if not long.any():
        return stuck
    elsewhere = should_move.copy()
    for first, last in zip(firsts[long], lasts[long], strict=True):
        elsewhere[first : last + 1] = False
    steps = np.diff(values)[elsewhere[1:] & elsewhere[:-1]]
    is_small = np.abs(changes := steps[steps != 0]) < 0.05 * _usual(values)
    # A ramp moves by small steps too, but does not keep turning back.
    if ((changes[1:] * changes[:-1] < 0) & is_small[1:] & is_small[:-1]).sum() >= _WIGGLES:
        long &= (lasts - firsts) * is_small.sum() > _CHANGES_MISSED * len(steps)
        for first, last in zip(firsts[long], lasts[long], strict=True):
            stuck[first + 1 : last + 1] = True
    return stuck


def _gaps(time_h: Floats, max_interval_h: float | None) -> tuple[Indices, Floats]:
    """The readings that a gap follows, and how long each of them holds."""
    intervals = np.diff(time_h)
    late = np.flatnonzero(intervals > (max_interval_h or _NEVER_A_GAP_H) * (1 + 1e-9))
    if max_interval_h is not None or not len(late):
        return late, np.full(len(late), max_interval_h or 0.0)
    # The rate of reading may have changed, so the slower side counts. The median stands in past the ends.
    padded = np.pad(intervals, _NEIGHBOURS, constant_values=np.quantile(intervals, 0.5, method="lower"))
    windows = np.lib.stride_tricks.sliding_window_view(padded, _NEIGHBOURS)
    usual = np.maximum(*(np.median(windows[late + side], axis=1) for side in (0, _NEIGHBOURS + 1)))
    is_gap = intervals[late] > np.minimum(_GAP_FACTOR * usual, _ALWAYS_A_GAP_H + 1.5)
    return late[is_gap], np.minimum(usual[is_gap], _ALWAYS_A_GAP_H)


def screen(readings: Readings, limits: SensorLimits) -> Timeline:
    time_h, brief_h = readings.time_h, limits.max_interval_h or _NEVER_A_GAP_H
    if len(time_h) < 2 or (np.diff(time_h) <= 0).any():
        raise ModelError("Give at least two readings, at rising times.")
    temperature, load = (
        _briefly_held(each, time_h, brief_h) for each in (readings.temperature_c, readings.load)
    )
    impossible = np.zeros(len(time_h), bool)
    for values, (low, high) in ((temperature, limits.temperatures_c), (load, limits.loads)):
        impossible |= (values < low) | (values > high)
    missing = np.isnan(temperature + load)
    usual = _usual(load[~impossible & ~missing])
    running = (np.abs(load) > SHUTDOWN_SHARE * usual) & ~impossible & ~missing
    impossible |= _spikes(temperature, running)

    state = np.where(running, State.OPERATING, State.SHUTDOWN).astype(np.int8)
    is_hot = temperature > max(
        0.9 * _usual(temperature[running]), _SPIKE_C
    )  # A dead gauge reads as a shutdown.
    for values, should_move in ((temperature, running), (load, running | is_hot)):
        state[_stuck(values, time_h, should_move & ~impossible, limits.stuck_after_h)] = State.STUCK
    state[missing], state[impossible] = State.GAP, State.IMPOSSIBLE
    if not (known := state <= State.SHUTDOWN)[:-1].any():
        raise ModelError(
            "No reading has a possible temperature and load. Check their units, and the sensors' limits."
        )

    rows, (before, holds_h) = _last_where(known), _gaps(time_h, limits.max_interval_h)
    rows = np.insert(rows, before + 1, rows[before])
    times, states = (
        np.insert(time_h, before + 1, time_h[before] + holds_h),
        np.insert(state, before + 1, State.GAP),
    )
    return Timeline(times, temperature[rows], load[rows], states, usual)
