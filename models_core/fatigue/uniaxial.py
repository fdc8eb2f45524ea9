"""A cycle along one axis, and its life under any uniaxial model."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from models_core.arrays import Floats, Mask, Values


@dataclass(frozen=True)
class UniaxialCycle:
    """NaN stands for a quantity that is not known."""

    max_stress_mpa: Values
    min_stress_mpa: Values
    strain_amplitude: Values = np.nan

    @classmethod
    def at_ratio(cls, amplitude_mpa: Values, ratio: Values = -1.0) -> "UniaxialCycle":
        """The cycle of this stress amplitude whose least stress is `ratio` times its greatest."""
        greatest = 2 * amplitude_mpa / (1 - ratio)
        return cls(greatest, ratio * greatest)

    @property
    def amplitude_mpa(self) -> Floats:
        return np.asarray((self.max_stress_mpa - self.min_stress_mpa) / 2)

    @property
    def mean_mpa(self) -> Floats:
        return np.asarray((self.max_stress_mpa + self.min_stress_mpa) / 2)

    @property
    def peak_mpa(self) -> Floats:
        """The greatest stress, in tension or in compression."""
        return np.asarray(np.maximum(self.max_stress_mpa, -self.min_stress_mpa))

    def walker_mpa(self, exponent: Values = 0.5) -> Floats:
        """σmax^(1 − γ) σa^γ, or 0 with no tension or no amplitude. At γ = 0.5 it is SWT's √(σmax σa)."""
        harmless = (self.max_stress_mpa <= 0) | (self.amplitude_mpa <= 0)
        greatest, amplitude = (np.where(harmless, 1.0, x) for x in (self.max_stress_mpa, self.amplitude_mpa))
        return np.where(harmless, 0.0, amplitude * (greatest / amplitude) ** (1 - exponent))

    def is_at_ratio(self, ratio: float) -> Mask:
        """Whether the mean stress is that of `ratio`, to 2% of the peak."""
        return np.asarray(np.abs(self.min_stress_mpa - ratio * self.max_stress_mpa) <= 0.02 * self.peak_mpa)


class LifeModel(Protocol):
    def cycles(self, cycle: UniaxialCycle) -> Floats:
        """`inf` where the cycle does no damage. Below 1, the cycle is past the model's reach."""


def life(model: LifeModel, cycle: UniaxialCycle, tensile_strength_mpa: Values | None = None) -> Floats:
    """The model's life, or 0 where the stress passes the tensile strength, which no model checks."""
    strength = np.inf if tensile_strength_mpa is None else tensile_strength_mpa
    return np.where(cycle.peak_mpa > strength, 0.0, model.cycles(cycle))
