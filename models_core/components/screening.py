"""Telling operation from shutdowns, and both from the times when the record cannot be believed."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from models_core.arrays import Floats, Indices, Mask
from models_core.components import sensors
from models_core.errors import ModelError

SHUTDOWN_SHARE = 0.05
"""Of the usual load."""

_GAP_FACTOR, _NEIGHBOURS = 2.5, 5
_NEVER_A_GAP_H, _ALWAYS_A_GAP_H = 1.0, 31 * 24.0
_HOT_C = 200
_COOLED, _STILL_HOT, _COLD, _FULL_LOAD = 0.88, 0.95, 0.3, 0.8
"""Shares of the usual temperature in °C, and of the usual load."""
_LONGEST_STANDBY_H, _SHORTEST_STOP_H = 72, 0.5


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
    idle_load: float = 0.0
    """One so slight that it may be the gauge's own error."""
    max_interval_h: float | None = None
    """By default it follows from the intervals round about."""
    stuck_after_h: float = 12.0


@dataclass(frozen=True)
class Usual:
    """A part's load and temperature in operation, though that be a small share of its time."""

    load: float
    temperature_c: float

    @classmethod
    def of(cls, temperature_c: Floats, load: Floats, idle_load: float) -> "Usual":
        rows = np.flatnonzero(np.abs(load) > idle_load)
        if not len(rows := rows[:: len(rows) // 200_000 | 1]):
            return cls(idle_load / SHUTDOWN_SHARE, 0.0)
        sizes = np.abs(load[rows])
        rows = rows[sizes >= 0.25 * np.quantile(sizes, 0.99, method="lower")]
        return cls(
            float(np.median(np.abs(load[rows]))),
            float(np.quantile(temperature_c[rows], 0.75, method="lower")),
        )

    @property
    def is_hot(self) -> bool:
        return self.temperature_c > _HOT_C

    def is_loaded(self, load: Floats) -> Mask:
        return np.asarray(np.abs(load) > SHUTDOWN_SHARE * self.load)

    def is_operating(self, temperature_c: Floats, load: Floats) -> Mask:
        """A boiler that is boxed up overnight keeps its pressure, and only cools."""
        return self.is_loaded(load) & ((temperature_c >= _COOLED * self.temperature_c) | (not self.is_hot))


@dataclass(frozen=True)
class Timeline:
    """Spans, each from its time to the next. A value that is not known is the last that was."""

    time_h: Floats
    temperature_c: Floats
    load: Floats
    state: NDArray[np.int8]
    lacks_temperature: Mask
    lacks_load: Mask
    usual: Usual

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
        firsts = sensors.run_starts(self.state)
        return self.state[firsts], self.time_h[firsts], self.time_h[np.append(firsts[1:], -1)]

    @property
    def starts(self) -> int:
        states, hours = self.state[self.is_known], self.hours[self.is_known]
        lengths = np.add.reduceat(hours, firsts := sensors.run_starts(states))
        return int(((states[firsts] == State.SHUTDOWN) & (lengths >= _SHORTEST_STOP_H))[:-1].sum())


def _last_where(good: Mask) -> Indices:
    """For each row, the last good one up to it, or else the first good one."""
    return np.maximum.accumulate(np.where(good, np.arange(len(good)), good.argmax()))


def _briefly_held(values: Floats, time_h: Floats, max_interval_h: float | None) -> Floats:
    """Sensors need not be read at the same moments, nor equally often."""
    if not (missing := np.isnan(values)).any():
        return values
    own = np.diff(time_h[~missing])
    is_slower = len(own) > _NEIGHBOURS and np.median(own) > 1.5 * np.median(np.diff(time_h))
    limit_h = max_interval_h or max(_NEVER_A_GAP_H, _GAP_FACTOR * float(np.median(own)) if is_slower else 0)
    last = _last_where(~missing)
    return np.where(np.abs(time_h - time_h[last]) < limit_h, values[last], np.nan)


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


def _faults(readings: Readings, limits: SensorLimits) -> tuple[NDArray[np.int8], NDArray[np.int8], Usual]:
    """What is wrong with each temperature and with each load, as a `State`, or else 0."""
    time_h, temperature, load = readings.time_h, readings.temperature_c, readings.load
    of_temperature, of_load = np.zeros((2, len(time_h)), np.int8)
    for faults, values, (low, high) in (
        (of_temperature, temperature, limits.temperatures_c),
        (of_load, load, limits.loads),
    ):
        faults[np.isnan(values)], faults[(values < low) | (values > high)] = State.GAP, State.IMPOSSIBLE
    both = (of_temperature | of_load) == 0
    usual = Usual.of(temperature[both], load[both], limits.idle_load)
    loaded, after_h = both & usual.is_loaded(load), limits.stuck_after_h

    least_set_point_c = _STILL_HOT * usual.temperature_c if usual.is_hot else -np.inf
    of_temperature[
        sensors.stuck(temperature, time_h, loaded, usual.temperature_c, after_h, least_set_point_c)
    ] = State.STUCK
    of_load[sensors.stuck(load, time_h, loaded, usual.load, after_h, -np.inf)] = State.STUCK
    of_temperature[sensors.spikes(temperature, loaded)] = State.IMPOSSIBLE
    # A record of set points, as a planner writes one, is taken at its word.
    if usual.is_hot and (
        sensors.change_rate(load, loaded, usual.load)
        or sensors.change_rate(temperature, loaded, usual.temperature_c)
    ):
        is_idle_and_hot = both & ~loaded & (temperature > _STILL_HOT * usual.temperature_c)
        of_load[sensors.lasting(is_idle_and_hot, time_h, _LONGEST_STANDBY_H)] = State.STUCK
        is_cold = (temperature < _COLD * usual.temperature_c) & (np.abs(load) > _FULL_LOAD * usual.load)
        of_temperature[both & (is_cold | (temperature == 0))] = State.IMPOSSIBLE
        of_load[(temperature == 0) & (load == 0)] = State.IMPOSSIBLE
    return of_temperature, of_load, usual


def screen(readings: Readings, limits: SensorLimits) -> Timeline:
    if len(time_h := readings.time_h) < 2 or (np.diff(time_h) <= 0).any():
        raise ModelError("Give at least two readings, at rising times.")
    temperature, load = (
        _briefly_held(each, time_h, limits.max_interval_h) for each in (readings.temperature_c, readings.load)
    )
    of_temperature, of_load, usual = _faults(Readings(time_h, temperature, load), limits)
    state = np.maximum(of_temperature, of_load)
    if state[:-1].all():
        raise ModelError(
            "No reading has a possible temperature and load. Check their units, and the sensors' limits."
        )
    state[(state == 0) & ~usual.is_operating(temperature, load)] = State.SHUTDOWN

    before, holds_h = _gaps(time_h, limits.max_interval_h)

    def with_gaps(values: Any, in_a_gap: Any) -> Any:
        return np.insert(values, before + 1, in_a_gap)

    lacks = [with_gaps(each > 0, True) for each in (of_temperature, of_load)]
    held = (
        with_gaps(each, np.nan)[_last_where(~lacking)]
        for each, lacking in zip((temperature, load), lacks, strict=True)
    )
    return Timeline(
        with_gaps(time_h, time_h[before] + holds_h),
        next(held),
        next(held),
        with_gaps(state, State.GAP),
        lacks[0],
        lacks[1],
        usual,
    )
