"""Lemaitre's creep damage, at one temperature.

    t_r = (σ_eq/β)^(−γ)/(R_v (1 + α))    D = 1 − (1 − t/t_r)^(1/(1 + α))

R_v = ⅔ (1 + ν) + 3 (1 − 2ν)(σ_H/σ_eq)² is 1 in uniaxial tension. It does not tell compression from tension.
"""

from dataclasses import dataclass

import numpy as np

from models_core.arrays import Floats, Mask, Values
from models_core.creep.conditions import TestedRange
from models_core.creep.norton import Norton, fit_norton
from models_core.creep.rupture.curves import PolynomialCurve, Scatter
from models_core.creep.rupture.fit import fit_rupture
from models_core.creep.rupture.method import RuptureMethod, RuptureTests
from models_core.creep.theta import ThetaCurve
from models_core.errors import ModelError
from models_core.roots import least_on_grid
from models_core.tensors import von_mises

LIFE_LINE = RuptureMethod("isothermal", degree=1)
LIFE_FRACTIONS = np.linspace(0, 0.99, 100)
"""Where each test's damage is sampled. α moves with this choice, so it is fixed."""


def triaxiality_function(stress_mpa: Floats, poisson_ratio: Values) -> Floats:
    """R_v, for stress shaped (..., 6) that is not purely hydrostatic."""
    ratio = stress_mpa[..., :3].mean(axis=-1) / von_mises(stress_mpa)
    return np.asarray(2 / 3 * (1 + poisson_ratio) + 3 * (1 - 2 * poisson_ratio) * ratio**2)


def damage_at(life_fraction: Values, alpha: Values) -> Floats:
    return np.asarray(1 - np.maximum(0, 1 - life_fraction) ** (1 / (1 + alpha)))


@dataclass(frozen=True)
class Lemaitre:
    temperature_c: float
    alpha: float
    beta_mpa: float
    gamma: float
    tested: TestedRange | None = None
    scatter: Scatter | None = None

    def rupture_time_h(
        self, von_mises_mpa: Values, triaxiality_function: Values = 1.0, confidence: float | None = None
    ) -> Floats:
        """t_r, or the time that one more test outlasts with this `confidence`."""
        intercept = self.gamma * np.log10(self.beta_mpa) - np.log10(1 + self.alpha)
        line = PolynomialCurve(
            model="isothermal", coefficients=np.array([intercept, -self.gamma]), scatter=self.scatter
        )
        return np.asarray(line.time_h(self.temperature_c, von_mises_mpa, confidence) / triaxiality_function)


@dataclass(frozen=True)
class LemaitreFit:
    model: Lemaitre
    norton: Norton
    rms_damage_error: float


def fit_lemaitre(
    temperature_c: Floats, stress_mpa: Floats, time_h: Floats, failed: Mask, theta: Floats
) -> LemaitreFit:
    """Calibrate on tests, each with a row of `theta` in the `secondary_tertiary` form.

    Unbroken tests are censored in the life line and count for Norton's law, but have no t_r to give α.
    """
    order = np.lexsort((*theta.T, failed, time_h, stress_mpa, temperature_c))
    temperature_c, stress_mpa, time_h = temperature_c[order], stress_mpa[order], time_h[order]
    failed, theta = failed[order], theta[order]
    line = fit_rupture(RuptureTests.of(temperature_c, stress_mpa, time_h, failed), LIFE_LINE).curve
    assert isinstance(line, PolynomialCurve)
    intercept, gamma = float(line.coefficients[0]), float(-line.coefficients[1])

    curves = ThetaCurve("secondary_tertiary", theta.T)
    steady = curves.rate_per_h(0.0)
    norton = fit_norton(temperature_c, stress_mpa, steady)
    if min(norton.exponent, gamma) < 0.5:
        raise ModelError(
            "The steady rates barely rise, or the lives barely fall, with stress. Check the tests."
        )

    fractions = LIFE_FRACTIONS[:, None]
    measured = (1 - (steady / curves.rate_per_h(fractions * time_h)) ** (1 / norton.exponent))[:, failed]

    def misfit(log_power: float) -> float:
        return float(np.mean((damage_at(fractions, np.expm1(log_power)) - measured) ** 2))

    grid = np.log(np.geomspace(0.1, 1e4, 30))
    if not grid[0] < (log_power := least_on_grid(misfit, grid)) < grid[-1]:
        raise ModelError(
            "The curves give no α: they show no tertiary creep, or all at once. Check θ and the times."
        )
    beta = 10 ** ((intercept + log_power / np.log(10)) / gamma)
    model = Lemaitre(
        float(temperature_c.mean()), float(np.expm1(log_power)), float(beta), gamma, line.tested, line.scatter
    )
    return LemaitreFit(model, norton, float(np.sqrt(misfit(log_power))))
