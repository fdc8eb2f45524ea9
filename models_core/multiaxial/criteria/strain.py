"""Criteria on strain. With r = 2N: el = (σf′/E) r^b, pl = εf′ r^c, and Γ is the torsion strain-life curve."""

from functools import partial

import numpy as np

from models_core.arrays import Floats, Values
from models_core.fatigue import RUNOUT_CYCLES
from models_core.multiaxial.constants import Constants
from models_core.multiaxial.criteria.base import AXIAL, TORSION, Criterion, Life, of_plane, on_plane
from models_core.multiaxial.loads import PLASTIC_POISSON_RATIO, effective_poisson_ratio
from models_core.multiaxial.planes import Greatest, PlaneQuantities, Planes


def _equivalent_strain(norm: str, planes: Planes, m: Constants) -> Life:
    """(greatest range of the norm)/(2 (1 + ν_eff)) = el + pl.

    ν_eff follows from the elastic share of the equivalent strain, so that an axial test gives back its own
    amplitude, and torsion, which has no axial share, is served too.
    """
    stress_range, strain_range = planes.ranges(norm)
    elastic = stress_range / 2 / m.elastic_modulus_mpa
    plastic = np.maximum(0, strain_range / 2 - (1 + m.poisson_ratio) * elastic) / (1 + PLASTIC_POISSON_RATIO)
    nu = effective_poisson_ratio(m.poisson_ratio, elastic, elastic + plastic)
    parameter = strain_range / (2 * (1 + nu))
    return Life(m.axial_strain.cycles(parameter), parameter, effective_poisson_ratio=nu)


def _fatemi_socie_strain(q: PlaneQuantities, m: Constants) -> Values:
    return q.shear_strain_amplitude * (1 + m.fatemi_socie_k * q.max_stress_mpa / m.yield_strength_mpa)


def _fatemi_socie(planes: Planes, m: Constants) -> Life:
    """γa (1 + k σmax/σy) = Γ."""
    plane = planes.worst(Greatest.SHEAR_STRAIN, _fatemi_socie_strain)
    parameter = _fatemi_socie_strain(plane.quantities, m)
    return on_plane(m.shear_strain.cycles(parameter), parameter, plane, shear_mode=True)


def _brown_miller_strain(q: PlaneQuantities, m: Constants) -> Values:
    return q.shear_strain_amplitude + 2 * m.brown_miller_s * q.strain_amplitude


def _brown_miller_cycles(strain: Values, mean_stress_mpa: Values, m: Constants) -> Floats:
    """γa + 2 s εa = (1 + ν + s (1 − ν)) (1 − 2σmean/σf′) el + (1.5 + 0.5 s) pl."""
    nu, s = m.poisson_ratio, m.brown_miller_s
    strength_left = 1 - 2 * mean_stress_mpa / m.strain_life.strength_coefficient_mpa
    curve = m.axial_strain.scaled((1 + nu + s * (1 - nu)) * np.maximum(strength_left, 0), 1.5 + 0.5 * s)
    return np.where(strength_left > 0, curve.cycles(strain), 0.0)


def _kandil_brown_miller(planes: Planes, m: Constants) -> Life:
    plane = planes.worst(Greatest.SHEAR_STRAIN, _brown_miller_strain)
    parameter = _brown_miller_strain(plane.quantities, m)
    return on_plane(_brown_miller_cycles(parameter, 0.0, m), parameter, plane, shear_mode=True)


def _wang_brown_score(q: PlaneQuantities, m: Constants) -> Floats:
    """The mean stress moves the curve, so only lives compare. Raised to b, they vary as a strain does."""
    cycles = _brown_miller_cycles(_brown_miller_strain(q, m), q.mean_stress_mpa, m)
    return np.asarray(np.clip(cycles, 1e-6, RUNOUT_CYCLES) ** m.strain_life.strength_exponent)


def _wang_brown(planes: Planes, m: Constants) -> Life:
    plane = planes.worst(Greatest.SHEAR_STRAIN, _wang_brown_score)
    parameter = _brown_miller_strain(plane.quantities, m)
    cycles = _brown_miller_cycles(parameter, plane.quantities.mean_stress_mpa, m)
    return on_plane(cycles, parameter, plane, shear_mode=True)


_BROWN_MILLER = (*AXIAL, "poisson_ratio", "brown_miller_s")

CRITERIA = {
    "von_mises": Criterion(partial(_equivalent_strain, "von_mises"), "strain", (*AXIAL, "poisson_ratio")),
    "tresca": Criterion(partial(_equivalent_strain, "tresca"), "strain", (*AXIAL, "poisson_ratio")),
    "fatemi_socie": Criterion(
        _fatemi_socie,
        "strain",
        (*TORSION, "yield_strength_mpa", "fatemi_socie_k"),
        resolved=of_plane("shear_plane", "shear_strain_amplitude", "max_stress_mpa"),
        mapped={"fatemi_socie_strain": _fatemi_socie_strain},
    ),
    "kbm": Criterion(
        _kandil_brown_miller,
        "strain",
        _BROWN_MILLER,
        resolved=of_plane("shear_plane", "shear_strain_amplitude", "strain_amplitude"),
        mapped={"kbm_strain": _brown_miller_strain},
    ),
    "wang_brown": Criterion(
        _wang_brown,
        "strain",
        _BROWN_MILLER,
        resolved=of_plane("shear_plane", "shear_strain_amplitude", "strain_amplitude", "mean_stress_mpa"),
        mapped={"wang_brown_strain": _brown_miller_strain},
    ),
}
