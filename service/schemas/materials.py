"""A material: whichever constants its owner has."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from service.schemas.base import Input, Refusal, refuse_all
from service.schemas.creep_models import LemaitreModel, RuptureCurve, ThetaSurface
from service.schemas.creep_tests import CurveTest
from service.schemas.fatigue_models import (
    CyclicCurve,
    EquivalentStrainCurve,
    MansonLimitCurve,
    StrainLife,
    StressLifeCurve,
)
from service.schemas.quantities import (
    KwofieSensitivity,
    Modulus,
    Name,
    Remark,
    Strength,
    Temperature,
    WalkerExponent,
)
from service.schemas.references import or_stored


def _as_a_fraction(value: float) -> float:
    if value >= 1:
        raise ValueError(f"Give a fraction, below 1. If this is percent, give {value / 100:g}.")
    return value


class Material(Input):
    """Every constant is optional: an analysis names those that it needs."""

    name: Name | None = None
    description: Remark | None = None
    source: Remark | None = None
    """Who measured the constants, and where they are published."""
    temperature_c: Temperature | None = None
    """The temperature at which the elastic, tensile and fatigue constants hold."""
    elastic_modulus_mpa: Modulus | None = None
    poisson_ratio: Annotated[float, Field(ge=0, le=0.5)] | None = None
    shear_modulus_mpa: Modulus | None = None
    """By default E/(2(1 + ν))."""
    yield_strength_mpa: Strength | None = None
    tensile_strength_mpa: Strength | None = None
    reduction_of_area: Annotated[float, Field(gt=0), AfterValidator(_as_a_fraction)] | None = None
    true_fracture_strength_mpa: Strength | None = None
    """σf. By default σb (1 + εf), where there is a reduction of area."""
    hardness_hb: Annotated[float, Field(ge=5, le=1_000)] | None = None
    fatigue_limit_mpa: Strength | None = None
    """σ₋₁, a fully reversed amplitude."""
    strain_life: StrainLife | None = None
    shear_strain_life: StrainLife | None = None
    """From torsion tests. By default estimated from `strain_life` by von Mises."""
    cyclic_curve: CyclicCurve | None = None
    equivalent_strain: EquivalentStrainCurve | None = None
    manson_limit: MansonLimitCurve | None = None
    """These two are from `strain-life-fit`."""
    stress_life: StressLifeCurve | None = None
    """From `stress-life-fit`, or from a handbook."""
    walker_exponent: WalkerExponent | None = None
    kwofie_sensitivity: KwofieSensitivity | None = None
    """p, of Kwofie's mean-stress correction. At 1 it starts off as Goodman's."""
    creep_curves: list[CurveTest] | None = None
    """From `creep-curve`, a test each."""
    theta_projection: ThetaSurface | None = None
    """From `theta-projection`."""
    creep_rupture: RuptureCurve | None = None
    """From `creep-rupture`, or from a standard."""
    creep_damage: LemaitreModel | None = None
    """From `creep-damage`."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        refusals: list[Refusal] = []
        modulus, shear_modulus = self.elastic_modulus_mpa, self.shear_modulus_mpa
        tensile = self.tensile_strength_mpa
        for name in ("yield_strength_mpa", "fatigue_limit_mpa"):
            if tensile and (getattr(self, name) or 0) > tensile:
                refusals.append(((name,), "This is above the tensile strength. Are they swapped?"))
        if tensile and (self.true_fracture_strength_mpa or tensile) < tensile:
            detail = "This is below the tensile strength. Give the load at fracture over the necked area."
            refusals.append((("true_fracture_strength_mpa",), detail))
        if modulus and shear_modulus and not 0.28 <= shear_modulus / modulus <= 0.55:
            detail = (
                "An isotropic solid has 0.33 to 0.5 of its elastic modulus. Correct this, or leave it out."
            )
            refusals.append((("shear_modulus_mpa",), detail))
        if modulus and self.strain_life and self.strain_life.strength_coefficient_mpa > 0.045 * modulus:
            detail = (
                "This is too low for the fatigue strength coefficient, and may be in ksi. Give both in MPa."
            )
            refusals.append((("elastic_modulus_mpa",), detail))
        if refusals:
            refuse_all(refusals)
        return self

    def require(self, *names: str, needed_by: str) -> None:
        """From the validator of a request whose `material` this is."""
        if absent := [name for name in names if getattr(self, name) is None]:
            refuse_all(
                (("material", name), f"{needed_by} needs this: add it to the material.") for name in absent
            )


class NamedMaterial(Material):
    """A material to store."""

    name: Name


MaterialOrStored = Annotated[Material, or_stored("materials", Material)]
