"""Creep rupture: the master curve, its isotherms and its predictions."""

from collections.abc import Iterator

import numpy as np
from pydantic import TypeAdapter

from models_core import creep
from models_core.arrays import Floats
from models_core.creep.conditions import GAS_CONSTANT, kelvin
from service.analyses.creep.extrapolation import SAME_TEMPERATURE_C, TRUSTED_LOCAL_FACTOR, TRUSTED_TIME_FACTOR
from service.reports.charts import GREY, RED, Axis, Band, Chart, Layer, Line, Points, Rule
from service.reports.equations import equation
from service.reports.sheet import Case, Finding, Sheet, at_least, column, first_few, life
from service.reports.sheets.common import HOURS, parity, specimens
from service.reports.wording import figure, percent, rounded
from service.schemas.creep_models import RuptureCurve

_CURVE: TypeAdapter[RuptureCurve] = TypeAdapter(RuptureCurve)
_STRESS = "Stress (MPa)"
_MOST_ISOTHERMS = 7
_PARAMETERS = {
    "isothermal": "lg t (t in h)",
    "larson_miller": "T (lg t + C) (T in K, t in h)",
    "manson_succop": "lg t + C T (T in K, t in h)",
    "manson_haferd": "(lg t − lg ta)/(T − Ta) (T in K, t in h)",
    "orr_sherby_dorn": "lg t − C/T (T in K, t in h)",
    "wilshire": "ln(t exp(−Q/RT)) (T in K, t in h)",
}


def _predictions(case: Case) -> Iterator[Finding]:
    r = case.result
    for asked, each in zip(case.inputs.get("predict", ()), r["predictions"], strict=True):
        given, wanted, unit = ("MPa", "time_h", "h") if "stress_mpa" in asked else ("h", "stress_mpa", "MPa")
        at = (
            f"{figure(asked.get('stress_mpa') or asked['time_h'])} {given} and "
            f"{figure(each['temperature_c'])} °C"
        )
        lower = each[f"lower_{wanted}"]
        note = at_least(f"{rounded(lower)} {unit}", r["confidence"]) if lower else ""
        yield life(f"Rupture at {at}", each, wanted, unit, note)


def _findings(case: Case) -> Iterator[Finding]:
    r = case.result
    yield from first_few(_predictions(case), 6)
    yield Finding(
        "Model",
        r["model"].replace("_", "-").title(),
        note=f"Its constant is {figure(r['constant'])}" if r["constant"] else "",
    )
    if fit := r["fit"]:
        yield Finding(
            "Scatter of lg t",
            figure(fit["lg_std"], 3),
            note=f"{percent(fit['within_factor_2'])} of {fit['broken']} tests within ×2",
        )


def _curve(case: Case) -> creep.RuptureCurve:
    return _CURVE.validate_python(case.result["creep_rupture"]).core()


def _conditions(case: Case) -> tuple[Floats, Floats]:
    """The temperatures and stresses of the tests, or of their range, and of the predictions."""
    rows = [each for each in case.result["predictions"] if each["stress_mpa"]] + case.inputs.get("tests", [])
    if (tested := case.result["creep_rupture"]["tested"]) and "tests" not in case.inputs:
        rows += [
            {name: tested[f"{end}_{name}"] for name in ("temperature_c", "stress_mpa")}
            for end in ("min", "max")
        ]
    return column(rows, "temperature_c"), column(rows, "stress_mpa")


def _split(x: Floats, y: Floats, is_tested: np.ndarray, label: str, colour: int) -> list[Layer]:
    near = np.convolve(~is_tested, [1, 1, 1], "same") > 0  # So that the two stretches meet.
    own = Line(np.where(is_tested, x, np.nan), y, label, colour)
    return [own, Line(np.where(near, x, np.nan), y, "", colour, "dashed")]


def _is_tested(curve: creep.RuptureCurve, temperature_c: float, stress: Floats, time_h: Floats) -> np.ndarray:
    if (tested := curve.tested) is None or abs(
        tested.temperature_beyond_c(temperature_c)
    ) > SAME_TEMPERATURE_C:
        return np.zeros(len(stress), bool)
    is_near = np.abs(np.log(tested.local_stress_factor(temperature_c, stress))) <= np.log(
        TRUSTED_LOCAL_FACTOR
    )
    return np.asarray((tested.stress_factor(stress) == 1) & is_near & (time_h <= (tested.longest_h or 0)))


