"""The stabilised cyclic stress-strain curve, and the local cycle at a notch."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from models_core.arrays import Floats, Values
from models_core.fatigue.uniaxial import UniaxialCycle
from models_core.roots import log_root_of_powers

YIELD_OFFSET = 0.002


@dataclass(frozen=True)
class RambergOsgood:
    """εa = σa/E + (σa/K′)^(1/n′)."""

    modulus_mpa: Values
    strength_coefficient_mpa: Values
    hardening_exponent: Values

    def stress_at_plastic(self, plastic_strain: Values) -> Floats:
        return np.asarray(self.strength_coefficient_mpa * plastic_strain**self.hardening_exponent)

    def strain(self, amplitude_mpa: Values) -> Floats:
        """The plastic part stops at 1, far past any life curve's reach, so that it cannot overflow."""
        plastic = np.minimum(amplitude_mpa / self.strength_coefficient_mpa, 1) ** (
            1 / self.hardening_exponent
        )
        return np.asarray(amplitude_mpa / self.modulus_mpa + plastic)

    def _stress_at(self, product: Values, power: int) -> Floats:
        """The σ at which σ^power ε equals `product`, found as a sum of two powers of K′/σ."""
        strength, unloaded = self.strength_coefficient_mpa, np.asarray(product) <= 0
        log_scale = power * np.log(strength) - np.log(np.where(unloaded, 1.0, product))
        log_ratio = log_root_of_powers(
            log_scale + np.log(strength / self.modulus_mpa),
            -power - 1.0,
            log_scale,
            -power - 1 / self.hardening_exponent,
        )
        return np.where(unloaded, 0.0, strength * np.exp(-log_ratio))

    def stress(self, strain_amplitude: Values) -> Floats:
        return self._stress_at(strain_amplitude, power=0)

    def neuber_stress(self, elastic_mpa: Values) -> Floats:
        """The local stress, with its sign, at which σ ε = σ_elastic²/E."""
        return np.asarray(np.sign(elastic_mpa) * self._stress_at(elastic_mpa**2 / self.modulus_mpa, power=1))

    def neuber(self, elastic: UniaxialCycle) -> UniaxialCycle:
        """The local cycle: loaded from rest to the greater peak, and cycled from there as Masing has it."""
        amplitude = self.neuber_stress(elastic.amplitude_mpa)
        peak = self.neuber_stress(elastic.peak_mpa)
        greatest = np.where(elastic.mean_mpa >= 0, peak, 2 * amplitude - peak)
        strain = elastic.amplitude_mpa**2 / self.modulus_mpa / np.maximum(amplitude, 1e-300)
        return UniaxialCycle(greatest, greatest - 2 * amplitude, strain)


CyclicBehaviour = Literal["hardens", "softens", "either"]


def cyclic_behaviour(tensile_strength_mpa: float, yield_strength_mpa: float) -> CyclicBehaviour:
    """What a tensile test foretells: hardening where σb/σ0.2 is above 1.4, and softening below 1.2."""
    ratio = tensile_strength_mpa / yield_strength_mpa
    return "hardens" if ratio > 1.4 else "softens" if ratio < 1.2 else "either"
