"""`strain-life-fit`: six strain-life models fitted to axial or torsion tests, side by side."""

from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from typing import Any, Literal, get_args

import numpy as np

from models_core import Progress, fatigue
from models_core.arrays import Floats
from models_core.fatigue.strain_life import StrainLifeModel
from service.analyses.base import Analysis, Outcome
from service.analyses.fatigue import fits
from service.analyses.fatigue.cautions import NOTABLE_MEAN, about_loads, about_soft_tests, is_below_elastic
from service.analyses.fatigue.life_models import BLIND_TO_MEAN_STRESS, cycles_of
from service.analyses.fatigue.strain_tests import StrainLifeFitInputs
from service.analyses.reporting import notice_where
from service.library import example
from service.schemas.base import Document, Output
from service.schemas.fatigue_models import EquivalentStrainCurve, MansonLimitCurve, StrainLife
from service.schemas.jobs import Notice
from service.schemas.lives import whole_life

STRAIN_FACTOR, LIFE_FACTOR = 2, 20
"""The pressure-vessel codes' margins on a mean curve."""

_GREATEST_DUCTILITY = 2.5  # εpa √(2N), which is under 1 for most metals.


class StrainLifeConstants(Output):
    """For a material to store. Those that the model does not have are null."""

    model: StrainLifeModel
    strain_life: StrainLife | None = None
    shear_strain_life: StrainLife | None = None
    walker_exponent: float | None = None
    equivalent_strain: EquivalentStrainCurve | None = None
    manson_limit: MansonLimitCurve | None = None
    shear_manson_limit: MansonLimitCurve | None = None
    """From torsion tests. No analysis takes it, so a material has no such field."""


class ComparedStrainLife(StrainLifeConstants):
    fit: fits.FitQuality | None
    predicted_cycles: list[float | None]
    reason: str | None
    """Why it has no fit."""


class StrainDesignPoint(fits.BoundedLife):
    strain_amplitude: float
    """Fully reversed; in shear, for torsion. For `equivalent_strain`, half of the equivalent range."""
    factored_cycles: float | None
    """The lesser of a twentieth of the life, and the life at twice the strain."""


class StrainLifeFitResult(StrainLifeConstants, fits.FitResult):
    loading: Literal["axial", "torsion"]
    method: Literal["lines", "whole_curve"]
    transition_cycles: float | None
    """Where the elastic and the plastic strain are equal."""
    design_curve: list[StrainDesignPoint]
    comparison: list[ComparedStrainLife]
    """In order of cross-validated error."""


def _constants(inputs: StrainLifeFitInputs, name: str, fit: fits.AnyFit) -> Document:
    model, shear, tested = fit.model, "shear_" if inputs.in_torsion else "", fits.tested_lives(fit)
    if isinstance(model, fatigue.CoffinManson):
        constants = {name: float(value) for name, value in asdict(model.constants).items()}
        gamma = model.exponent if isinstance(model, fatigue.Walker) else None
        return {
            f"{shear}strain_life": fits.stored(
                StrainLife, **constants, tested=tested, undetermined=list(fit.undetermined) or None
            ),
            "walker_exponent": gamma,
        }
    assert isinstance(model, fatigue.MansonLimit)
    curve = asdict(model.curve) | {"tested": tested}
    curve["threshold_strain_range"] = curve.pop("threshold")
    if isinstance(model, fatigue.EquivalentStrain):
        return {name: fits.stored(EquivalentStrainCurve, **curve, walker_exponent=model.walker_exponent)}
    return {f"{shear}{name}": fits.stored(MansonLimitCurve, **curve)}


def _lives(inputs: StrainLifeFitInputs, fit: fits.AnyFit) -> Floats:
    return fatigue.life(fit.model, cycles_of(inputs.predict), inputs.material.tensile_strength_mpa)


def _design_curve(inputs: StrainLifeFitInputs, fit: fits.AnyFit) -> Iterator[Any]:
    model = fit.model
    assert isinstance(model, fatigue.CoffinManson | fatigue.MansonLimit)
    shortest, longest = fits.fitted_span(fit)
    lives = np.geomspace(shortest, longest, fits.CURVE_POINTS)
    strains = model.reversed_strain(lives)
    factored = np.minimum(lives / LIFE_FACTOR, model.reversed_cycles(STRAIN_FACTOR * strains))
    for strain, least, fields in zip(strains, factored, fits.bounded_lives(fit, lives, inputs), strict=True):
        yield fields | {"strain_amplitude": strain, "factored_cycles": whole_life(least)}


