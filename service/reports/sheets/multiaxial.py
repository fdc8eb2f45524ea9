"""Critical planes, at one point and over a field."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from models_core.arrays import Floats
from models_core.multiaxial import Cycle, orientation_map
from service.reports.charts import RED, Axis, Bars, Chart, Heat, Layer, Line, Points
from service.reports.equations import equation
from service.reports.sheet import Case, Finding, Sheet, life
from service.reports.sheets.common import CYCLES, compared
from service.reports.wording import rounded
from service.schemas.loads import COMPONENTS

_MOST_STEPS_MAPPED, _STEP_DEG = 512, 2.0
_MAPPED = {
    "shear": ("shear_strain_amplitude", "Shear strain amplitude"),
    "tensile": ("strain_amplitude", "Normal strain amplitude"),
}
_SYMBOLS = (
    "N is cycles; γa and εa are the shear and normal strain amplitudes on the plane, and σmax its "
    "greatest normal stress."
)


def _findings(case: Case) -> Iterator[Finding]:
    for name, found in case.result["criteria"].items():
        plane = found["plane"]
        where = f", on θ = {plane['theta_deg']:.0f}°, φ = {plane['phi_deg']:.0f}°" if plane else ""
        yield life(name, found, note=f"{found['mode'].capitalize()}{where}" if found["mode"] else "")


def _equations(case: Case) -> list[str]:
    return [*map(equation, case.result["criteria"]), _SYMBOLS]


def _map(case: Case) -> dict[str, Floats]:
    """Each quantity, shaped (φ, θ): from the job's sweep, or else from a coarse one."""
    if table := case.table("orientation_map.csv"):
        return {name: each.reshape(len(np.unique(table["phi_deg"])), -1) for name, each in table.items()}
    cycle = case.checked.core_load
    if not isinstance(cycle, Cycle) or cycle.strain.shape[1] > _MOST_STEPS_MAPPED:
        return {}
    return vars(orientation_map(cycle, case.checked.constants, _STEP_DEG).quantities)


def _orientation_maps(case: Case) -> Iterator[Chart]:
    planes = {name: each for name, each in case.result["criteria"].items() if each["plane"]}
    swept = _map(case) if planes else {}
    for mode, (quantity, title) in _MAPPED.items() if swept else ():
        own = defaultdict(list)
        for name in [name for name, each in planes.items() if each["mode"] == mode]:
            own[round(planes[name]["plane"]["phi_deg"]), round(planes[name]["plane"]["theta_deg"])].append(
                name
            )
        if not own:
            continue
        values = 100 * swept[quantity].T
        step = 360 / values.shape[1]
        phi, theta = (step * (np.arange(count + 1) - 0.5) for count in values.shape[::-1])
        layers: list[Layer] = [Heat(phi, theta, values, f"{title} (%)")]
        for at, (place, names) in enumerate(own.items()):
            layers.append(Points(place[0], place[1], ", ".join(names)[:70], at or RED, "answer"))
        x, y = Axis("φ (°)", limits=(-3, 360)), Axis("θ (°)", limits=(0, 180))
        caption = "A star is a criterion's critical plane. Planes often tie."
        yield Chart(f"orientation-map-{mode}", f"{title} on every plane", x, y, layers, caption)


def _load(case: Case) -> Iterator[Chart]:
    if isinstance(cycle := case.checked.core_load, Cycle):
        stress = cycle.stress_mpa[0]
        lines = [
            Line(np.arange(len(stress)), each, COMPONENTS[at], at)
            for at, each in enumerate(stress.T)
            if each.any()
        ]
        yield Chart("load", "The cycle", Axis("Step (number)", "whole"), Axis("Stress (MPa)"), lines)


def _criteria(case: Case) -> Iterator[Chart]:
    rows = [each | {"name": name} for name, each in case.result["criteria"].items()]
    return compared("criteria", "Life by each criterion", rows, "name", "cycles", CYCLES)


def _field_findings(case: Case) -> Iterator[Finding]:
    for name, found in case.result["criteria"].items():
        worst = found["worst_nodes"][0]
        yield life(f"Shortest life by {name}", worst, note=f"At node {worst['node']}")
    yield Finding("Nodes", f"{case.result['node_count']:,}", note=f"Of {case.result['step_count']} steps")


def _histograms(case: Case) -> Iterator[Chart]:
    for name, found in case.result["criteria"].items():
        bins = [(f"From {rounded(each['from_cycles'])}", each["nodes"]) for each in found["histogram"]]
        ends = [("Out of range", found["out_of_range_nodes"]), ("Run-out", found["runout_nodes"])]
        names, counts = zip(ends[0], *bins, ends[1], strict=True)
        yield Chart(
            f"lives-{name}",
            f"Nodes by life, under {name}",
            Axis("Nodes (count)", "whole"),
            Axis(CYCLES),
            [Bars(counts, names)],
        )


SHEETS = {
    "critical-plane": Sheet(
        "Multiaxial fatigue life", _findings, _equations, (_orientation_maps, _load, _criteria)
    ),
    "critical-plane-field": Sheet("Fatigue life of a model", _field_findings, _equations, (_histograms,)),
}
