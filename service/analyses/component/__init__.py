"""`component-life`: from an operating record to damage, remaining life and the next inspection."""

from dataclasses import replace
from typing import Any

import numpy as np

from models_core import Progress, components
from models_core.arrays import Floats
from models_core.components import History, Trend
from models_core.components.duty import HOURS_A_YEAR
from models_core.progress import portion
from service.analyses.base import Analysis, LifeFunction, Outcome
from service.analyses.component import results
from service.analyses.component.cautions import cautions, not_assessed
from service.analyses.component.inputs import ComponentLifeInputs
from service.analyses.component.outlook import Outlook
from service.analyses.component.part import part_of
from service.analyses.component.results import ComponentLifeResult
from service.analyses.reporting import number
from service.library import example
from service.schemas.base import Document
from service.schemas.components import Corner
from service.schemas.times import MS_AN_HOUR, from_hours, milliseconds

_MOST_CHUNKS_OF_A_QUICK_JOB = 30
_USUAL_WIDTH = 1_000
_RUNOUT_H = 1e20


def _single(values: Any) -> float:
    return float(np.ravel(values)[0])


def _recorded(inputs: ComponentLifeInputs, progress: Progress) -> tuple[History, Outlook]:
    timeline, part = inputs.timeline(), inputs.part
    progress(0.4)
    history = History.of(timeline, part, inputs.assessed.gap_fill or "worst")
    progress(1)
    return history, Outlook(inputs.assessed, part, history.duty, float(timeline.time_h[-1]))


def _remaining(outlook: Outlook, duty: components.Duty, confidence: float, progress: Progress) -> Document:
    """The fields of a `Remaining`."""
    part, now_h = outlook.part, outlook.now_h
    duty = part.condensed(duty) if part.geometry.changes_after(now_h) else duty
    median = _single(outlook.remaining_h(duty, None, portion(progress, 0, 0.5)))
    median = np.inf if median > _RUNOUT_H else median
    has_scatter = (part.rupture and part.rupture.scatter) or outlook.component.fatigue_lg_std is not None
    lower = (
        _single(outlook.remaining_h(duty, confidence, portion(progress, 0.5, 1))) if has_scatter else np.nan
    )
    lower = 0.0 if has_scatter and np.isnan(lower) and not np.isnan(median) else lower
    lower = np.inf if median == np.inf else lower
    return {
        "remaining_h": number(median),
        "end_of_life_at": from_hours(now_h + median),
        "lower_remaining_h": number(lower),
        "lower_end_of_life_at": from_hours(now_h + lower),
        "runout": median == np.inf,
        "out_of_range": bool(np.isnan(median)),
    }


def _plan(inputs: ComponentLifeInputs, life: Document, now_h: float) -> Document:
    """An interval that began at the last reading would move on with each new one, and never end."""
    cautious = next(
        (each for each in (life["lower_remaining_h"], life["remaining_h"]) if each is not None), None
    )
    cautious, share = 0.0 if life["out_of_range"] else cautious, inputs.assessed.inspection_share or 0.5
    since_h = max((milliseconds(each.timestamp) / MS_AN_HOUR for each in inputs.inspections), default=now_h)
    since_h = min(since_h, now_h)
    due_h = (
        None if cautious is None else min(since_h + share * (now_h + cautious - since_h), now_h + cautious)
    )
    return {
        "cautious_remaining_h": cautious,
        "inspection_share": share,
        "next_inspection_at": from_hours(due_h),
    }


def _wall(outlook: Outlook) -> Document:
    if not isinstance(pipe := outlook.part.geometry, components.Pipe):
        return {"wall_mm": None, "thinning_mm_per_year": None}
    thinning = abs(pipe.wall_mm.rate_per_h) * HOURS_A_YEAR if isinstance(pipe.wall_mm, Trend) else None
    return {"wall_mm": max(_single(pipe.sizes_mm(outlook.now_h)[1]), 0), "thinning_mm_per_year": thinning}


