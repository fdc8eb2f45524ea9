"""Criteria on products of stress and strain, against the tensile and shear energy curves W_t and W_s.

A is the plane of greatest γa and B that of greatest εa. On each, index 1 is τmax γa and index 2 is
max(σmax, 0) εa.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from models_core.arrays import Mask, Values, choose
from models_core.multiaxial.constants import Constants
from models_core.multiaxial.criteria.base import AXIAL, TORSION, Criterion, Life, of_plane, on_plane, share
from models_core.multiaxial.peaks import normal_work, shear_work
from models_core.multiaxial.planes import Greatest, PlaneQuantities, Planes, Score

MODE_CYCLES = 1e5
LIKE_PLANES = 0.05
"""A1/A2 and B1/B2 count as equal within this share. The source says only "about equal"."""


def _shear_energy(q: PlaneQuantities, _: Constants) -> Values:
    return q.max_shear_stress_mpa * q.shear_strain_amplitude


def _tensile_energy(q: PlaneQuantities, _: Constants) -> Values:
    return np.maximum(q.max_stress_mpa, 0) * q.strain_amplitude


def _swt_energy(q: PlaneQuantities, _: Constants) -> Values:
    return q.max_stress_mpa * q.strain_amplitude


def _smith_watson_topper(planes: Planes, m: Constants) -> Life:
    """σmax εa = W_t."""
    plane = planes.worst(Greatest.NORMAL_STRAIN, _swt_energy)
    parameter = _swt_energy(plane.quantities, m)
    return on_plane(m.tensile_energy.cycles(parameter), parameter, plane, shear_mode=False)


def _mecp_shear_energy(q: PlaneQuantities, m: Constants) -> Values:
    """A1 (1 + A2/(A1 + A2))."""
    a1, a2 = _shear_energy(q, m), _tensile_energy(q, m)
    return a1 * (1 + share(a2, a1 + a2))


def _mecp_tensile_energy(q: PlaneQuantities, m: Constants) -> Values:
    """B2 (1 + B1/(B1 + B2))."""
    b1, b2 = _shear_energy(q, m), _tensile_energy(q, m)
    return b2 * (1 + share(b1, b1 + b2))


def _fails_in_shear(a: PlaneQuantities, b: PlaneQuantities, m: Constants, leaning: float = 0.0) -> Mask:
    """B2/A1 ≤ W_t/W_s, or A1/A2 ≈ B1/B2. A `leaning` of ±1 moves both borders, by 5% and by 2 points."""
    a1, a2, b1, b2 = _shear_energy(a, m), _tensile_energy(a, m), _shear_energy(b, m), _tensile_energy(b, m)
    border = m.tensile_energy.at(MODE_CYCLES) / m.shear_energy.at(MODE_CYCLES) * (1 + 0.05 * leaning)
    on_a, on_b = share(a1, a2), share(b1, b2)
    alike = np.abs(on_a - on_b) <= (LIKE_PLANES + 0.02 * leaning) * np.maximum(on_a, on_b)
    return np.asarray((b2 <= border * a1) | ((on_a > 0) & (on_b > 0) & alike))


def _in_mode(shear_mode: Mask, shear: Life, tensile: Life) -> Life:
    def pick(where: Mask) -> Life:
        cycles = np.where(where, shear.cycles, tensile.cycles)
        parameter = np.where(where, shear.parameter, tensile.parameter)
        return Life(cycles, parameter, choose(where, shear.plane, tensile.plane), where)

    return replace(pick(shear_mode), other_mode=pick(~shear_mode))


def _by_failure_mode(shear_energy: Score, tensile_energy: Score, planes: Planes, m: Constants) -> Life:
    """The shear energy on A = W_s, or the tensile energy on B = W_t. MECP's energies choose among ties."""
    a = planes.worst(Greatest.SHEAR_STRAIN, _mecp_shear_energy)
    b = planes.worst(Greatest.NORMAL_STRAIN, _mecp_tensile_energy)
    on_a, on_b = shear_energy(a.quantities, m), tensile_energy(b.quantities, m)
    in_shear = partial(_fails_in_shear, a.quantities, b.quantities, m)
    life = _in_mode(
        in_shear(),
        on_plane(m.shear_energy.cycles(on_a), on_a, a, shear_mode=True),
        on_plane(m.tensile_energy.cycles(on_b), on_b, b, shear_mode=False),
    )
    return replace(life, near_mode_border=in_shear(leaning=1) != in_shear(leaning=-1))


