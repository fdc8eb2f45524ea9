"""What `creep-rupture` gives, from what `models_core` found."""

from collections.abc import Iterator, Sequence

import numpy as np

from models_core import creep
from models_core.arrays import Floats
from models_core.creep.rupture.curves import RuptureModel
from service.analyses.base import File
from service.analyses.creep.extrapolation import Extrapolation, extrapolation
from service.analyses.creep.rupture.inputs import CreepRuptureInputs, RuptureQuestion
from service.analyses.reporting import number, table_file
from service.schemas.base import Output
from service.schemas.creep_models import RuptureCurve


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


def columns_of(questions: Sequence[RuptureQuestion | RupturePrediction]) -> Floats:
    """Temperatures, stresses and times, with NaN for null."""
    return (
        np.array([(q.temperature_c, q.stress_mpa, q.time_h) for q in questions], dtype=float).reshape(-1, 3).T
    )


def predictions_of(curve: creep.RuptureCurve, inputs: CreepRuptureInputs) -> Iterator[RupturePrediction]:
    temperature, given_stress, given_time = columns_of(inputs.predict)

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


def quality_of(fit: creep.RuptureFit, inputs: CreepRuptureInputs) -> RuptureQuality:
    tests = inputs.core_tests
    names = sorted(set(inputs.heats)) if inputs.heat_centred else []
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


def ranked_model(ranked: creep.Ranked) -> RankedModel:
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


def tests_file(fit: creep.RuptureFit, tests: creep.RuptureTests) -> File:
    """Each test beside the time that the curve gives for it, in the request's order."""
    columns = {
        name: getattr(tests, name) for name in ("row", "temperature_c", "stress_mpa", "time_h", "failed")
    }
    columns["predicted_time_h"] = fit.curve.time_h(tests.temperature_c, tests.stress_mpa)
    return table_file("tests.csv", {name: each[np.argsort(tests.row)] for name, each in columns.items()})
