"""`remaining-cycles`: how many cycles are left at one level, after others have been applied."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from models_core import Progress, fatigue
from models_core.arrays import Floats, column
from models_core.fatigue.damage_rules import RuleName
from models_core.progress import portion
from service.analyses.base import Analysis, Outcome
from service.analyses.fatigue.cumulative.checks import check
from service.analyses.fatigue.cumulative.inputs import DamageInputs
from service.analyses.fatigue.cumulative.levels import AssessedLevels, LevelLife, about_rule
from service.analyses.reporting import MAX_INLINE_ROWS, notice_where, number
from service.library import example
from service.schemas.base import Location, Output
from service.schemas.fatigue_models import ChabocheCurve
from service.schemas.jobs import Notice
from service.schemas.spectra import Condition, Level


class RemainingCyclesInputs(DamageInputs):
    applied: Annotated[list[Level], Field(max_length=MAX_INLINE_ROWS)]
    """In the order in which they were applied, once."""
    then: Condition
    """The level at which the part runs on until it fails."""

    @cached_property
    def conditions(self) -> Sequence[Condition]:
        return [*self.applied, self.then]

    @cached_property
    def applied_cycles(self) -> Floats:
        return column([*(level.cycles for level in self.applied), 0.0])

    def locate(self, index: int) -> Location:
        return ("applied", index) if index < len(self.applied) else ("then",)

    @model_validator(mode="after")
    def _can_be_assessed(self) -> Self:
        check(self)
        return self


class SpentLevel(LevelLife):
    spent: float | None
    """The spent fraction of this level's life: as an applied level ends, or as the last begins."""


class RemainderUnderRule(Output):
    damage_rule: RuleName
    remaining_cycles: float | None = None
    """0 if the part has already failed."""


class ComparedRemainder(RemainderUnderRule):
    reason: str | None = None
    """Why the rule cannot take these levels."""
    warning_codes: list[str] = Field(default=[])
    """The codes that it would raise if it were chosen."""


class RemainingCyclesResult(RemainderUnderRule):
    runout: bool
    """The last level does no damage, so `remaining_cycles` is null."""
    out_of_range: bool
    """A level is past its model's reach, so `remaining_cycles` is null."""
    applied: list[SpentLevel]
    then: SpentLevel
    continuum_damage: float | None
    """Chaboche's D, under that rule, where the material's curve has its `nonlinearity`."""
    comparison: list[ComparedRemainder]
    """With `compare`."""


def _remaining(found: AssessedLevels, rule: RuleName) -> tuple[float, fatigue.Pass]:
    walked = fatigue.one_pass(found.levels, found.inputs.rule(rule))
    left = float(walked.left_before[-1])
    return left * float(walked.lives[-1]) if left > 0 else 0.0, walked


def _continuum_damage(found: AssessedLevels, spent: Floats) -> float | None:
    curve, damaging = found.inputs.material.stress_life, np.flatnonzero(found.levels.damaging)
    if not isinstance(curve, ChabocheCurve) or curve.nonlinearity is None or not len(damaging):
        return None
    last = damaging[-1]
    return number(curve.core().damage(spent[last], found.levels.load.amplitude_mpa[last], curve.nonlinearity))


def _about_remainder(
    found: AssessedLevels, rule: RuleName, remaining: float, walked: fatigue.Pass
) -> Iterator[Notice]:
    failed = np.diff(walked.left_before <= walked.shares, prepend=False)
    detail = "The applied cycles have used the whole life up."
    yield from notice_where("limit_reached", failed & (remaining == 0), detail, found.inputs.locate)
    by_miner = _remaining(found, "miner")[0]
    if 0 < remaining < np.inf:
        yield from about_rule(found, rule, walked, remaining / by_miner if by_miner else np.inf)


def _compared(found: AssessedLevels, rule: RuleName, reason: str | None) -> ComparedRemainder:
    if reason:
        return ComparedRemainder(damage_rule=rule, reason=reason)
    remaining, walked = _remaining(found, rule)
    codes = [each.code for each in _about_remainder(found, rule, remaining, walked)]
    return ComparedRemainder(damage_rule=rule, remaining_cycles=number(remaining), warning_codes=codes)


def run(inputs: RemainingCyclesInputs, progress: Progress) -> Outcome[RemainingCyclesResult]:
    found = AssessedLevels.of(inputs, portion(progress, 0, 0.8))
    spent = importance = np.full(len(inputs.conditions), np.nan)
    remaining, warnings = np.nan, list[Notice]()
    if not found.out_of_range:
        remaining, walked = _remaining(found, inputs.damage_rule)
        spent, importance = walked.spent_after, np.append(walked.shares[:-1], 1.0)
        warnings += _about_remainder(found, inputs.damage_rule, remaining, walked)
    *applied, then = (
        SpentLevel(**own, spent=number(x)) for own, x in zip(found.fields(), spent, strict=True)
    )
    result = RemainingCyclesResult(
        damage_rule=inputs.damage_rule,
        remaining_cycles=number(remaining),
        runout=remaining == np.inf,
        out_of_range=found.out_of_range,
        applied=applied,
        then=then,
        continuum_damage=_continuum_damage(found, spent) if inputs.damage_rule == "chaboche" else None,
        comparison=[_compared(found, rule, reason) for rule, reason in found.rules()],
    )
    return Outcome(result, [*found.cautions(importance, portion(progress, 0.8, 1)), *warnings])


ANALYSIS = Analysis(
    name="remaining-cycles",
    summary="The cycles left at one level after others have been applied, by any of ten damage rules.",
    inputs=RemainingCyclesInputs,
    result=RemainingCyclesResult,
    run=run,
    example=example("remaining-cycles"),
    is_long=DamageInputs.is_long,
)
