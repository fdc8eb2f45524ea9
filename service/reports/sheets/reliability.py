"""The chance of lasting."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from service.reports.charts import RED, Axis, Band, Bars, Chart, Layer, Line, Points
from service.reports.sheet import Case, Finding, Sheet, column, life
from service.reports.sheets.calibration import density
from service.reports.sheets.common import HOURS, lives_at, reliabilities_at
from service.reports.wording import figure, percent

_RELIABILITY = Axis("Reliability (%)", limits=(0, 102))


def _unit(case: Case) -> str:
    return "cycles" if case.result.get("measure") == "cycles" else "h"


def _along(case: Case) -> tuple[str, str]:
    """The curve's field, and its axis."""
    return ("cycles", "Cycles (count)") if _unit(case) == "cycles" else ("time_h", HOURS)


def _sampled_findings(case: Case) -> Iterator[Finding]:
    r, unit = case.result, _unit(case)
    yield from reliabilities_at(case, _along(case)[0], unit)
    yield from lives_at(case, "life", unit)
    yield Finding("Samples", f"{r['samples']:,}", note=f"Of {r['analysis']}")


def _sampled(case: Case) -> Iterator[Chart]:
    r, table, (field, axis) = case.result, case.table("samples.csv"), _along(case)
    lives = np.where(table["runout"] == 1, np.inf, table["life"])
    lives, layers = np.sort(lives[~np.isnan(lives)]), list[Layer]()
    if len(shown := np.flatnonzero((lives > 0) & (lives < np.inf))):
        shown = shown[np.unique(np.linspace(0, len(shown) - 1, 400).astype(int))]
        layers.append(
            Line(lives[shown], 100 * (1 - (shown + 1) / len(lives)), f"The first {len(lives):,} samples")
        )
        if r["log_std"]:
            fitted = 100 * ndtr((r["log_mean"] - np.log(lives[shown])) / r["log_std"])
            layers.append(Line(lives[shown], fitted, "Lognormal fit", 1, "dashed"))
    layers.append(
        Points(column(r["curve"], field), 100 * column(r["curve"], "reliability"), "All samples", RED)
    )
    yield Chart("reliability", "Reliability over time", Axis(axis, "log"), _RELIABILITY, layers)
    if known := [each for each in r["variables"] if each["variance_share"] is not None][:15]:
        bars = Bars(100 * column(known, "variance_share"), [each["name"] for each in known])
        yield Chart(
            "variables",
            "What scatters the life",
            Axis("Share of the variance of ln life (%)"),
            Axis(""),
            [bars],
        )


def _curve_findings(case: Case) -> Iterator[Finding]:
    yield from reliabilities_at(case, "time_h", "h")
    yield from lives_at(case, "time_h", "h")


def _over_time(case: Case) -> Iterator[Chart]:
    """Through the times and the probabilities that were asked for."""
    r, layers = case.result, list[Layer]()
    curves = [("time_h", "reliability", "Damage-based" if "log_mean" in r else "")]
    curves += [("life_based_time_h", "life_based_reliability", "Life-based")] * ("log_mean" in r)
    for at, (time, chance, name) in enumerate(curves):
        points = [(each["time_h"], each[chance]) for each in r["curve"]] + [
            (each[time], 1 - each["probability"]) for each in r["quantiles"]
        ]
        x, y = np.array([(0, np.nan), *sorted(each for each in points if None not in each)]).T
        layers += [Line(x, 100 * y, name, at), Points(x, 100 * y, colour=at)]
    caption = "The points are computed, and the lines only join them."
    yield Chart(
        "reliability", "Reliability over time", Axis(HOURS, limits=(0, None)), _RELIABILITY, layers, caption
    )


def _interference_findings(case: Case) -> Iterator[Finding]:
    r = case.result
    yield Finding("Probability of failure", figure(r["failure_probability"], 3))
    yield Finding("Reliability", percent(r["reliability"]))
    yield Finding("Reliability index β", figure(r["reliability_index"], 3))


