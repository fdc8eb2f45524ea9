"""Fatigue tests, and a model fitted to them with its errors and bounds. lg N is taken to be normal."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np
from scipy import stats
from scipy.optimize import minimize_scalar
from scipy.special import log_ndtr, ndtri

from models_core.arrays import Floats, Indices, Mask, Values, take
from models_core.errors import ModelError
from models_core.fatigue.curves import RUNOUT_CYCLES
from models_core.fatigue.uniaxial import LifeModel, UniaxialCycle
from models_core.regression import outlying_lives

FOLDS = 5
_SAME_LEVEL = 0.02

Model_co = TypeVar("Model_co", bound=LifeModel, covariant=True)


@dataclass(frozen=True)
class FatigueTests:
    """Arrays with a value for each test. Where `failed` is false, the test was stopped unbroken."""

    load: UniaxialCycle
    cycles: Floats
    failed: Mask

    def order(self) -> Indices:
        """By rising strain, or stress where there is none: the same, whatever the order of the rows."""
        load = self.load
        keys = (self.failed, self.cycles, load.max_stress_mpa, load.walker_mpa(), load.strain_amplitude)
        return np.lexsort(np.nan_to_num(np.broadcast_arrays(*keys)))

    def require(self, constants: int, levels: int, amplitude: Values) -> None:
        """Enough broken tests to fix the constants and their scatter, at enough levels of load."""
        broken = np.sort(np.asarray(amplitude)[self.failed])
        found = 0
        for _ in range(levels):
            found += bool(len(broken))
            broken = broken[broken > (1 + _SAME_LEVEL) * broken[:1]] if len(broken) else broken
        if self.failed.sum() <= constants or found < levels:
            raise ModelError(f"Give at least {constants + 1} broken tests, at {levels} or more amplitudes.")


def lg_life(cycles: Floats) -> Floats:
    """Finite even for a life of 0 or `inf`, so that a solver or a score can count it as far off."""
    return np.asarray(np.log10(np.clip(cycles, 1e-6, RUNOUT_CYCLES)))


@dataclass(frozen=True)
class LifeFit(Generic[Model_co]):
    model: Model_co
    tests: FatigueTests
    constants: float
    """How many were fitted."""
    undetermined: tuple[str, ...] = ()
    """The constants that the tests barely fix, or that stopped at a bound."""

    @cached_property
    def predicted_cycles(self) -> Floats:
        return self.model.cycles(self.tests.load)

    @cached_property
    def lg_errors(self) -> Floats:
        """lg(predicted/measured)."""
        return lg_life(self.predicted_cycles) - np.log10(self.tests.cycles)

    @property
    def degrees_of_freedom(self) -> float:
        return max(float(self.tests.failed.sum()) - self.constants, 1.0)

    @cached_property
    def lg_std(self) -> float:
        """By maximum likelihood, with run-outs censored, and corrected for the fitted constants."""
        broken, unbroken = self.lg_errors[self.tests.failed], self.lg_errors[~self.tests.failed]
        std = float(np.sqrt(np.mean(broken**2)))
        if len(unbroken):

            def misfit(log_std: float) -> float:
                scale = np.exp(-log_std)
                return float(
                    len(broken) * (log_std + (std * scale) ** 2 / 2) - log_ndtr(unbroken * scale).sum()
                )

            std = float(np.exp(minimize_scalar(misfit, bounds=(-20, 5), options={"xatol": 1e-9}).x))
        return std * float(np.sqrt(len(broken) / self.degrees_of_freedom))

    def outlying(self) -> Mask:
        return outlying_lives(self.lg_errors, self.tests.failed)

    def end_bias(self) -> float:
        """The greater mean lg error of the shortest and the longest quarter of the broken tests' lives."""
        broken = self.tests.failed
        errors = self.lg_errors[broken][np.lexsort((self.lg_errors[broken], self.predicted_cycles[broken]))]
        size = max(len(errors) // 4, 2)
        return float(max(errors[:size].mean(), errors[-size:].mean()))

    def survival_cycles(self, median: Floats, probability: float) -> Floats:
        """The life that this share of specimens outlasts, if the fit is exact."""
        return np.asarray(median * 10 ** (-ndtri(probability) * self.lg_std))

    def lower_cycles(self, median: Floats, probability: float, confidence: float) -> Floats:
        """The same with a confidence: a one-sided tolerance limit, which widens away from the tests' middle.

        It is exact for a straight line with no run-outs. For a curve, the line's leverage is scaled up by the
        number of constants.
        """
        fitted = lg_life(self.predicted_cycles[self.tests.failed])
        middle, spread = fitted.mean(), max(float(fitted.var()), 1e-12)
        leverage = self.constants / 2 / len(fitted) * (1 + (lg_life(median) - middle) ** 2 / spread)
        root = np.sqrt(leverage)
        factor = root * stats.nct.ppf(confidence, self.degrees_of_freedom, ndtri(probability) / root)
        return np.asarray(median * 10 ** -np.minimum(factor * self.lg_std, 100))


def cross_validated_lg_error(
    fit: LifeFit[LifeModel], refit: Callable[[FatigueTests], LifeFit[LifeModel]]
) -> float:
    """The root mean square of lg(predicted/measured), each from a fit without that test; NaN with too few.

    The folds are dealt in order of load. So that nothing is extrapolated, the tests at both ends always stay
    in, and count by their error in the whole fit. A run-out counts by as much as it was predicted too short.
    """
    order = fit.tests.order()
    tests, errors, rows = take(fit.tests, order), fit.lg_errors[order], np.arange(len(order))
    inner = np.setdiff1d(rows[1:-1], rows[tests.failed][[0, -1]])
    for fold in range(min(FOLDS, len(inner))):
        held = inner[fold::FOLDS]
        try:
            model = refit(take(tests, np.setdiff1d(rows, held))).model
        except ModelError:
            return float("nan")
        errors[held] = lg_life(model.cycles(tests.load)[held]) - np.log10(tests.cycles[held])
    return float(np.sqrt(np.nanmean(np.where(tests.failed, errors, np.minimum(errors, 0)) ** 2)))
