"""`spectrum-life`: the hours that a part lasts under a spectrum of load, repeated."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from models_core import Progress, fatigue
from models_core.arrays import Floats, Mask, column
from models_core.fatigue.damage_rules import RuleName
from models_core.progress import portion
from service.analyses.base import Analysis, LifeFunction, Outcome
from service.analyses.fatigue.cumulative.checks import check, check_ratios
from service.analyses.fatigue.cumulative.inputs import DamageInputs
from service.analyses.fatigue.cumulative.levels import AssessedLevels, LevelLife, about_rule
from service.analyses.reporting import MAX_INLINE_ROWS, number, table_file
from service.library import example
from service.schemas.base import Location, Output, refuse
from service.schemas.jobs import Notice
from service.schemas.loads import numbers_in
from service.schemas.quantities import HoursFromZero
from service.schemas.spectra import Level, SpectrumOrStored

_AGREEMENT = 0.1


class SpectrumLifeInputs(DamageInputs):
    spectrum: SpectrumOrStored
    served_h: HoursFromZero | None = None
    """Under this same spectrum."""

    @property
    def conditions(self) -> Sequence[Level]:
        return self.spectrum.levels

    @cached_property
    def applied_cycles(self) -> Floats:
        return column([level.cycles for level in self.conditions])

    def locate(self, index: int) -> Location:
        return "spectrum", "levels", index

    @model_validator(mode="after")
    def _can_be_assessed(self) -> Self:
        if not 1e-9 <= self.spectrum.duration_h <= 1e9:
            refuse(("spectrum", "duration_h"), "Give hours, between 1e-9 and 1e9.")
        check(self)
        return self


class LevelDamage(LevelLife):
    cycles: float
    damage: float | None
    """n/N in one pass. Under `corten_dolan`, N is that rule's own."""
    damage_share: float | None
    """Its share of the sum of n/N."""


class LifeUnderRule(Output):
    damage_rule: RuleName
    life_h: float | None = None
    """The answer: damage is carried through pass after pass until it reaches 1."""
    scaled_life_h: float | None = None
    """The duration over `block_damage`. Under a nonlinear rule it depends on the block's length and order."""
    block_damage: float | None = None
    """The spent fraction after one pass from new."""


class ComparedRule(LifeUnderRule):
    reason: str | None = None
    """Why the rule cannot take this spectrum."""
    warning_codes: list[str] = Field(default=[])
    """The codes that it would raise if it were chosen."""


class SpectrumLifeResult(LifeUnderRule):
    runout: bool
    """No level does damage, so `life_h` is null."""
    out_of_range: bool
    """A level is past its model's reach, so `life_h` is null."""
    passes: float | None
    remaining_h: float | None
    """`life_h` less `served_h`, and not below 0."""
    levels: list[LevelDamage] | None
    """Null above 10,000: the file `levels.csv` has them in any case."""
    comparison: list[ComparedRule]
    """With `compare`."""


def _under(
    rule: RuleName, found: AssessedLevels, duration_h: float, progress: Progress
) -> tuple[LifeUnderRule, fatigue.Pass]:
    settings = found.inputs.rule(rule)
    walked = fatigue.one_pass(found.levels, settings)
    block = float(walked.spent_after[-1])
    life = LifeUnderRule(
        damage_rule=rule,
        life_h=number(duration_h * float(fatigue.passes_to_failure(found.levels, settings, progress))),
        scaled_life_h=number(duration_h / block) if block > 0 else None,
        block_damage=block,
    )
    return life, walked


def _about_life(
    inputs: SpectrumLifeInputs, found: AssessedLevels, life: LifeUnderRule, walked: fatigue.Pass
) -> Iterator[Notice]:
    if life.life_h is None:
        return
    duration_h = inputs.spectrum.duration_h
    miner_h = duration_h * float(fatigue.passes_to_failure(found.levels, fatigue.DamageRule()))
    yield from about_rule(found, life.damage_rule, walked, life.life_h / miner_h)
    if life.scaled_life_h and not math.isclose(life.scaled_life_h / life.life_h, 1, abs_tol=_AGREEMENT):
        detail = f"scaled_life_h is {life.scaled_life_h / life.life_h:.2g} times life_h. It depends on the"
        yield Notice(code="scaled_life_differs", detail=f"{detail} block's length and order: plan on life_h.")
    if life.life_h < duration_h and len(walked.shares) > 1:
        detail = "The part fails within the first pass, so the hour depends on when its cycles really come."
        yield Notice(code="fails_in_first_pass", detail=detail)
    if (inputs.served_h or 0) >= life.life_h:
        yield Notice(code="limit_reached", detail="The part has already served its whole life.")


