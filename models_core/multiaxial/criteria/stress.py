"""Criteria on stress, for high-cycle fatigue. Their curve is τf′ (2N)^b1: they know no plastic strain."""

import numpy as np

from models_core.arrays import Values
from models_core.multiaxial.constants import Constants
from models_core.multiaxial.criteria.base import Criterion, Life, on_plane
from models_core.multiaxial.planes import Greatest, PlaneQuantities, Planes


def _findley_stress(q: PlaneQuantities, m: Constants) -> Values:
    return q.shear_stress_amplitude_mpa + m.findley_k * q.max_stress_mpa


def _findley(planes: Planes, m: Constants) -> Life:
    """max(τa + kF σmax) = τf′ √(1 + kF²) (2N)^b1."""
    plane = planes.worst(Greatest.SCORE, _findley_stress)
    parameter = _findley_stress(plane.quantities, m)
    cycles = m.shear_strain_life.stress_curve().cycles(parameter / np.sqrt(1 + m.findley_k**2))
    return on_plane(cycles, parameter, plane, shear_mode=True)


def _mcdiarmid_stress(q: PlaneQuantities, m: Constants) -> Values:
    sensitivity = m.mcdiarmid_shear_strength_mpa / (2 * m.tensile_strength_mpa)
    return q.shear_stress_amplitude_mpa + sensitivity * q.max_stress_mpa


def _mcdiarmid(planes: Planes, m: Constants) -> Life:
    """τa + (t/(2σb)) σmax = τf′ (2N)^b1, on the plane of greatest τa."""
    plane = planes.worst(Greatest.SHEAR_STRESS, _mcdiarmid_stress)
    parameter = _mcdiarmid_stress(plane.quantities, m)
    return on_plane(m.shear_strain_life.stress_curve().cycles(parameter), parameter, plane, shear_mode=True)


CRITERIA = {
    "findley": Criterion(
        _findley,
        "MPa",
        ("shear_strain_life", "findley_k"),
        searches_all_planes=True,
        mapped={"findley_mpa": _findley_stress},
    ),
    "mcdiarmid": Criterion(
        _mcdiarmid,
        "MPa",
        ("shear_strain_life", "tensile_strength_mpa", "mcdiarmid_shear_strength_mpa"),
        mapped={"mcdiarmid_mpa": _mcdiarmid_stress},
    ),
}