def _liu_tensile_energy(q: PlaneQuantities, m: Constants) -> Values:
    """(Δσ Δε + Δτ Δγ) σmax/σa."""
    return (normal_work(q, m) + shear_work(q, m)) * share(q.max_stress_mpa, q.stress_amplitude_mpa)


def _liu_strength_left(q: PlaneQuantities, m: Constants) -> Values:
    return 1 - q.mean_stress_mpa / m.strain_life.strength_coefficient_mpa


def _liu_shear_energy(q: PlaneQuantities, m: Constants) -> Values:
    """(Δτ Δγ + Δσ Δε) σf′/(σf′ − σmean), kept finite where the mean stress leaves no strength."""
    return (shear_work(q, m) + normal_work(q, m)) / np.maximum(_liu_strength_left(q, m), 1e-9)


def _liu(planes: Planes, m: Constants) -> Life:
    """Mode I = 4 W_t on the plane of greatest Δσ Δε, mode II = 4 W_s on that of Δτ Δγ: the shorter life."""
    one = planes.worst(Greatest.NORMAL_WORK, _liu_tensile_energy)
    two = planes.worst(Greatest.SHEAR_WORK, _liu_shear_energy)
    on_one, on_two = _liu_tensile_energy(one.quantities, m), _liu_shear_energy(two.quantities, m)
    shear_cycles = np.where(_liu_strength_left(two.quantities, m) > 0, m.shear_energy.cycles(on_two / 4), 0.0)
    tensile = on_plane(m.tensile_energy.cycles(on_one / 4), on_one, one, shear_mode=False)
    return _in_mode(
        shear_cycles <= tensile.cycles, on_plane(shear_cycles, on_two, two, shear_mode=True), tensile
    )


_FOR_ENERGIES = ("strain_amplitude", "shear_strain_amplitude", "max_stress_mpa", "max_shear_stress_mpa")
_BOTH_PLANES = of_plane("shear_plane", *_FOR_ENERGIES) + of_plane("normal_plane", *_FOR_ENERGIES)

CRITERIA = {
    "swt": Criterion(
        _smith_watson_topper,
        "MPa",
        AXIAL,
        resolved=of_plane("normal_plane", "strain_amplitude", "max_stress_mpa"),
        mapped={"swt_mpa": _swt_energy},
    ),
    "re_swt": Criterion(
        partial(_by_failure_mode, _shear_energy, _tensile_energy),
        "MPa",
        AXIAL + TORSION,
        resolved=_BOTH_PLANES,
        mapped={"re_swt_shear_mpa": _shear_energy, "re_swt_tensile_mpa": _tensile_energy},
    ),
    "mecp": Criterion(
        partial(_by_failure_mode, _mecp_shear_energy, _mecp_tensile_energy),
        "MPa",
        AXIAL + TORSION,
        resolved=_BOTH_PLANES,
        mapped={"mecp_shear_mpa": _mecp_shear_energy, "mecp_tensile_mpa": _mecp_tensile_energy},
    ),
    "liu": Criterion(
        _liu,
        "MPa",
        AXIAL + TORSION,
        searches_all_planes=True,
        mapped={"liu_shear_mpa": _liu_shear_energy, "liu_tensile_mpa": _liu_tensile_energy},
    ),
}
