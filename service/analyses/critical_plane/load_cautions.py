"""Signs that a load is not what its sender meant, or not what the criteria assume."""

from collections.abc import Iterator

import numpy as np

from models_core.arrays import Floats
from models_core.multiaxial import Cycle, large_cycles, small_cycle_weight
from service.analyses.critical_plane.inputs import CriticalPlaneInputs
from service.schemas.jobs import Notice
from service.schemas.loads import COMPONENTS, HistoryLoad, PlanesLoad, TensionTorsionLoad
from service.settings import MAX_STEPS

_FAR_ABOVE_ELASTIC = 30
_UNITS_CURE = "Check that strain is a fraction with no thermal part, and that stress is in MPa."


def _leaves_out_strain(load: object) -> bool:
    if isinstance(load, TensionTorsionLoad):
        axial = load.strain_amplitude is None and load.stress_amplitude_mpa > 0
        return axial or (load.shear_strain_amplitude is None and load.shear_stress_amplitude_mpa > 0)
    return isinstance(load, HistoryLoad) and load.strain is None


def _about_strength(inputs: CriticalPlaneInputs) -> Iterator[Notice]:
    peak_mpa = inputs.peak_stress_mpa[0]
    if peak_mpa > (inputs.material.tensile_strength_mpa or np.inf):
        detail = f"The stress reaches {peak_mpa:.0f} MPa, above the tensile strength."
        yield Notice(
            code="above_tensile_strength",
            detail=f"{detail} The part may break at once, which no criterion checks.",
        )


def _about_yield(inputs: CriticalPlaneInputs, cycle: Cycle, hooke: Floats) -> Iterator[Notice]:
    peak, strength = cycle.peak_von_mises_mpa()[0], inputs.material.yield_strength_mpa
    reaches = f"The von Mises stress reaches {peak:.0f} MPa"
    # A linear finite-element run exports its strains too, and they are no better than Hooke's.
    is_linear = np.abs(cycle.strain[0] - hooke).max() <= 0.02 * np.abs(hooke).max()
    if strength is None and _leaves_out_strain(inputs.load):
        detail = "and Hooke's law gave the strain. Add yield_strength_mpa to have that checked."
        yield Notice(code="yield_not_checked", detail=f"{reaches}, {detail}")
    elif peak > (strength or np.inf) and (is_linear or _leaves_out_strain(inputs.load)):
        detail = (
            "but the strain is elastic, so lives may be too long. Give elastic-plastic stress and strain."
        )
        yield Notice(code="elastic_past_yield", detail=f"{reaches}, which is past yield, {detail}")


def _about_strain(inputs: CriticalPlaneInputs, cycle: Cycle, hooke: Floats) -> Iterator[Notice]:
    """Normal and shear strains are compared with Hooke's law apart, since each has its own mistakes."""
    given, elastic = np.ptp(cycle.strain[0], axis=0), np.ptp(hooke, axis=0)
    parts = {"normal": slice(0, 3)} | {
        f"{COMPONENTS[index]} shear": slice(index, index + 1) for index in (3, 4, 5)
    }
    ranges = {name: (given[part].max(), elastic[part].max()) for name, part in parts.items()}

    for name, (found, least) in ranges.items():
        if found < 0.8 * least and least > 0.1 * elastic.max():
            detail = f"The {name} strain is only {found / least:.0%} of the elastic strain of its stress"
            cure = "the modulus" if name == "normal" else "the columns' order, and that shear is engineering"
            yield Notice(
                code="strain_below_elastic", detail=f"{detail}, so lives may be too long. Check {cure}."
            )
            break

    well_below_yield = cycle.peak_von_mises_mpa()[0] < 0.4 * (inputs.material.yield_strength_mpa or 0)
    limit = 2 if well_below_yield else _FAR_ABOVE_ELASTIC
    if far := [
        name for name, (found, least) in ranges.items() if found > max(limit * least, 0.3 * given.max())
    ]:
        detail = f"The {far[0]} strain is over {limit} times the elastic strain of its stress"
        yield Notice(
            code="strain_far_above_elastic",
            detail=f"{detail}{', well below yield' if well_below_yield else ''}. {_UNITS_CURE}",
        )

    swelling = np.ptp((cycle.strain[0] - hooke)[:, :3].sum(axis=1))
    if isinstance(inputs.load, HistoryLoad) and swelling > 0.2 * max(given.max(), elastic.max()):
        detail = "The strain changes the volume as its stress cannot, and plastic strain keeps volume."
        yield Notice(
            code="strain_changes_volume",
            detail=f"{detail} Give the lateral strains too, and no thermal strain.",
        )


def _about_sampling(load: TensionTorsionLoad, cycle: Cycle) -> Iterator[Notice]:
    sampled = np.ptp(cycle.stress_mpa[0][:, [0, 3]], axis=0) / 2
    if (
        sampled < 0.995 * np.hstack([load.stress_amplitude_mpa, load.shear_stress_amplitude_mpa]) - 1e-9
    ).any():
        cure = f"Make 90° and the phase each a whole number of steps, or take {MAX_STEPS}."
        yield Notice(
            code="peaks_missed", detail=f"The steps miss the peak of a wave, so lives are too long. {cure}"
        )


def _about_cycles(cycle: Cycle) -> Iterator[Notice]:
    cure = "Give each cycle as a level of spectrum-life."
    if (count := large_cycles(cycle.strain[0])) > 1:
        detail = f"The history holds {count} large cycles but is assessed as one, so lives are too long."
        yield Notice(code="multiple_cycles", detail=f"{detail} {cure}")
    elif small_cycle_weight(cycle.strain[0]) > 0.25:
        detail = "The history holds enough small cycles to matter, but only its greatest is assessed."
        yield Notice(code="many_small_cycles", detail=f"{detail} Lives may be too long. {cure}")


def _about_planes(inputs: CriticalPlaneInputs, load: PlanesLoad) -> Iterator[Notice]:
    """Two planes show neither the whole stress nor its range, so only gross mistakes can be seen."""
    m = inputs.constants
    yield from _about_strength(inputs)
    normal, shear = load.normal_plane, load.shear_plane
    for strain, stress, modulus in (
        (normal.strain_amplitude, normal.max_stress_mpa, m.elastic_modulus_mpa),
        (shear.shear_strain_amplitude, shear.max_shear_stress_mpa, m.shear_modulus_mpa),
    ):
        if (
            strain
            and stress is not None
            and strain > max(0.01, _FAR_ABOVE_ELASTIC * abs(stress) / float(modulus))
        ):
            detail = f"A strain is over {_FAR_ABOVE_ELASTIC} times the elastic strain of its stress."
            yield Notice(code="strain_far_above_elastic", detail=f"{detail} {_UNITS_CURE}")
            break


def load_cautions(inputs: CriticalPlaneInputs) -> Iterator[Notice]:
    load, cycle, m = inputs.load, inputs.core_load, inputs.constants
    if isinstance(load, PlanesLoad):
        yield from _about_planes(inputs, load)
    if not isinstance(cycle, Cycle):
        return
    hooke = Cycle.elastic(cycle.stress_mpa, m.elastic_modulus_mpa, m.poisson_ratio).strain[0]
    yield from _about_yield(inputs, cycle, hooke)
    yield from _about_strength(inputs)
    if not cycle.is_steady()[0]:
        yield from _about_strain(inputs, cycle, hooke)
        yield from (
            _about_sampling(load, cycle) if isinstance(load, TensionTorsionLoad) else _about_cycles(cycle)
        )
