"""Life from the strain amplitude of a stabilised cycle, with and without its mean stress.

`reversed_cycles` and `reversed_strain` are a model's curve for fully reversed tests, in strain alone.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from models_core.arrays import Floats, Values
from models_core.errors import ModelError
from models_core.fatigue.curves import LimitCurve, StrainLife
from models_core.fatigue.uniaxial import UniaxialCycle

StrainLifeModel = Literal["coffin_manson", "morrow", "swt", "walker", "equivalent_strain", "manson_limit"]


@dataclass(frozen=True)
class CoffinManson:
    """εa = (σf′/E)(2N)^b + εf′ (2N)^c. It is blind to mean stress."""

    constants: StrainLife
    modulus_mpa: Values

    def reversed_cycles(self, strain_amplitude: Values) -> Floats:
        return self.constants.strain_curve(self.modulus_mpa).cycles(strain_amplitude)

    def reversed_strain(self, cycles: Values) -> Floats:
        return self.constants.strain_curve(self.modulus_mpa).at(cycles)

    def cycles(self, cycle: UniaxialCycle) -> Floats:
        return self.reversed_cycles(cycle.strain_amplitude)


@dataclass(frozen=True)
class Morrow(CoffinManson):
    """εa = ((σf′ − σm)/E)(2N)^b + εf′ (2N)^c, for a mean stress below σf′."""

    def cycles(self, cycle: UniaxialCycle) -> Floats:
        strength_left = 1 - cycle.mean_mpa / self.constants.strength_coefficient_mpa
        curve = self.constants.strain_curve(self.modulus_mpa).scaled(np.maximum(strength_left, 0), 1.0)
        return np.where(strength_left > 0, curve.cycles(cycle.strain_amplitude), 0.0)


@dataclass(frozen=True)
class Walker(CoffinManson):
    """σmax^(2 − 2γ) σa^(2γ − 1) εa = (σf′²/E)(2N)^2b + σf′ εf′ (2N)^(b + c). No damage if σmax ≤ 0."""

    exponent: Values

    def cycles(self, cycle: UniaxialCycle) -> Floats:
        stress = cycle.walker_mpa(self.exponent) ** 2 / np.maximum(cycle.amplitude_mpa, 1e-300)
        return self.constants.energy_curve(self.modulus_mpa).cycles(stress * cycle.strain_amplitude)


@dataclass(frozen=True)
class SmithWatsonTopper(CoffinManson):
    """σmax εa = (σf′²/E)(2N)^2b + σf′ εf′ (2N)^(b + c): Walker at γ = 0.5, with no need of σa."""

    def cycles(self, cycle: UniaxialCycle) -> Floats:
        energy = cycle.max_stress_mpa * cycle.strain_amplitude
        return self.constants.energy_curve(self.modulus_mpa).cycles(energy)


def on_strain_life_curve(
    name: str, constants: StrainLife, modulus_mpa: Values, walker_exponent: Values | None = None
) -> CoffinManson:
    """One of the four models that share the constants σf′, b, εf′ and c."""
    if name == "walker":
        if walker_exponent is None:
            raise ModelError("Walker's model needs its exponent.")
        return Walker(constants, modulus_mpa, walker_exponent)
    model = {"coffin_manson": CoffinManson, "morrow": Morrow, "swt": SmithWatsonTopper}[name]
    return model(constants, modulus_mpa)


@dataclass(frozen=True)
class MansonLimit:
    """N = A (Δε − Δεc)^d. It is blind to mean stress."""

    curve: LimitCurve

    def reversed_cycles(self, strain_amplitude: Values) -> Floats:
        return self.curve.cycles(2 * strain_amplitude)

    def reversed_strain(self, cycles: Values) -> Floats:
        return self.curve.at(cycles) / 2

    def cycles(self, cycle: UniaxialCycle) -> Floats:
        return self.reversed_cycles(cycle.strain_amplitude)


def equivalent_strain_range(
    cycle: UniaxialCycle, modulus_mpa: Values, yield_strength_mpa: Values, walker_exponent: Values
) -> Floats:
    """Δε_eq = λ (2εa)^γ (σmax/E)^(1 − γ), with λ = max(1, σmax/σy). It is 0 with no tension or no strain."""
    tension, strain_range = np.maximum(cycle.max_stress_mpa, 0), 2 * cycle.strain_amplitude
    walker = strain_range**walker_exponent * (tension / modulus_mpa) ** (1 - walker_exponent)
    return np.where(tension * strain_range == 0, 0.0, np.maximum(1, tension / yield_strength_mpa) * walker)


@dataclass(frozen=True)
class EquivalentStrain(MansonLimit):
    """N = A (Δε_eq − Δε0)^d. On its reversed curve, the amplitude is half of Δε_eq."""

    modulus_mpa: Values
    yield_strength_mpa: Values
    walker_exponent: Values

    def cycles(self, cycle: UniaxialCycle) -> Floats:
        return self.curve.cycles(
            equivalent_strain_range(cycle, self.modulus_mpa, self.yield_strength_mpa, self.walker_exponent)
        )
