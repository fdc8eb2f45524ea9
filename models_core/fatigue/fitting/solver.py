"""The constants of any life model that fit lg N best, by least squares, with run-outs censored."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import log_ndtr

from models_core.arrays import Floats, Mask, Values
from models_core.errors import ConvergenceError, ModelError
from models_core.fatigue.fitting.life_fit import FatigueTests, LifeFit, Model_co, lg_life
from models_core.progress import Progress
from models_core.regression import regress

_LEAST_LG_STD = 1e-4


@dataclass(frozen=True)
class Unknown:
    name: str
    low: float = -np.inf
    high: float = np.inf
    tolerance: float | None = None
    """It is determined if two standard errors stay within this, and it is not at a bound."""
    may_be_low: bool = False
    """The lower bound is a value like any other."""


WALKER_EXPONENT = Unknown("walker_exponent", 0.0, 1.0, tolerance=0.25)


def life_line(
    amplitude: Values, tests: FatigueTests, rows: Mask | slice = slice(None)
) -> tuple[float, float, float]:
    """lg N = intercept + slope lg(amplitude): the intercept, the slope, and the slope's standard error."""
    lg_amplitude = np.log10(np.asarray(amplitude)[rows])
    design = np.column_stack([np.ones_like(lg_amplitude), lg_amplitude])
    line = regress(design, np.log10(tests.cycles[rows]), tests.failed[rows])
    if line.coefficients[1] >= -1e-3:
        raise ModelError("In these tests, life does not fall as the load rises. Check the columns.")
    return float(line.coefficients[0]), float(line.coefficients[1]), float(np.sqrt(line.covariance[1, 1]))


def _deviations(errors: Floats, failed: Mask) -> Floats:
    """From errors in standard deviations, terms whose squares add up to twice the negative log-likelihood."""
    return np.where(failed, errors, np.sqrt(np.maximum(-2 * log_ndtr(errors), 0)))


def solve(
    model: Callable[[Floats], Model_co],
    unknowns: Sequence[Unknown],
    starts: Sequence[Sequence[float]],
    tests: FatigueTests,
    progress: Progress,
) -> LifeFit[Model_co]:
    """The best fit from any of the starts. With run-outs, the scatter is one more unknown."""
    size, measured, broken = len(unknowns), np.log10(tests.cycles), int(tests.failed.sum())
    censored = not tests.failed.all()

    def residuals(values: Floats) -> Floats:
        progress(0.0)
        errors = lg_life(model(values[:size]).cycles(tests.load)) - measured
        if not censored:
            return errors
        for_scatter = np.sqrt(2 * broken * (1 + values[size] - np.log(_LEAST_LG_STD)))
        return np.append(_deviations(errors / np.exp(values[size]), tests.failed), for_scatter)

    ranges = [(each.low, each.high) for each in unknowns] + [(np.log(_LEAST_LG_STD), 3.0)] * censored
    low, high = np.array(ranges).T
    solutions = [
        least_squares(
            residuals,
            np.clip([*start, *[-1.0] * censored], low, high),
            bounds=(low, high),
            x_scale="jac",
            ftol=1e-12,
            xtol=1e-12,
            gtol=1e-12,
            max_nfev=600,
        )
        for start in starts
    ]
    best = min(solutions, key=lambda solution: solution.cost)
    # In a flat valley the constants drift on while the curve stands still, which is as good as converged.
    if (
        best.status <= 0
        and least_squares(residuals, best.x, bounds=(low, high), max_nfev=50).cost < 0.999 * best.cost - 1e-9
    ):
        raise ConvergenceError(
            "The fit did not converge. Add tests over a wider range, or choose another model."
        )

    values, jacobian = best.x[:size], np.asarray(best.jac)[: len(measured), :size]
    _, singular, directions = np.linalg.svd(jacobian, full_matrices=False)
    scale = 1.0 if censored else np.sqrt(2 * best.cost / (broken - size))
    errors = scale * np.linalg.norm(directions.T / np.maximum(singular, 1e-12), axis=1)
    undetermined = [
        each.name
        for each, value, error in zip(unknowns, values, errors, strict=True)
        if each.tolerance is not None
        and (
            2 * error > each.tolerance
            or value > each.high - 1e-4
            or (value < each.low + 1e-4 and not each.may_be_low)
        )
    ]
    return LifeFit(model(values), tests, size, tuple(undetermined))
