"""The fatigue limit, taken to be normal, from tests that either broke or ran out at their stress."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.special import log_ndtr, ndtri, stdtrit

from models_core.arrays import Floats, Mask
from models_core.errors import ConvergenceError, ModelError
from models_core.roots import bisect

LEAST_VARIANCE_RATIO = 0.3
"""Below this, Dixon and Mood's deviation does not hold, and 0.53 of a step stands in."""


@dataclass(frozen=True)
class FatigueLimit:
    mean_mpa: float
    std_mpa: float


@dataclass(frozen=True)
class Staircase:
    stress_mpa: Floats
    failed: Mask

    def __post_init__(self) -> None:
        if self.failed.all() or not self.failed.any():
            raise ModelError("Give both broken tests and run-outs, which have failed: false.")
        if self.stress_mpa[self.failed].mean() <= self.stress_mpa[~self.failed].mean() * (1 + 1e-9):
            raise ModelError("The broken tests are not at higher stresses than the run-outs. Check failed.")

    def steps(self) -> tuple[float, Floats]:
        """The step, and each test's level in steps above the lowest."""
        stresses = np.unique(self.stress_mpa)
        gaps = np.diff(stresses)
        # Rigs do not hit a level exactly, so a far smaller gap than the others is within one level.
        gaps = gaps[gaps > min(0.2 * gaps.max(), 0.005 * stresses[-1])]
        rise = self.stress_mpa - stresses[0]
        step = float(rise.max() / np.round(gaps / gaps.min()).sum())
        if np.abs(rise / step - np.round(rise / step)).max() > 0.15:
            raise ModelError("Dixon and Mood's method needs evenly spaced stresses. Use probit.")
        return step, np.round(rise / step)

    @property
    def _rarer(self) -> Mask:
        return self.failed if self.failed.sum() <= (~self.failed).sum() else ~self.failed

    def variance_ratio(self) -> float:
        """(NB − A²)/N²: the variance of the rarer outcome's levels."""
        return float(self.steps()[1][self._rarer].var())

    def is_up_and_down(self) -> bool:
        """Whether a staircase can have given these: it steps down from a level as often as up to it."""
        levels = self.steps()[1].astype(int)
        broke, ran_out = (
            np.bincount(levels[of], minlength=levels.max() + 1) for of in (self.failed, ~self.failed)
        )
        return bool(np.abs(np.append(broke, 0) - np.append(0, ran_out)).max() <= 1)

    def dixon_mood(self) -> FatigueLimit:
        """Half a step d from the rarer outcome's mean stress, with a deviation of 1.62 d (ratio + 0.029)."""
        step, ratio = self.steps()[0], self.variance_ratio()
        half = -0.5 if self.failed[self._rarer][0] else 0.5
        std = 1.62 * step * (ratio + 0.029) if ratio >= LEAST_VARIANCE_RATIO else 0.53 * step
        return FatigueLimit(float(self.stress_mpa[self._rarer].mean()) + half * step, std)

    def overlaps(self) -> bool:
        """Whether a specimen broke below a stress that another withstood. Only that shows the scatter."""
        return bool(self.stress_mpa[self.failed].min() < self.stress_mpa[~self.failed].max())

    def _misfit(self, z: Floats) -> float:
        return float(-log_ndtr(np.where(self.failed, z, -z)).sum())

    def probit(self) -> FatigueLimit:
        """By maximum likelihood, where a specimen breaks with the probability Φ((σ − mean)/deviation)."""
        if not self.overlaps():
            raise ModelError("No specimen broke below a run-out, so a probit has no scatter. Use dixon_mood.")
        middle, spread = self.stress_mpa.mean(), self.stress_mpa.std()
        x = (self.stress_mpa - middle) / spread

        def misfit(line: Floats) -> float:
            return self._misfit(line[0] + line[1] * x) / len(x)

        found = minimize(misfit, np.array([0.0, 1.0]), jac="3-point", tol=1e-10)
        if np.abs(found.jac).max() > 1e-6 or found.x[1] <= 0:
            raise ConvergenceError(
                "The probit did not converge: failures barely rise with stress. Add tests."
            )
        return FatigueLimit(float(middle - spread * found.x[0] / found.x[1]), float(spread / found.x[1]))

    def _least_misfit(self, quantile_mpa: float, probability: float) -> float:
        """Among the normal laws under which this share of specimens survives this stress."""
        x = (self.stress_mpa - quantile_mpa) / self.stress_mpa.std()
        found = minimize_scalar(
            lambda log_slope: self._misfit(np.exp(log_slope) * x - ndtri(probability)), bounds=(-12, 12)
        )
        return float(found.fun)

    def lower_mpa(self, probability: float, confidence: float) -> float:
        """A stress that this share survives, by the probit's profile likelihood. NaN if none is above 0.

        A staircase understates its scatter, so the usual limit on the ratio is too bold. Student's t stands
        in, raised by a term that simulated staircases of 10 to 60 tests called for.
        """
        if self.overlaps():
            limit = self.probit()
            best_mpa = limit.mean_mpa - float(ndtri(probability)) * limit.std_mpa
        else:
            best_mpa = float(self.stress_mpa[self.failed].min()) - 1e-4 * float(self.stress_mpa.std())
        rarer = int(self._rarer.sum())
        bias = 1.5 * min(float(ndtri(probability)), 1.3) / rarer**0.5
        margin = (stdtrit(max(rarer - 1, 1), confidence) + bias) ** 2 / 2
        allowed = self._least_misfit(best_mpa, probability) + margin
        if best_mpa <= 0 or self._least_misfit(0.0, probability) < allowed:
            return float("nan")
        return float(
            bisect(lambda at: np.asarray(self._least_misfit(float(at), probability) > allowed), best_mpa, 0.0)
        )
