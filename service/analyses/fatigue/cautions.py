"""What an engineer should know before relying on the life of a uniaxial cycle."""

from collections.abc import Iterator

import numpy as np

from models_core import fatigue
from models_core.arrays import Floats, Mask
from models_core.fatigue.cyclic import YIELD_OFFSET
from service.analyses.critical_plane.life_cautions import LONGEST_TESTED_CYCLES, SHORTEST_ELASTIC_CYCLES
from service.analyses.fatigue.life_models import BLIND_TO_MEAN_STRESS, tensile_strength_mpa
from service.analyses.reporting import Table, notice_where
from service.schemas.fatigue_models import TestedLives
from service.schemas.jobs import Notice
from service.schemas.materials import Material

TRUSTED_LIFE_FACTOR = 2
NOTABLE_MEAN = 0.1
"""Of the amplitude."""


def is_extrapolated(lives: Floats, tested: TestedLives | None) -> Mask:
    low, high = 1.0, LONGEST_TESTED_CYCLES
    if tested:
        low, high = tested.min_cycles / TRUSTED_LIFE_FACTOR, tested.max_cycles * TRUSTED_LIFE_FACTOR
    return np.asarray(np.isfinite(lives) & (lives >= 1) & ((lives < low) | (lives > high)))


def about_lives(
    lives: Floats, cycling: Mask, extrapolated: Mask, tested: TestedLives | None, table: Table
) -> Iterator[Notice]:
    yield from notice_where(
        "out_of_range",
        lives < 1,
        "A load is past the model's reach: it is above the tensile strength, its mean stress leaves no "
        "fatigue strength, or it would last under one cycle. The null life is not a run-out.",
        table,
    )
    yield from notice_where(
        "runout_under_load",
        np.isinf(lives) & cycling,
        "A load cycles, but too little or too far in compression for this model to see damage. A fatigue "
        "limit may not outlast larger cycles, corrosion or heat.",
        table,
    )
    span = f"{tested.min_cycles:.3g} to {tested.max_cycles:.3g}" if tested else "up to 10⁷"
    detail = f"A life lies outside those that the curve was tested at, {span} cycles."
    yield from notice_where("extrapolated_life", extrapolated, detail, table)


def is_below_elastic(cycle: fatigue.UniaxialCycle, modulus_mpa: float) -> Mask:
    return np.asarray(cycle.strain_amplitude < 0.8 * cycle.amplitude_mpa / modulus_mpa)


def about_soft_tests(tests: fatigue.UniaxialCycle, material: Material, table: Table) -> Iterator[Notice]:
    plastic = tests.strain_amplitude - tests.amplitude_mpa / (material.elastic_modulus_mpa or np.nan)
    least_mpa = 0.5 * (material.yield_strength_mpa or 0.5 * (material.tensile_strength_mpa or 0))
    detail = "A test yields at under half the material's yield strength. Check that its stress is in MPa."
    soft = (plastic > YIELD_OFFSET) & (tests.amplitude_mpa < least_mpa)
    yield from notice_where("yields_too_soon", soft, detail, table)


def _about_strain(
    name: str, cycle: fatigue.UniaxialCycle, material: Material, table: Table
) -> Iterator[Notice]:
    if name in BLIND_TO_MEAN_STRESS:
        detail = f"{name} overlooks a tensile mean stress, so lives may be too long. Try swt or morrow."
        tensile = (cycle.mean_mpa > NOTABLE_MEAN * cycle.amplitude_mpa) & (cycle.strain_amplitude > 0)
        yield from notice_where("mean_stress_ignored", tensile, detail, table)
    if (modulus := material.elastic_modulus_mpa) is None:
        return
    detail = "A strain is well below the elastic strain of its stress, so lives may be too long. Check both."
    yield from notice_where("strain_below_elastic", is_below_elastic(cycle, modulus), detail, table)
    elastic = cycle.amplitude_mpa / modulus
    limit = np.where(cycle.peak_mpa < 0.4 * (material.yield_strength_mpa or 0), 1.8, 30)
    yield from notice_where(
        "strain_far_above_elastic",
        (elastic > 0) & (cycle.strain_amplitude > limit * elastic),
        "A strain is far above what its stress explains. Check that it is an amplitude, and a fraction.",
        table,
    )


def _about_stress(
    model: fatigue.StressLife, cycle: fatigue.UniaxialCycle, lives: Floats, is_tested: bool, table: Table
) -> Iterator[Notice]:
    if model.correction.name in ("goodman", "gerber", "soderberg"):
        detail = f"{model.correction.name} was made for tensile mean stress. Try walker, swt or morrow."
        compressed = cycle.mean_mpa < -NOTABLE_MEAN * cycle.amplitude_mpa
        yield from notice_where("compressive_mean_stress", compressed, detail, table)
    if not is_tested:
        detail = (
            "A life is under 10⁴ cycles, where plastic strain rules and a stress-life curve may not hold."
        )
        short = (lives >= 1) & (lives < SHORTEST_ELASTIC_CYCLES)
        yield from notice_where("stress_criterion_in_low_cycle", short, detail, table)


def _may_break(model: fatigue.LifeModel, cycle: fatigue.UniaxialCycle, material: Material) -> Mask:
    peak = np.nan_to_num(cycle.peak_mpa)
    if isinstance(model, fatigue.StressLife):
        at_peak = model.curve.cycles(peak * (1 - model.ratio) / 2)
        return np.asarray((at_peak < SHORTEST_ELASTIC_CYCLES) & ~cycle.is_at_ratio(model.ratio))
    return peak > 0.8 * (material.strain_life.strength_coefficient_mpa if material.strain_life else np.inf)


def about_loads(
    name: str,
    model: fatigue.LifeModel,
    cycle: fatigue.UniaxialCycle,
    lives: Floats,
    material: Material,
    table: Table,
) -> Iterator[Notice]:
    """Rows that the model was not asked about have NaN for their load and their life."""
    if isinstance(model, fatigue.StressLife):
        is_tested = bool(material.stress_life and material.stress_life.tested)
        yield from _about_stress(model, cycle, lives, is_tested, table)
    else:
        yield from _about_strain(name, cycle, material, table)
    if tensile_strength_mpa(material) is None:
        detail = "A stress is so high that it may break the part at once. Add tensile_strength_mpa."
        suspect = _may_break(model, cycle, material) & (lives >= 1)
        yield from notice_where("tensile_strength_not_checked", suspect, detail, table)
