"""Test conditions, and how far a prediction stands outside them."""

from dataclasses import dataclass

import numpy as np

from models_core.arrays import Floats, Values

ZERO_CELSIUS_K = 273.15
GAS_CONSTANT = 8.314462618e-3  # kJ/(mol K)

SAME_TEMPERATURE_K = 3.0
"""A furnace holds about this well, so closer tests say nothing of the effect of temperature."""
SAME_STRESS = 0.01


def kelvin(temperature_c: Values) -> Floats:
    return np.asarray(np.add(temperature_c, ZERO_CELSIUS_K))


def _levels(values: Floats, apart: float) -> int:
    count, last = 0, -np.inf
    for value in np.unique(values):
        if value > last + apart:
            count, last = count + 1, value
    return count


def temperature_levels(temperature_c: Floats) -> int:
    return _levels(temperature_c, SAME_TEMPERATURE_K)


def stress_levels(stress_mpa: Floats) -> int:
    return _levels(np.log(stress_mpa), SAME_STRESS)


def pipe_stress_mpa(pressure_mpa: Values, outer_diameter_mm: Values, wall_mm: Values) -> Values:
    """The mean-diameter hoop stress, p (D − w)/(2w)."""
    return pressure_mpa * (outer_diameter_mm - wall_mm) / (2 * wall_mm)


def _lower_hull(x: Floats, y: Floats) -> Floats:
    """The corners of the convex line beneath the points, as a row of x and a row of y."""
    corners: list[tuple[float, float]] = []
    for point in sorted(zip(x.tolist(), y.tolist(), strict=True)):
        if corners and point[0] == corners[-1][0]:
            continue
        while len(corners) > 1 and _slope(corners[-2], corners[-1]) >= _slope(corners[-1], point):
            corners.pop()
        corners.append(point)
    return np.array(corners).T


def _slope(start: tuple[float, float], end: tuple[float, float]) -> float:
    return (end[1] - start[1]) / (end[0] - start[0])


def _outline(temperature_c: Floats, stress_mpa: Floats) -> tuple[tuple[float, float, float], ...]:
    below, above = (_lower_hull(temperature_c, side * np.log(stress_mpa)) for side in (1, -1))
    at = np.union1d(below[0], above[0])
    bounds = np.exp([np.interp(at, below[0], below[1]), -np.interp(at, above[0], above[1])])
    least, greatest = np.clip(np.sort(bounds, axis=0), stress_mpa.min(), stress_mpa.max())
    return tuple(zip(at.tolist(), least.tolist(), greatest.tolist(), strict=True))


@dataclass(frozen=True)
class TestedRange:
    """What the tests behind a model covered."""

    min_temperature_c: float
    max_temperature_c: float
    min_stress_mpa: float
    max_stress_mpa: float
    longest_h: float | None = None
    greatest_strain: float | None = None
    outline: tuple[tuple[float, float, float], ...] = ()
    """The convex hull of the conditions: rising temperatures, each with its least and greatest stress."""

    @classmethod
    def of(cls, temperature_c: Floats, stress_mpa: Floats, time_h: Floats) -> "TestedRange":
        """Times that are not known are NaN."""
        longest = None if np.isnan(time_h).all() else float(np.nanmax(time_h))
        coldest, hottest = float(temperature_c.min()), float(temperature_c.max())
        least, greatest = float(stress_mpa.min()), float(stress_mpa.max())
        return cls(coldest, hottest, least, greatest, longest, outline=_outline(temperature_c, stress_mpa))

    @property
    def temperatures_c(self) -> tuple[float, float]:
        return self.min_temperature_c, self.max_temperature_c

    def temperature_beyond_c(self, temperature_c: Values) -> Floats:
        """Negative below the coldest test, positive above the hottest, and 0 between."""
        return np.asarray(
            temperature_c - np.clip(temperature_c, self.min_temperature_c, self.max_temperature_c)
        )

    def stress_factor(self, stress_mpa: Values) -> Floats:
        """The stress over the nearest that was tested: 1 within their range."""
        return np.asarray(stress_mpa / np.clip(stress_mpa, self.min_stress_mpa, self.max_stress_mpa))

    def local_stress_factor(self, temperature_c: Values, stress_mpa: Values) -> Floats:
        """The same, among the stresses tested near this temperature: hot tests are seldom highly stressed."""
        if not self.outline:
            return self.stress_factor(stress_mpa)
        at, *bounds = np.array(self.outline).T
        least, greatest = (np.exp(np.interp(temperature_c, at, np.log(bound))) for bound in bounds)
        return np.asarray(stress_mpa / np.clip(stress_mpa, least, greatest))
