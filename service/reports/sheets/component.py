"""A component's damage so far, and what is left."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

import numpy as np

from service.analyses.component.part import life_model_of
from service.reports.charts import GREY, RED, Axis, Band, Chart, Layer, Line, Points
from service.reports.equations import equation
from service.reports.sheet import Case, Finding, Sheet, column, life
from service.reports.sheets.common import compared, fatigue_equations
from service.reports.wording import figure, percent
from service.schemas.components import Component

_FACTORS = {
    "temperature_offset_c": (0, "T is the reading plus {} °C"),
    "stress_multiplier": (1, "σ is multiplied by {}"),
    "stress_concentration": (1, "for fatigue, σ is multiplied by {}"),
    "creep_life_factor": (1, "t_r is multiplied by {}"),
    "fatigue_life_factor": (1, "N is multiplied by {}"),
}


def _day(time: str | None) -> str:
    return time[:10] if time else "–"


def _findings(case: Case) -> Iterator[Finding]:
    r = case.result
    left_out = [each["mechanism"].replace("_", " ") for each in r["not_assessed"]]
    if r["runout"] and any(each.code == "no_operation" for each in case.job.warnings):
        yield Finding("Remaining life", "No answer", note="The record shows no operation")
    elif r["runout"] and "creep" in left_out:
        yield Finding("Remaining life", "No answer", note="No fatigue damage, and creep was not assessed")
    else:
        span = f"Median, from {_day(r['as_of'])} to {_day(r['end_of_life_at'])}"
        yield life("Remaining life", r, "remaining_h", "h", span)
    if r["lower_remaining_h"] is not None:
        yield life(
            "At least",
            r,
            "lower_remaining_h",
            "h",
            f"To {_day(r['lower_end_of_life_at'])}, with {percent(r['confidence'])} confidence",
        )
    basis = "cautious life" if r["lower_remaining_h"] is not None else "median life, which has no bound"
    yield Finding(
        "Next inspection",
        _day(r["next_inspection_at"]),
        note=f"At {percent(r['inspection_share'])} of the {basis}",
    )
    yield Finding(
        "Life used",
        percent(r["envelope_usage"]),
        note=f"Creep {figure(r['creep_damage'], 3)}, fatigue {figure(r['fatigue_damage'], 3)}",
    )
    if left_out:
        yield Finding("Not assessed", ", ".join(left_out).capitalize(), note="So the life may be too long")


def _equations(case: Case) -> Iterator[str]:
    given, corner = case.inputs["component"], case.result["envelope"]
    yield "Creep damage = Σ Δt/t_r(σ, T).  Fatigue damage = Σ n/N, over the rainflow cycles"
    yield f"Life ends on the lines from (0, 1) by ({corner['creep']:g}, {corner['fatigue']:g}) to (1, 0)"
    if given["geometry"]["kind"] == "pipe":
        yield equation("pipe")
    for factor, (neutral, effect) in _FACTORS.items():
        if given[factor] != neutral:
            yield f"{factor}: {effect.format(figure(given[factor]))}"
    if curve := given["material"].get("creep_rupture"):
        yield equation(curve["model"])
    name = life_model_of(Component.model_validate(given))
    yield from fatigue_equations(name, given["material"], given.get("mean_stress_correction", "goodman"))


def _over_time(case: Case) -> Iterator[Chart]:
    r, layers = case.result, list[Layer]()
    points = r["damage_over_time"]
    times = [datetime.fromisoformat(each["timestamp"]) for each in points]
    creep, fatigue = (column(points, f"{name}_damage") for name in ("creep", "fatigue"))
    # Damage from before the record would flatten the rest.
    for at, (name, values) in enumerate((("Creep", creep), ("Fatigue", fatigue))):
        if np.isfinite(values).any():
            layers.append(Line(times, 100 * (values - values[0]), f"{name}, from {percent(values[0])}", at))
    top = 100 * np.nanmax([0, *(creep - creep[0]), *(fatigue - fatigue[0])])
    for at, each in enumerate(each for each in r["interruptions"] if each["kind"] != "shutdown"):
        ends = [datetime.fromisoformat(each[name]) for name in ("start_at", "end_at")]
        layers.append(Band(ends, [0, 0], "" if at else "Filled in", GREY, top))
    yield Chart(
        "damage-over-time",
        "Damage over time",
        Axis("Date (UTC)"),
        Axis("Damage since the first reading (%)", limits=(0, None)),
        layers,
    )


def _envelope(case: Case) -> Iterator[Chart]:
    r = case.result
    x, y = [0, r["envelope"]["creep"], 1], [1, r["envelope"]["fatigue"], 0]
    layers: list[Layer] = [Band(x, y, colour=2), Line(x, y, "Envelope", 2)]
    if not r["out_of_range"]:
        creep, fatigue = (
            np.nan_to_num(column(r["damage_over_time"], f"{name}_damage")) for name in ("creep", "fatigue")
        )
        layers += [Line(creep, fatigue, "The record"), Points(creep[-1], fatigue[-1], "Now", RED, "answer")]
    axes = (
        Axis(
            f"{name} damage (fraction)", limits=(-0.03, max(1.05, 1.05 * (r[f"{name.lower()}_damage"] or 0)))
        )
        for name in ("Creep", "Fatigue")
    )
    yield Chart("envelope", "The creep-fatigue envelope", next(axes), next(axes), layers)


def _what_if(case: Case) -> Iterator[Chart]:
    others = [
        each | {"name": each["name"] or f"What if {at}"} for at, each in enumerate(case.result["what_if"])
    ]
    rows = [case.result | {"name": "As assessed"}, *others]
    caption = " ".join(
        f"{each['name']}: {'no damage' if each['runout'] else 'past the curves, and perhaps in danger'}."
        for each in rows
        if each["remaining_h"] is None
    )
    for chart in compared("what-if", "Under other duties", rows, "name", "remaining_h", "Remaining life (h)"):
        yield replace(chart, caption=caption)


SHEETS = {"component-life": Sheet("Remaining life", _findings, _equations, (_over_time, _envelope, _what_if))}
