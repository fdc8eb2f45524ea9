"""Strain-life models from tests."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from models_core.arrays import Floats, Mask, take
from models_core.errors import ConvergenceError, ModelError
from models_core.fatigue.curves import LimitCurve, StrainLife
from models_core.fatigue.fitting.life_fit import FatigueTests, LifeFit
from models_core.fatigue.fitting.limit_form import fit_limit_form
from models_core.fatigue.fitting.solver import WALKER_EXPONENT, Unknown, life_line, solve
from models_core.fatigue.fitting.stress_life import StressLifeMethod, fit_stress_life
from models_core.fatigue.mean_stress import MeanStressCorrection
from models_core.fatigue.strain_life import (
    CoffinManson,
    EquivalentStrain,
    MansonLimit,
    StrainLifeModel,
    equivalent_strain_range,
    on_strain_life_curve,
)
from models_core.progress import Progress, unreported
from models_core.roots import least_on_grid

LEAST_PLASTIC_STRAIN = 5e-4
"""Below this, the difference of two measured strains is mostly error."""

Regress = Literal["life", "amplitude"]
StrainLifeFit = LifeFit[CoffinManson | MansonLimit]


@dataclass(frozen=True)
class StrainLifeMethod:
    model: StrainLifeModel
    modulus_mpa: float
    yield_strength_mpa: float = np.nan
    walker_exponent: float | None = None
    """It is fitted if it is None."""
    lines: bool = False
    """Fit the elastic and the plastic line apart, which needs stress amplitudes, and not the whole curve."""
    regress: Regress = "life"
    """The dependent variable of those lines. `amplitude` leaves run-outs out."""

    @property
    def is_limit_form(self) -> bool:
        return self.model in ("equivalent_strain", "manson_limit")

    @property
    def fits_walker_exponent(self) -> bool:
        return self.walker_exponent is None and self.model in ("walker", "equivalent_strain")

    def check(self, tests: FatigueTests) -> None:
        """Raise `ModelError` for what can be seen to be wrong without fitting."""
        if self.lines and not self.is_limit_form:
            tests.require(2 + self.fits_walker_exponent, 2, tests.load.amplitude_mpa)
            if not has_plastic_line(tests, self.modulus_mpa):
                raise ModelError(
                    f"Give 3 broken tests with a plastic strain of {LEAST_PLASTIC_STRAIN} or more."
                )
        else:
            constants = 3 if self.is_limit_form else 4
            tests.require(constants + self.fits_walker_exponent, 3, tests.load.strain_amplitude)
        if self.model in ("swt", "walker", "equivalent_strain") and (
            np.asarray(tests.load.max_stress_mpa)[tests.failed].min() <= 0
        ):
            raise ModelError("A specimen broke with no tension, which this model takes to be harmless.")


def _plastic_strain(tests: FatigueTests, modulus_mpa: float) -> Floats:
    return np.asarray(tests.load.strain_amplitude - tests.load.amplitude_mpa / modulus_mpa)


def has_plastic_line(tests: FatigueTests, modulus_mpa: float) -> bool:
    """Whether three broken tests, not all at one strain, have a plastic strain that can be measured."""
    plastic = (_plastic_strain(tests, modulus_mpa) >= LEAST_PLASTIC_STRAIN) & tests.failed
    strains = np.asarray(tests.load.strain_amplitude)[plastic]
    return bool(len(strains) > 2 and strains.max() > 1.05 * strains.min())


def _line(amplitude: Floats, tests: FatigueTests, rows: Mask, regress: Regress) -> tuple[float, float, bool]:
    """amplitude = coefficient (2N)^exponent, and whether the slope is two standard errors from 0."""
    rows = rows & (amplitude > 0) & (tests.failed | (regress == "life"))
    intercept, slope, error = life_line(amplitude, tests, rows)
    if regress == "life":
        exponent, lg_coefficient = 1 / slope, -(intercept + np.log10(2)) / slope
    else:
        exponent, lg_coefficient = np.polyfit(np.log10(2 * tests.cycles[rows]), np.log10(amplitude[rows]), 1)
    if lg_coefficient > 30:
        raise ModelError("In these tests, life barely falls as the load rises. Check the columns.")
    return float(10**lg_coefficient), float(exponent), 2 * error < -slope


def _morrow_strength(tests: FatigueTests, regress: Regress) -> float:
    """The σf′ that gives itself back from the line of σa/(1 − σm/σf′)."""
    strength, every = 2 * float(tests.load.peak_mpa.max()), np.ones_like(tests.failed)
    for _ in range(300):
        reversed_mpa = MeanStressCorrection("morrow", strength).reversed_mpa(tests.load)
        if np.isinf(reversed_mpa).any():
            break
        found = _line(reversed_mpa, tests, every, regress)[0]
        if abs(found / strength - 1) < 1e-11:
            return found
        strength = (strength * found) ** 0.5
    raise ConvergenceError("No σf′ puts these tests on one Morrow line. Try whole_curve.")


def _by_lines(tests: FatigueTests, method: StrainLifeMethod, progress: Progress) -> StrainLifeFit:
    """Each model's equation is split so that fully reversed tests give the same constants under all four."""
    correction = MeanStressCorrection()
    if method.model == "morrow":
        correction = MeanStressCorrection("morrow", _morrow_strength(tests, method.regress))
    elif method.model != "coffin_manson":
        gamma = 0.5 if method.model == "swt" or method.walker_exponent is None else method.walker_exponent
        correction = MeanStressCorrection("walker", walker_exponent=gamma)

    stress, plastic = correction.reversed_mpa(tests.load), _plastic_strain(tests, method.modulus_mpa)
    raised = plastic * stress / tests.load.amplitude_mpa if correction.name == "walker" else plastic
    strength, b, b_is_fixed = _line(stress, tests, np.ones_like(tests.failed), method.regress)
    ductility, c, c_is_fixed = _line(raised, tests, plastic >= LEAST_PLASTIC_STRAIN, method.regress)
    undetermined = ["strength_exponent"] * (not b_is_fixed) + ["ductility_exponent"] * (not c_is_fixed)
    constants = StrainLife(strength, b, ductility, c)
    model = on_strain_life_curve(method.model, constants, method.modulus_mpa, correction.walker_exponent)
    # Each line has measurements of its own, so in simulation the four constants cost lg N only three.
    return LifeFit(model, tests, 3, tuple(undetermined))


