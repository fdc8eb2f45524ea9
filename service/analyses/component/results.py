"""What `component-life` gives."""

from collections.abc import Iterator
from datetime import datetime
from typing import Literal

import numpy as np

from models_core.components import Damage, History, Part, State
from models_core.components.duty import Conditions
from service.analyses.reporting import number
from service.schemas.base import Output
from service.schemas.components import Corner
from service.schemas.fleet import NotAssessed
from service.schemas.times import from_hours

_MOST_POINTS, _MOST_COSTLY, _MOST_INTERRUPTIONS = 200, 10, 50
_PERIODS_H = (1, 24, 24 * 7)
Interrupted = Literal["shutdown", "gap", "stuck", "impossible"]


class Remaining(Output):
    remaining_h: float | None
    """The median, in calendar hours from `as_of`. Null if `runout` or `out_of_range` is true."""
    end_of_life_at: datetime | None
    lower_remaining_h: float | None
    """With the given confidence. Null where no scatter is known."""
    lower_end_of_life_at: datetime | None
    runout: bool
    """The duty does no damage by the mechanisms that were assessed, or would last over 10²⁰ hours."""
    out_of_range: bool
    """A load is past a model's reach, so there is no answer. The part may be in danger."""


class WhatIf(Remaining):
    name: str | None


class Hours(Output):
    """The record's, which add up to its whole span."""

    operating_h: float
    shutdown_h: float
    gap_h: float
    stuck_h: float
    impossible_h: float


class Interruption(Output):
    kind: Interrupted
    start_at: datetime
    end_at: datetime
    duration_h: float


class DamageSoFar(Output):
    timestamp: datetime
    creep_damage: float | None
    fatigue_damage: float | None


class CostlyPeriod(Output):
    start_at: datetime
    end_at: datetime
    creep_damage: float
    fatigue_damage: float
    share: float
    """Of the record's damage."""
    filled_h: float
    max_temperature_c: float
    max_stress_mpa: float


class ComponentLifeResult(Remaining):
    as_of: datetime
    """The last reading."""
    creep_damage: float | None
    fatigue_damage: float | None
    """These two are medians, with what was done before the record. Null if not assessed, or out of range."""
    envelope: Corner
    envelope_usage: float | None
    """1 on the envelope. With its default corner, the sum of the two."""
    confidence: float
    cautious_remaining_h: float | None
    """The lower bound, or the median if there is none. 0 if out of range."""
    remaining_operating_h: float | None
    inspection_share: float
    next_inspection_at: datetime | None
    """That share of the cautious life, both counted from the last inspection or, with none, from `as_of`."""
    served_h: float
    """Operating hours, with those before the record and those that were filled in."""
    design_life_used: float | None
    not_assessed: list[NotAssessed]
    what_if: list[WhatIf]
    first_reading_at: datetime
    hours: Hours
    starts: int
    gap_fill: str
    wall_mm: float | None
    """A pipe's, at `as_of`."""
    thinning_mm_per_year: float | None
    interruptions: list[Interruption]
    """The 50 longest of each kind, in order of time."""
    damage_over_time: list[DamageSoFar]
    costliest_periods: list[CostlyPeriod]
    """Ten hours, days or weeks, by the length of the record."""


def interruptions(history: History) -> Iterator[Interruption]:
    states, starts, ends = history.timeline.periods()
    longest = np.argsort(starts - ends, kind="stable")
    chosen = [longest[states[longest] == each][:_MOST_INTERRUPTIONS] for each in list(State)[1:]]
    for at in sorted(np.concatenate(chosen).tolist()):
        yield Interruption(
            kind=State(states[at]).name.lower(),
            start_at=from_hours(starts[at]),
            end_at=from_hours(ends[at]),
            duration_h=round(ends[at] - starts[at], 6),
        )


def _by(history: History, time_h: np.ndarray) -> list[np.ndarray]:
    """The record's creep damage, fatigue damage and filled hours, up to each time."""
    timeline, spans = history.timeline, history.by_span
    totals = (np.cumsum(each) for each in (spans.creep, spans.fatigue, timeline.hours * ~timeline.is_known))
    # The last reading has no span, but may end a cycle.
    return [
        np.interp(time_h, timeline.time_h, np.concatenate([[0], each[:-2], each[-1:]])) for each in totals
    ]


def damage_over_time(history: History, prior: Damage, assessed: tuple[bool, bool]) -> Iterator[DamageSoFar]:
    times = history.timeline.time_h
    times = times if len(times) <= _MOST_POINTS else np.linspace(times[0], times[-1], _MOST_POINTS)
    creep, fatigue, _ = _by(history, times)
    for time_h, *damages in zip(times, creep + prior.creep, fatigue + prior.fatigue, strict=True):
        own = [
            number(each) if is_assessed else None for each, is_assessed in zip(damages, assessed, strict=True)
        ]
        yield DamageSoFar(timestamp=from_hours(time_h), creep_damage=own[0], fatigue_damage=own[1])


def costliest_periods(history: History, part: Part) -> Iterator[CostlyPeriod]:
    timeline = history.timeline
    first, last = timeline.time_h[[0, -1]]
    length = next((each for each in _PERIODS_H if last - first <= 200 * each), _PERIODS_H[-1])
    edges = np.unique(np.clip(length * np.arange(first // length, last // length + 2), first, last))
    creep, fatigue, filled = map(np.diff, _by(history, edges))
    total = creep + fatigue
    for at in np.argsort(-total.round(15), kind="stable")[:_MOST_COSTLY] if total.sum() > 0 else ():
        start = np.searchsorted(timeline.time_h, edges[at], "right") - 1
        rows = slice(start, np.searchsorted(timeline.time_h, edges[at + 1]))
        spans = Conditions(
            *(
                each[rows, None]
                for each in (timeline.load, timeline.temperature_c, timeline.time_h, timeline.load)
            )
        )
        if total[at] > 0:
            yield CostlyPeriod(
                start_at=from_hours(edges[at]),
                end_at=from_hours(edges[at + 1]),
                creep_damage=creep[at],
                fatigue_damage=fatigue[at],
                share=total[at] / total.sum(),
                filled_h=round(filled[at], 6),
                max_temperature_c=spans.temperature_c.max() + part.temperature_offset_c,
                max_stress_mpa=part.stress_mpa(spans).max(),
            )
