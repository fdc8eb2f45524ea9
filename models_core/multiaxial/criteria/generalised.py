"""The generalised strain amplitude (GSA) and strain energy (GSE), each on the plane where it is greatest.

Each is set equal to its own value in a fully reversed axial test. The source closes GSA with a formula
instead, which overstates an axial test's life 2 to 12 times at 10⁶ cycles.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from models_core.arrays import Floats, Values, length
from models_core.errors import ConvergenceError
from models_core.fatigue.curves import RUNOUT_CYCLES, cycles_from_log_reversals
from models_core.multiaxial.constants import Constants
from models_core.multiaxial.criteria.base import AXIAL, TORSION, Criterion, Life, on_plane
from models_core.multiaxial.planes import Greatest, PlaneQuantities, Planes, Score

Terms = Callable[[PlaneQuantities, Constants], tuple[Values, Values]]
"""A parameter's shear term and its normal term."""


def _plastic_parts(q: PlaneQuantities, m: Constants) -> tuple[Values, Values, Values]:
    """γa,e = τa/G, and then γa,p and εa,p: what remains of each strain, not below 0."""
    elastic_shear = q.shear_stress_amplitude_mpa / m.shear_modulus_mpa
    return (
        elastic_shear,
        np.maximum(0, q.shear_strain_amplitude - elastic_shear),
        np.maximum(0, q.strain_amplitude - q.elastic_strain_amplitude),
    )


def _gsa_terms(q: PlaneQuantities, m: Constants) -> tuple[Values, Values]:
    """(τmax/τf′) γa,e + γa,p and (σmax/σf′) εa,e + εa,p."""
    elastic_shear, plastic_shear, plastic = _plastic_parts(q, m)
    return (
        q.max_shear_stress_mpa / m.shear_strain_life.strength_coefficient_mpa * elastic_shear + plastic_shear,
        q.max_stress_mpa / m.strain_life.strength_coefficient_mpa * q.elastic_strain_amplitude + plastic,
    )


def _gse_terms(q: PlaneQuantities, m: Constants) -> tuple[Values, Values]:
    """τmax γa,e + τa γa,p and σmax εa,e + σa εa,p."""
    elastic_shear, plastic_shear, plastic = _plastic_parts(q, m)
    return (
        q.max_shear_stress_mpa * elastic_shear + q.shear_stress_amplitude_mpa * plastic_shear,
        q.max_stress_mpa * q.elastic_strain_amplitude + q.stress_amplitude_mpa * plastic,
    )


def _total(terms: Terms, q: PlaneQuantities, m: Constants) -> Values:
    shear, normal = terms(q, m)
    return shear + normal


def _in_axial_test(score: Score, cycles: Floats, m: Constants) -> Floats:
    """The greatest score on any plane of the fully reversed axial test that lasts `cycles`."""
    el, pl = m.axial_strain.terms(cycles)
    stress, nu = el * m.elastic_modulus_mpa, m.poisson_ratio
    best, reach = np.full_like(cycles, np.pi / 4), np.pi / 4
    for _ in range(3):
        angle = best + reach * np.linspace(-1, 1, 61)[:, None]  # Between the normal and the axis.
        along, across = np.cos(angle) ** 2, np.abs(np.sin(2 * angle))
        elastic = el * ((1 + nu) * along - nu)
        on_planes = PlaneQuantities(
            strain_amplitude=np.abs(elastic + pl * (1.5 * along - 0.5)),
            shear_strain_amplitude=((1 + nu) * el + 1.5 * pl) * across,
            max_stress_mpa=stress * along,
            mean_stress_mpa=0.0,
            shear_stress_amplitude_mpa=stress * across / 2,
            max_shear_stress_mpa=stress * across / 2,
            elastic_strain_amplitude=np.abs(elastic),
        )
        scores = np.asarray(score(on_planes, m))
        best, reach = np.take_along_axis(angle, scores.argmax(axis=0)[None], axis=0)[0], reach / 30
    return np.asarray(scores.max(axis=0))


def _axial_cycles(score: Score, parameter: Floats, m: Constants) -> Floats:
    """The life of the axial test whose score is `parameter`, by regula falsi (Illinois) on logarithms."""
    target = np.log(np.maximum(parameter, 1e-300)) + np.zeros(length(m))

    def excess(log_reversals: Floats) -> Floats:
        return np.asarray(np.log(_in_axial_test(score, 0.5 * np.exp(log_reversals), m)) - target)

    old, new = np.zeros_like(target), np.full_like(target, np.log(2 * RUNOUT_CYCLES))
    old_excess, new_excess = excess(old), excess(new)
    at_once, never = old_excess <= 0, new_excess >= 0
    for _ in range(100):
        done = at_once | never | (np.abs(new_excess) < 1e-10)
        if done.all():
            return np.where(at_once, 0.0, cycles_from_log_reversals(new))
        guess = np.where(
            done, new, new - new_excess * (new - old) / np.where(done, 1.0, new_excess - old_excess)
        )
        guess_excess = excess(guess)
        crossed = guess_excess * new_excess < 0
        old, old_excess = np.where(crossed, new, old), np.where(crossed, new_excess, old_excess / 2)
        new, new_excess = guess, guess_excess
    raise ConvergenceError("No axial test with this generalised strain or energy was found.")


def _generalised(terms: Terms, planes: Planes, m: Constants) -> Life:
    """The mode is that of the greater term."""
    score = partial(_total, terms)
    plane = planes.worst(Greatest.SCORE, score)
    shear, normal = terms(plane.quantities, m)
    parameter = np.asarray(shear + normal)
    return on_plane(_axial_cycles(score, parameter, m), parameter, plane, np.asarray(shear >= normal))


def _criterion(terms: Terms, unit: str, column: str) -> Criterion:
    constants = (*AXIAL, "poisson_ratio", *TORSION)
    mapped = {column: partial(_total, terms)}
    return Criterion(partial(_generalised, terms), unit, constants, searches_all_planes=True, mapped=mapped)


CRITERIA = {
    "gsa": _criterion(_gsa_terms, "strain", "gsa_strain"),
    "gse": _criterion(_gse_terms, "MPa", "gse_mpa"),
}
