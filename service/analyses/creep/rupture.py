"""`creep-rupture`: a master curve from rupture tests, and times or stresses from a master curve."""

from collections.abc import Iterator, Sequence

import numpy as np

from models_core import Progress, creep
from models_core.arrays import Floats
from models_core.creep.conditions import kelvin
from models_core.creep.rupture.curves import LG_STRESS_BOUNDS, RuptureModel
from models_core.creep.rupture.ranking import stop_time_h
from service.analyses.base import Analysis, Outcome
from service.analyses.creep.extrapolation import (
    Extrapolation,
    extrapolation,
    extrapolation_warnings,
    naming,
    no_scatter_warning,
    number,
)
from service.analyses.creep.rupture_inputs import CreepRuptureInputs, RuptureQuestion
from service.library import example
from service.schemas.base import Output
from service.schemas.creep_models import RuptureCurve, stored_rupture_curve
from service.schemas.jobs import Notice

_RIVALS = 3
_AGREEMENT = 3  # The factor in time within which the best models should agree.


class RupturePrediction(Output):
    temperature_c: float
    stress_mpa: float | None
    time_h: float | None
    """One of these two is the median prediction, and is null if `out_of_range`."""
    lower_time_h: float | None
    """For a given stress: the time that one more test outlasts, with the given confidence."""
    lower_stress_mpa: float | None
    """For a given time: the stress at which it does so."""
    out_of_range: bool
    """The curve does not hold here: past a turning point, say, or outside the tensile strengths."""
    extrapolation: Extrapolation | None


class RankedModel(Output):
    model: RuptureModel
    degree: int | None
    regions: int | None
    rms_lg_error: float | None
    """Of lg(predicted/measured) on the longest tests, from a fit to what was known before they broke."""
    mean_lg_error: float | None
    """Above 0, it predicted too long."""
    reason: str | None
    """Why it could not be scored."""


class HeatShift(Output):
    heat: str
    lg_shift: float
    """How much longer it lasts than the average heat, in lg t."""


class RuptureQuality(Output):
    broken: int
    unbroken: int
    lg_std: float
    """Of lg t about the curve; if heat-centred, about each heat's own."""
    between_heat_lg_std: float | None
    within_factor_2: float
    """The share of the broken tests whose time the curve gives to within that factor."""
    within_factor_3: float
    heats: list[HeatShift]


class CreepRuptureResult(Output):
    model: RuptureModel
    constant: float | None
    """C, Ta in kelvin, or Q in kJ/mol."""
    confidence: float
    predictions: list[RupturePrediction]
    turning_stresses_mpa: list[float]
    """Where the polynomial turns back. Nothing is predicted beyond them."""
    fit: RuptureQuality | None
    """Null for a stored curve."""
    ranking: list[RankedModel]
    """For `auto`: the chosen model first."""
    ranked_on_tests_over_h: float | None
    creep_rupture: RuptureCurve
    """For a material to store."""


def _columns(questions: Sequence[RuptureQuestion | RupturePrediction]) -> Floats:
    """Temperatures, stresses and times, with NaN for null."""
    return (
        np.array([(q.temperature_c, q.stress_mpa, q.time_h) for q in questions], dtype=float).reshape(-1, 3).T
    )


def _predictions(curve: creep.RuptureCurve, inputs: CreepRuptureInputs) -> Iterator[RupturePrediction]:
    temperature, given_stress, given_time = _columns(inputs.predict)

    def answers(confidence: float | None) -> tuple[Floats, Floats]:
        return curve.stress_mpa(temperature, given_time, confidence), curve.time_h(
            temperature, given_stress, confidence
        )

    stresses, times = answers(None)
    lower_stresses, lower_times = (
        answers(inputs.confidence) if curve.scatter else (np.nan * times, np.nan * times)
    )
    for index, question in enumerate(inputs.predict):
        stress, time_h = (
            question.stress_mpa or number(stresses[index]),
            question.time_h or number(times[index]),
        )
        yield RupturePrediction(
            temperature_c=question.temperature_c,
            stress_mpa=stress,
            time_h=time_h,
            lower_time_h=number(lower_times[index]),
            lower_stress_mpa=None if stress is None else number(lower_stresses[index]),
            out_of_range=stress is None or time_h is None,
            extrapolation=extrapolation(curve.tested, question.temperature_c, stress, time_h),
        )


def _quality(fit: creep.RuptureFit, inputs: CreepRuptureInputs) -> RuptureQuality:
    tests = inputs.core_tests
    names = sorted({test.heat or "" for test in inputs.tests or ()}) if inputs.heat_centred else []
    errors = np.abs(fit.lg_errors[tests.failed])
    return RuptureQuality(
        broken=len(errors),
        unbroken=len(tests.failed) - len(errors),
        lg_std=fit.within_heat_lg_std,
        between_heat_lg_std=fit.between_heat_lg_std,
        within_factor_2=float(np.mean(errors <= np.log10(2))),
        within_factor_3=float(np.mean(errors <= np.log10(3))),
        heats=[
            HeatShift(heat=name, lg_shift=fit.heat_lg_shifts[tests.heat == i].mean())
            for i, name in enumerate(names)
        ],
    )


