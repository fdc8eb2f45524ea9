"""`creep-damage`: Lemaitre's model, calibrated, and its life and damage under a multiaxial stress."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from models_core import Progress, creep
from models_core.creep.conditions import temperature_levels
from models_core.creep.damage import LIFE_LINE
from models_core.creep.theta import Form
from models_core.progress import unreported
from models_core.tensors import von_mises
from service.analyses.base import Analysis, Outcome
from service.analyses.creep.curve_tests import CurveTests, CurveTestsOrStored, FittedTests
from service.analyses.creep.extrapolation import (
    Extrapolation,
    bound_warnings,
    extrapolation,
    extrapolation_warnings,
    require_tested_temperature,
)
from service.analyses.reporting import naming
from service.library import example
from service.schemas.base import Input, Output, refuse, refusing
from service.schemas.creep_models import LemaitreModel
from service.schemas.jobs import Notice
from service.schemas.loads import StressTensor
from service.schemas.materials import MaterialOrStored
from service.schemas.quantities import MAX_STRESS_MPA, Confidence, CreepStress, HoursFromZero, Temperature

_FORM: Form = "secondary_tertiary"
_LIFE_FRACTIONS = (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99, 1)


def _calibrate(fitted: FittedTests) -> creep.LemaitreFit:
    tests = fitted.tests
    return creep.fit_lemaitre(*tests.conditions, tests.time_h, tests.failed, fitted.theta)


class DamageQuestion(Input):
    temperature_c: Temperature
    stress_mpa: CreepStress | None = None
    """Uniaxial tension."""
    stress_tensor_mpa: StressTensor | None = None
    """In its place: xx, yy, zz, xy, yz, xz. It needs the material's `poisson_ratio`."""

    @cached_property
    def tensor(self) -> list[float]:
        return self.stress_tensor_mpa or [self.stress_mpa or 0.0, 0, 0, 0, 0, 0]

    @model_validator(mode="after")
    def _gives_one_stress(self) -> Self:
        if (self.stress_mpa is None) == (self.stress_tensor_mpa is None):
            refuse("stress_mpa", "Give either this or stress_tensor_mpa.")
        if not 0.01 <= von_mises(np.array(self.tensor)) <= MAX_STRESS_MPA:
            detail = (
                f"The model needs a von Mises stress of 0.01 to {MAX_STRESS_MPA} MPa. "
                "It has no life for pure pressure."
            )
            refuse("stress_tensor_mpa", detail)
        return self


class CreepDamageInputs(Input):
    tests: CurveTestsOrStored | None = None
    """At one temperature, with θ in the `secondary_tertiary` form. An id names a `creep_theta` dataset."""
    material: MaterialOrStored | None = None
    """Without tests, its `creep_damage` is used, or else its `creep_curves` are fitted."""
    predict: list[DamageQuestion] = Field(default=[], max_length=100)
    times_h: Annotated[list[HoursFromZero], Field(max_length=100)] | None = None
    """When to give the damage. By default, at shares of each life."""
    confidence: Confidence = 0.95
    """Of the one-sided lower bounds."""

    @cached_property
    def to_fit(self) -> CurveTests | None:
        return CurveTests.given(self.tests, self.material, "creep_damage")

    @cached_property
    def stored(self) -> LemaitreModel:
        assert self.material is not None
        assert self.material.creep_damage is not None
        return self.material.creep_damage

    @staticmethod
    def _check_tests(tests: CurveTests) -> None:
        tests.check(_FORM)
        if (untimed := np.isnan(tests.time_h)).any():
            refuse((*tests.location, int(untimed.argmax()), "time_h"), "Give when it broke or was stopped.")
        if temperature_levels(tests.column("temperature_c")) > 1:
            refuse(tests.location, "The model is calibrated at one temperature. Give only the tests at that.")
        with refusing(*tests.location):
            LIFE_LINE.check(creep.RuptureTests.of(*tests.conditions, tests.time_h, tests.failed))
            if not tests.records:  # Then the fit is quick, and its objections can be made now.
                _calibrate(tests.fitted(_FORM, unreported))

    @model_validator(mode="after")
    def _can_be_answered(self) -> Self:
        if self.to_fit is not None:
            self._check_tests(self.to_fit)
        temperatures = (
            self.to_fit.column("temperature_c") if self.to_fit else np.array([self.stored.temperature_c])
        )
        for index, question in enumerate(self.predict):
            require_tested_temperature(
                temperatures, question.temperature_c, ("predict", index, "temperature_c")
            )
            if question.stress_tensor_mpa and (self.material is None or self.material.poisson_ratio is None):
                refuse(("material", "poisson_ratio"), "A stress tensor needs this, for its triaxiality.")
        return self