def _isotherms(case: Case) -> Iterator[Chart]:
    curve, (temperatures, stresses), table = _curve(case), _conditions(case), case.table("tests.csv")
    if not len(stresses):
        return
    levels, counts = np.unique(temperatures.round(), return_counts=True)
    asked = np.isin(levels, column(case.result["predictions"], "temperature_c").round())
    chosen, layers = np.sort(levels[np.lexsort((-counts, ~asked))[:_MOST_ISOTHERMS]]), list[Layer]()
    stress = np.geomspace(stresses.min() / 1.3, 1.15 * stresses.max(), 300)
    for at, level in enumerate(chosen.tolist()):
        times = curve.time_h(level, stress)
        layers += _split(times, stress, _is_tested(curve, level, stress, times), f"{level:g} °C", at)
        if curve.scatter:
            layers.append(
                Band(curve.time_h(level, stress, case.result["confidence"]), stress, "", at, times, True)
            )
        if table:
            own = table["temperature_c"].round() == level
            layers += specimens(
                table["time_h"][own], table["stress_mpa"][own], table["failed"][own] == 1, "", at
            )
    found = case.result["predictions"]
    layers.append(Points(column(found, "time_h"), column(found, "stress_mpa"), "Predicted", RED, "answer"))
    times = np.concatenate([column(found, "time_h"), table.get("time_h", [])])
    times = times[np.isfinite(times)] if np.isfinite(times).any() else np.array([10, 1e5])
    if curve.tested and curve.tested.longest_h:
        layers.append(Rule("3 × longest test", x=TRUSTED_TIME_FACTOR * curve.tested.longest_h, colour=GREY))
    caption = "Dashed beyond the tests; shaded down to the lower bound. An open triangle is unbroken."
    x = Axis(HOURS, "log", (times.min() / 5, 10 * times.max()))
    yield Chart("isotherms", "Isotherms", x, Axis(_STRESS, "log", (stress[0], stress[-1])), layers, caption)


def _parameter(curve: creep.RuptureCurve, temperature_c: Floats | float, time_h: Floats) -> Floats:
    if isinstance(curve, creep.PolynomialCurve):
        added = curve.lg_ta if curve.model == "manson_haferd" else curve.constant
        return np.asarray(
            (np.log10(time_h) - curve.shift(temperature_c) * added) / curve.scale(temperature_c)
        )
    assert isinstance(curve, creep.WilshireCurve)
    return np.asarray(np.log(time_h) - curve.constant / (GAS_CONSTANT * kelvin(temperature_c)))


def _master_curve(case: Case) -> Iterator[Chart]:
    curve, (temperatures, stresses), table = _curve(case), _conditions(case), case.table("tests.csv")
    if not len(stresses):
        return
    middle_c, layers = float(np.median(temperatures)), list[Layer]()

    def height(temperature_c: Floats | float, stress: Floats) -> Floats:
        return (
            stress / curve.strengths.at(temperature_c) if isinstance(curve, creep.WilshireCurve) else stress
        )

    heights, unit = height(temperatures, stresses), height(middle_c, np.ones(1))
    stress = np.geomspace(np.nanmin(heights) / 1.2, 1.1 * np.nanmax(heights), 300) / unit
    own = (
        height(table["temperature_c"], table["stress_mpa"])
        if table
        else heights[len(heights) - 2 * bool(curve.tested) :]
    )
    is_tested = (stress * unit >= np.nanmin(own, initial=np.inf)) & (
        stress * unit <= np.nanmax(own, initial=0)
    )
    along = _parameter(curve, middle_c, curve.time_h(middle_c, stress))
    layers += _split(along, stress * unit, is_tested, "Median", 0)
    if curve.scatter:
        lower = _parameter(curve, middle_c, curve.time_h(middle_c, stress, case.result["confidence"]))
        layers.append(Band(lower, stress * unit, f"To the lower bound at {middle_c:g} °C", 0, along, True))
    if table:
        layers += specimens(
            _parameter(curve, table["temperature_c"], table["time_h"]), own, table["failed"] == 1, colour=1
        )
    y = Axis(
        "Stress over tensile strength (ratio)" if isinstance(curve, creep.WilshireCurve) else _STRESS, "log"
    )
    yield Chart(
        "master-curve",
        "The master curve",
        Axis(_PARAMETERS[case.result["model"]]),
        y,
        layers,
        "Dashed beyond the tests.",
    )


def _parity(case: Case) -> Iterator[Chart]:
    if table := case.table("tests.csv"):
        yield parity(table["time_h"], table["predicted_time_h"], table["failed"] == 1, "h")


SHEETS = {
    "creep-rupture": Sheet(
        "Creep rupture",
        _findings,
        lambda case: [equation(case.result["model"])],
        (_isotherms, _master_curve, _parity),
    ),
}
