"""What an engineer should know before planning on a component's life."""

from collections.abc import Iterator, Sequence

import numpy as np

from models_core import components
from models_core.components import History, Trend
from models_core.components.geometry import SHORTEST_TREND_H
from service.analyses.component.outlook import Outlook
from service.analyses.component.part import life_model_of
from service.analyses.component.reach import MATTERS, about_duty
from service.analyses.component.results import ComponentLifeResult
from service.schemas.components import Component, Inspection
from service.schemas.fleet import NotAssessed
from service.schemas.geometry import Pipe
from service.schemas.jobs import Notice
from service.schemas.times import from_hours

_CREEP_BEGINS_C = 300
_SWELLING, _GAUGE_ERROR = 0.01, 0.03
_FILLED_AS = {
    "worst": "the most damaging 5% of the operating hours",
    "average": "the average of the other hours",
    "hold": "the last good reading",
    "shutdown": "a shutdown, with no damage",
}


def not_assessed(component: Component) -> Iterator[NotAssessed]:
    if component.material.creep_rupture is None:
        yield NotAssessed(mechanism="creep", reason="The material has no creep_rupture.")
    if life_model_of(component) is None:
        yield NotAssessed(mechanism="fatigue", reason="The material has no fatigue curve.")
    elif component.geometry.kind != "stress":
        reason = f"Only the stress of {component.load} is known, and none from heating and cooling."
        yield NotAssessed(mechanism="thermal_fatigue", reason=reason)


def _about_record(result: ComponentLifeResult, history: History) -> Iterator[Notice]:
    hours, span_h, kinds = result.hours, history.duty.span_h, {each.kind for each in result.interruptions}
    filled = f"They were taken as {_FILLED_AS[result.gap_fill]}. See interruptions."
    if "gap" in kinds:
        yield Notice(
            code="gaps_filled",
            detail=f"{hours.gap_h:,.4g} of the {span_h:,.0f} hours lack a reading. {filled}",
        )
    if "stuck" in kinds:
        yield Notice(
            code="stuck_sensor", detail=f"For {hours.stuck_h:,.4g} hours a sensor stood still. {filled}"
        )
    if "impossible" in kinds:
        detail = f"For {hours.impossible_h:,.4g} hours a sensor gave a value that cannot be right."
        yield Notice(code="impossible_readings", detail=f"{detail} {filled}")
    if not history.duty.operating_h:
        detail = "The record shows no operation, so it tells nothing of the duty, nor of any hours before it."
        yield Notice(code="no_operation", detail=f"{detail} Give a duty, and the prior damage.")
    elif result.runout:
        detail = "The duty does no damage that the material's curves can see."
        yield Notice(code="runout_under_load", detail=f"{detail} Check the readings' units, or give a duty.")
    elif span_h < min(8_760, 0.01 * (result.remaining_h or np.inf)):
        detail = (
            f"The record of {span_h:,.0f} hours is under a year, and under 1% of the life that rests on it."
        )
        yield Notice(code="short_record", detail=f"{detail} Check that its duty is typical.")


def _about_reach(result: ComponentLifeResult, history: History) -> Iterator[Notice]:
    beyond = np.isnan(history.by_span.creep + history.by_span.fatigue) & history.timeline.is_known
    if result.out_of_range or any(each.out_of_range for each in result.what_if):
        first = from_hours(history.timeline.time_h[beyond.argmax()])
        where = f"At {first:%Y-%m-%d %H:%M} UTC" if beyond.any() else "Under a duty from now on,"
        detail = (
            "a stress or a temperature is past the reach of the material's curves. "
            "The null life is no run-out."
        )
        yield Notice(
            code="out_of_range",
            detail=f"{where} {detail} If a sensor was wrong, narrow the limits in sensors.",
        )
    if (result.envelope_usage or 0) >= 1:
        yield Notice(code="limit_reached", detail="The damage is outside the envelope. Inspect the part now.")


def _about_component(outlook: Outlook, result: ComponentLifeResult, history: History) -> Iterator[Notice]:
    c = outlook.component
    for each in result.not_assessed:
        is_cold = history.timeline.temperature_c.max() + c.temperature_offset_c < _CREEP_BEGINS_C
        if not (
            is_cold
            if each.mechanism == "creep"
            else each.mechanism == "thermal_fatigue" and not result.starts
        ):
            detail = f"{each.mechanism} was not assessed, so the life may be too long. {each.reason}"
            yield Notice(code="mechanism_not_assessed", detail=detail)
    unknown = [
        name
        for name in ("creep", "fatigue")
        if getattr(c, f"prior_{name}_damage") is None and getattr(result, f"{name}_damage") is not None
    ]
    if c.prior_served_h and unknown:
        detail = f"The {c.prior_served_h:,.0f} hours before the record were taken to be like it"
        yield Notice(code="prior_damage_estimated", detail=f"{detail}, for {' and '.join(unknown)}.")
    if (result.design_life_used or 0) > 1:
        yield Notice(code="past_design_life", detail="The part has served longer than its design life.")