def _by_lines_with_exponent(
    tests: FatigueTests, method: StrainLifeMethod, progress: Progress
) -> StrainLifeFit:
    """The γ whose lines give the lives best. The stresses alone show whether the tests fix it."""

    def scatter(gamma: float) -> float:
        progress(0.0)
        try:
            return _by_lines(tests, replace(method, walker_exponent=gamma), progress).lg_std
        except ModelError:
            return 1e3

    gamma = least_on_grid(scatter, np.linspace(0, 1, 11))
    fit = _by_lines(tests, replace(method, walker_exponent=gamma), progress)
    by_stress = fit_stress_life(tests, StressLifeMethod(correction=MeanStressCorrection("walker")), progress)
    is_open = WALKER_EXPONENT.name in by_stress.undetermined or not 0.01 < gamma < 0.99
    return replace(fit, constants=4, undetermined=fit.undetermined + (WALKER_EXPONENT.name,) * is_open)


_CURVE_UNKNOWNS = (
    Unknown("strength_coefficient_mpa", np.log(1.5e-3), np.log(0.03), tolerance=np.log(2)),
    Unknown("strength_exponent", -0.25, -0.005, tolerance=0.06),
    Unknown("ductility_coefficient", np.log(1e-4), np.log(0.24), tolerance=np.log(4)),
    Unknown("ductility_exponent", -1.5, -0.31, tolerance=0.4),
)
"""ln(σf′/E), b, the logarithm of the plastic strain at 100 cycles, and c. The bounds take in all metals."""


def _whole_curve(tests: FatigueTests, method: StrainLifeMethod, progress: Progress) -> StrainLifeFit:
    strain, reversals = np.asarray(tests.load.strain_amplitude)[tests.failed], 2 * tests.cycles[tests.failed]
    life_line(tests.load.strain_amplitude, tests, tests.failed)

    def build(unknowns: Floats) -> CoffinManson:
        log_elastic, b, log_plastic, c, *fitted = unknowns.tolist()
        gamma = fitted[0] if fitted else method.walker_exponent
        constants = StrainLife(method.modulus_mpa * np.exp(log_elastic), b, np.exp(log_plastic) / 200**c, c)
        return on_strain_life_curve(method.model, constants, method.modulus_mpa, gamma)

    def start(elastic_share: float, b: float, c: float) -> list[float]:
        log_elastic = np.mean(np.log(elastic_share * strain / reversals**b))
        log_plastic = np.mean(np.log((1 - elastic_share) * strain / (reversals / 200) ** c))
        return [log_elastic, b, log_plastic, c] + [0.5] * method.fits_walker_exponent

    starts = [start(0.8, -0.09, -0.7), start(0.5, -0.06, -0.5), start(0.3, -0.15, -0.9)]
    unknowns = [*_CURVE_UNKNOWNS] + [WALKER_EXPONENT] * method.fits_walker_exponent
    return solve(build, unknowns, starts, tests, progress)


def _limit_form(tests: FatigueTests, method: StrainLifeMethod, progress: Progress) -> StrainLifeFit:
    if method.model == "manson_limit":
        strain_range = np.asarray(2 * tests.load.strain_amplitude)
        return fit_limit_form(
            lambda curve, _: MansonLimit(curve), lambda _: strain_range, 1.0, tests, progress
        )
    material = method.modulus_mpa, method.yield_strength_mpa

    def model(curve: LimitCurve, gamma: float) -> EquivalentStrain:
        return EquivalentStrain(curve, *material, gamma)

    def strain(gamma: float) -> Floats:
        return equivalent_strain_range(tests.load, *material, gamma)

    return fit_limit_form(model, strain, method.walker_exponent, tests, progress)


def fit_strain_life(
    tests: FatigueTests, method: StrainLifeMethod, progress: Progress = unreported
) -> StrainLifeFit:
    """For torsion tests, give shear strain, shear stress and the shear modulus."""
    method.check(tests)
    lines = _by_lines_with_exponent if method.fits_walker_exponent else _by_lines
    fit = _limit_form if method.is_limit_form else lines if method.lines else _whole_curve
    return replace(fit(take(tests, tests.order()), method, progress), tests=tests)
