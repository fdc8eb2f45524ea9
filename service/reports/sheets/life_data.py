"""Lives on probability paper."""

from collections.abc import Iterator

import numpy as np

from models_core import reliability
from service.reports.charts import GREY, Axis, Chart, Layer, Line, Points
from service.reports.sheet import Case, Finding, Sheet
from service.reports.sheets.common import lives_at, reliabilities_at
from service.reports.wording import figure, percent

_LIFE = "Life (the tests' unit)"


def _findings(case: Case) -> Iterator[Finding]:
    r = case.result
    yield from reliabilities_at(case, "life", "")
    yield from lives_at(case, "life", "")
    for name in ("shape", "scale", "log_mean", "log_std"):
        if r[name] is not None:
            yield Finding(
                name.replace("_", " ").capitalize(),
                figure(r[name]),
                note=f"{r['distribution']}, by {r['estimator']}",
            )
    yield Finding("Tests", str(r["broken"] + r["unbroken"]), note=f"{r['unbroken']} unbroken")


def _paper(case: Case) -> Iterator[Chart]:
    r, table = case.result, case.table("tests.csv")
    broken, is_weibull = table["failed"] == 1, r["distribution"] == "weibull"
    ranks = table["median_rank"][broken]
    lowest = min(0.01, 0.5 * ranks.min(initial=1), *(0.7 * each["probability"] for each in r["quantiles"]))
    layers: list[Layer] = [Points(table["life"][broken], ranks, "Failures, at their median ranks")]
    layers.append(
        Points(
            unbroken := table["life"][~broken],
            np.full(len(unbroken), 1.15 * lowest),
            "Run-outs",
            GREY,
            "runout",
        )
    )
    constants = (r["shape"], r["scale"]) if is_weibull else (r["log_mean"], r["log_std"])
    if None not in constants:
        fit, ends = (
            (reliability.Weibull if is_weibull else reliability.Lognormal)(*constants),
            np.array([lowest, 0.995]),
        )
        layers.append(Line(fit.quantile(ends), ends, "Fit"))
    for at, each in enumerate(r["quantiles"]):
        bounds, name = (
            [each["lower_life"], each["upper_life"]],
            f"{percent(r['confidence'])} bounds of a quantile",
        )
        layers.append(Line(bounds, [each["probability"]] * 2, "" if at else name, 1))
    y = Axis("Probability of failure (%)", "weibull" if is_weibull else "normal", (lowest, 0.995))
    yield Chart("probability-paper", f"{r['distribution'].capitalize()} paper", Axis(_LIFE, "log"), y, layers)


def _equations(case: Case) -> Iterator[str]:
    yield (
        "F(t) = 1 − exp(−(t/scale)^shape)"
        if case.result["distribution"] == "weibull"
        else "F(t) = Φ((ln t − log mean)/log std)"
    )
    yield "Run-outs are censored. Bounds are two-sided."


SHEETS = {"life-distribution": Sheet("Life distribution", _findings, _equations, (_paper,))}
