"""Fits of fatigue tests."""

from collections.abc import Iterator

import numpy as np

from models_core import fatigue
from models_core.arrays import Floats
from service.analyses.fatigue.life_models import life_model
from service.reports.charts import GREY, RED, Axis, Chart, Layer, Line, Points, Rule
from service.reports.equations import equation
from service.reports.sheet import Case, Finding, Sheet, column, first_few, life
from service.reports.sheets.common import CYCLES, compared, fatigue_equations, parity, specimens
from service.reports.wording import figure, label, percent, rounded
from service.schemas.fatigue_models import Correction
from service.schemas.materials import Material

_SCATTER = (
    "lg N is normal about the curve, and run-outs are censored. The bound is a one-sided tolerance limit."
)
_CURVES = (
    "strain_life",
    "shear_strain_life",
    "equivalent_strain",
    "manson_limit",
    "shear_manson_limit",
    "stress_life",
)


def _predictions(case: Case) -> Iterator[Finding]:
    for at, each in enumerate(case.result["predictions"], 1):
        note = f"Design to {rounded(each['lower_cycles'])}" if each["lower_cycles"] else ""
        yield life(f"Life under load {at}", each, note=note)


def _findings(case: Case) -> Iterator[Finding]:
    r, fit = case.result, case.result["fit"]
    yield from first_few(_predictions(case), 4)
    for name, value in next((r[each] for each in _CURVES if r.get(each)), {}).items():
        if isinstance(value, float):
            yield Finding(label(name), figure(value), note=r["model"])
    yield Finding(
        "Scatter of lg N",
        figure(fit["lg_std"], 3),
        note=f"{percent(fit['within_factor_2'])} of {fit['broken']} tests within ×2",
    )


def _design_chart(case: Case, name: str, y: Axis, along: Floats, amplitudes: Floats, caption: str) -> Chart:
    r, table = case.result, case.table("tests.csv")
    bound = f"{percent(r['survival_probability'])} survive, {percent(r['confidence'])} sure"
    suspect = np.isin(table["row"], r["suspect_tests"])
    layers = [
        *specimens(table["cycles"], amplitudes, table["failed"] == 1, colour=GREY),
        Points(table["cycles"][suspect], amplitudes[suspect], "Suspect", RED, "suspect"),
        Line(column(r["design_curve"], "cycles"), along, "Median"),
        Line(column(r["design_curve"], "lower_cycles"), along, bound, 1, "dashed"),
    ]
    return Chart(name, f"The {name} curve", Axis(CYCLES, "log"), y, layers, caption)


def _strain_life(case: Case) -> Iterator[Chart]:
    r, table = case.result, case.table("tests.csv")
    amplitudes, kind, caption = (
        case.checked.measured[0],
        "Shear strain" if r["loading"] == "torsion" else "Strain",
        "",
    )
    if r["model"] not in ("coffin_manson", "manson_limit"):
        constants = {
            name: r[name]
            for name in (*_CURVES[:1], "walker_exponent", "equivalent_strain")
            if r[name] is not None
        }
        model = life_model(Material.model_validate(case.inputs["material"] | constants), r["model"])
        assert isinstance(model, fatigue.CoffinManson | fatigue.MansonLimit)
        predicted = table[f"{r['model']}_cycles"]
        amplitudes = np.where(
            predicted > 0, model.reversed_strain(np.where(predicted > 0, predicted, 1.0)), np.nan
        )
        kind, caption = (
            "Equivalent strain",
            "Each test stands at the reversed strain to which the model equates it.",
        )
    along = column(r["design_curve"], "strain_amplitude")
    yield _design_chart(
        case, "strain-life", Axis(f"{kind} amplitude (%)", "log"), 100 * along, 100 * amplitudes, caption
    )


