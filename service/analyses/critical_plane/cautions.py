"""What an engineer should know before relying on a critical-plane life."""

from collections.abc import Callable, Iterator

import numpy as np

from models_core.multiaxial import CRITERIA, Cycle, large_cycles
from service.analyses.critical_plane.inputs import CriticalPlaneInputs
from service.analyses.critical_plane.results import CriterionLife, CriticalPlaneResult
from service.schemas.jobs import Notice
from service.schemas.loads import HistoryLoad, TensionTorsionLoad

LONGEST_TESTED_CYCLES = 1e7
SHORTEST_ELASTIC_CYCLES = 1e4


def _is_taken_as_elastic(load: object) -> bool:
    if isinstance(load, TensionTorsionLoad):
        axial = load.strain_amplitude is None and load.stress_amplitude_mpa > 0
        return axial or (load.shear_strain_amplitude is None and load.shear_stress_amplitude_mpa > 0)
    return isinstance(load, HistoryLoad) and load.strain is None


def _about_stress(inputs: CriticalPlaneInputs, cycle: Cycle) -> Iterator[Notice]:
    peak, material = cycle.peak_von_mises_mpa()[0], inputs.material
    reaches = f"The von Mises stress reaches {peak:.0f} MPa"
    if _is_taken_as_elastic(inputs.load):
        if material.yield_strength_mpa is None:
            detail = "and Hooke's law gave the strain. Add yield_strength_mpa to have that checked."
            yield Notice(code="yield_not_checked", detail=f"{reaches}, {detail}")
        elif peak > material.yield_strength_mpa:
            detail = (
                "but Hooke's law gave the strain, so lives may be too long. Give elastic-plastic strains."
            )
            yield Notice(code="elastic_past_yield", detail=f"{reaches}, which is past yield, {detail}")
    if material.tensile_strength_mpa and peak > material.tensile_strength_mpa:
        detail = "above the tensile strength. The part may break at once, which no fatigue criterion checks."
        yield Notice(code="above_tensile_strength", detail=f"{reaches}, {detail}")


def _about_strain(inputs: CriticalPlaneInputs, cycle: Cycle) -> Iterator[Notice]:
    """Compare with Hooke's law the normal and the shear strains apart, since each has its own mistakes."""
    m = inputs.constants
    elastic = np.ptp(
        Cycle.elastic(cycle.stress_mpa, m.elastic_modulus_mpa, m.poisson_ratio).strain[0], axis=0
    )
    given = np.ptp(cycle.strain[0], axis=0)
    for part, components, cure in (
        ("normal", slice(0, 3), "Check the strain, the stress and the modulus."),
        ("shear", slice(3, 6), "Check that it is engineering shear, which is twice the tensor component."),
    ):
        found, least = given[components].max(), elastic[components].max()
        if found < 0.8 * least and least > 0.1 * elastic.max():
            detail = f"The {part} strain is only {found / least:.0%} of the elastic strain of its stress"
            yield Notice(code="strain_below_elastic", detail=f"{detail}, so lives may be too long. {cure}")
    if given.max() > 30 * elastic.max():
        detail = "The strain is over 30 times the elastic strain of its stress."
        cure = "Check that it is a fraction, not percent, and that it holds no thermal strain."
        yield Notice(code="strain_far_above_elastic", detail=f"{detail} {cure}")


def _about_sampling(inputs: CriticalPlaneInputs, cycle: Cycle) -> Iterator[Notice]:
    load = inputs.load
    if isinstance(load, TensionTorsionLoad):
        sampled = np.ptp(cycle.stress_mpa[0][:, [0, 3]], axis=0) / 2
        nominal = np.array([load.stress_amplitude_mpa, load.shear_stress_amplitude_mpa])
        if (sampled < 0.995 * nominal - 1e-9).any():
            detail = (
                f"The {load.steps} steps miss the peak of a wave, so lives are too long. Take 360 or more."
            )
            yield Notice(code="peaks_missed", detail=detail)
    elif not cycle.is_steady()[0] and (count := large_cycles(cycle.strain[0])) > 1:
        detail = f"The history holds {count} large cycles but is assessed as one, so lives are too long."
        yield Notice(code="multiple_cycles", detail=f"{detail} Assess each cycle apart, and sum the damage.")


def _about_lives(inputs: CriticalPlaneInputs, result: CriticalPlaneResult) -> Iterator[Notice]:
    def lacks_sensitivity(_: str, life: CriterionLife) -> bool:
        names = ("fatemi_socie_k", "brown_miller_s", "findley_k")
        return any(life.constants.get(name) == 0 and getattr(inputs, name) is None for name in names)

    def uses_torsion(name: str, _: CriterionLife) -> bool:
        derives_s = "brown_miller_s" in CRITERIA[name].constants and inputs.brown_miller_s is None
        return derives_s or "shear_strain_life" in CRITERIA[name].constants

    def is_low_cycle(name: str, life: CriterionLife) -> bool:
        return name in ("findley", "mcdiarmid") and (life.cycles or np.inf) < SHORTEST_ELASTIC_CYCLES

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


def cautions(inputs: CriticalPlaneInputs, result: CriticalPlaneResult) -> list[Notice]:
    found: list[Notice] = []
    if isinstance(cycle := inputs.core_load, Cycle):
        found += [
            *_about_stress(inputs, cycle),
            *_about_strain(inputs, cycle),
            *_about_sampling(inputs, cycle),
        ]
    return [*found, *_about_lives(inputs, result)]
