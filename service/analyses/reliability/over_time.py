"""`time-reliability`: loads that arrive at random, against a strength that fatigue wears down."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from models_core import ModelError, Progress, fatigue, reliability
from models_core.arrays import Floats
from models_core.fatigue.mean_stress import CorrectionName
from service.analyses.base import Analysis, Outcome
from service.analyses.fatigue.cautions import is_extrapolated
from service.analyses.fatigue.life_models import (
    cycles_of,
    life_model,
    own_correction,
    require_correction,
    tensile_strength_mpa,
)
from service.analyses.fatigue.rainflow import Signal
from service.analyses.reliability.slips import about_probabilities, about_spreads
from service.analyses.reporting import notice_where, number
from service.library import example
from service.schemas.base import Input, Output, refuse
from service.schemas.distributions import Distribution, Probabilities
from service.schemas.fatigue_models import ChabocheCurve
from service.schemas.jobs import Notice
from service.schemas.loads import UniaxialLoad
from service.schemas.materials import MaterialOrStored
from service.schemas.quantities import MAX_STRESS_MPA, Hours, HoursFromZero

_CURVE_POINTS = 21
_BY_DISTRIBUTION, _BY_HISTORY = ("peak_stress_mpa", "load", "loads_per_h"), ("history_mpa", "duration_h")


class TimeReliabilityInputs(Input):
    material: MaterialOrStored
    """Its `stress_life` must be a Chaboche curve with its `nonlinearity`."""
    mean_stress_correction: CorrectionName | None = None
    strength_mpa: Distribution
    """r0, when new."""
    degradation_exponent: Annotated[float, Field(ge=0.05, le=20)] = 1.0
    """q, in r = r0 − (r0 − σpeak) D^q."""
    peak_stress_mpa: Distribution | None = None
    """Of each load's peak stress."""
    load: UniaxialLoad | None = None
    """The typical cycle, which does the damage. Its greatest stress is σpeak."""
    loads_per_h: Annotated[float, Field(ge=1e-9, le=1e9)] | None = None
    history_mpa: Signal | None = None
    """In place of those three: a stress history, whose rainflow cycles are the loads."""
    duration_h: Hours | None = None
    """Of that history."""
    times_h: list[HoursFromZero] | None = Field(default=None, max_length=1_000)
    probabilities: Probabilities = Field(default=[0.0013, 0.01, 0.1, 0.5])
    """Of failure, for the quantiles."""

    @cached_property
    def curve(self) -> ChabocheCurve:
        curve = self.material.stress_life
        if not isinstance(curve, ChabocheCurve) or curve.nonlinearity is None:
            refuse(("material", "stress_life"), "Give a Chaboche curve, with its nonlinearity H.")
        return curve

    @cached_property
    def model(self) -> fatigue.StressLife:
        model = life_model(self.material, "stress_life", self.mean_stress_correction)
        assert isinstance(model, fatigue.StressLife)
        return model

    @model_validator(mode="after")
    def _gives_one_loading(self) -> Self:
        needed, unwanted = (
            (_BY_HISTORY, _BY_DISTRIBUTION) if self.history_mpa else (_BY_DISTRIBUTION, _BY_HISTORY)
        )
        for name in (*needed, *unwanted):
            if (getattr(self, name) is None) == (name in needed):
                refuse(
                    name, "Give either peak_stress_mpa, load and loads_per_h, or history_mpa and duration_h."
                )
        for name in ("strength_mpa", "peak_stress_mpa"):
            if (given := getattr(self, name)) and not 1 <= given.core().value(0.0) <= MAX_STRESS_MPA:
                refuse(
                    name, "Its median is no stress in MPa. Check its unit, and that logarithms are natural."
                )
        if self.history_mpa and not 0 < np.ptp(self.history_mpa) < 2 * MAX_STRESS_MPA:
            refuse("history_mpa", "Give stresses in MPa that cycle.")
        ratio, corrected = self.curve.ratio, own_correction(self.material) or self.mean_stress_correction
        if self.history_mpa and not corrected:
            refuse("mean_stress_correction", 'A history has cycles at many ratios. Choose one, or "none".')
        if self.load and not corrected:
            require_correction(ratio, cycles_of([self.load]))
        if self.load and not _lives(self, cycles_of([self.load]))[0] >= 1:
            refuse("load", "This is past the curve's reach: check it against the tensile strength, and b.")
        _ = self.model
        return self


def _lives(inputs: TimeReliabilityInputs, cycles: fatigue.UniaxialCycle) -> Floats:
    return fatigue.life(inputs.model, cycles, tensile_strength_mpa(inputs.material))


@dataclass(frozen=True)
class _Loads:
    cycles: fatigue.UniaxialCycle
    """Equally likely."""
    per_h: float
    exceeding: Callable[[Floats], Floats]


def _loads(inputs: TimeReliabilityInputs) -> _Loads:
    if inputs.load and inputs.peak_stress_mpa and inputs.loads_per_h:
        return _Loads(cycles_of([inputs.load]), inputs.loads_per_h, inputs.peak_stress_mpa.core().above)
    ends = fatigue.count_cycles(np.array(inputs.history_mpa), "repeated").ends
    peaks = np.sort(ends.max(axis=1))
    return _Loads(
        fatigue.UniaxialCycle(ends.max(axis=1), ends.min(axis=1)),
        len(peaks) / (inputs.duration_h or np.nan),
        lambda stress: np.asarray(1 - np.searchsorted(peaks, stress) / len(peaks)),
    )


