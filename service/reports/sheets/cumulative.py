"""Counted cycles, and the damage that they add up to."""

from collections.abc import Iterator

import numpy as np

from service.reports.charts import Axis, Bars, Chart, Heat, Line
from service.reports.equations import RULES, equation
from service.reports.sheet import Case, Finding, Sheet, column, life
from service.reports.sheets.common import CYCLES, compared, fatigue_equations
from service.reports.wording import figure, percent

_MOST_BARS, _BINS = 15, 24


def _equations(case: Case) -> Iterator[str]:
    given, rule = case.inputs, case.result["damage_rule"]
    yield from fatigue_equations(
        given.get("life_model"), given["material"], given.get("mean_stress_correction")
    )
    if given["plasticity"] != "none":
        yield from map(equation, dict.fromkeys(["cyclic_curve", given["plasticity"]]))
    yield f"{rule}: the spent fraction x grows by n/N up to 1. From level 1 to level 2, {RULES[rule]}"
    if "S" in RULES[rule]:
        yield "S = √(σmax σa)"


def _spectrum_findings(case: Case) -> Iterator[Finding]:
    r = case.result
    yield life("Life", r, "life_h", "h", f"Median, under {r['damage_rule']}")
    if r["remaining_h"] is not None:
        yield life("Remaining", r, "remaining_h", "h")
    if r["block_damage"] is not None:
        yield Finding(
            "Damage of one pass",
            figure(r["block_damage"], 3),
            note=f"Of {figure(case.inputs['spectrum']['duration_h'])} h",
        )


def _damage_by_level(case: Case) -> Iterator[Chart]:
    shares, levels = (
        np.nan_to_num(case.table("levels.csv")["damage_share"]),
        case.inputs["spectrum"]["levels"],
    )
    worst = np.sort(np.argsort(-shares, kind="stable")[:_MOST_BARS])
    names, lengths = [levels[at].get("name") or f"Level {at}" for at in worst], list(100 * shares[worst])
    if len(shares) > len(worst):
        names, lengths = (
            [*names, f"{len(shares) - len(worst):,} others"],
            [*lengths, max(100 * shares.sum() - sum(lengths), 0)],
        )
    if shares.any():
        yield Chart(
            "damage-by-level",
            "Damage by level",
            Axis("Share of the sum of n/N (%)"),
            Axis(""),
            [Bars(lengths, names)],
        )


def _remaining_findings(case: Case) -> Iterator[Finding]:
    r = case.result
    yield life("Remaining", r, "remaining_cycles", note=f"Median, under {r['damage_rule']}")
    yield life("Life at that level alone", r["then"], "cycles_to_failure")
    yield Finding("Spent at that level", percent(r["then"]["spent"]))


def _spent(case: Case) -> Iterator[Chart]:
    levels = (case.result["applied"] or [])[-_MOST_BARS:]
    first = len(case.inputs["applied"]) - len(levels)
    names = [f"After {each['name'] or f'level {at}'}" for at, each in enumerate(levels, first)]
    bars = Bars(100 * column([*levels, case.result["then"]], "spent"), [*names, "Carried to the last level"])
    yield Chart("spent", "Life spent", Axis("Spent fraction (%)", limits=(0, 110)), Axis(""), [bars])


def _rules(case: Case) -> Iterator[Chart]:
    value, axis = (
        ("life_h", "Life (h)")
        if "life_h" in case.result
        else ("remaining_cycles", f"Remaining {CYCLES.lower()}")
    )
    return compared(
        "rules", "The answer under each rule", case.result["comparison"] or [], "damage_rule", value, axis
    )


def _rainflow_findings(case: Case) -> Iterator[Finding]:
    r = case.result
    yield Finding(
        "Cycles", figure(r["total_cycles"], 8), note=f"{r['closed_cycles']:,} closed within the signal"
    )
    yield Finding("Greatest range", figure(r["max_range"]), _unit(case))


def _unit(case: Case) -> str:
    """A signal has a unit only once it is made into a spectrum."""
    return (
        {"stress_mpa": "MPa", "speed_rpm": "rpm"}[case.inputs["quantity"]]
        if "duration_h" in case.inputs
        else "signal's unit"
    )


def _rainflow(case: Case) -> Iterator[Chart]:
    table, unit = case.table("cycles.csv"), _unit(case)
    if not len(ranges := table["range"]):
        return
    margin = 0.05 * ranges.max()
    span = [(0, ranges.max() + margin), (table["mean"].min() - margin, table["mean"].max() + margin)]
    counts, y, x = np.histogram2d(ranges, table["mean"], _BINS, span, weights=table["count"])
    heat = Heat(x, y, np.where(counts > 0, counts, np.nan), "Cycles (count)", is_log=counts.max() > 50)
    yield Chart(
        "rainflow-matrix", "The rainflow matrix", Axis(f"Mean ({unit})"), Axis(f"Range ({unit})"), [heat]
    )
    order = np.argsort(-ranges)
    kept = np.unique(np.geomspace(1, len(order), 400).round().astype(int)) - 1
    exceeded = np.append(0.4, np.repeat(np.cumsum(table["count"][order])[kept], 2)[:-1])
    stairs = Line(exceeded, np.repeat(ranges[order][kept], 2))
    yield Chart(
        "exceedance",
        "Cycles that reach each range",
        Axis("Cycles (count)", "log"),
        Axis(f"Range ({unit})", limits=(0, None)),
        [stairs],
    )


_COUNTING = (
    "Rainflow counting as in ASTM E1049, with no bins. "
    "A cycle closes when its range lies within those on both sides of it."
)
SHEETS = {
    "spectrum-life": Sheet(
        "Fatigue life under a spectrum", _spectrum_findings, _equations, (_damage_by_level, _rules)
    ),
    "remaining-cycles": Sheet("Remaining cycles", _remaining_findings, _equations, (_spent, _rules)),
    "rainflow": Sheet("Rainflow count", _rainflow_findings, lambda _: [_COUNTING], (_rainflow,)),
}
