"""A rotor's stress and strain at any speed, from finite-element results at a few."""

from dataclasses import dataclass

import numpy as np

from models_core.arrays import Floats, Values
from models_core.fatigue.uniaxial import UniaxialCycle


@dataclass(frozen=True)
class ResponseTable:
    """Rows in order of rising speed, along the first axis. A strain that is not known is NaN.

    The response is zero at rest and straight in speed² between rows, which is exact for an elastic rotor and
    cannot overshoot. Above the table, the last segment goes on.
    """

    speed_rpm: Floats
    stress_mpa: Floats
    strain: Floats

    def _at(self, column: Floats, speed_rpm: Values) -> Floats:
        found: Values = 0.0
        low, start = 0.0, 0.0
        for high, end in zip(self.speed_rpm**2, column, strict=True):
            on_segment = start + (end - start) * (speed_rpm**2 - low) / (high - low)
            found, low, start = np.where(speed_rpm**2 >= low, on_segment, found), high, end
        return np.asarray(found)

    def stress_at(self, speed_rpm: Values) -> Floats:
        return self._at(self.stress_mpa, speed_rpm)

    def cycle(self, max_speed_rpm: Values, min_speed_rpm: Values) -> UniaxialCycle:
        fast, slow = self.stress_at(max_speed_rpm), self.stress_at(min_speed_rpm)
        strain_range = self._at(self.strain, max_speed_rpm) - self._at(self.strain, min_speed_rpm)
        return UniaxialCycle(np.maximum(fast, slow), np.minimum(fast, slow), np.abs(strain_range) / 2)