def _stress_life(case: Case) -> Iterator[Chart]:
    r, inputs = case.result, case.checked
    amplitudes, caption = inputs.load.amplitude_mpa, f"At R = {figure(r['ratio'])}."
    if inputs.ratio is None:
        stored = (r["stress_life"] or {}).get("correction")
        fitted = (
            fatigue.MeanStressCorrection("walker", walker_exponent=r["walker_exponent"])
            if r["walker_exponent"] is not None
            else inputs.correction
        )
        amplitudes = (Correction.model_validate(stored).core() if stored else fitted).amplitude_at(
            r["ratio"], inputs.load
        )
        caption += " The tests are corrected to that ratio."
    along = column(r["design_curve"], "stress_amplitude_mpa")
    yield _design_chart(
        case, "stress-life", Axis("Stress amplitude (MPa)", "log"), along, amplitudes, caption
    )


def _parity(case: Case) -> Iterator[Chart]:
    table = case.table("tests.csv")
    yield parity(table["cycles"], table[f"{case.result['model']}_cycles"], table["failed"] == 1, "cycles")


def _models(case: Case) -> Iterator[Chart]:
    rows = [each["fit"] | {"model": each["model"]} for each in case.result["comparison"] if each["fit"]]
    return compared(
        "models",
        "The models compared",
        rows,
        "model",
        "cross_validated_lg_error",
        "Cross-validated error (lg of cycles)",
    )


def _strain_equations(case: Case) -> list[str]:
    suffix = " in torsion" if case.result["loading"] == "torsion" else ""
    return [equation(case.result["model"] + suffix), _SCATTER]


def _stress_equations(case: Case) -> list[str]:
    curve = case.result["stress_life"] or {"model": case.result["model"]}
    return [
        *fatigue_equations("stress_life", {"stress_life": curve}, case.inputs.get("mean_stress_correction")),
        f"σa is the amplitude at R = {figure(case.result['ratio'])}. A cycle at another ratio is taken to "
        "the one at this ratio that has the same fully reversed amplitude.",
        _SCATTER,
    ]


def _limit_findings(case: Case) -> Iterator[Finding]:
    r = case.result
    yield Finding(
        "Mean fatigue limit",
        figure(r["mean_mpa"]),
        "MPa",
        f"As {r['stress'].replace('_', ' ')} stress, at {figure(r['runout_cycles'])} cycles",
    )
    yield Finding("Standard deviation", figure(r["std_mpa"], 3), "MPa", r["estimator"])
    yield life(
        f"{percent(r['survival_probability'])} survive", r, "survival_mpa", "MPa", "If the estimate is exact"
    )
    yield life("The same, at least", r, "lower_mpa", "MPa", f"With {percent(r['confidence'])} confidence")


def _staircase(case: Case) -> Iterator[Chart]:
    stairs, r = case.checked.staircase, case.result
    order = np.arange(1, len(stairs.failed) + 1, dtype=float)
    layers: list[Layer] = [
        Line(order, stairs.stress_mpa, "", GREY, "dotted"),
        *specimens(order, stairs.stress_mpa, stairs.failed),
    ]
    layers.append(Rule("Mean", y=r["mean_mpa"]))
    if r["survival_mpa"]:
        layers.append(Rule(f"{percent(r['survival_probability'])} survive", y=r["survival_mpa"], colour=1))
    yield Chart(
        "staircase",
        "The staircase",
        Axis("Test (number)", "whole"),
        Axis(f"{label(r['stress'])} stress (MPa)"),
        layers,
    )


_ESTIMATORS = {
    "probit": "probit: P(failure at σ) = Φ((σ − mean)/s), by maximum likelihood",
    "dixon_mood": "dixon_mood: mean = σ0 + d (A/N ± ½), s = 1.62 d ((N B − A²)/N² + 0.029), "
    "or 0.53 d where that ratio is under 0.3",
}
SHEETS = {
    "strain-life-fit": Sheet(
        "Strain-life fit",
        _findings,
        _strain_equations,
        (_strain_life, _parity, _models),
    ),
    "stress-life-fit": Sheet(
        "Stress-life fit", _findings, _stress_equations, (_stress_life, _parity, _models)
    ),
    "fatigue-limit": Sheet(
        "Fatigue limit", _limit_findings, lambda case: [_ESTIMATORS[case.result["estimator"]]], (_staircase,)
    ),
}
