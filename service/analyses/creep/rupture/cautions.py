"""What an engineer should know before relying on a rupture life."""

from collections.abc import Iterator

import numpy as np

from models_core import creep
from service.analyses.creep.extrapolation import (
    bound_warnings,
    extrapolation_warnings,
    repeated_tests_warning,
)
from service.analyses.creep.rupture.results import CreepRuptureResult, columns_of
from service.analyses.reporting import naming
from service.schemas.jobs import Notice

RIVALS = 3
_AGREEMENT = 3  # The factor in time within which the best models should agree.
_LARGE_LG_STD = 0.5
_FEWEST_HEATS = 4


def _about_tests(fit: creep.RuptureFit, tests: creep.RuptureTests) -> Iterator[Notice]:
    if tests.repeated.any():
        yield repeated_tests_warning(sorted(tests.row[tests.repeated]), "tests")
    if (suspect := creep.suspect_tests(fit, tests)).any():
        rows = naming(sorted(tests.row[suspect]), "tests")
        detail = (
            f"{rows} stands far from the other tests, and may pull the whole curve. "
            "Check its values and units."
        )
        yield Notice(code="suspect_tests", detail=detail)
    if fit.within_heat_lg_std > _LARGE_LG_STD:
        detail = (
            f"Lives scatter by a factor of {10**fit.within_heat_lg_std:.2g} about the curve. See tests.csv."
        )
        yield Notice(code="poor_fit", detail=detail)
    heats = tests.heat.max() + 1
    if heats > 1 and not fit.method.heat_centred:
        yield Notice(
            code="heats_pooled", detail="Heats were pooled, so bounds may be too narrow. Try heat_centred."
        )
    if heats < _FEWEST_HEATS and fit.method.heat_centred:
        yield Notice(
            code="few_heats", detail=f"{heats} heats barely show their scatter, so bounds may be too narrow."
        )


def about_fit(fit: creep.RuptureFit, tests: creep.RuptureTests) -> Iterator[Notice]:
    curve = fit.curve
    yield from _about_tests(fit, tests)
    if not curve.holds(tests.temperature_c, tests.stress_mpa).all():
        yield Notice(
            code="turns_within_tests", detail="The curve turns back among its tests. Lower the degree."
        )
    if fit.has_implausible_ta:
        detail = "The fitted Ta is not between 0 K and the coldest test. Fix it, or choose another model."
        yield Notice(code="implausible_constant", detail=detail)
    if isinstance(curve, creep.WilshireCurve) and abs(curve.lg_gap) > max(0.05, fit.within_heat_lg_std):
        detail = (
            "At the split, the two regions differ in life by a factor of "
            f"{10 ** min(abs(curve.lg_gap), 99):.2g}."
        )
        yield Notice(code="regions_do_not_meet", detail=f"{detail} Move the split, or leave it to be fitted.")


def _why_no_answer(result: CreepRuptureResult) -> str:
    if result.model == "wilshire":
        return "It holds only below the tensile strengths, at their temperatures."
    if result.turning_stresses_mpa:
        return (
            f"It turns back at {' and '.join(f'{stress:.4g}' for stress in result.turning_stresses_mpa)} MPa."
        )
    return "Life would not fall with temperature there, or no stress gives that time."


def about_predictions(
    curve: creep.RuptureCurve, rivals: list[creep.RuptureCurve], result: CreepRuptureResult
) -> Iterator[Notice]:
    found = result.predictions
    if beyond := [index for index, each in enumerate(found) if each.out_of_range]:
        detail = f"The curve gives no answer for {naming(beyond, 'predict')}."
        yield Notice(code="out_of_range", detail=f"{detail} {_why_no_answer(result)}")
    yield from extrapolation_warnings(curve.tested, [each.extrapolation for each in found])

    temperature, stress, time_h = columns_of(found)
    lower = curve.time_h(temperature, stress, result.confidence) if curve.scatter else np.nan * time_h
    yield from bound_warnings(curve.scatter is not None, list(zip(time_h, lower, strict=True)))
    unbounded = [
        not each.out_of_range and each.lower_time_h is each.lower_stress_mpa is None for each in found
    ]
    if curve.scatter and any(unbounded):
        where = naming(np.flatnonzero(unbounded).tolist(), "predict")
        yield Notice(
            code="no_lower_bound", detail=f"For {where}, no stress lasts that long with this confidence."
        )

    if curve.tested is None and ((time_h < 1e-3) | (time_h > 1e12) | (stress > 1_200)).any():
        detail = (
            "No alloy has such a life. Check that the curve is for MPa, "
            "hours and kelvin, and not in thousands."
        )
        yield Notice(code="implausible_life", detail=detail)
    lg_factors = [np.abs(np.log10(rival.time_h(temperature, stress) / time_h)) for rival in rivals]
    if apart := [
        index for index in range(len(found)) if any(each[index] > np.log10(_AGREEMENT) for each in lg_factors)
    ]:
        detail = (
            f"For {naming(apart, 'predict')}, "
            f"the {RIVALS} best models differ by over {_AGREEMENT} times in life."
        )
        yield Notice(code="models_disagree", detail=f"{detail} The bound does not cover the choice of model.")
