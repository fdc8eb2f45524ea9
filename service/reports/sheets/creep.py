"""Creep curves, their projection, and Lemaitre's damage."""

from collections.abc import Iterator

import numpy as np

from models_core.creep import ThetaCurve
from service.reports.charts import GREY, RED, Axis, Chart, Layer, Line, Points, Rule
from service.reports.equations import equation
from service.reports.sheet import Case, Finding, Sheet, at_least, column, first_few, life
from service.reports.sheets.common import HOURS
from service.reports.wording import figure, percent, rounded
from service.schemas.base import Document

_TIME, _STRAIN = Axis(HOURS, limits=(0, None)), Axis("Creep strain (%)", limits=(0, None))
_MOST_CURVES = 7


def _time_to_strain(found: Document) -> Finding:
    note = f"Measured: {rounded(hours)} h" if (hours := found["measured_time_h"]) else "Beyond the record"
    return life(f"Time to {percent(found['strain'])}", found, "time_h", "h", note)


def _curve_findings(case: Case) -> Iterator[Finding]:
    r = case.result
    yield Finding(
        "Minimum creep rate", figure(r["min_rate_per_h"], 3), "per h", f"At {rounded(r['min_rate_time_h'])} h"
    )
    yield from first_few(map(_time_to_strain, r["times_to_strain"]), 6)
    yield Finding("R²", figure(r["r_squared"], 5), note=r["form"])


