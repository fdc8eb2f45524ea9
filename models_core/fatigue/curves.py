"""The life curves that every fatigue model inverts: a sum of two powers, and a power above a threshold.

Lives are in cycles N; the equations are in reversals 2N. A life is `inf` where the load does no damage, and
may come out below one cycle, where no such curve holds: callers check.
"""

from dataclasses import dataclass

import numpy as np

from models_core.arrays import Floats, Values
from models_core.errors import ModelError
from models_core.roots import log_root_of_powers

RUNOUT_CYCLES = 1e20
"""Longer lives are infinite. Without this bound, rounding noise in a steady load would have a life."""


@dataclass(frozen=True)
class LifeCurve:
    """y = elastic (2N)^elastic_exponent + plastic (2N)^plastic_exponent, with negative exponents."""

    elastic: Values
    elastic_exponent: Values
    plastic: Values
    plastic_exponent: Values

    def terms(self, cycles: Values) -> tuple[Floats, Floats]:
        """The elastic and the plastic term at a life."""
        reversals = 2 * np.asarray(cycles, dtype=float)
        return (
            self.elastic * reversals**self.elastic_exponent,
            self.plastic * reversals**self.plastic_exponent,
        )

    def at(self, cycles: Values) -> Floats:
        elastic, plastic = self.terms(cycles)
        return elastic + plastic

    def scaled(self, elastic: Values, plastic: Values) -> "LifeCurve":
        """This curve with each term multiplied by a factor."""
        return LifeCurve(
            self.elastic * elastic, self.elastic_exponent, self.plastic * plastic, self.plastic_exponent
        )

    def cycles(self, value: Values) -> Floats:
        """The life at which the curve falls to `value`."""
        harmless = np.asarray(value) <= 0
        log_value = np.log(np.where(harmless, 1.0, value))
        with np.errstate(divide="ignore"):
            log_elastic, log_plastic = np.log(self.elastic) - log_value, np.log(self.plastic) - log_value
        log_reversals = log_root_of_powers(
            log_elastic, self.elastic_exponent, log_plastic, self.plastic_exponent
        )
        return cycles_from_log_reversals(np.where(harmless, np.inf, log_reversals))


def cycles_from_log_reversals(log_reversals: Floats) -> Floats:
    limit = np.log(2 * RUNOUT_CYCLES)
    return np.where(log_reversals >= limit, np.inf, 0.5 * np.exp(np.minimum(log_reversals, limit)))


def cycles_from_lg(lg_cycles: Floats) -> Floats:
    return cycles_from_log_reversals(np.log(2) + np.log(10) * lg_cycles)


def basquin(strength_coefficient_mpa: Values, strength_exponent: Values) -> LifeCurve:
    """σa = σf′ (2N)^b."""
    return LifeCurve(strength_coefficient_mpa, strength_exponent, 0.0, -1.0)


@dataclass(frozen=True)
class LimitCurve:
    """N = A (y − threshold)^exponent, with a negative exponent. Up to the threshold, y does no damage."""

    lg_coefficient: Values
    exponent: Values
    threshold: Values

    def cycles(self, value: Values) -> Floats:
        excess = np.asarray(value - self.threshold)
        lg_cycles = self.lg_coefficient + self.exponent * np.log10(np.where(excess <= 0, 1.0, excess))
        return cycles_from_lg(np.where(excess <= 0, np.inf, lg_cycles))

    def at(self, cycles: Values) -> Floats:
        return np.asarray(self.threshold + 10 ** ((np.log10(cycles) - self.lg_coefficient) / self.exponent))


@dataclass(frozen=True)
class StrainLife:
    """Coffin-Manson-Basquin constants: σf′, b, εf′ and c in tension, or τf′, b1, γf′ and c1 in torsion."""

    strength_coefficient_mpa: Values
    strength_exponent: Values
    ductility_coefficient: Values
    ductility_exponent: Values

    def __post_init__(self) -> None:
        if not np.all((self.strength_coefficient_mpa > 0) & (self.ductility_coefficient > 0)):
            raise ModelError("Strain-life coefficients must be positive.")
        if not np.all((self.strength_exponent < 0) & (self.ductility_exponent < 0)):
            raise ModelError("Strain-life exponents must be negative: life falls as the load rises.")

    def stress_curve(self) -> LifeCurve:
        return basquin(self.strength_coefficient_mpa, self.strength_exponent)

    def strain_curve(self, modulus_mpa: Values) -> LifeCurve:
        """εa = (σf′/E)(2N)^b + εf′ (2N)^c."""
        return LifeCurve(
            self.strength_coefficient_mpa / modulus_mpa,
            self.strength_exponent,
            self.ductility_coefficient,
            self.ductility_exponent,
        )

    def energy_curve(self, modulus_mpa: Values) -> LifeCurve:
        """σa εa = (σf′²/E)(2N)^2b + σf′ εf′ (2N)^(b + c), in MPa."""
        strength, b = self.strength_coefficient_mpa, self.strength_exponent
        return LifeCurve(
            strength**2 / modulus_mpa,
            2 * b,
            strength * self.ductility_coefficient,
            b + self.ductility_exponent,
        )

    def transition_cycles(self, modulus_mpa: Values) -> Floats:
        """The life at which the elastic and the plastic strain are equal."""
        log_ratio = np.log(self.ductility_coefficient * modulus_mpa / self.strength_coefficient_mpa)
        return cycles_from_log_reversals(log_ratio / (self.strength_exponent - self.ductility_exponent))

    def in_shear(self) -> "StrainLife":
        """Torsion constants estimated by von Mises: τf′ = σf′/√3 and γf′ = √3 εf′."""
        return StrainLife(
            self.strength_coefficient_mpa / 3**0.5,
            self.strength_exponent,
            self.ductility_coefficient * 3**0.5,
            self.ductility_exponent,
        )