def run(inputs: ComponentLifeInputs, progress: Progress) -> Outcome[ComponentLifeResult]:
    history, outlook = _recorded(inputs, portion(progress, 0, 0.6))
    c, part, timeline = inputs.assessed, inputs.part, history.timeline
    confidence, duties = c.confidence or 0.95, [outlook.future(each) for each in (None, *inputs.what_if)]
    life, *others = (
        _remaining(
            outlook,
            duty,
            confidence,
            portion(progress, 0.6 + 0.3 * at / len(duties), 0.6 + 0.3 * (at + 1) / len(duties)),
        )
        for at, duty in enumerate(duties)
    )
    spent, served_h = outlook.spent(), c.prior_served_h + _single(history.duty.operating_h)
    # A damage from before the record counts, though its mechanism cannot be assessed.
    assessed = bool(part.rupture or c.prior_creep_damage), bool(part.fatigue_data or c.prior_fatigue_damage)
    operating_share = _single(duties[0].operating_h) / duties[0].span_h
    result = ComponentLifeResult(
        **life,
        **_plan(inputs, life, outlook.now_h),
        **_wall(outlook),
        as_of=from_hours(outlook.now_h),
        creep_damage=number(_single(spent.creep)) if assessed[0] else None,
        fatigue_damage=number(_single(spent.fatigue)) if assessed[1] else None,
        envelope=Corner(**vars(part.envelope)),
        envelope_usage=number(_single(part.envelope.usage(spent))),
        confidence=confidence,
        remaining_operating_h=life["remaining_h"] and life["remaining_h"] * operating_share,
        served_h=served_h,
        design_life_used=c.design_life_h and served_h / c.design_life_h,
        not_assessed=list(not_assessed(c)),
        what_if=[
            results.WhatIf(name=duty.name, **own) for duty, own in zip(inputs.what_if, others, strict=True)
        ],
        first_reading_at=from_hours(timeline.time_h[0]),
        hours=results.Hours(
            **dict(zip(results.Hours.model_fields, timeline.hours_in_each_state().round(6), strict=True))
        ),
        starts=timeline.starts,
        gap_fill=c.gap_fill or "worst",
        interruptions=list(results.interruptions(history)),
        damage_over_time=list(results.damage_over_time(history, outlook.prior(), assessed)),
        costliest_periods=list(results.costliest_periods(history, part)),
    )
    progress(0.95)
    return Outcome(result, list(cautions(outlook, result, history, inputs.inspections, duties[1:])))


class _Settled(ComponentLifeInputs):
    """With the record worked out once, so that samples differ only in the part and its duty."""

    nominal: Any


def _settled(inputs: ComponentLifeInputs, _: object) -> ComponentLifeInputs:
    outlook = _recorded(inputs, lambda _: None)[1]
    return _Settled.model_construct(
        **dict(inputs), nominal=replace(outlook, recorded=outlook.part.condensed(outlook.recorded))
    )


def _lives(inputs: ComponentLifeInputs, progress: Progress) -> Floats:
    assert isinstance(inputs, _Settled)
    part = part_of(inputs.assessed, inputs.inspections, inputs.nominal.part.least_stress_mpa)
    outlook: Outlook = replace(
        inputs.nominal, component=inputs.assessed, part=part, median=inputs.nominal.part
    )
    # Nothing says that a part lasts under a load that is past its curves.
    return np.nan_to_num(outlook.remaining_h(outlook.future(), None, progress), nan=0.0, posinf=np.inf)


def _width(inputs: ComponentLifeInputs) -> int:
    if not isinstance(inputs, _Settled):  # At submit, when the record has not been read.
        return _USUAL_WIDTH
    duty = inputs.nominal.recorded
    return 4 * (len(duty.conditions.weight) + len(duty.cycles.weight))


_EXAMPLE = example("component-life")

ANALYSIS = Analysis(
    name="component-life",
    summary=(
        "Creep and fatigue damage from a part's operating record, its remaining life and next inspection."
    ),
    inputs=ComponentLifeInputs,
    result=ComponentLifeResult,
    run=run,
    example=_EXAMPLE,
    warm_up=[_EXAMPLE],
    is_long=lambda inputs: len(inputs.reading_chunks or ()) > _MOST_CHUNKS_OF_A_QUICK_JOB,
    origin=lambda inputs: inputs.origin,
    life=LifeFunction(
        "remaining_h",
        _lives,
        lambda _: ("readings", "inspections", "what_if", "sensors", "confidence", "tensile_strengths"),
        settle=_settled,
        width=_width,
        scatter_target="/component/creep_life_factor",
    ),
)
