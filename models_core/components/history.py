"""From a screened record to its duty, with what is not known filled in."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from models_core.arrays import Floats, Indices, join
from models_core.components.duty import Conditions, Cycles, Duty, Table, merged, rows_of
from models_core.components.interaction import Damage
from models_core.components.part import Part, weighted
from models_core.components.screening import Timeline
from models_core.fatigue import count_cycles

GapFill = Literal["worst", "average", "hold", "shutdown"]

WORST_SHARE = 0.05
_MOST_UNMERGED = 100_000
_FINE, _FINE_FOR_CYCLES, _SLABS = 0.001, 0.005, 32


def _cycles(timeline: Timeline) -> tuple[Cycles, Indices]:
    """By rainflow, with the span in which each ends. Stress rises with load, so they have the same cycles."""
    counted = count_cycles(timeline.load)
    first, last = np.sort(counted.places, axis=1).T
    # A turning point may dwell, and grow hotter meanwhile.
    changes = np.append(np.flatnonzero(np.diff(timeline.load)) + 1, len(timeline.load))
    begins = np.append(0, changes)[np.searchsorted(changes, first, "right")]
    ends, order = changes[np.searchsorted(changes, last, "right")], np.argsort(-begins)
    hottest = np.empty(len(order))
    # In falling order of their beginnings, `reduceat` has nothing to do between one cycle and the next.
    edges = np.column_stack([begins[order], ends[order]]).ravel()
    hottest[order] = np.maximum.reduceat(np.append(timeline.temperature_c, -np.inf), edges)[::2]
    columns = (
        counted.count,
        hottest,
        timeline.time_h[last],
        counted.ends.max(axis=1),
        counted.ends.min(axis=1),
    )
    return Cycles(*(each[:, None] for each in columns)), last


def _compact(table: Table, timeline: Timeline, part: Part) -> tuple[Table, Indices]:
    if len(table.weight) <= _MOST_UNMERGED:
        return table, np.arange(len(table.weight))
    slabs = _SLABS if part.geometry.changes_after(timeline.time_h[0]) else 1
    return merged(table, timeline.usual.load, _FINE_FOR_CYCLES if isinstance(table, Cycles) else _FINE, slabs)


def _worst_hours(hours: Floats, severity: Floats) -> Floats:
    """Those of each row that are among the most damaging twentieth."""
    order = np.argsort(-np.nan_to_num(severity, nan=np.inf), kind="stable")
    worst = np.empty_like(hours)
    worst[order] = np.diff(np.minimum(np.cumsum(hours[order]), WORST_SHARE * hours.sum()), prepend=0)
    return worst


def _worse_than(filled_rate: float, timeline: Timeline, part: Part, creep: Floats) -> Conditions:
    """The spans in which the one sensor that works shows worse than the fill. Puts their damage in `creep`.

    The other sensor is taken at its last value, or its usual one if that is higher.
    """
    t, usual = timeline, timeline.usual
    at = np.flatnonzero((t.lacks_temperature != t.lacks_load) & (filled_rate < np.inf))
    temperature = np.where(
        t.lacks_temperature[at], np.maximum(t.temperature_c[at], usual.temperature_c), t.temperature_c[at]
    )
    load = np.where(t.lacks_load[at], np.maximum(t.load[at], usual.load), t.load[at])
    spans = Conditions(*(each[:, None] for each in (t.hours[at], temperature, t.time_h[at], load)))
    rate = part.creep_per_hour(spans).ravel()
    is_worse = ~(rate <= filled_rate)
    creep[at[is_worse]] = weighted(spans.weight.ravel(), rate)[is_worse]
    return _compact(rows_of(spans, is_worse), timeline, part)[0]


@dataclass(frozen=True)
class History:
    timeline: Timeline
    duty: Duty
    """Of the whole record."""
    by_span: Damage
    """The median damage of each of the timeline's spans."""

    @classmethod
    def of(cls, timeline: Timeline, part: Part, fill: GapFill = "worst") -> "History":
        """Hours that are not known are taken as the worst or the average of the others, or hold, or are idle.

        With the first two they have cycles too, at the rate of the operating hours or of all.
        """
        unknown_h = timeline.hours * (~timeline.is_known & (fill != "hold"))
        known_h = timeline.hours - unknown_h
        spans = Conditions(
            *(each[:, None] for each in (known_h, timeline.temperature_c, timeline.time_h, timeline.load))
        )
        conditions, row_of_span = _compact(spans, timeline, part)
        hours, rate = conditions.weight.ravel(), part.creep_per_hour(conditions).ravel()
        is_running = timeline.usual.is_operating(conditions.temperature_c, conditions.load).ravel()

        drawn_from = hours * (is_running if fill == "worst" else fill == "average")
        like = _worst_hours(drawn_from, rate) if fill == "worst" else drawn_from
        shares = like / (like.sum() or 1)
        filled_rate = weighted(shares, rate).sum()
        creep = weighted(known_h, rate[row_of_span]) + weighted(unknown_h, filled_rate)
        del spans, row_of_span, known_h
        worse = _worse_than(filled_rate if fill in ("worst", "average") else np.inf, timeline, part, creep)
        hours = hours + shares * max(unknown_h.sum() - worse.weight.sum(), 0)

        counted, span_of_cycle = _cycles(timeline)
        cycles, row_of_cycle = _compact(counted, timeline, part)
        each = counted.weight.ravel() * part.fatigue_per_cycle(cycles).ravel()[row_of_cycle]
        per_hour = 1 / drawn_from.sum() if drawn_from.any() else 0.0
        fatigue = np.bincount(span_of_cycle, each, len(creep)) + weighted(unknown_h, each.sum() * per_hour)

        duty = Duty(
            join([replace(conditions, weight=hours[:, None]), worse]),
            replace(cycles, weight=cycles.weight * (1 + per_hour * unknown_h.sum())),
            span_h=float(np.ptp(timeline.time_h)),
            operating_h=float(hours[is_running].sum() + worse.weight.sum()),
            usual_load=timeline.usual.load,
        )
        return cls(timeline, duty, Damage(creep, fatigue))
