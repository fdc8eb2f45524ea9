"""The Omega method: in tertiary creep, ln(rate) rises with strain at the slope Ω."""

from dataclasses import dataclass

import numpy as np

from models_core.arrays import Floats, Values
from models_core.creep.record import CreepRecord, shares
from models_core.creep.theta import ThetaCurve
from models_core.roots import least_on_grid

TERTIARY_RATE_RISE = 1.5
"""A record shows tertiary creep once its rate is this many times its minimum."""
_ONSET_RATE_RISE = 1.2  # Before this, primary creep still bends the line.


@dataclass(frozen=True)
class Omega:
    """rate = initial_rate e^(Ω ε)."""

    omega: float
    initial_rate_per_h: float

    def remaining_h(self, strain: Values) -> Floats:
        """1/(rate Ω)."""
        return np.asarray(np.exp(-self.omega * strain) / (self.initial_rate_per_h * self.omega))


def shows_tertiary(record: CreepRecord, curve: ThetaCurve) -> bool:
    end = record.time_h[-1]
    return bool(
        curve.min_rate_time_h() < end and curve.rate_per_h(end) > TERTIARY_RATE_RISE * curve.min_rate_per_h()
    )


def fit_omega(record: CreepRecord, curve: ThetaCurve) -> Omega | None:
    """Fit the tertiary readings, evenly in strain, or give None if there are too few.

    The law is fitted as its integral, t = t_r − e^(−Ω ε)/(Ω initial_rate), so no noisy record is
    differentiated.
    """
    late = (record.time_h >= curve.min_rate_time_h()) & (
        curve.rate_per_h(record.time_h) >= _ONSET_RATE_RISE * curve.min_rate_per_h()
    )
    order = np.argsort(record.strain[late], kind="stable")
    time, strain = record.time_h[late][order], record.strain[late][order]
    if len(time) < 5 or strain[0] == strain[-1] or not shows_tertiary(record, curve):
        return None
    start, span, weights = strain[0], strain[-1] - strain[0], shares(strain)

    def line(log_omega: float) -> tuple[float, float]:
        """The slope of time on e^(−Ω ε), and the misfit."""
        x, y = np.exp(-np.exp(log_omega) * (strain - start)), time - weights @ time
        x -= weights @ x
        slope = weights @ (x * y) / (weights @ x**2)
        return float(slope), float(weights @ (y - slope * x) ** 2)

    grid = np.log(np.geomspace(0.01, 100, 20) / span)
    if not grid[0] < (log_omega := least_on_grid(lambda x: line(x)[1], grid)) < grid[-1]:
        return None
    omega, slope = float(np.exp(log_omega)), line(log_omega)[0]
    initial_rate = float(np.exp(-omega * start) / (-slope * omega)) if slope < 0 else 0.0
    return Omega(omega, initial_rate) if initial_rate > 0 else None
