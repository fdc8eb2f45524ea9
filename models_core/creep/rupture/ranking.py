"""Ranking rupture models by how they extrapolate, which how well they fit does not tell.

The clock is stopped before the longest tests break. Each model is fitted to what was known by then, with
those tests still running, and scored on when they broke. Leaving them out instead would bias every fit short,
and so favour the models that err long.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models_core.creep.conditions import temperature_levels
from models_core.creep.rupture.curves import PolynomialModel, TensileStrengths
from models_core.creep.rupture.fit import RuptureFit, fit_curve_alone, fit_rupture
from models_core.creep.rupture.method import RuptureMethod, RuptureTests
from models_core.errors import ModelError
from models_core.progress import Progress, portion, unreported

HELD_OUT = 0.3
NEAR_ENOUGH = 1.05
"""A model with fewer constants is preferred if its error is within this factor of the least."""


@dataclass(frozen=True)
class Ranked:
    method: RuptureMethod
    fit: RuptureFit | None = None
    """To all the tests. None, with a `reason`, if the model could not be scored."""
    rms_lg_error: float | None = None
    mean_lg_error: float | None = None
    """Above 0, it predicted too long."""
    reason: str | None = None


def candidate_methods(
    tests: RuptureTests,
    degrees: Sequence[int] = (1, 2, 3),
    strengths: TensileStrengths | None = None,
    heat_centred: bool = False,
) -> list[RuptureMethod]:
    models: list[PolynomialModel] = ["larson_miller", "manson_succop", "orr_sherby_dorn", "manson_haferd"]
    if temperature_levels(tests.temperature_c) == 1:
        models, strengths = ["isothermal"], None
    methods = [RuptureMethod(model, degree) for degree in degrees for model in models]
    methods += [RuptureMethod("wilshire", regions, strengths=strengths) for regions in (1, 2) if strengths]
    return [replace(method, heat_centred=heat_centred) for method in methods]


def stop_time_h(tests: RuptureTests) -> float:
    """When the clock is stopped: about 30% of the broken tests, and at least one, last longer."""
    times = np.sort(tests.time_h[tests.failed])
    shorter = times[times < times[-1]] if len(times) else times
    if not len(shorter):
        raise ModelError("Ranking needs broken tests of different lengths.")
    return float(shorter[min(len(shorter), int(np.ceil((1 - HELD_OUT) * len(times)))) - 1])


def stopped(tests: RuptureTests, time_h: float) -> RuptureTests:
    return replace(
        tests, time_h=np.minimum(tests.time_h, time_h), failed=tests.failed & (tests.time_h <= time_h)
    )


def check_rankable(tests: RuptureTests, methods: Sequence[RuptureMethod]) -> None:
    """Raise, saying what more is needed, if even the simplest of the methods could not be scored."""
    simplest = min(methods, key=lambda method: method.unknowns)
    simplest.check(tests)
    stop = stop_time_h(tests)
    try:
        replace(simplest, heat_centred=False).check(stopped(tests, stop))
    except ModelError as error:
        raise ModelError(
            f"Ranking fits the tests that broke by {stop:g} h. {error} Or name a model."
        ) from None


def _score(tests: RuptureTests, method: RuptureMethod, progress: Progress) -> Ranked:
    fit, stop = fit_rupture(tests, method, progress), stop_time_h(tests)
    if not fit.curve.holds(tests.temperature_c, tests.stress_mpa).all():
        raise ModelError("It turns back within the tests.")
    if fit.has_implausible_ta:  # Such curves can score well, and still extrapolate far too long.
        raise ModelError("Its Ta is not between 0 K and the coldest test.")
    # Heats are levelled first, since one may have no test short enough to fix its own constant.
    early, levelling = stopped(tests, stop), 10**-fit.heat_lg_shifts
    curve = fit_curve_alone(
        replace(early, time_h=early.time_h * levelling), replace(method, heat_centred=False), progress
    )
    held = tests.time_h > stop
    errors = np.log10(curve.time_h(tests.temperature_c, tests.stress_mpa) / (tests.time_h * levelling))[held]
    if np.isnan(errors).any():
        raise ModelError("Fitted to the shorter tests, it turns back before the longest.")
    errors = errors[
        tests.failed[held] | (errors < 0)
    ]  # An unbroken test can show only that a life is too short.
    return Ranked(method, fit, float(np.sqrt(np.mean(errors**2))), float(errors.mean()))


def rank_models(
    tests: RuptureTests, methods: Sequence[RuptureMethod], progress: Progress = unreported
) -> list[Ranked]:
    """The chosen model, then the others by rising error, then those that could not be scored."""
    scored, refused = [], []
    for index, method in enumerate(methods):
        try:
            scored.append(
                _score(tests, method, portion(progress, index / len(methods), (index + 1) / len(methods)))
            )
        except ModelError as error:
            refused.append(Ranked(method, reason=str(error)))
    if not scored:
        raise ModelError(f"No model could be ranked, so name one. {methods[0].model}: {refused[0].reason}")
    scored.sort(key=lambda ranked: ranked.rms_lg_error or 0.0)
    enough = NEAR_ENOUGH * (scored[0].rms_lg_error or 0.0) + 1e-6
    chosen = min(
        (each for each in scored if (each.rms_lg_error or 0.0) <= enough),
        key=lambda each: each.method.unknowns,
    )
    return [chosen, *(each for each in scored if each is not chosen), *refused]
