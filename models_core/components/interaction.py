"""Creep and fatigue together: a bilinear envelope through (0, 1), a corner and (1, 0)."""

from dataclasses import dataclass

import numpy as np

from models_core.arrays import Floats, Values


@dataclass(frozen=True)
class Damage:
    """Or its rate. NaN where a load is past a model's reach."""

    creep: Values
    fatigue: Values

    def __add__(self, other: "Damage") -> "Damage":
        return Damage(self.creep + other.creep, self.fatigue + other.fatigue)

    def __mul__(self, factor: Values) -> "Damage":
        return Damage(self.creep * factor, self.fatigue * factor)


@dataclass(frozen=True)
class Envelope:
    """The corner must not lie outside the linear sum. A point is inside if it is beneath either line."""

    creep: Values = 0.5
    fatigue: Values = 0.5

    def _lines(self, damage: Damage) -> tuple[Values, Values]:
        """Each is 1 along one of the two lines."""
        return (
            damage.fatigue + damage.creep * (1 - self.fatigue) / self.creep,
            damage.creep + damage.fatigue * (1 - self.creep) / self.fatigue,
        )

    def usage(self, damage: Damage) -> Floats:
        """How far the point is along its ray from the origin: 1 on the envelope."""
        return np.asarray(np.minimum(*self._lines(damage)))

    def time_left(self, spent: Damage, rate: Damage) -> Floats:
        """0 outside the envelope, and `inf` where no damage is done."""
        with np.errstate(all="ignore"):
            times = [
                np.where((used >= 1) & ~np.isnan(pace), 0.0, np.divide(1 - used, pace))
                for used, pace in zip(self._lines(spent), self._lines(rate), strict=True)
            ]
        return np.asarray(np.maximum(*times))
