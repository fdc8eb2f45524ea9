"""From a load to the stress at the place that is assessed."""

from dataclasses import dataclass

import numpy as np

from models_core.arrays import Floats, Values
from models_core.creep import pipe_stress_mpa
from models_core.fatigue import ResponseTable, UniaxialCycle

SHORTEST_TREND_H = 4_380
"""Between measurements under half a year apart, the gauge's own error passes for a rate."""


@dataclass(frozen=True)
class Trend:
    """A size: the first measurement before it, linear between them, and at `rate_per_h` after the last."""

    time_h: Floats
    values: Floats
    rate_per_h: float = 0.0

    @classmethod
    def of(cls, time_h: Floats, values: Floats, worse: int) -> "Trend":
        """The rate is the worst from any measurement to the last. `worse` is its sign: no size recovers."""
        values = worse * np.maximum.accumulate(worse * values)
        earlier = time_h <= time_h[-1] - SHORTEST_TREND_H
        rates = (values[-1] - values[earlier]) / (time_h[-1] - time_h[earlier])
        return cls(time_h, values, worse * float(np.max(worse * rates, initial=0)))

    def at(self, time_h: Values) -> Floats:
        later_h = np.maximum(time_h - self.time_h[-1], 0)
        return np.asarray(np.interp(time_h, self.time_h, self.values) + self.rate_per_h * later_h)


class Geometry:
    def stress_mpa(self, load: Values, time_h: Values) -> Floats:
        raise NotImplementedError

    def cycle(self, high: Floats, low: Floats, time_h: Values) -> UniaxialCycle:
        """Elastic, unless it has a strain."""
        return UniaxialCycle(self.stress_mpa(high, time_h), self.stress_mpa(low, time_h))

    def changes_after(self, time_h: float) -> bool:
        return False

    @property
    def gone_at_h(self) -> float:
        """When nothing is left to bear the load."""
        return np.inf


class GivenStress(Geometry):
    def stress_mpa(self, load: Values, time_h: Values) -> Floats:
        return np.asarray(load)


@dataclass(frozen=True)
class Rotor(Geometry):
    table: ResponseTable

    def stress_mpa(self, load: Values, time_h: Values) -> Floats:
        return self.table.stress_at(load)

    def cycle(self, high: Floats, low: Floats, time_h: Values) -> UniaxialCycle:
        return self.table.cycle(high, low)


@dataclass(frozen=True)
class Pipe(Geometry):
    """Its stress is the mean-diameter hoop stress."""

    outer_diameter_mm: Trend | Values
    wall_mm: Trend | Values

    def sizes_mm(self, time_h: Values) -> list[Values]:
        return [
            each.at(time_h) if isinstance(each, Trend) else each
            for each in (self.outer_diameter_mm, self.wall_mm)
        ]

    def stress_mpa(self, load: Values, time_h: Values) -> Floats:
        diameter, wall = self.sizes_mm(time_h)
        return np.asarray(pipe_stress_mpa(load, diameter, np.maximum(wall, 1e-9)))

    def changes_after(self, time_h: float) -> bool:
        trends = (each for each in (self.outer_diameter_mm, self.wall_mm) if isinstance(each, Trend))
        return any(each.rate_per_h or each.at(time_h) != each.values[-1] for each in trends)

    @property
    def gone_at_h(self) -> float:
        if isinstance(wall := self.wall_mm, Trend) and wall.rate_per_h < 0:
            return float(wall.time_h[-1] - wall.values[-1] / wall.rate_per_h)
        return np.inf
