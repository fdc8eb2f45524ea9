"""Fatigue models, in the one shape that a fit gives, a material stores and an analysis takes."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from models_core import fatigue
from models_core.fatigue.mean_stress import CorrectionName
from service.schemas.base import Input, refuse
from service.schemas.quantities import (
    FatigueExponent,
    KwofieSensitivity,
    Name,
    Positive,
    StrainAmplitude,
    Strength,
    StressAmplitude,
    WalkerExponent,
)

LgCoefficient = Annotated[float, Field(ge=-1e4, le=1e4)]
LifeExponent = Annotated[float, Field(ge=-1_000, le=-0.01)]


class TestedLives(Input):
    """The lives that the broken tests behind a curve cover, both as measured and as the curve gives them."""

    min_cycles: Positive
    max_cycles: Positive


class FatigueCurve(Input):
    tested: TestedLives | None = None
    """Without it, lives are taken to be tested up to 10⁷ cycles."""


class StrainLife(FatigueCurve):
    """Strain amplitude = (strength coefficient/modulus)(2N)^b + ductility coefficient (2N)^c."""

    strength_coefficient_mpa: Strength
    """σf′, or τf′ in torsion."""
    strength_exponent: FatigueExponent
    """b, or b1 in torsion."""
    ductility_coefficient: Annotated[float, Field(gt=0)]
    """εf′, or γf′ in torsion, as a fraction."""
    ductility_exponent: FatigueExponent
    """c, or c1 in torsion."""
    undetermined: list[Name] | None = None
    """The constants that a fit barely fixed. Analyses warn of them."""

    @model_validator(mode="after")
    def _is_physical(self) -> Self:
        if self.ductility_exponent >= self.strength_exponent:
            detail = "The ductility exponent must be the more negative of the two. Are they swapped?"
            refuse("ductility_exponent", detail)
        # Steep curves have large coefficients, so judge by the strain where tests are made.
        plastic_strain = self.ductility_coefficient * 200**self.ductility_exponent
        if plastic_strain > 0.25:
            detail = (
                f"This gives a plastic strain of {plastic_strain:.2g} at 100 cycles, and looks like percent."
            )
            refuse(
                "ductility_coefficient", f"{detail} Give a fraction: {self.ductility_coefficient / 100:g}."
            )
        return self

    def core(self) -> fatigue.StrainLife:
        return fatigue.StrainLife(**self.values("tested", "undetermined"))


class CyclicCurve(Input):
    """Ramberg-Osgood: strain amplitude = σa/E + (σa/K′)^(1/n′)."""

    strength_coefficient_mpa: Strength
    """K′."""
    hardening_exponent: Annotated[float, Field(gt=0, lt=1)]
    """n′."""

    def core(self, modulus_mpa: float) -> fatigue.RambergOsgood:
        return fatigue.RambergOsgood(modulus_mpa, self.strength_coefficient_mpa, self.hardening_exponent)


class MansonLimitCurve(FatigueCurve):
    """N = A (strain range − threshold)^d."""

    lg_coefficient: LgCoefficient
    """lg A, for strain as a fraction."""
    exponent: LifeExponent
    """d."""
    threshold_strain_range: StrainAmplitude

    def core(self) -> fatigue.LimitCurve:
        return fatigue.LimitCurve(self.lg_coefficient, self.exponent, self.threshold_strain_range)


class EquivalentStrainCurve(MansonLimitCurve):
    """The same, on the equivalent strain range. It goes with the modulus and yield strength of its fit."""

    walker_exponent: WalkerExponent


CORRECTION_CONSTANTS: dict[CorrectionName, dict[str, str]] = {
    "none": {},
    "goodman": {"strength_mpa": "tensile_strength_mpa"},
    "gerber": {"strength_mpa": "tensile_strength_mpa"},
    "soderberg": {"strength_mpa": "yield_strength_mpa"},
    "morrow": {"strength_mpa": "strain_life"},
    "true_fracture": {"strength_mpa": "true_fracture_strength_mpa"},
    "kwofie": {"strength_mpa": "tensile_strength_mpa", "kwofie_sensitivity": "kwofie_sensitivity"},
    "walker": {"walker_exponent": "walker_exponent"},
    "swt": {},
}
"""Each correction's constants, and the field of a material that gives each."""


class Correction(Input):
    """A mean-stress correction with its constants."""

    name: CorrectionName
    strength_mpa: Strength | None = None
    walker_exponent: WalkerExponent | None = None
    kwofie_sensitivity: KwofieSensitivity | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        for name in ("strength_mpa", "walker_exponent", "kwofie_sensitivity"):
            if (needed := name in CORRECTION_CONSTANTS[self.name]) != (getattr(self, name) is not None):
                refuse(name, f"{self.name} needs this." if needed else f"{self.name} has none: leave it out.")
        return self

    def core(self) -> fatigue.MeanStressCorrection:
        return fatigue.MeanStressCorrection(**self.values())


class _StressLife(FatigueCurve):
    ratio: Annotated[float, Field(ge=-1, lt=1)] = -1.0
    """The stress ratio R at which the curve's amplitudes hold."""
    correction: Correction | None = None
    """What brought tests at other ratios onto the curve. It is then the only one that suits it."""


class BasquinCurve(_StressLife):
    """σa = σf′ (2N)^b. Wöhler's slope k is −1/b."""

    model: Literal["basquin"]
    strength_coefficient_mpa: Annotated[float, Field(ge=5, le=1e7)]
    strength_exponent: FatigueExponent

    def core(self) -> fatigue.LifeCurve:
        return fatigue.basquin(self.strength_coefficient_mpa, self.strength_exponent)


class LimitStressCurve(_StressLife):
    """N = A (σa − σc)^d."""

    model: Literal["limit"]
    lg_coefficient: LgCoefficient
    """lg A, for MPa."""
    exponent: LifeExponent
    fatigue_limit_mpa: StressAmplitude
    """σc, an amplitude."""

    def core(self) -> fatigue.LimitCurve:
        return fatigue.LimitCurve(self.lg_coefficient, self.exponent, self.fatigue_limit_mpa)


class ChabocheCurve(_StressLife):
    """N = K [(1 − bσm)/σa]^β (σb − σa)/(σa − σR)."""

    model: Literal["chaboche"]
    lg_coefficient: LgCoefficient
    """lg K, where K is M^β/(H (1 + β))."""
    exponent: Annotated[float, Field(ge=0, le=100)]
    """β."""
    fatigue_limit_mpa: StressAmplitude
    """σR, an amplitude."""
    tensile_strength_mpa: Strength
    mean_stress_sensitivity_per_mpa: Annotated[float, Field(ge=0, le=1e6)] | None = None
    """b. With it, the curve needs no mean-stress correction, and takes none."""
    nonlinearity: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """H. Lives do not fix it, and only the continuum damage D needs it."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.fatigue_limit_mpa >= self.tensile_strength_mpa:
            refuse("fatigue_limit_mpa", "This is not below the tensile strength. Are they swapped?")
        if self.mean_stress_sensitivity_per_mpa is not None and self.correction:
            refuse("correction", "Give either this or mean_stress_sensitivity_per_mpa.")
        return self

    def core(self) -> fatigue.Chaboche:
        return fatigue.Chaboche(**self.values("model", "nonlinearity", *_StressLife.model_fields))


StressLifeCurve = Annotated[BasquinCurve | LimitStressCurve | ChabocheCurve, Field(discriminator="model")]