def _fitted_curve(case: Case) -> Iterator[Chart]:
    r, record = case.result, case.checked.record
    curve, end_h = ThetaCurve(r["form"], np.array(r["theta"])), record.time_h[-1]
    times, every = np.linspace(0, end_h, 300), max(1, len(record.time_h) // 1_500)
    layers: list[Layer] = [
        Points(record.time_h[::every], 100 * record.strain[::every], "Readings", GREY),
        Line(times, 100 * curve.strain(times), "Fit"),
    ]
    if (last_h := max((each["time_h"] or 0 for each in r["times_to_strain"]), default=0)) > end_h:
        layers.append(
            Line(
                later := np.linspace(end_h, last_h, 100), 100 * curve.strain(later), "Projection", 1, "dashed"
            )
        )
    yield Chart("creep-curve", "The creep curve and its fit", _TIME, _STRAIN, layers)
    rates = [
        Line(times, curve.rate_per_h(times)),
        Points(r["min_rate_time_h"], r["min_rate_per_h"], "Minimum", RED, "answer"),
    ]
    yield Chart("creep-rate", "The fitted creep rate", _TIME, Axis("Creep rate (1/h)", "log"), rates)


def _projection_findings(case: Case) -> Iterator[Finding]:
    r = case.result
    to_limit = f"Time to {percent(case.inputs['strain_limit'])} strain"
    for title, name in (("Remaining life", "remaining_h"), (to_limit, "time_to_limit_h")):
        if title == to_limit and r["measured_strain"] is not None:
            yield life(title, r, name, "h", "From new, by the tests alone: it ignores the measured strain")
        elif (lower := r[f"lower_{name}"]) is None:
            yield life(title, r, name, "h", "Median")
        else:
            yield life(title, r, name, "h", f"Median. {at_least(f'{rounded(lower)} h', r['confidence'])}")
    yield Finding(
        "Stress", figure(r["stress_mpa"]), "MPa", f"At {figure(case.inputs['service']['temperature_c'])} °C"
    )


def _projection_equations(case: Case) -> Iterator[str]:
    yield equation(case.result["form"])
    yield "lg θᵢ = a + b σ + c T + d σ T, with T in kelvin"
    if "geometry" in case.inputs["service"]:
        yield equation("pipe")


def _projection(case: Case) -> Iterator[Chart]:
    r = case.result
    times, strains = column(r["curve"], "time_h"), 100 * column(r["curve"], "strain")
    longest_h = (r["theta_projection"]["tested"] or {}).get("longest_h") or 0
    within = np.append(times[times < longest_h], min(longest_h, times[-1]))
    beyond = np.append(within[-1], times[times > longest_h])
    layers: list[Layer] = [Line(within, np.interp(within, times, strains), "Within the longest test")]
    if len(beyond) > 1:
        layers.append(Line(beyond, np.interp(beyond, times, strains), "Extrapolated", 0, "dashed"))
    layers.append(Rule("Strain limit", y=100 * case.inputs["strain_limit"]))
    if r["lower_time_to_limit_h"] is not None and r["measured_strain"] is None:
        layers.append(Points(r["lower_time_to_limit_h"], strains[-1], "Lower bound", RED, "answer"))
    if served_h := case.inputs.get("served_h"):
        layers.append(Rule("Served", x=served_h, colour=GREY))
        if r["measured_strain"] is not None:
            layers.append(Points(served_h, 100 * r["measured_strain"], "Measured", 1))
    yield Chart("projection", "The creep curve in service", _TIME, _STRAIN, layers)


def _ruptures(case: Case) -> Iterator[Finding]:
    for each in case.result["predictions"]:
        note = (
            at_least(f"{rounded(lower)} h", case.result["confidence"])
            if (lower := each["lower_time_h"])
            else ""
        )
        yield life(f"Rupture at {figure(each['von_mises_mpa'])} MPa von Mises", each, "time_h", "h", note)


def _damage_findings(case: Case) -> Iterator[Finding]:
    yield from first_few(_ruptures(case), 6)
    for name, symbol, unit in (("alpha", "α", ""), ("beta_mpa", "β", "MPa"), ("gamma", "γ", "")):
        yield Finding(symbol, figure(case.result[name]), unit)


def _damage(case: Case) -> Iterator[Chart]:
    r = case.result
    lines = [
        Line(
            column(each["damage"], "time_h"),
            column(each["damage"], "damage"),
            f"{figure(each['von_mises_mpa'])} MPa",
            at,
        )
        for at, each in enumerate(r["predictions"][:_MOST_CURVES])
    ]
    if lines:
        yield Chart("damage", "Damage over time", _TIME, Axis("Damage (fraction)", limits=(0, 1.02)), lines)
    stresses = [each["von_mises_mpa"] for each in r["predictions"]]
    tested = r["creep_damage"]["tested"] or {}
    within = [tested[name] for name in ("min_stress_mpa", "max_stress_mpa") if tested]
    layers: list[Layer] = []
    for ends, label, style in (
        (stresses + within, "Extrapolated", "dashed"),
        (within, "Tested stresses", "solid"),
    ):
        if ends:
            span = np.array([min(ends), max(ends)])
            layers.append(
                Line((span / r["beta_mpa"]) ** -r["gamma"] / (1 + r["alpha"]), span, label, 0, style)
            )
    layers.append(Points(column(r["predictions"], "time_h"), stresses, "Predicted", RED, "answer"))
    if stresses + within:
        yield Chart(
            "rupture",
            "Time to rupture",
            Axis(HOURS, "log"),
            Axis("Stress (MPa)", "log"),
            layers,
            "The line is for uniaxial tension.",
        )


_LEMAITRE = (
    "t_r = (σ_eq/β)^(−γ)/(R_v (1 + α))",
    "D = 1 − (1 − t/t_r)^(1/(1 + α))",
    "R_v = ⅔ (1 + ν) + 3 (1 − 2ν)(σ_H/σ_eq)²",
)
SHEETS = {
    "creep-curve": Sheet(
        "Creep curve", _curve_findings, lambda case: [equation(case.result["form"])], (_fitted_curve,)
    ),
    "theta-projection": Sheet(
        "Creep life by theta projection", _projection_findings, _projection_equations, (_projection,)
    ),
    "creep-damage": Sheet("Creep damage", _damage_findings, lambda _: _LEMAITRE, (_damage,)),
}
