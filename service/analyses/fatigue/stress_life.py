"""`stress-life-fit`: S-N curves with censored run-outs, side by side."""

from collections.abc import Iterator
from dataclasses import asdict
from functools import cached_property, partial
from typing import Any, Self, get_args

import numpy as np
from pydantic import model_validator

from models_core import Progress, fatigue
from models_core.arrays import Floats
from models_core.fatigue.fitting.stress_life import StressLifeModel
from models_core.fatigue.mean_stress import CorrectionName
from service.analyses.base import Analysis, Outcome
from service.analyses.fatigue import fits
from service.analyses.fatigue.cautions import about_loads
from service.analyses.fatigue.life_models import correction_of, cycles_of, require_correction
from service.analyses.fatigue.stress_tests import StressTests
from service.analyses.reporting import notice_where
from service.library import example
from service.schemas.base import Document, Output, refuse, refusing
from service.schemas.datasets import StressLifeTest
from service.schemas.fatigue_models import (
    CORRECTION_CONSTANTS,
    BasquinCurve,
    ChabocheCurve,
    Correction,
    LimitStressCurve,
    StressLifeCurve,
)
from service.schemas.jobs import Notice
from service.schemas.quantities import Seed


class StressLifeFitInputs(StressTests, fits.FitInputs[StressLifeTest]):
    model: StressLifeModel = "basquin"
    mean_stress_correction: CorrectionName | None = None
    """Joins tests at several ratios, by default as `walker`; or brings `predict` to the tests' one ratio."""
    finite_life_only: bool = False
    """Uses only the tests above the highest run-out, as Wöhler's slope is usually found."""
    seed: Seed = 0
    """For the neural curve's first weights."""

    @cached_property
    def rows(self) -> list[int]:
        if not self.finite_life_only:
            return super().rows
        chosen = self.but(finite_life_only=False)
        broken = chosen.column("failed") == 1
        if broken.all():
            return chosen.rows
        if chosen.ratio is None:
            refuse("finite_life_only", "This needs tests at one ratio. Leave it out, or use exclude.")
        above = chosen.load.amplitude_mpa > chosen.load.amplitude_mpa[~broken].max()
        if not above.any():
            refuse("finite_life_only", "No test is above the highest run-out. Leave this out.")
        return [row for row, kept in zip(chosen.rows, above, strict=True) if kept]

    @cached_property
    def core_tests(self) -> fatigue.FatigueTests:
        return self.tests_under(self.load)

    @cached_property
    def correction(self) -> fatigue.MeanStressCorrection:
        name = self.mean_stress_correction or ("walker" if self.ratio is None else "none")
        several = self.has_several_ratios
        if name == "walker" and self.material.walker_exponent is None and self.ratio is None and several:
            return fatigue.MeanStressCorrection(name)
        if self.ratio is None and not several and self.mean_stress_correction is None:
            refuse(
                "mean_stress_correction", "Tests with a compressive mean are brought to R = −1. Choose how."
            )
        return correction_of(self.material.but(stress_life=None), name)

    def method(self, model: StressLifeModel) -> fatigue.StressLifeMethod:
        ratio, m = -1.0 if self.ratio is None else self.ratio, self.material
        limit = m.fatigue_limit_mpa if ratio == -1 else None
        # Tests at one ratio are fitted as they are, and a correction serves only the predictions.
        correction = self.correction if self.ratio is None else fatigue.MeanStressCorrection()
        return fatigue.StressLifeMethod(
            model, ratio, correction, m.tensile_strength_mpa or np.nan, limit or np.nan, self.seed
        )

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        if self.model == "chaboche":
            self.material.require("tensile_strength_mpa", needed_by="chaboche")
        method = self.method(self.model)
        with refusing("tests"):
            method.check(self.core_tests)
        if self.correction.name == "none" and self.mean_stress_correction is None:
            require_correction(method.ratio, cycles_of(self.predict))
        return self


class StressLifeConstants(Output):
    model: StressLifeModel
    stress_life: StressLifeCurve | None = None
    """For a material to store. The neural curve cannot be stored."""
    slope: float | None = None
    """Wöhler's k, for `basquin`."""
    walker_exponent: float | None = None


class ComparedStressLife(StressLifeConstants):
    fit: fits.FitQuality | None
    predicted_cycles: list[float | None]
    reason: str | None
    """Why it has no fit."""


class StressDesignPoint(fits.BoundedLife):
    stress_amplitude_mpa: float
    max_stress_mpa: float


class StressLifeFitResult(StressLifeConstants, fits.FitResult):
    ratio: float
    """That of the curve: the tests' own if they have one, and else −1."""
    seed: int
    design_curve: list[StressDesignPoint]
    comparison: list[ComparedStressLife]
    """In order of cross-validated error."""


