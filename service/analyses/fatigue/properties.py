"""`fatigue-properties`: strain-life constants estimated with no fatigue test."""

import math
from dataclasses import asdict
from functools import cached_property
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from models_core import ModelError, Progress, fatigue
from models_core.fatigue.cyclic import CyclicBehaviour
from models_core.fatigue.estimates import Family
from service.analyses.base import Analysis, Outcome
from service.analyses.fatigue.fits import stored
from service.analyses.fatigue.life_models import behaviour_of, fracture_strain, fracture_strength_mpa
from service.analyses.reporting import number
from service.library import example
from service.schemas.base import Input, Output, refuse
from service.schemas.fatigue_models import MansonLimitCurve, StrainLife
from service.schemas.jobs import Notice
from service.schemas.lives import FatigueLife, life_fields
from service.schemas.materials import MaterialOrStored
from service.schemas.quantities import StrainAmplitude

_MATERIAL_FIELDS = {
    "strength_mpa": "tensile_strength_mpa",
    "fracture_strain": "reduction_of_area",
    "hardness_hb": "hardness_hb",
}


class FatiguePropertiesInputs(Input):
    material: MaterialOrStored
    family: Family | None = None
    """With it, only the methods that hold for this family give constants."""
    strain_amplitudes: list[StrainAmplitude] = Field(default=[], max_length=100)
    """Fully reversed. Each method gives their lives."""

    @cached_property
    def properties(self) -> fatigue.TensileProperties:
        m = self.material
        known = (m.tensile_strength_mpa, fracture_strain(m), fracture_strength_mpa(m), m.hardness_hb)
        return fatigue.TensileProperties(*np.array((m.elastic_modulus_mpa, *known), dtype=float).tolist())

    @model_validator(mode="after")
    def _allows_an_estimate(self) -> Self:
        self.material.require("elastic_modulus_mpa", needed_by="Every estimate")
        if self.material.tensile_strength_mpa is self.material.hardness_hb is None:
            refuse(("material", "tensile_strength_mpa"), "Give this, or hardness_hb.")
        return self


class EstimatedConstants(Output):
    holds_for: list[Family]
    strain_life: StrainLife | None = None
    """For a material to store."""
    lives: list[FatigueLife] = Field(default=[])
    """At `strain_amplitudes`."""
    reason: str | None = None
    """Why it gives no constants."""


class FatiguePropertiesResult(Output):
    estimates: dict[str, EstimatedConstants]
    manson_limit: MansonLimitCurve | None
    """Zheng's estimate, which needs `fatigue_limit_mpa` and `reduction_of_area`."""
    fracture_strain: float | None
    true_fracture_strength_mpa: float | None
    cyclic_behaviour: CyclicBehaviour | None


def _estimate(name: str, inputs: FatiguePropertiesInputs) -> EstimatedConstants:
    method, m = fatigue.ESTIMATES[name], inputs.properties
    holds_for = list(method.holds_for)
    try:
        if inputs.family and inputs.family not in holds_for:
            raise ModelError(f"It does not hold for the family {inputs.family}.")
        if absent := [_MATERIAL_FIELDS[each] for each in method.needs if math.isnan(getattr(m, each))]:
            raise ModelError(f"It needs the material's {' and '.join(absent)}.")
        constants = method.constants(m)
        strain_life = stored(StrainLife, **asdict(constants))
    except ModelError as error:
        return EstimatedConstants(holds_for=holds_for, reason=str(error))
    lives = constants.strain_curve(m.modulus_mpa).cycles(np.array(inputs.strain_amplitudes))
    return EstimatedConstants(
        holds_for=holds_for,
        strain_life=strain_life,
        lives=[FatigueLife(**life_fields(each)) for each in lives],
    )


def _zheng(inputs: FatiguePropertiesInputs) -> MansonLimitCurve | None:
    if inputs.material.fatigue_limit_mpa is None or inputs.material.reduction_of_area is None:
        return None
    curve = asdict(fatigue.zheng_estimate(inputs.properties, inputs.material.fatigue_limit_mpa))
    return stored(MansonLimitCurve, threshold_strain_range=curve.pop("threshold"), **curve)


def run(inputs: FatiguePropertiesInputs, progress: Progress) -> Outcome[FatiguePropertiesResult]:
    result = FatiguePropertiesResult(
        estimates={name: _estimate(name, inputs) for name in fatigue.ESTIMATES},
        manson_limit=_zheng(inputs),
        fracture_strain=number(inputs.properties.fracture_strain),
        true_fracture_strength_mpa=number(inputs.properties.fracture_strength_mpa),
        cyclic_behaviour=behaviour_of(inputs.material),
    )
    detail = "These are estimates for screening, from room-temperature tests. A life may be wrong tenfold."
    warnings = [Notice(code="estimated_constants", detail=detail)]
    if inputs.family is None:
        detail = "With no family, every method is given. Use only those whose holds_for has the material's."
        warnings.append(Notice(code="family_not_given", detail=detail))
    return Outcome(result, warnings)


ANALYSIS = Analysis(
    name="fatigue-properties",
    summary="Strain-life constants estimated by ten methods from a tensile or a hardness test.",
    inputs=FatiguePropertiesInputs,
    result=FatiguePropertiesResult,
    run=run,
    example=example("fatigue-properties"),
)
