"""What an engineer should know before relying on a critical-plane life."""

from collections.abc import Callable, Iterator

import numpy as np

from models_core.multiaxial import CRITERIA
from service.analyses.critical_plane.inputs import CriticalPlaneInputs
from service.analyses.critical_plane.results import CriterionLife, CriticalPlaneResult
from service.schemas.jobs import Notice
from service.schemas.materials import Material

LONGEST_TESTED_CYCLES = 1e7
SHORTEST_ELASTIC_CYCLES = 1e4


def about_constants(material: Material) -> Iterator[Notice]:
    curves = (material.strain_life, material.shear_strain_life)
    if names := sorted({name for curve in curves if curve for name in curve.undetermined or ()}):
        detail = f"The material's tests barely fixed {', '.join(names)}. Its curve holds only among them,"
        yield Notice(code="undetermined_parameters", detail=f"{detail} and under the model that was fitted.")


def life_cautions(inputs: CriticalPlaneInputs, result: CriticalPlaneResult) -> Iterator[Notice]:
    def lacks_sensitivity(_: str, life: CriterionLife) -> bool:
        names = ("fatemi_socie_k", "brown_miller_s", "findley_k")
        return any(life.constants.get(name) == 0 and getattr(inputs, name) is None for name in names)

    def uses_torsion(name: str, _: CriterionLife) -> bool:
        derives_s = "brown_miller_s" in CRITERIA[name].constants and inputs.brown_miller_s is None
        return derives_s or "shear_strain_life" in CRITERIA[name].constants

    def is_low_cycle(name: str, life: CriterionLife) -> bool:
        return name in ("findley", "mcdiarmid") and (life.cycles or np.inf) < SHORTEST_ELASTIC_CYCLES

    yield from about_constants(inputs.material)
    cycling = not inputs.core_load.is_steady().all()
    checks: dict[str, tuple[Callable[[str, CriterionLife], bool], str]] = {
        "out_of_range": (
            lambda _, life: life.out_of_range,
            "the load is past the criterion's reach. It would last under one cycle, or its mean stress "
            "leaves no fatigue strength. The null life is not a run-out.",
        ),
        "near_mode_border": (
            lambda _, life: life.other_mode is not None,
            "a small change of load would switch the failure mode, and the life would jump. other_mode gives "
            "the other life: plan on the shorter.",
        ),
        "runout_under_load": (
            lambda _, life: life.runout and cycling,
            "the load cycles, but too little or too far in compression for this criterion to see damage. "
            "Compare with another.",
        ),
        "extrapolated_life": (
            lambda _, life: (life.cycles or 0) > LONGEST_TESTED_CYCLES,
            "the life is beyond 10⁷ cycles, where strain-life constants are seldom tested.",
        ),
        "stress_criterion_in_low_cycle": (
            is_low_cycle,
            "the life is under 10⁴ cycles, where plastic strain rules and a stress criterion does not hold.",
        ),
        "estimated_torsion_constants": (
            lambda name, life: inputs.material.shear_strain_life is None and uses_torsion(name, life),
            "the material has no shear_strain_life, so it was estimated from strain_life by von Mises.",
        ),
        "zero_sensitivity": (
            lacks_sensitivity,
            "the sensitivity to normal stress or strain came out as 0, so the criterion overlooks them. "
            "Give it if they matter.",
        ),
    }
    for code, (applies, detail) in checks.items():
        if names := [name for name, life in result.criteria.items() if applies(name, life)]:
            yield Notice(code=code, detail=f"For {', '.join(names)}: {detail}")