def _constants(inputs: StressLifeFitInputs, name: str, fit: fits.AnyFit) -> Document:
    assert isinstance(fit.model, fatigue.StressLife)
    curve, used = fit.model.curve, fit.model.correction
    constants = {each: float(getattr(used, each)) for each in CORRECTION_CONSTANTS[used.name]}
    correction = fits.stored(Correction, name=used.name, **constants) if inputs.ratio is None else None
    common = {
        "model": name,
        "ratio": fit.model.ratio,
        "correction": correction,
        "tested": fits.tested_lives(fit),
    }
    found: Document = {"walker_exponent": constants.get("walker_exponent")}
    if isinstance(curve, fatigue.LifeCurve):
        line = {"strength_coefficient_mpa": float(curve.elastic), "strength_exponent": curve.elastic_exponent}
        found |= {
            "stress_life": fits.stored(BasquinCurve, **line, **common),
            "slope": -1 / curve.elastic_exponent,
        }
    elif isinstance(curve, fatigue.LimitCurve):
        limit = asdict(curve)
        limit["fatigue_limit_mpa"] = limit.pop("threshold")
        found["stress_life"] = fits.stored(LimitStressCurve, **limit, **common)
    elif isinstance(curve, fatigue.Chaboche):
        unfitted = {"mean_stress_sensitivity_per_mpa": None}
        found["stress_life"] = fits.stored(ChabocheCurve, **asdict(curve) | unfitted, **common)
    return found


def _predicting(inputs: StressLifeFitInputs, fit: fits.AnyFit) -> fatigue.StressLife:
    model = fit.model
    assert isinstance(model, fatigue.StressLife)
    return model if inputs.ratio is None else fatigue.StressLife(model.curve, model.ratio, inputs.correction)


def _lives(inputs: StressLifeFitInputs, fit: fits.AnyFit) -> Floats:
    return fatigue.life(
        _predicting(inputs, fit), cycles_of(inputs.predict), inputs.material.tensile_strength_mpa
    )


def _design_curve(inputs: StressLifeFitInputs, fit: fits.AnyFit) -> Iterator[Any]:
    model = fit.model
    assert isinstance(model, fatigue.StressLife)
    tested = model.correction.amplitude_at(model.ratio, fit.tests.load)[fit.tests.failed]
    cycle = fatigue.UniaxialCycle.at_ratio(
        np.geomspace(tested.max(), tested.min(), fits.CURVE_POINTS), model.ratio
    )
    bounded = fits.bounded_lives(fit, model.cycles(cycle), inputs)
    for amplitude, greatest, fields in zip(cycle.amplitude_mpa, cycle.peak_mpa, bounded, strict=True):
        yield fields | {"stress_amplitude_mpa": amplitude, "max_stress_mpa": greatest}


def _about_runouts(fit: fits.AnyFit) -> Iterator[Notice]:
    broken = fit.lg_errors[fit.tests.failed]
    if not fit.tests.failed.all() and broken.mean() > np.log10(1.5):
        detail = f"Run-outs pull the curve up, to {10 ** broken.mean():.2g} times the broken tests' lives."
        cure = "Try finite_life_only, with fatigue-limit for the run-outs."
        yield Notice(code="runouts_lift_the_curve", detail=f"{detail} {cure}")


def _about_means(inputs: StressLifeFitInputs) -> Iterator[Notice]:
    if inputs.ratio is None and inputs.correction.name == "none":
        detail = "The curve is stored as fully reversed, and a test is not."
        yield from notice_where("mean_stress_ignored", ~inputs.load.is_at_ratio(-1), detail, inputs.locate)


def run(inputs: StressLifeFitInputs, progress: Progress) -> Outcome[StressLifeFitResult]:
    def fitter(model: StressLifeModel, stage: Progress, tests: fatigue.FatigueTests) -> fits.AnyFit:
        return fatigue.fit_stress_life(tests, inputs.method(model), stage)

    models = list(dict.fromkeys([inputs.model, *get_args(StressLifeModel) * inputs.compare]))
    found = fits.candidates(models, inputs.core_tests, fitter, partial(_constants, inputs), progress)
    fit = found[0].fit
    assert fit
    model, lives = _predicting(inputs, fit), _lives(inputs, fit)
    result = StressLifeFitResult(
        **fits.fit_result(inputs, found[0], fit.outlying(), lives),
        **found[0].constants,
        model=inputs.model,
        ratio=model.ratio,
        seed=inputs.seed,
        design_curve=list(_design_curve(inputs, fit)),
        comparison=fits.comparison(found, partial(_lives, inputs)),
    )
    material = inputs.material.but(stress_life=result.stress_life)
    detail = "The neural curve gives no life outside the stresses of its tests."
    warnings = [
        *inputs.about_ratios(),
        *_about_runouts(fit),
        *_about_means(inputs),
        *fits.about_fit(inputs, found, lives),
        *notice_where("outside_tests", np.isnan(lives), detail, "predict"),
        *about_loads("stress_life", model, cycles_of(inputs.predict), lives, material, "predict"),
    ]
    return Outcome(result, warnings, [fits.tests_file(inputs, found)])


ANALYSIS = Analysis(
    name="stress-life-fit",
    summary="S-N curves and survival curves from stress-controlled tests, with four models compared.",
    inputs=StressLifeFitInputs,
    result=StressLifeFitResult,
    run=run,
    example=example("stress-life-fit"),
    is_long=lambda inputs: inputs.compare and len(inputs.tests) > 500,
)
