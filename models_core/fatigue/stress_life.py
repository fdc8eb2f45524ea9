"""Life from the stress amplitude, for high-cycle fatigue: these curves know nothing of plastic strain."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from models_core.arrays import Floats, Values
from models_core.fatigue.curves import cycles_from_lg
from models_core.fatigue.mean_stress import MeanStressCorrection
from models_core.fatigue.uniaxial import UniaxialCycle


class StressCurve(Protocol):
    def cycles(self, amplitude_mpa: Values, /) -> Floats: ...


def overstress(amplitude_mpa: Values, fatigue_limit_mpa: Values, tensile_strength_mpa: Values) -> Floats:
    """Chaboche's ⟨(σa − σR)/(σb − σa)⟩, which is (1 − α)/H. It is `inf` from the tensile strength up."""
    room = np.asarray(tensile_strength_mpa - amplitude_mpa)
    excess = np.maximum(amplitude_mpa - fatigue_limit_mpa, 0)
    return np.where(room <= 0, np.inf, excess / np.where(room <= 0, 1.0, room))


@dataclass(frozen=True)
class Chaboche:
    """N = K [(1 − bσm)/σa]^β (σb − σa)/(σa − σR), between the fatigue limit σR and the tensile strength σb.

    K is M^β/(H (1 + β)): lives fix only that product.
    """

    lg_coefficient: Values
    exponent: Values
    fatigue_limit_mpa: Values
    tensile_strength_mpa: Values
    mean_stress_sensitivity_per_mpa: Values = 0.0

    def strength_left(self, mean_mpa: Values) -> Floats:
        """1 − bσm. The model holds only where it is positive."""
        return np.asarray(1 - self.mean_stress_sensitivity_per_mpa * mean_mpa)

    def cycles(self, amplitude_mpa: Values, mean_mpa: Values = 0.0) -> Floats:
        excess = overstress(amplitude_mpa, self.fatigue_limit_mpa, self.tensile_strength_mpa)
        left = self.strength_left(mean_mpa)
        holds = (left > 0) & (excess > 0) & np.isfinite(excess)
        stress = np.where(holds, amplitude_mpa, 1.0) / np.where(holds, left, 1.0)
        lg_cycles = (
            self.lg_coefficient - self.exponent * np.log10(stress) - np.log10(np.where(holds, excess, 1.0))
        )
        return np.select([holds, (left > 0) & (excess == 0)], [cycles_from_lg(lg_cycles), np.inf], 0.0)

    def damage(self, spent: Values, amplitude_mpa: Values, nonlinearity: Values) -> Floats:
        """D = 1 − [1 − (n/N)^(1/(1 − α))]^(1/(1 + β)), where 1 − α is H times the overstress."""
        excess = overstress(amplitude_mpa, self.fatigue_limit_mpa, self.tensile_strength_mpa)
        grown = np.clip(spent, 0, 1) ** (1 / np.clip(nonlinearity * excess, 1e-300, 1e300))
        return np.asarray(1 - (1 - grown) ** (1 / (1 + self.exponent)))


@dataclass(frozen=True)
class StressLife:
    """A curve that holds at one stress ratio, and the correction that brings other cycles to that ratio."""

    curve: StressCurve
    ratio: float = -1.0
    correction: MeanStressCorrection = field(default_factory=MeanStressCorrection)

    def cycles(self, cycle: UniaxialCycle) -> Floats:
        amplitude = self.correction.amplitude_at(self.ratio, cycle)
        no_strength = np.isinf(amplitude)
        amplitude = np.where(no_strength, 0.0, amplitude)
        if isinstance(self.curve, Chaboche) and self.correction.name == "none":
            return self.curve.cycles(amplitude, cycle.mean_mpa)
        return np.where(no_strength, 0.0, self.curve.cycles(amplitude))
