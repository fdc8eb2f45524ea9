"""What a part goes through in a span of time: hours at conditions, and cycles between loads."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import TypeVar

import numpy as np

from models_core.arrays import Floats, Indices, Mask, Values
from models_core.components.screening import SHUTDOWN_SHARE

HOURS_A_YEAR = 8_766.0


@dataclass(frozen=True)
class Conditions:
    weight: Floats
    """Hours."""
    temperature_c: Floats
    time_h: Floats
    """When, which fixes the part's sizes."""
    load: Floats


@dataclass(frozen=True)
class Cycles:
    weight: Floats
    """How many."""
    temperature_c: Floats
    """The highest within the cycle."""
    time_h: Floats
    high: Floats
    low: Floats


Table = TypeVar("Table", Conditions, Cycles)


def _columns(table: Table) -> dict[str, Floats]:
    return {each.name: getattr(table, each.name) for each in fields(table)}


def rows_of(table: Table, rows: Mask | slice) -> Table:
    return replace(table, **{name: column[rows] for name, column in _columns(table).items()})


def merged(table: Table, usual_load: float, fineness: float, slabs: int) -> tuple[Table, Indices]:
    """Like rows as one, at their mean, and the new row of each old one.

    Like rows are within `fineness` of their load and 200 times that in °C, and in one of `slabs` of time.
    """
    floor = SHUTDOWN_SHARE * usual_load or 1.0

    def step(load: Floats, least: float) -> Floats:
        return np.asarray(np.sign(load) * np.ceil(np.log(np.maximum(np.abs(load) / least, 1)) / fineness))

    places: list[Callable[[], Floats]] = [lambda: table.temperature_c / (200 * fineness)]
    if slabs > 1:
        places.append(lambda: (table.time_h - table.time_h.min()) * slabs / (np.ptp(table.time_h) + 1e-9))
    if isinstance(table, Cycles):
        places += [lambda: step(table.high, floor), lambda: step(table.high - table.low, floor / 5)]
    else:
        places.append(lambda: step(table.load, floor))
    key = np.zeros(len(table.weight), np.int64)
    for place in places:
        own = np.floor(place().ravel()).astype(np.int64)
        key = key * (np.ptp(own) + 1) + (own - own.min())
    group = np.searchsorted(np.unique(key), key)

    weight = table.weight.ravel() + 1e-200  # A row of no weight still has a place.
    total = np.bincount(group, weight)
    means = {
        name: np.bincount(group, weight * each.ravel()) / total for name, each in _columns(table).items()
    }
    means["weight"] = np.bincount(group, table.weight.ravel()).astype(float)
    return replace(table, **{name: each[:, None] for name, each in means.items()}), group


@dataclass(frozen=True)
class Duty:
    conditions: Conditions
    cycles: Cycles
    span_h: float
    """Calendar hours."""
    operating_h: Values
    usual_load: Values

    @property
    def is_start(self) -> Mask:
        """Which cycles are starts and stops: those of at least half the usual load."""
        return np.asarray(self.cycles.high - self.cycles.low >= self.usual_load / 2)

    @property
    def starts(self) -> Floats:
        return np.asarray((self.cycles.weight * self.is_start).sum(axis=0))

    def at(self, time_h: Values) -> "Duty":
        """The same, for the part as it is at that time."""
        conditions = replace(self.conditions, time_h=time_h + np.zeros_like(self.conditions.weight))
        cycles = replace(self.cycles, time_h=time_h + np.zeros_like(self.cycles.weight))
        return replace(self, conditions=conditions, cycles=cycles)

    def changed(
        self, temperature_change_c: Values = 0.0, load_factor: Values = 1.0, starts_factor: Values = 1.0
    ) -> "Duty":
        held, cycled = self.conditions, self.cycles
        conditions = replace(
            held, temperature_c=held.temperature_c + temperature_change_c, load=held.load * load_factor
        )
        cycles = Cycles(
            cycled.weight * np.where(self.is_start, starts_factor, 1.0),
            cycled.temperature_c + temperature_change_c,
            cycled.time_h,
            cycled.high * load_factor,
            cycled.low * load_factor,
        )
        return replace(self, conditions=conditions, cycles=cycles, usual_load=self.usual_load * load_factor)

    @classmethod
    def steady(
        cls, temperature_c: Values, load: Values, operating_share: Values, starts_per_year: Values
    ) -> "Duty":
        """A year at one condition, with starts from no load."""
        one = np.ones((1, 1))
        conditions = Conditions(
            one * operating_share * HOURS_A_YEAR, one * temperature_c, 0 * one, one * load
        )
        ends = one * np.maximum(load, 0), one * np.minimum(load, 0)
        cycles = Cycles(one * starts_per_year, one * temperature_c, 0 * one, *ends)
        return cls(conditions, cycles, HOURS_A_YEAR, operating_share * HOURS_A_YEAR, np.abs(load))