def _strength(
    inputs: TimeReliabilityInputs, cycles: fatigue.UniaxialCycle, lives: Floats
) -> reliability.WeakeningStrength:
    """The loads spend life by Miner's sum, and D grows as it does under the most damaging of them."""
    if lives.min() < 1:
        raise ModelError(
            "A cycle of the history is past the curve's reach. Check it against the tensile strength."
        )
    amplitude = inputs.model.correction.amplitude_at(inputs.model.ratio, cycles)[lives.argmin()]
    curve, nonlinearity, rate = inputs.curve.core(), inputs.curve.nonlinearity or np.nan, np.mean(1 / lives)
    return reliability.WeakeningStrength(
        inputs.strength_mpa.core(),
        float(np.max(cycles.max_stress_mpa)),
        float(1 / rate) if rate else np.inf,
        lambda spent: curve.damage(spent, amplitude, nonlinearity),
        inputs.degradation_exponent,
    )


class StrengthPoint(Output):
    time_h: float
    reliability: float
    failure_probability: float
    strength_mpa: float
    """What is left of the median strength."""


class TimeQuantile(Output):
    probability: float
    time_h: float | None
    """Null if it is never reached."""


class TimeReliabilityResult(Output):
    curve: list[StrengthPoint]
    quantiles: list[TimeQuantile]
    loads_per_h: float
    max_stress_mpa: float
    """σpeak, to which the strength falls."""
    fatigue_life_h: float | None
    """When D reaches 1, and every part has failed. Null if the loads do no damage."""


def _cautions(
    inputs: TimeReliabilityInputs,
    strength: reliability.WeakeningStrength,
    lives: Floats,
    result: TimeReliabilityResult,
) -> Iterator[Notice]:
    if result.fatigue_life_h is None:
        yield Notice(
            code="runout_under_load", detail="The loads are below the fatigue limit, and weaken nothing."
        )
    else:
        detail = (
            "Every part is taken to have the median fatigue life. For its scatter, use reliability as well."
        )
        yield Notice(code="no_material_scatter", detail=detail)
    if is_extrapolated(lives.min(keepdims=True), inputs.curve.tested).any():
        yield Notice(code="extrapolated_life", detail="The fatigue life lies outside those that were tested.")
    if inputs.history_mpa:
        detail = (
            "No load ever exceeds the history's highest peak, so a short history gives too high a "
            "reliability."
        )
        yield Notice(code="peaks_bounded", detail=detail)
    elif (
        inputs.peak_stress_mpa
        and not 0.7 < inputs.peak_stress_mpa.core().value(0.0) / max(strength.peak_mpa, 1) < 1.02
    ):
        detail = "The median peak is above the load's greatest stress, or far below it. Check both."
        yield Notice(code="load_unlike_peaks", detail=detail)
    yield from about_spreads(
        {"/strength_mpa": inputs.strength_mpa, "/peak_stress_mpa": inputs.peak_stress_mpa}
    )
    yield from about_probabilities(inputs.probabilities)
    tiny = (
        [point.time_h > 0 and point.failure_probability < 1e-7 for point in result.curve]
        if inputs.times_h
        else []
    )
    yield from notice_where(
        "far_tail", tiny, "A chance under 1e-7 is rough, and rests on assumed tails.", "times_h"
    )


def run(inputs: TimeReliabilityInputs, progress: Progress) -> Outcome[TimeReliabilityResult]:
    loads = _loads(inputs)
    lives = _lives(inputs, loads.cycles)
    strength = _strength(inputs, loads.cycles, lives)
    life_h = strength.life_loads / loads.per_h
    times = np.array(inputs.times_h or [])
    if inputs.times_h is None:
        times = np.linspace(0, life_h, _CURVE_POINTS) if np.isfinite(life_h) else np.geomspace(1, 1e6, 7)

    steps = strength.steps(times * loads.per_h)
    failed = np.maximum.accumulate(
        reliability.failure_under_repeated_loads(loads.exceeding, strength, steps, progress)
    )
    asked = np.array(inputs.probabilities)
    # The last step before the chance reaches each probability, and the first after it.
    after = np.clip(np.searchsorted(failed, asked), 1, len(steps) - 1)
    reached = [
        np.interp(p, failed[at - 1 : at + 1], steps[at - 1 : at + 1], right=np.nan)
        for p, at in zip(asked, after, strict=True)
    ]
    chances = np.interp(times * loads.per_h, steps, failed)
    left = strength.left_mpa(strength.initial_mpa.value(0.0), strength.lost(times * loads.per_h))
    result = TimeReliabilityResult(
        curve=[
            StrengthPoint(time_h=at, reliability=1 - chance, failure_probability=chance, strength_mpa=own)
            for at, chance, own in zip(times, chances, left, strict=True)
        ],
        quantiles=[
            TimeQuantile(probability=p, time_h=number(n / loads.per_h))
            for p, n in zip(asked, reached, strict=True)
        ],
        loads_per_h=loads.per_h,
        max_stress_mpa=strength.peak_mpa,
        fatigue_life_h=number(life_h),
    )
    return Outcome(result, list(_cautions(inputs, strength, lives, result)))


ANALYSIS = Analysis(
    name="time-reliability",
    summary="Reliability over time, as random loads meet a strength that fatigue wears down.",
    inputs=TimeReliabilityInputs,
    result=TimeReliabilityResult,
    run=run,
    example=example("time-reliability"),
)