def _about_pipe(c: Component, pipe: components.Pipe, inspections: Sequence[Inspection]) -> Iterator[Notice]:
    built = c.geometry
    assert isinstance(built, Pipe)
    if isinstance(wall := pipe.wall_mm, Trend):
        measured = [
            each.wall_mm for each in sorted(inspections, key=lambda each: each.timestamp) if each.wall_mm
        ]
        if (measured > (1 + _GAUGE_ERROR) * wall.values).any():
            detail = "A wall was measured thicker than before, and the thinner value was kept."
            yield Notice(
                code="wall_grew", detail=f"{detail} Delete a wrong inspection, or register a new part."
            )
        if wall.rate_per_h:
            detail = "The wall is taken to go on thinning as it has. No design code's least wall was checked."
            yield Notice(code="wall_thinning", detail=detail)
            if c.material.creep_rupture is None and c.material.tensile_strength_mpa is None:
                detail = (
                    "With no tensile_strength_mpa, the pipe is taken to last until its wall is gone. Add it."
                )
                yield Notice(code="tensile_strength_not_checked", detail=detail)
        elif (
            wall.values[-1] < 0.95 * max(built.wall_mm, wall.values[0])
            and np.ptp(wall.time_h) < SHORTEST_TREND_H
        ):
            detail = "The wall has thinned, and is taken to thin no more, so the life may be too long."
            yield Notice(
                code="thinning_not_known", detail=f"{detail} Add an inspection half a year or more apart."
            )
    if (
        isinstance(size := pipe.outer_diameter_mm, Trend)
        and (swelling := size.values[-1] / min(size.values[0], built.outer_diameter_mm) - 1) > _SWELLING
    ):
        detail = (
            f"The diameter has grown by {swelling:.1%}. If that is creep, it counts for more than this sum."
        )
        yield Notice(code="creep_swelling", detail=f"{detail} theta-projection takes a measured strain.")


def _about_bounds(outlook: Outlook, result: ComponentLifeResult) -> Iterator[Notice]:
    part, c, future = outlook.part, outlook.component, outlook.future()
    end = outlook.spent() + part.damage(future) * ((result.remaining_h or 0) / future.span_h)
    creep, fatigue = (float(np.sum(each)) for each in (end.creep, end.fatigue))
    if c.envelope is None and min(creep, fatigue) > 0.01 * (creep + fatigue):
        detail = "Creep and fatigue both matter, and are summed. Design codes are more cautious"
        yield Notice(
            code="linear_interaction",
            detail=f"{detail}: ASME has a corner of 0.1 and 0.1 for 2¼Cr-1Mo. Give an envelope.",
        )
    cures = ["the rupture curve its scatter"] * (
        creep > MATTERS * (creep + fatigue) and not (part.rupture and part.rupture.scatter)
    )
    cures += ["fatigue_lg_std"] * (fatigue > MATTERS * (creep + fatigue) and c.fatigue_lg_std is None)
    if cures:
        detail = (
            "A damage that matters has no scatter, so the cautious life and the next inspection take its "
            "median."
        )
        yield Notice(code="no_lower_bound", detail=f"{detail} Give {' and '.join(cures)}.")


def cautions(
    outlook: Outlook,
    result: ComponentLifeResult,
    history: History,
    inspections: Sequence[Inspection],
    what_if: list[components.Duty],
) -> Iterator[Notice]:
    yield from _about_reach(result, history)
    yield from _about_record(result, history)
    yield from _about_component(outlook, result, history)
    if isinstance(pipe := outlook.part.geometry, components.Pipe):
        yield from _about_pipe(outlook.component, pipe, inspections)
    if any((each.timestamp - result.as_of).days > 365 for each in inspections):
        detail = "An inspection is over a year later than the last reading. Check its date, or add readings."
        yield Notice(code="inspection_after_record", detail=detail)
    yield from _about_bounds(outlook, result)
    duties = {"": outlook.recorded, "From now on: ": outlook.future()} | {
        f"/what_if/{at}: ": each for at, each in enumerate(what_if)
    }
    seen = set[str]()
    for place, duty in duties.items():
        for each in about_duty(outlook, duty):
            if each.code not in seen:
                seen.add(each.code)
                yield Notice(code=each.code, detail=place + each.detail)
