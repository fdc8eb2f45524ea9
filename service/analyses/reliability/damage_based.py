"""`damage-reliability`: reliability from accumulated damage, beside that from the distribution of life."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from models_core import Progress, reliability
from models_core.arrays import Mask
from service.analyses.base import Analysis, Outcome
from service.analyses.reliability.slips import about_probabilities
from service.analyses.reporting import notice_where, number
from service.library import example
from service.schemas.base import Input, Output, refuse
from service.schemas.distributions import Probabilities, WholeLognormal
from service.schemas.jobs import Notice
from service.schemas.quantities import Hours, HoursFromZero, Name, Seed

_CURVE_POINTS = 21


class ScatteredLevel(Input):
    name: Name | None = None
    cycles: Annotated[float, Field(ge=1e-12, le=1e20)]
    """Within the duration."""
    life: WholeLognormal
    """In cycles, at this level alone."""
    exponent: Annotated[float, Field(ge=0.1, le=10)] = 1.0
    """r, in its damage (n/N)^r."""

    @model_validator(mode="after")
    def _lasts_some_cycles(self) -> Self:
        if self.life.log_mean < 1:
            refuse(("life", "log_mean"), "Give the mean of ln N, for a life of at least a few cycles.")
        return self


class DamageReliabilityInputs(Input):
    duration_h: Hours
    levels: Annotated[list[ScatteredLevel], Field(min_length=1, max_length=100)]
    life: WholeLognormal | None = None
    """In hours, as `reliability` gives it. By default sampled, with the levels' lives independent."""
    times_h: list[HoursFromZero] | None = Field(default=None, max_length=1_000)
    probabilities: Probabilities = Field(default=[0.0013, 0.01, 0.1, 0.5])
    """Of failure, for the quantiles: 0.0013 is a reliability of 99.87%."""
    seed: Seed = 0

    @cached_property
    def core(self) -> reliability.ScatteredLevels:
        rows = [(each.cycles, each.life.log_mean, each.life.log_std, each.exponent) for each in self.levels]
        return reliability.ScatteredLevels(*np.array(rows).T)


class DamageReliabilityPoint(Output):
    time_h: float
    damage: float | None
    """D, at the median lives."""
    reliability: float
    failure_probability: float
    life_based_reliability: float


class DamageQuantile(Output):
    probability: float
    time_h: float | None
    """On the damage-based curve. Null if that never falls so far."""
    life_based_time_h: float | None


class DamageReliabilityResult(Output):
    curve: list[DamageReliabilityPoint]
    quantiles: list[DamageQuantile]
    critical_damage_log_std: float
    """√vc."""
    log_mean: float
    log_std: float
    """Of the life in hours, behind the life-based curve."""
    seed: int


def _life_h(inputs: DamageReliabilityInputs, progress: Progress) -> reliability.Lognormal:
    if inputs.life:
        return inputs.life.whole()
    passes = inputs.core.life_in_passes(inputs.seed, progress)
    return reliability.Lognormal(passes.log_mean + float(np.log(inputs.duration_h)), passes.log_std)


def _cautions(
    inputs: DamageReliabilityInputs, life: reliability.Lognormal, is_bolder: Mask
) -> Iterator[Notice]:
    yield from about_probabilities(inputs.probabilities)
    detail = "The damage-based curve gives the longer life here, by over a tenth. Plan on the life-based one."
    yield from notice_where("life_based_is_shorter", is_bolder, detail, "probabilities")
    damage, variance = inputs.core.critical_shares()
    detail = (
        "A level that does little damage gives much of the variance, and flattens the curve. Leave it out."
    )
    yield from notice_where(
        "slight_level_rules", (variance > 0.25) & (damage < variance / 10), detail, "levels"
    )
    log_ratio = life.log_mean - inputs.core.critical_log_passes - np.log(inputs.duration_h)
    if inputs.life and abs(log_ratio) > np.log(2):
        detail = f"The median of life is {np.exp(log_ratio):.2g} times what the levels give. Is it in hours?"
        yield Notice(code="life_unlike_levels", detail=detail)


def run(inputs: DamageReliabilityInputs, progress: Progress) -> Outcome[DamageReliabilityResult]:
    levels, life, asked = inputs.core, _life_h(inputs, progress), np.array(inputs.probabilities)
    times = (
        life.value(np.linspace(-5, 3, _CURVE_POINTS)) if inputs.times_h is None else np.array(inputs.times_h)
    )
    passes = times / inputs.duration_h
    points = zip(times, levels.damage(passes), levels.reliability(passes), life.above(times), strict=True)
    by_damage, by_life = inputs.duration_h * levels.passes_at(1 - asked), life.quantile(asked)
    result = DamageReliabilityResult(
        curve=[
            DamageReliabilityPoint(
                time_h=t, damage=number(d), reliability=r, failure_probability=1 - r, life_based_reliability=s
            )
            for t, d, r, s in points
        ],
        quantiles=[
            DamageQuantile(probability=p, time_h=number(a), life_based_time_h=number(b))
            for p, a, b in zip(asked, by_damage, by_life, strict=True)
        ],
        critical_damage_log_std=levels.critical_variance**0.5,
        log_mean=life.log_mean,
        log_std=life.log_std,
        seed=inputs.seed,
    )
    return Outcome(result, list(_cautions(inputs, life, (asked <= 0.5) & (by_damage > 1.1 * by_life))))


ANALYSIS = Analysis(
    name="damage-reliability",
    summary="Reliability over time from accumulated damage, beside that from the distribution of life.",
    inputs=DamageReliabilityInputs,
    result=DamageReliabilityResult,
    run=run,
    example=example("damage-reliability"),
)