def _about_tests(inputs: StrainLifeFitInputs, by_lines: bool) -> Iterator[Notice]:
    tests, at = inputs.core_tests, inputs.locate
    detail = "A test's strain is well below the elastic strain of its stress. Check it, or exclude it."
    yield from notice_where(
        "strain_below_elastic", is_below_elastic(tests.load, inputs.modulus_mpa), detail, at
    )
    plastic = tests.load.strain_amplitude - tests.load.amplitude_mpa / inputs.modulus_mpa
    too_ductile = plastic * np.sqrt(2 * tests.cycles) > _GREATEST_DUCTILITY * (
        3**0.5 if inputs.in_torsion else 1
    )
    detail = (
        "No metal lasts so long at this plastic strain. Check for ranges, reversals, and stresses in ksi."
    )
    yield from notice_where("strain_far_above_elastic", too_ductile, detail, at)
    if not inputs.in_torsion:
        yield from about_soft_tests(tests.load, inputs.material, at)
    if inputs.model in BLIND_TO_MEAN_STRESS:
        has_mean = ~inputs.is_reversed | (
            np.abs(tests.load.mean_mpa) > NOTABLE_MEAN * tests.load.amplitude_mpa
        )
        detail = f"{inputs.model} takes every test to be fully reversed, and some are not."
        yield from notice_where("mean_stress_ignored", has_mean, detail, at)
    if by_lines or inputs.model in ("morrow", "walker"):
        detail = "A test has no stress amplitude, so it was read from the cyclic curve."
        yield from notice_where("stress_amplitude_estimated", inputs.lacks_amplitude, detail, at)
    if by_lines and inputs.regress == "amplitude":
        detail = "A regression of the amplitude cannot use run-outs, so the lines leave them out."
        yield from notice_where("runouts_left_out", ~tests.failed, detail, at)


def run(inputs: StrainLifeFitInputs, progress: Progress) -> Outcome[StrainLifeFitResult]:
    def fitter(model: StrainLifeModel, stage: Progress, tests: fatigue.FatigueTests) -> fits.AnyFit:
        return fatigue.fit_strain_life(tests, inputs.method(model), stage)

    models = list(dict.fromkeys([inputs.model, *get_args(StrainLifeModel) * inputs.compare]))
    found = fits.candidates(models, inputs.core_tests, fitter, partial(_constants, inputs), progress)
    fit = found[0].fit
    assert fit
    model, lives = fit.model, _lives(inputs, fit)
    has_terms = isinstance(model, fatigue.CoffinManson)
    suspect = fit.outlying() | is_below_elastic(inputs.core_tests.load, inputs.modulus_mpa)
    transition = (
        model.constants.transition_cycles(model.modulus_mpa) if isinstance(model, fatigue.CoffinManson) else 0
    )
    result = StrainLifeFitResult(
        **fits.fit_result(inputs, found[0], suspect, lives),
        **found[0].constants,
        model=inputs.model,
        loading="torsion" if inputs.in_torsion else "axial",
        method="lines" if has_terms and inputs.by_lines else "whole_curve",
        transition_cycles=whole_life(float(transition)),
        design_curve=list(_design_curve(inputs, fit)),
        comparison=fits.comparison(found, partial(_lives, inputs)),
    )
    warnings = [
        *_about_tests(inputs, result.method == "lines"),
        *fits.about_fit(inputs, found, lives),
        *about_loads(inputs.model, model, cycles_of(inputs.predict), lives, inputs.material, "predict"),
    ]
    return Outcome(result, warnings, [fits.tests_file(inputs, found)])


ANALYSIS = Analysis(
    name="strain-life-fit",
    summary="Strain-life constants and design curves from axial or torsion tests, with six models compared.",
    inputs=StrainLifeFitInputs,
    result=StrainLifeFitResult,
    run=run,
    example=example("strain-life-fit"),
    is_long=lambda inputs: inputs.compare and len(inputs.tests) > 500,
)
