"""Cyclic curves, estimated constants, and a tube's settings."""

from collections.abc import Iterator

import numpy as np

from models_core import fatigue
from service.reports.charts import GREY, Axis, Chart, Layer, Line, Points
from service.reports.equations import equation
from service.reports.sheet import Case, Finding, Sheet, column, first_few, life
from service.reports.sheets.common import CYCLES
from service.reports.wording import figure, percent
from service.schemas.fatigue_models import StrainLife

_MOST_LOOPS = 7


def _cyclic_findings(case: Case) -> Iterator[Finding]:
    r = case.result
    if curve := r["cyclic_curve"]:
        yield Finding("K′", figure(curve["strength_coefficient_mpa"]), "MPa")
        yield Finding("n′", figure(curve["hardening_exponent"]))
        yield Finding(
            "Cyclic yield", figure(r["cyclic_yield_strength_mpa"]), "MPa", "At a plastic strain of 0.2%"
        )
    for at, each in enumerate(r["loops"][:4], 1):
        yield Finding(f"Energy of loop {at}", figure(each["plastic_energy_mpa"]), "MJ/m³")


def _cyclic_curve(case: Case) -> Iterator[Chart]:
    r, inputs = case.result, case.checked
    strain, stress = inputs.amplitudes
    layers: list[Layer] = [Points(100 * strain, stress, "Tests", GREY)]
    if r["cyclic_curve"]:
        curve = fatigue.RambergOsgood(inputs.modulus_mpa, *r["cyclic_curve"].values())
        along = np.linspace(
            0, float(curve.stress_at_plastic(r["kinematic_hardening"]["max_plastic_strain"])), 200
        )
        layers.append(Line(100 * curve.strain(along), along, "Ramberg-Osgood"))
    x, y = Axis("Strain amplitude (%)", limits=(0, None)), Axis("Stress amplitude (MPa)", limits=(0, None))
    yield Chart("cyclic-curve", "The cyclic stress-strain curve", x, y, layers)
    if loops := [
        Line(100 * np.array(each.strain), each.stress_mpa, f"Loop {at + 1}", at)
        for at, each in enumerate(inputs.loops[:_MOST_LOOPS])
    ]:
        yield Chart("loops", "The loops", Axis("Strain (%)"), Axis("Stress (MPa)"), loops)


def _estimate_findings(case: Case) -> Iterator[Finding]:
    estimates = [each for each in case.result["estimates"].values() if each["strain_life"]]
    for at, strain in enumerate(case.inputs.get("strain_amplitudes", ())[:3] if estimates else ()):
        lives = sorted(
            (each["lives"][at] for each in estimates),
            key=lambda each: np.inf if each["runout"] else each["cycles"] or 0,
        )
        for end, found in (("Shortest", lives[0]), ("Longest", lives[-1])):
            yield life(f"{end} estimate at ±{percent(strain)}", found)
    yield Finding("Methods that apply", str(len(estimates)), note="Their constants are below")


def _estimates(case: Case) -> Iterator[Chart]:
    lives, modulus = np.geomspace(10, 1e7, 60), case.inputs["material"]["elastic_modulus_mpa"]
    known = {
        name: each["strain_life"] for name, each in case.result["estimates"].items() if each["strain_life"]
    }
    lines = []
    for at, (name, constants) in enumerate(known.items()):
        model = fatigue.CoffinManson(StrainLife.model_validate(constants).core(), modulus)
        lines.append(
            Line(lives, 100 * model.reversed_strain(lives), name, at, "solid" if at < 7 else "dashed")
        )
    if lines:
        yield Chart(
            "estimates",
            "Estimated strain-life curves",
            Axis(CYCLES, "log"),
            Axis("Strain amplitude (%)", "log"),
            lines,
        )


def _tube_findings(case: Case) -> Iterator[Finding]:
    for each in case.result["settings"]:
        note = f"{figure(each['tension_mm'])} in tension, {figure(each['compression_mm'])} in compression"
        yield Finding(
            f"For a strain range of {percent(each['strain_range'])}",
            figure(each["diameter_range_mm"]),
            "mm",
            note,
        )


def _tube(case: Case) -> Iterator[Chart]:
    rows = sorted(case.result["settings"], key=lambda each: each["strain_range"])
    ranges, free = (
        100 * column(rows, "strain_range"),
        np.abs(column(rows, "free_tension_mm")) + np.abs(column(rows, "free_compression_mm")),
    )
    layers: list[Layer] = []
    for at, (name, values) in enumerate(
        (("Bore held", column(rows, "diameter_range_mm")), ("Bore free", free))
    ):
        layers += [Line(ranges, values, name, at), Points(ranges, values, colour=at)]
    yield Chart(
        "settings",
        "Settings",
        Axis("Axial strain range (%)"),
        Axis("Range of the outer diameter (mm)", limits=(0, None)),
        layers,
    )


_CYCLIC = (equation("cyclic_curve"), "Backstresses: σa = σ0 + Σ (Cᵢ/zᵢ) tanh(zᵢ εpa)", "Energy: ΔWp N^m = C")
_ESTIMATED = (
    equation("coffin_manson"),
    "εf = −ln(1 − reduction of area). Each method's four constants follow from σb, εf, E or the hardness.",
)
SHEETS = {
    "cyclic-curve-fit": Sheet(
        "Cyclic stress-strain curve", _cyclic_findings, lambda _: _CYCLIC, (_cyclic_curve,)
    ),
    "fatigue-properties": Sheet(
        "Estimated fatigue constants", _estimate_findings, lambda _: _ESTIMATED, (_estimates,)
    ),
    "tube-strain-control": Sheet(
        "Strain control of a tube",
        lambda case: first_few(_tube_findings(case), 8),
        lambda _: ["Δd = d0 − √((d0² + ε d1²)/(1 + ε))"],
        (_tube,),
    ),
}