def _compared(
    inputs: SpectrumLifeInputs, found: AssessedLevels, rule: RuleName, reason: str | None, progress: Progress
) -> ComparedRule:
    if reason:
        return ComparedRule(damage_rule=rule, reason=reason)
    life, walked = _under(rule, found, inputs.spectrum.duration_h, progress)
    return ComparedRule(
        **dict(life), warning_codes=[each.code for each in _about_life(inputs, found, life, walked)]
    )


def run(inputs: SpectrumLifeInputs, progress: Progress) -> Outcome[SpectrumLifeResult]:
    found, duration_h = AssessedLevels.of(inputs, portion(progress, 0, 0.4)), inputs.spectrum.duration_h
    levels, life, warnings = found.levels, LifeUnderRule(damage_rule=inputs.damage_rule), list[Notice]()
    damage = shares = np.full(len(levels.cycles), np.nan)
    if not found.out_of_range:
        life, walked = _under(inputs.damage_rule, found, duration_h, portion(progress, 0.4, 0.5))
        damage, shares = walked.shares, walked.shares / (walked.shares.sum() or 1)
        warnings += _about_life(inputs, found, life, walked)

    rules = [
        _compared(inputs, found, rule, reason, portion(progress, 0.5 + done / 30, 0.5 + (done + 1) / 30))
        for done, (rule, reason) in enumerate(found.rules())
    ]

    rows = zip(found.fields(), levels.cycles, damage, shares, strict=True)
    listed = (LevelDamage(**own, cycles=n, damage=number(d), damage_share=number(s)) for own, n, d, s in rows)
    served = inputs.served_h
    result = SpectrumLifeResult(
        **dict(life),
        runout=life.life_h is None and not found.out_of_range,
        out_of_range=found.out_of_range,
        passes=life.life_h and life.life_h / duration_h,
        remaining_h=None if served is None or life.life_h is None else max(life.life_h - served, 0),
        levels=list(listed) if len(damage) <= MAX_INLINE_ROWS else None,
        comparison=rules,
    )
    lives = np.where(levels.cycles_to_failure < 1, np.nan, levels.cycles_to_failure)
    table = {"row": np.arange(len(lives)), "cycles_to_failure": lives, "damage_share": shares}
    return Outcome(
        result,
        [*found.cautions(shares, portion(progress, 0.85, 1)), *warnings],
        [table_file("levels.csv", table)],
    )


def _lives(inputs: SpectrumLifeInputs, progress: Progress) -> Floats:
    levels = inputs.assess(portion(progress, 0, 0.5)).levels
    passes = fatigue.passes_to_failure(levels, inputs.rule(inputs.damage_rule), portion(progress, 0.5, 1))
    return inputs.spectrum.duration_h * passes


def _fixed(inputs: SpectrumLifeInputs) -> tuple[str, ...]:
    check_ratios(inputs)
    return "served_h", "speed_rpm", "ratio"


def _possible(inputs: SpectrumLifeInputs) -> Mask:
    in_order = ~(inputs.given_load.amplitude_mpa < 0).any(axis=0)
    on_planes = np.flatnonzero(inputs.modelled & ~inputs.by_uniaxial_model).tolist()
    return np.asarray(in_order & (not on_planes or inputs.on_planes(on_planes[0]).has_constants()))


_EXAMPLE = example("spectrum-life")

ANALYSIS = Analysis(
    name="spectrum-life",
    summary="Hours in service under a repeated spectrum of load, by any life model and damage rule.",
    inputs=SpectrumLifeInputs,
    result=SpectrumLifeResult,
    run=run,
    example=_EXAMPLE,
    warm_up=[_EXAMPLE | {"damage_rule": "ye"}],
    is_long=DamageInputs.is_long,
    life=LifeFunction(
        "life_h",
        _lives,
        _fixed,
        _possible,
        settle=lambda inputs, _: inputs.but(compare=False, served_h=None),
        width=lambda inputs: sum(numbers_in(level.load) for level in inputs.conditions),
    ),
)
