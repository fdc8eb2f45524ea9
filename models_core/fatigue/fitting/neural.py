"""A small neural stress-life curve, to compare the usual forms with one that assumes no shape."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr

from models_core.arrays import Floats, Values
from models_core.errors import ConvergenceError
from models_core.fatigue.curves import cycles_from_lg
from models_core.fatigue.fitting.life_fit import FatigueTests
from models_core.progress import Progress

HIDDEN_UNITS = 10
_WEIGHT_STD = 2.0  # Of the prior that regularises the weights, for stress scaled to ±1 and life in decades.


@dataclass(frozen=True)
class NeuralCurve:
    """lg N = offset − Σ height tanh(gain x + bias), with lg σa scaled to x from −1 to 1.

    No height or gain is negative, so life never rises with stress. Outside the tests the life is NaN.
    """

    least_mpa: float
    greatest_mpa: float
    offset: float
    weights: Floats
    """Rows of heights, gains and biases."""

    def scaled(self, amplitude_mpa: Values) -> Floats:
        span = np.log(self.greatest_mpa / self.least_mpa)
        return np.asarray(2 * np.log(np.maximum(amplitude_mpa, 1e-300) / self.least_mpa) / span - 1)

    def cycles(self, amplitude_mpa: Values) -> Floats:
        x, (heights, gains, biases) = self.scaled(amplitude_mpa), self.weights
        cycles = cycles_from_lg(self.offset - np.tanh(x[..., None] * gains + biases) @ heights)
        return np.where(np.abs(x) <= 1 + 1e-9, cycles, np.nan)


def fit_neural_curve(
    amplitude_mpa: Floats, tests: FatigueTests, lg_std: float, seed: int, progress: Progress
) -> NeuralCurve:
    """The most probable weights, for lives that scatter by `lg_std`, with run-outs censored."""
    loaded = (amplitude_mpa > 0) & np.isfinite(amplitude_mpa)
    amplitude, measured, failed = amplitude_mpa[loaded], np.log10(tests.cycles[loaded]), tests.failed[loaded]
    span = float(amplitude.min()), float(amplitude.max())
    x = NeuralCurve(*span, 0.0, np.empty(0)).scaled(amplitude)

    def misfit(unknowns: Floats) -> tuple[float, Floats]:
        progress(0.0)
        weights = unknowns[1:].reshape(3, HIDDEN_UNITS)
        heights, gains, biases = weights
        hidden = np.tanh(x[:, None] * gains + biases)
        z = (unknowns[0] - hidden @ heights - measured) / lg_std
        log_survival = log_ndtr(z)
        slope = np.where(failed, z, -np.exp(-(z**2) / 2 - log_survival) / np.sqrt(2 * np.pi)) / lg_std
        inner = slope[:, None] * (1 - hidden**2) * heights
        gradient = weights / _WEIGHT_STD**2 - [slope @ hidden, x @ inner, inner.sum(axis=0)]
        total = np.where(failed, z**2 / 2, -log_survival).sum() + (weights**2).sum() / 2 / _WEIGHT_STD**2
        return float(total), np.append(slope.sum(), gradient)

    rng = np.random.default_rng(seed)
    gains = rng.uniform(0.5, 3, HIDDEN_UNITS)
    heights = rng.uniform(0, np.ptp(measured) / HIDDEN_UNITS, HIDDEN_UNITS)
    start = np.concatenate([[measured.mean()], heights, gains, gains * rng.uniform(-1, 1, HIDDEN_UNITS)])
    low = [-np.inf] + [0.0] * 2 * HIDDEN_UNITS + [-np.inf] * HIDDEN_UNITS
    found = minimize(misfit, start, jac=True, method="L-BFGS-B", bounds=[(each, np.inf) for each in low])
    if not found.success:
        raise ConvergenceError("The neural curve did not converge. Try another seed.")
    return NeuralCurve(*span, float(found.x[0]), found.x[1:].reshape(3, HIDDEN_UNITS))
