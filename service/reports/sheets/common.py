"""Findings, charts and equations that several analyses share."""

from collections.abc import Iterator, Sequence

import numpy as np

from models_core.arrays import Floats, Mask
from service.reports.charts import GREY, Axis, Bars, Chart, Layer, Line, Points
from service.reports.equations import CORRECTIONS, equation
from service.reports.sheet import Case, Finding, at_least, column, first_few, life
from service.reports.wording import figure, percent, rounded
from service.schemas.base import Document

HOURS, CYCLES = "Time (h)", "Life (cycles)"


def _bound(case: Case, text: str) -> str:
    """The lower of a two-sided pair."""
    return at_least(text.strip(), (1 + case.result["confidence"]) / 2)


def reliabilities_at(case: Case, field: str, unit: str) -> Iterator[Finding]:
    """Where the request asked for them."""

    def finding(point: Document) -> Finding:
        note = "" if (lower := point.get("lower_reliability")) is None else _bound(case, percent(lower))
        value = "No draw failed" if point.get("failures") == 0 else percent(point["reliability"])
        return Finding(f"Reliability at {figure(point[field])} {unit}".strip(), value, note=note)

    is_asked = any(map(case.inputs.get, ("times_h", "cycles", "lives")))
    return first_few(map(finding, case.result["curve"] if is_asked else ()), 3)


def lives_at(case: Case, field: str, unit: str) -> Iterator[Finding]:
    def finding(quantile: Document) -> Finding:
        title, lower = (
            f"Life at a reliability of {percent(1 - quantile['probability'])}",
            quantile.get("lower_life"),
        )
        note = "" if lower is None else _bound(case, f"{rounded(lower)} {unit}")
        if quantile[field] is None and note:
            return Finding(title, "No estimate", note=note)
        return life(title, quantile, field, unit, note)

    return first_few(map(finding, sorted(case.result["quantiles"], key=lambda each: each["probability"])), 4)


def specimens(x: Floats, y: Floats, failed: Mask, label: str = "Broken", colour: int = 0) -> list[Layer]:
    runouts = "Run-out" if label == "Broken" else ""
    return [
        Points(x[failed], y[failed], label, colour),
        Points(x[~failed], y[~failed], runouts, colour, "runout"),
    ]


def parity(measured: Floats, predicted: Floats, failed: Mask, unit: str) -> Chart:
    both = np.concatenate([measured, predicted])
    ends = np.array([both[both > 0].min() / 2, 2 * both[np.isfinite(both)].max()])
    layers: list[Layer] = [Line(ends, ends, colour=GREY)]
    for factor, style in ((2, "dashed"), (3, "dotted")):
        sides = [*ends * factor, np.nan, *ends / factor]
        layers.append(Line([*ends, np.nan, *ends], sides, f"Factor of {factor}", GREY, style))
    x, y = (Axis(f"{each} life ({unit})", "log", tuple(ends)) for each in ("Measured", "Predicted"))
    caption = "Above the diagonal, the model predicts too long."
    return Chart(
        "predicted-against-measured",
        "Predicted against measured life",
        x,
        y,
        layers + specimens(measured, predicted, failed),
        caption,
    )


def compared(
    name: str, title: str, rows: Sequence[Document], key: str, value: str, axis: str
) -> Iterator[Chart]:
    """Bars, on a logarithmic scale if they span a hundredfold."""
    if len(known := [row for row in rows if row.get(value) is not None]) > 1:
        lengths = column(known, value)
        is_wide = 0 < 100 * lengths.min() < lengths.max()
        scale = Axis(axis, "log", (lengths.min() / 5, None)) if is_wide else Axis(axis)
        yield Chart(name, title, scale, Axis(""), [Bars(lengths, [row[key] for row in known])])


def fatigue_equations(name: str | None, material: Document, correction: str | None) -> Iterator[str]:
    if name == "stress_life":
        curve = material.get("stress_life") or {"model": "basquin"}
        yield equation(curve["model"])
        if used := (curve.get("correction") or {}).get("name", correction):
            yield f"{used}: the fully reversed amplitude is {CORRECTIONS[used]}"
    elif name:
        yield equation(name)