def _ranked(ranked: creep.Ranked) -> RankedModel:
    model, degree = ranked.method.model, ranked.method.degree
    shape = (
        {"degree": None, "regions": degree} if model == "wilshire" else {"degree": degree, "regions": None}
    )
    return RankedModel(
        model=model,
        **shape,
        rms_lg_error=ranked.rms_lg_error,
        mean_lg_error=ranked.mean_lg_error,
        reason=ranked.reason,
    )


def _about_curve(
    curve: creep.RuptureCurve, inputs: CreepRuptureInputs, result: CreepRuptureResult
) -> Iterator[Notice]:
    if inputs.tests is None:
        return
    tests = inputs.core_tests
    if not curve.holds(tests.temperature_c, tests.stress_mpa).all():
        yield Notice(
            code="turns_within_tests", detail="The curve turns back among its own tests. Lower the degree."
        )
    coldest = float(kelvin(tests.temperature_c.min()))
    if (
        result.model == "manson_haferd"
        and inputs.constant is None
        and not 0 < (result.constant or 0) < coldest
    ):
        detail = (
            f"The fitted Ta, {result.constant:.4g} K, is not between 0 K and the coldest test: "
            "the tests fix it poorly."
        )
        yield Notice(code="implausible_constant", detail=f"{detail} Fix it, or choose another model.")
    if not inputs.heat_centred and tests.heat.max() > 0:
        detail = (
            "The tests are from several heats but were pooled, "
            "so the bounds may be too narrow. Try heat_centred."
        )
        yield Notice(code="heats_pooled", detail=detail)


def _about_predictions(
    curve: creep.RuptureCurve, rivals: list[creep.RuptureCurve], result: CreepRuptureResult
) -> Iterator[Notice]:
    found = result.predictions
    if beyond := [index for index, each in enumerate(found) if each.out_of_range]:
        turns = " and ".join(f"{stress:.4g}" for stress in result.turning_stresses_mpa)
        why = (
            f"It turns back at {turns} MPa"
            if turns
            else "Life would not fall with temperature, or no stress gives that time"
        )
        why = (
            "It holds only below the tensile strengths, at their temperatures"
            if result.model == "wilshire"
            else why
        )
        yield Notice(
            code="out_of_range", detail=f"The curve gives no answer for {naming(beyond, 'predict')}. {why}."
        )
    yield from extrapolation_warnings(curve.tested, [each.extrapolation for each in found])
    if found and curve.scatter is None:
        yield no_scatter_warning()
    elif unbounded := [
        i for i, p in enumerate(found) if not p.out_of_range and p.lower_time_h is p.lower_stress_mpa is None
    ]:
        detail = (
            f"For {naming(unbounded, 'predict')}, "
            "no stress on the curve lasts that long with this confidence."
        )
        yield Notice(code="no_lower_bound", detail=detail)

    temperature, stress, time_h = _columns(found)
    factors = [rival.time_h(temperature, stress) / time_h for rival in rivals]
    if apart := [
        i for i in range(len(found)) if any(f[i] > _AGREEMENT or f[i] < 1 / _AGREEMENT for f in factors)
    ]:
        detail = (
            f"For {naming(apart, 'predict')}, the {_RIVALS} best models differ "
            f"in time by over a factor of {_AGREEMENT}."
        )
        yield Notice(code="models_disagree", detail=f"{detail} The bound does not cover the choice of model.")


def run(inputs: CreepRuptureInputs, progress: Progress) -> Outcome[CreepRuptureResult]:
    ranking: list[creep.Ranked] = []
    fit: creep.RuptureFit | None = None
    if inputs.tests is not None and inputs.model == "auto":
        ranking = creep.rank_models(inputs.core_tests, inputs.methods, progress)
        fit = ranking[0].fit
    elif inputs.tests is not None:
        fit = creep.fit_rupture(inputs.core_tests, inputs.methods[0], progress)
    stored = stored_rupture_curve(fit.curve) if fit else inputs.material and inputs.material.creep_rupture
    assert stored
    curve = stored.core()  # Through the stored shape, so that a material gives these very lives.

    turns = curve.branch if isinstance(curve, creep.PolynomialCurve) else ()
    result = CreepRuptureResult(
        model=stored.model,
        constant=stored.constant,
        confidence=inputs.confidence,
        predictions=list(_predictions(curve, inputs)),
        turning_stresses_mpa=[10**lg_stress for lg_stress in turns if lg_stress not in LG_STRESS_BOUNDS],
        fit=_quality(fit, inputs) if fit else None,
        ranking=[_ranked(each) for each in ranking],
        ranked_on_tests_over_h=stop_time_h(inputs.core_tests) if ranking else None,
        creep_rupture=stored,
    )
    rivals = [each.fit.curve for each in ranking[1:_RIVALS] if each.fit]
    return Outcome(result, [*_about_curve(curve, inputs, result), *_about_predictions(curve, rivals, result)])


ANALYSIS = Analysis(
    name="creep-rupture",
    summary="Time to rupture or rupture strength, with a lower bound, from tests or from a stored curve.",
    inputs=CreepRuptureInputs,
    result=CreepRuptureResult,
    run=run,
    example=example("creep-rupture"),
)
