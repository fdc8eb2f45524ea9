"""The fully reversed stress amplitude that does the damage of a cycle with a mean stress."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from models_core.arrays import Floats, Values
from models_core.fatigue.uniaxial import UniaxialCycle
from models_core.roots import bisect

CorrectionName = Literal[
    "none", "goodman", "gerber", "soderberg", "morrow", "true_fracture", "kwofie", "walker", "swt"
]


@dataclass(frozen=True)
class MeanStressCorrection:
    """`strength_mpa` is σb for Goodman, Gerber and Kwofie, σy for Soderberg, σf′ for Morrow, or else σf."""

    name: CorrectionName = "none"
    strength_mpa: Values = np.nan
    walker_exponent: Values = np.nan
    kwofie_sensitivity: Values = np.nan

    def reversed_mpa(self, cycle: UniaxialCycle) -> Floats:
        """`inf` where the mean stress leaves no strength."""
        amplitude, used = cycle.amplitude_mpa, cycle.mean_mpa / self.strength_mpa
        match self.name:
            case "none":
                return amplitude
            case "swt":
                return cycle.walker_mpa()
            case "walker":
                return cycle.walker_mpa(self.walker_exponent)
            case "kwofie":
                return np.asarray(amplitude * np.exp(np.minimum(self.kwofie_sensitivity * used, 500)))
        left = 1 - used**2 if self.name == "gerber" else 1 - used
        return np.where(left <= 0, np.inf, amplitude / np.where(left <= 0, 1.0, left))

    def amplitude_at(self, ratio: float, cycle: UniaxialCycle) -> Floats:
        """The amplitude that does this cycle's damage at a ratio from −1 to below 1."""
        target = self.reversed_mpa(cycle)
        if ratio == -1 or self.name == "none":
            return target
        reached = np.where(np.isinf(target), 0.0, target)
        found = bisect(lambda x: self.reversed_mpa(UniaxialCycle.at_ratio(x, ratio)) >= reached, 0.0, reached)
        return np.where(np.isinf(target), np.inf, found)
