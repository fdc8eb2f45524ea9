"""`fatigue-limit`: the mean and the scatter of the fatigue limit, from a staircase or any go/no-go tests."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Literal, Self, get_args

import numpy as np
from pydantic import model_validator
from scipy.special import ndtri

from models_core import ModelError, Progress, fatigue
from models_core.fatigue.fitting.staircase import LEAST_VARIANCE_RATIO
from service.analyses.base import Analysis, Outcome
from service.analyses.fatigue.chosen import about_temperatures
from service.analyses.fatigue.stress_tests import StressTests
from service.analyses.reporting import notice_where, number
from service.library import example
from service.schemas.base import Output, refuse, refusing
from service.schemas.jobs import Notice
from service.schemas.quantities import Confidence, Survival

Estimator = Literal["probit", "dixon_mood"]

_FEWEST_TESTS = 15


class FatigueLimitInputs(StressTests):
    estimator: Estimator | None = None
    """By default `probit`, unless no specimen broke below a run-out."""
    survival_probability: Survival = 0.9
    confidence: Confidence = 0.9
    """Of `lower_mpa`."""

    @cached_property
    def by_maximum(self) -> bool:
        """The limit is in the stress that the tests were given in."""
        only_maxima = all(t.stress_amplitude_mpa is None and (t.max_stress_mpa or 0) > 0 for t in self.used)
        return only_maxima and not self.has_torsion

    @cached_property
    def has_torsion(self) -> bool:
        return any(test.shear_stress_amplitude_mpa for test in self.used)

    @cached_property
    def staircase(self) -> fatigue.Staircase:
        stress = np.asarray(self.load.max_stress_mpa if self.by_maximum else self.load.amplitude_mpa)
        return fatigue.Staircase(stress.round(9), self.column("failed") == 1)

    @cached_property
    def chosen(self) -> Estimator:
        return self.estimator or ("probit" if self.staircase.overlaps() else "dixon_mood")

    def estimate(self, estimator: Estimator) -> fatigue.FatigueLimit:
        return self.staircase.probit() if estimator == "probit" else self.staircase.dixon_mood()

    @model_validator(mode="after")
    def _can_be_estimated(self) -> Self:
        at_one_mean = np.ptp(self.load.mean_mpa) <= 0.02 * self.load.peak_mpa.max()
        if self.has_several_ratios and not at_one_mean:
            refuse("tests", "A fatigue limit holds at one ratio, or at one mean stress. Use exclude.")
        with refusing("tests"):
            self.estimate(self.chosen)
        return self


class LimitEstimate(Output):
    estimator: Estimator
    mean_mpa: float
    std_mpa: float


class FatigueLimitResult(LimitEstimate):
    stress: Literal["maximum", "amplitude", "equivalent_amplitude"]
    """What the stresses here are: the maximum if the tests gave only that, and √(σa² + 3τa²) with torsion."""
    ratio: float | None
    """Null unless the tests have one, from −1 to below 1."""
    runout_cycles: float
    """The life that the limit is for: that of the shortest run-out."""
    survival_probability: float
    survival_mpa: float | None
    """The stress that this share survives, if the estimate is exact. Null if it is not above 0."""
    confidence: float
    lower_mpa: float | None
    """The same, with that confidence. Null if the tests are too few to bound it."""
    mean_amplitude_mpa: float
    fatigue_limit_mpa: float | None
    """For a material to store. Only fully reversed axial tests give it."""
    comparison: list[LimitEstimate]
    """Each estimator that these tests allow."""


def _cautions(inputs: FatigueLimitInputs, result: FatigueLimitResult) -> Iterator[Notice]:
    stairs, cycles = inputs.staircase, inputs.column("cycles")
    yield from about_temperatures(inputs.used)
    yield from inputs.about_ratios()
    if inputs.has_torsion:
        detail = "These stresses are √(σa² + 3τa²). For pure torsion, divide by √3 to have the shear stress."
        yield Notice(code="equivalent_stress", detail=detail)
    if len(cycles) < _FEWEST_TESTS:
        detail = (
            f"{len(cycles)} tests barely fix the mean, and say little of the scatter. "
            f"{_FEWEST_TESTS} are usual."
        )
        yield Notice(code="few_tests", detail=detail)
    stopped_early = ~stairs.failed & (cycles < max(0.5 * cycles.max(), cycles[stairs.failed].max()))
    detail = "A run-out was stopped before other tests ended, and might yet have broken."
    yield from notice_where("short_runouts", stopped_early, detail, inputs.locate)
    if result.estimator == "dixon_mood" and not stairs.is_up_and_down():
        yield Notice(
            code="not_a_staircase", detail="No staircase gives these outcomes, so dixon_mood is biased."
        )
    if result.estimator == "dixon_mood" and stairs.variance_ratio() < LEAST_VARIANCE_RATIO:
        detail = "The step is too large to show the scatter, so std_mpa is only 0.53 of a step."
        yield Notice(code="scatter_not_shown", detail=detail)
    if result.lower_mpa is None:
        detail = "The tests cannot bound the scatter, so lower_mpa is null. Add tests, or ask for less."
        yield Notice(code="no_lower_bound", detail=detail)


def run(inputs: FatigueLimitInputs, progress: Progress) -> Outcome[FatigueLimitResult]:
    stairs, estimates = inputs.staircase, {}
    for name in get_args(Estimator):
        with suppress(ModelError):
            limit = inputs.estimate(name)
            estimates[name] = LimitEstimate(estimator=name, mean_mpa=limit.mean_mpa, std_mpa=limit.std_mpa)
    found = estimates[inputs.chosen]
    survival = found.mean_mpa - float(ndtri(inputs.survival_probability)) * found.std_mpa
    lower = np.minimum(stairs.lower_mpa(inputs.survival_probability, inputs.confidence), survival)
    amplitude, load = found.mean_mpa, inputs.load
    if inputs.by_maximum and inputs.has_several_ratios:
        amplitude -= float(load.mean_mpa.mean())
    elif inputs.by_maximum:
        amplitude *= float(np.mean(load.amplitude_mpa / load.max_stress_mpa))
    result = FatigueLimitResult(
        **dict(found),
        stress="maximum"
        if inputs.by_maximum
        else "equivalent_amplitude"
        if inputs.has_torsion
        else "amplitude",
        ratio=inputs.ratio,
        runout_cycles=inputs.column("cycles")[~stairs.failed].min(),
        survival_probability=inputs.survival_probability,
        survival_mpa=survival if survival > 0 else None,
        confidence=inputs.confidence,
        lower_mpa=number(lower) if lower > 0 else None,
        mean_amplitude_mpa=amplitude,
        fatigue_limit_mpa=amplitude if inputs.ratio == -1 and not inputs.has_torsion else None,
        comparison=list(estimates.values()),
    )
    return Outcome(result, list(_cautions(inputs, result)))


ANALYSIS = Analysis(
    name="fatigue-limit",
    summary="The fatigue limit and its scatter from staircase tests, by probit or by Dixon and Mood.",
    inputs=FatigueLimitInputs,
    result=FatigueLimitResult,
    run=run,
    example=example("fatigue-limit"),
)