class DamagePoint(Output):
    time_h: float
    damage: float
    """From 0 to 1 at rupture. It stays small until late in life, so it is not the share of life spent."""


class DamagePrediction(Output):
    temperature_c: float
    von_mises_mpa: float
    triaxiality_function: float
    """R_v."""
    time_h: float
    """To rupture."""
    lower_time_h: float | None
    extrapolation: Extrapolation | None
    damage: list[DamagePoint]


class CreepDamageResult(Output):
    alpha: float
    beta_mpa: float
    gamma: float
    norton_exponent: float | None
    """Of the steady rate A σ^n. This and the next two are null for a stored model."""
    norton_lg_coefficient: float | None
    rms_damage_error: float | None
    confidence: float
    predictions: list[DamagePrediction]
    creep_damage: LemaitreModel
    """For a material to store."""


def _predict(model: creep.Lemaitre, inputs: CreepDamageInputs, question: DamageQuestion) -> DamagePrediction:
    tensor, poisson_ratio = np.array(question.tensor), inputs.material and inputs.material.poisson_ratio
    stress = float(von_mises(tensor))
    triaxiality_function = (
        float(creep.triaxiality_function(tensor, poisson_ratio or 0.0)) if question.stress_tensor_mpa else 1.0
    )
    life_h = float(model.rupture_time_h(stress, triaxiality_function))
    times = [share * life_h for share in _LIFE_FRACTIONS] if inputs.times_h is None else inputs.times_h
    return DamagePrediction(
        temperature_c=question.temperature_c,
        von_mises_mpa=stress,
        triaxiality_function=triaxiality_function,
        time_h=life_h,
        lower_time_h=float(model.rupture_time_h(stress, triaxiality_function, inputs.confidence))
        if model.scatter
        else None,
        extrapolation=extrapolation(model.tested, question.temperature_c, stress, life_h),
        damage=[
            DamagePoint(time_h=time, damage=float(creep.damage_at(time / life_h, model.alpha)))
            for time in times
        ],
    )


def _warnings(
    model: creep.Lemaitre, inputs: CreepDamageInputs, found: list[DamagePrediction]
) -> Iterator[Notice]:
    yield from extrapolation_warnings(model.tested, [each.extrapolation for each in found])
    yield from bound_warnings(model.scatter is not None, [(each.time_h, each.lower_time_h) for each in found])
    if pressed := [index for index, question in enumerate(inputs.predict) if sum(question.tensor[:3]) < 0]:
        detail = (
            f"The mean stress of {naming(pressed, 'predict')} is compressive, "
            "which the model counts as tension."
        )
        yield Notice(code="compression_as_tension", detail=f"{detail} The life is likely too short.")


def run(inputs: CreepDamageInputs, progress: Progress) -> Outcome[CreepDamageResult]:
    fitted = inputs.to_fit.fitted(_FORM, progress) if inputs.to_fit else None
    fit, warnings = (_calibrate(fitted), [*fitted.warnings()]) if fitted else (None, [])
    stored = LemaitreModel.of(fit.model) if fit else inputs.stored
    model = stored.core()
    predictions = [_predict(model, inputs, question) for question in inputs.predict]
    result = CreepDamageResult(
        alpha=model.alpha,
        beta_mpa=model.beta_mpa,
        gamma=model.gamma,
        norton_exponent=fit.norton.exponent if fit else None,
        norton_lg_coefficient=fit.norton.lg_coefficient if fit else None,
        rms_damage_error=fit.rms_damage_error if fit else None,
        confidence=inputs.confidence,
        predictions=predictions,
        creep_damage=stored,
    )
    return Outcome(result, [*warnings, *_warnings(model, inputs, predictions)])


ANALYSIS = Analysis(
    name="creep-damage",
    summary="Lemaitre's creep damage: its calibration, and life and damage under a multiaxial stress.",
    inputs=CreepDamageInputs,
    result=CreepDamageResult,
    run=run,
    example=example("creep-damage"),
)