def _interference(case: Case) -> Iterator[Chart]:
    both = {"Stress": case.checked.stress.core(), "Strength": case.checked.strength.core()}
    ends = np.concatenate([each.quantile(np.array([1e-4, 1 - 1e-4])) for each in both.values()])
    along, layers = np.linspace(ends.min(), ends.max(), 600), list[Layer]()
    for at, (name, each) in zip((1, 0), both.items(), strict=True):
        layers += [Band(along, height := density(each, along), colour=at), Line(along, height, name, at)]
    yield Chart(
        "interference",
        "Stress against strength",
        Axis("Stress (the inputs' unit)"),
        Axis("Density (per that unit)", limits=(0, None)),
        layers,
    )


def _bounds_findings(case: Case) -> Iterator[Finding]:
    for title, name in (
        ("Shortest life", "lower_life"),
        ("Nominal life", "nominal_life"),
        ("Longest life", "upper_life"),
    ):
        yield life(title, case.result, name, _unit(case))


def _bounds(case: Case) -> Iterator[Chart]:
    r, (field, axis) = case.result, _along(case)
    cuts = r["alpha_cuts"] or [r | {"alpha": alpha} for alpha in (0, 1)]
    lower, upper, alpha = (column(cuts, name) for name in ("lower_life", "upper_life", "alpha"))
    layers: list[Layer] = [
        Band(lower, alpha, "", 0, upper, True),
        Line([*lower, *upper[::-1]], [*alpha, *alpha[::-1]]),
    ]
    yield Chart(
        "bounds",
        "The lives that are possible",
        Axis(f"Life ({_unit(case)})"),
        Axis("Membership α (fraction)", limits=(0, 1.03)),
        layers,
    )
    if rows := sorted(r["curve"] or [], key=lambda each: each[field]):
        x, layers = column(rows, field), []
        for at, name in enumerate(("belief", "plausibility")):
            layers += [
                Line(x, 100 * column(rows, name), name.capitalize(), at),
                Points(x, 100 * column(rows, name), colour=at),
            ]
        yield Chart(
            "belief",
            "That the life is longer",
            Axis(axis),
            Axis("Belief and plausibility (%)", limits=(-2, 102)),
            layers,
        )


def _wrapped(how: str, case: Case) -> list[str]:
    return [
        how,
        f"Each life is the field {case.result['measure']} of {case.result['analysis']}, whose own "
        "report has its equations.",
    ]


_DAMAGE_BASED = (
    "D = Σ (nᵢ/e^μᵢ)^rᵢ,  v = Σ (rᵢ sᵢ ln nᵢ/μᵢ)²",
    "Damage-based: R = Φ((−vc/2 − ln D)/√(vc + v)), where vc is v at D = 1",
    "Life-based: R = 1 − Φ((ln t − log mean)/log std)",
)
_OVER_TIME = (
    "r(n) = r0 − (r0 − σpeak) D(n)^q, with Chaboche's damage D",
    "R(t) = E[exp(−∫ λ (1 − F_peak(r(λu))) du)], over the scatter of r0",
)
_SAMPLING = (
    "R(t) is the share of a Latin hypercube's samples that outlast t. "
    "Its bounds are for the sampling error alone."
)
_BOXES = (
    "The least and the greatest life within each box. "
    "Belief is the mass of the boxes that wholly outlast t, and plausibility of those that may."
)
SHEETS = {
    "reliability": Sheet(
        "Reliability by sampling", _sampled_findings, lambda case: _wrapped(_SAMPLING, case), (_sampled,)
    ),
    "damage-reliability": Sheet(
        "Damage-based reliability", _curve_findings, lambda _: _DAMAGE_BASED, (_over_time,)
    ),
    "time-reliability": Sheet(
        "Reliability as strength wears down", _curve_findings, lambda _: _OVER_TIME, (_over_time,)
    ),
    "stress-strength": Sheet(
        "Stress against strength",
        _interference_findings,
        lambda _: ["R = ∫ f(s) (1 − F(s)) ds, with f the stress's density and F the strength's distribution"],
        (_interference,),
    ),
    "life-bounds": Sheet("Bounds on life", _bounds_findings, lambda case: _wrapped(_BOXES, case), (_bounds,)),
}
