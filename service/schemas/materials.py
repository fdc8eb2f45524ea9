"""A material: whichever constants its owner has."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from models_core import fatigue
from service.schemas.base import Input, Refusal, refuse, refuse_all
from service.schemas.creep_models import LemaitreModel, RuptureCurve, ThetaSurface
from service.schemas.creep_tests import CurveTest
from service.schemas.quantities import FatigueExponent, Modulus, Name, Remark, Strength, Temperature
from service.schemas.references import or_stored


class StrainLife(Input):
    """Strain amplitude = (strength coefficient/modulus)(2N)^b + ductility coefficient (2N)^c."""

    strength_coefficient_mpa: Strength
    """σf′, or τf′ in torsion."""
    strength_exponent: FatigueExponent
    """b, or b1 in torsion."""
    ductility_coefficient: Annotated[float, Field(gt=0)]
    """εf′, or γf′ in torsion, as a fraction."""
    ductility_exponent: FatigueExponent
    """c, or c1 in torsion."""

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
        return fatigue.StrainLife(**self.model_dump())


class CyclicCurve(Input):
    """Ramberg-Osgood: strain amplitude = σa/E + (σa/K′)^(1/n′)."""

    strength_coefficient_mpa: Strength
    """K′."""
    hardening_exponent: Annotated[float, Field(gt=0, lt=1)]
    """n′."""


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
    strain_life: StrainLife | None = None
    shear_strain_life: StrainLife | None = None
    """From torsion tests. By default estimated from `strain_life` by von Mises."""
    cyclic_curve: CyclicCurve | None = None
    walker_exponent: Annotated[float, Field(ge=0, le=1)] | None = None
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
        if self.tensile_strength_mpa and (self.yield_strength_mpa or 0) > self.tensile_strength_mpa:
            refusals.append(
                (("yield_strength_mpa",), "This is above the tensile strength. Are they swapped?")
            )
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


class NamedMaterial(Material):
    """A material to store."""

    name: Name


MaterialOrStored = Annotated[Material, or_stored("materials", Material)]
