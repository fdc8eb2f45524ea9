"""Master curves of creep rupture. t is in hours, σ in MPa and T in kelvin, and f is a polynomial in lg σ.

    isothermal        lg t = f
    larson_miller     T (lg t + C) = f
    manson_succop     lg t + C T = f
    manson_haferd     (lg t − lg ta)/(T − Ta) = f
    orr_sherby_dorn   lg t − C/T = f
    wilshire          σ/σ_uts(T) = exp(−k [t e^(−Q/RT)]^u)

A prediction is NaN where its curve does not hold: past a polynomial's turning point, where life would rise
with temperature, or at the tensile strength.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyder, polyval
from scipy.special import ndtri, stdtrit

from models_core.arrays import Floats, Mask, Values
from models_core.creep.conditions import GAS_CONSTANT, SAME_TEMPERATURE_K, ZERO_CELSIUS_K, TestedRange, kelvin
from models_core.errors import ModelError
from models_core.roots import bisect

PolynomialModel = Literal["isothermal", "larson_miller", "manson_succop", "manson_haferd", "orr_sherby_dorn"]
RuptureModel = Literal[PolynomialModel, "wilshire"]

LG_STRESS_BOUNDS = (-3.0, 4.0)
_USUAL_LG_STRESSES = (1.0, 3.0)
_LG_E = float(np.log10(np.e))


@dataclass(frozen=True)
class Scatter:
    """Of lg t about a curve. With only `lg_std`, a bound is a normal shift of the curve (the Z-parameter)."""

    lg_std: float
    """Of one more test, from a heat not yet seen if the fit was heat-centred."""
    degrees_of_freedom: float | None = None
    covariance: Floats | None = None
    """Of the curve's constants, in the order of its `gradient`."""


@dataclass(frozen=True, kw_only=True)
class RuptureCurve(ABC):
    tested: TestedRange | None = None
    scatter: Scatter | None = None

    @abstractmethod
    def lg_time(self, temperature_c: Values, stress_mpa: Values) -> Floats:
        """The bare equation, whether it holds there or not."""

    @abstractmethod
    def gradient(self, temperature_c: Values, stress_mpa: Values) -> Floats:
        """The slopes of lg t on the curve's constants, along the last axis."""

    @abstractmethod
    def lg_stress_limits(self, temperature_c: Values) -> tuple[Floats, Floats]:
        """Between these, life falls as stress rises. NaN at a temperature where the curve does not hold."""

    @property
    def temperatures_c(self) -> tuple[Values, Values]:
        """Outside these, the equation says nothing."""
        return -np.inf, np.inf

    def is_overloaded(self, temperature_c: Values, stress_mpa: Values) -> Mask:
        """Where the curve does not hold because the stress is too high for it."""
        return np.asarray(np.log10(stress_mpa) > self.lg_stress_limits(temperature_c)[1])

    def holds(self, temperature_c: Values, stress_mpa: Values) -> Mask:
        low, high = self.lg_stress_limits(temperature_c)
        return np.asarray((np.log10(stress_mpa) >= low) & (np.log10(stress_mpa) <= high))

    def _lg_bound(self, temperature_c: Values, stress_mpa: Values, confidence: float | None) -> Floats:
        lg_time, scatter = self.lg_time(temperature_c, stress_mpa), self.scatter
        if confidence is None:
            return lg_time
        if scatter is None:
            raise ModelError("A lower bound needs the curve's scatter.")
        variance: Values = scatter.lg_std**2
        if scatter.covariance is not None:
            gradient = self.gradient(temperature_c, stress_mpa)
            variance = variance + np.maximum(0, ((gradient @ scatter.covariance) * gradient).sum(axis=-1))
        freedom = scatter.degrees_of_freedom
        return np.asarray(
            lg_time - (stdtrit(freedom, confidence) if freedom else ndtri(confidence)) * np.sqrt(variance)
        )

    def time_h(self, temperature_c: Values, stress_mpa: Values, confidence: float | None = None) -> Floats:
        """The median time to rupture, or the time that one more test outlasts with this `confidence`."""
        lg_time = np.clip(self._lg_bound(temperature_c, stress_mpa, confidence), -300, 300)
        return np.where(self.holds(temperature_c, stress_mpa), 10**lg_time, np.nan)

    def stress_mpa(self, temperature_c: Values, time_h: Values, confidence: float | None = None) -> Floats:
        """The greatest stress at which `time_h`, with the same `confidence`, reaches the given time."""
        temperature, lg_time = np.broadcast_arrays(np.asarray(temperature_c, dtype=float), np.log10(time_h))
        low, high = self.lg_stress_limits(temperature)

        def outlasts(lg_stress: Floats) -> Mask:
            return np.asarray(self._lg_bound(temperature, 10**lg_stress, confidence) >= lg_time)

        # A bound need not be monotonic far from the tests, so come down from the top to its first crossing.
        ladder = np.linspace(high + 0 * lg_time, low + 0 * lg_time, 2 if confidence is None else 400)
        lasting = outlasts(ladder)
        rung = lasting.argmax(axis=0)[None]
        before, past = (np.take_along_axis(ladder, index, axis=0)[0] for index in (rung - 1, rung))
        stress = 10 ** bisect(outlasts, before, past)
        return np.where((rung[0] > 0) & self.holds(temperature, stress), stress, np.nan)


@dataclass(frozen=True, kw_only=True)
class PolynomialCurve(RuptureCurve):
    model: PolynomialModel
    coefficients: Floats
    """Of f, in rising powers of lg σ. For `time_h`, a second axis may hold samples."""
    constant: float = 0.0
    """C, or Ta in kelvin."""
    lg_ta: float = 0.0

    def scale(self, temperature_c: Values) -> Floats:
        """What multiplies f in lg t."""
        temperature = kelvin(temperature_c)
        if self.model == "larson_miller":
            return 1 / temperature
        return temperature - self.constant if self.model == "manson_haferd" else np.ones_like(temperature)

    def shift(self, temperature_c: Values) -> Floats:
        """What multiplies C in lg t; for a model with no C, what multiplies an added term such as lg ta."""
        temperature = kelvin(temperature_c)
        ones = np.ones_like(temperature)
        by_model = {"larson_miller": -ones, "manson_succop": -temperature, "orr_sherby_dorn": 1 / temperature}
        return by_model.get(self.model, ones)

    def lg_time(self, temperature_c: Values, stress_mpa: Values) -> Floats:
        added = self.lg_ta if self.model == "manson_haferd" else self.constant
        f = polyval(np.log10(stress_mpa), self.coefficients, tensor=False)
        return np.asarray(self.scale(temperature_c) * f + self.shift(temperature_c) * added)

    def gradient(self, temperature_c: Values, stress_mpa: Values) -> Floats:
        """On the coefficients, and then on C, or on lg ta and Ta."""
        x = np.log10(stress_mpa)
        slopes = [self.scale(temperature_c) * x**power for power in range(len(self.coefficients))]
        if self.model != "isothermal":
            slopes.append(self.shift(temperature_c))
        if self.model == "manson_haferd":
            slopes.append(-polyval(x, self.coefficients))
        return np.stack(np.broadcast_arrays(*slopes), axis=-1)

    @property
    def temperatures_c(self) -> tuple[Values, Values]:
        if self.model == "isothermal" and self.tested:
            return self.tested.min_temperature_c, self.tested.max_temperature_c + SAME_TEMPERATURE_K
        is_above_ta = self.model == "manson_haferd" and np.all(self._side > 0)
        return self.constant - ZERO_CELSIUS_K + 1 if is_above_ta else -np.inf, np.inf

    @cached_property
    def _side(self) -> Values:
        """The sign of `scale` where the curve holds. Only a fitted Ta can lie above the tests."""
        return np.sign(self.scale(self.tested.max_temperature_c)) if self.tested else 1.0

    @cached_property
    def branch(self) -> tuple[float, float]:
        """The lg σ between which life falls as stress rises, on the stretch that holds the tests."""
        slope = Polynomial(self.coefficients).trim().deriv()
        turns = [root.real for root in slope.roots() if root.imag == 0]
        ends = np.unique(np.clip([*LG_STRESS_BOUNDS, *turns], *LG_STRESS_BOUNDS)).tolist()
        tested = self.tested
        start, stop = (
            np.log10([tested.min_stress_mpa, tested.max_stress_mpa]) if tested else _USUAL_LG_STRESSES
        )
        falling = [
            (a, b)
            for a, b in pairwise(ends)
            if self._side * slope((a + b) / 2) < 0 and a <= stop and b >= start
        ]
        if not falling:
            raise ModelError(
                "On this curve, life does not fall as stress rises. Check the times and the stresses."
            )
        if len(falling) > 1 and not tested:
            raise ModelError("This polynomial has two falling branches. Give the range that was tested.")
        return max(falling, key=lambda branch: min(branch[1], stop) - max(branch[0], start))

    def lg_stress_limits(self, temperature_c: Values) -> tuple[Floats, Floats]:
        usable = np.where(self._side * self.scale(temperature_c) > 0, 1.0, np.nan)
        return self.branch[0] * usable, self.branch[1] * usable

    def holds(self, temperature_c: Values, stress_mpa: Values) -> Mask:
        hotter_is_shorter = self.lg_time(temperature_c + 0.01, stress_mpa) <= self.lg_time(
            temperature_c, stress_mpa
        )
        if self.coefficients.ndim == 1 and not np.ndim(self._side):
            return super().holds(temperature_c, stress_mpa) & hotter_is_shorter
        usable = self._side * self.scale(temperature_c) > 0
        return np.asarray(usable & hotter_is_shorter & self._falls_from_tests(stress_mpa))

    def _falls_from_tests(self, stress_mpa: Values) -> Mask:
        """Where each sample has its own `branch`: whether life falls all the way to this stress."""
        x, tested, slope = np.log10(stress_mpa), self.tested, polyder(self.coefficients)
        middle = np.log10(tested.min_stress_mpa * tested.max_stress_mpa) / 2 if tested else x
        on_the_way = (x + share * (middle - x) for share in np.linspace(0, 1, 12))
        return np.asarray(
            np.all([self._side * polyval(at, slope, tensor=False) < 0 for at in on_the_way], axis=0)
        )

    def is_overloaded(self, temperature_c: Values, stress_mpa: Values) -> Mask:
        top = self.tested.max_stress_mpa if self.tested else 10 ** np.mean(_USUAL_LG_STRESSES)
        return np.asarray((stress_mpa > top) & ~self.holds(temperature_c, stress_mpa))


@dataclass(frozen=True)
class TensileStrengths:
    """σ_uts at rising temperatures: linear between them, and NaN outside."""

    temperature_c: Floats
    tensile_strength_mpa: Floats

    def at(self, temperature_c: Values) -> Floats:
        return np.asarray(
            np.interp(temperature_c, self.temperature_c, self.tensile_strength_mpa, np.nan, np.nan)
        )

    def severity(self, temperature_c: Values, stress_mpa: Values) -> Floats:
        """Wilshire's ln(−ln(σ/σ_uts)), which falls as the stress rises."""
        return np.asarray(np.log(np.maximum(np.log(self.at(temperature_c) / stress_mpa), 1e-300)))


@dataclass(frozen=True, kw_only=True)
class WilshireCurve(RuptureCurve):
    constant: float
    """Q, in kJ/mol."""
    k: Floats
    u: Floats
    """For each region, that of high stress first."""
    split: float | None = None
    """Between two regions, as ln(t e^(−Q/RT))."""
    strengths: TensileStrengths

    def _in_region(self, temperature_c: Values, stress_mpa: Values) -> tuple[Floats, Floats, Mask]:
        """ln(t e^(−Q/RT)), the severity, and whether it is in the second region."""
        severity = self.strengths.severity(temperature_c, stress_mpa)
        first, last = ((severity - np.log(self.k[region])) / self.u[region] for region in (0, -1))
        split = np.inf if self.split is None else self.split
        # Lines fitted apart need not meet at the split. Life then jumps there, or waits at it.
        return np.where(first > split, np.maximum(last, split), first), severity, first > split

    @property
    def temperatures_c(self) -> tuple[Values, Values]:
        return self.strengths.temperature_c[0], self.strengths.temperature_c[-1]

    @property
    def lg_gap(self) -> float:
        """How much longer the second region's line is than the first's, where that reaches the split."""
        if self.split is None:
            return 0.0
        severity = np.log(self.k[0]) + self.u[0] * self.split
        return float(_LG_E * ((severity - np.log(self.k[1])) / self.u[1] - self.split))

    def lg_time(self, temperature_c: Values, stress_mpa: Values) -> Floats:
        compensated = self._in_region(temperature_c, stress_mpa)[0]
        return np.asarray(_LG_E * (compensated + self.constant / (GAS_CONSTANT * kelvin(temperature_c))))

    def gradient(self, temperature_c: Values, stress_mpa: Values) -> Floats:
        """On −(ln k)/u and 1/u of each region, and then on Q."""
        _, severity, second = self._in_region(temperature_c, stress_mpa)
        slopes = [part * (second == region) for region in range(len(self.k)) for part in (1.0, severity)]
        slopes.append(1 / (GAS_CONSTANT * kelvin(temperature_c)))
        return np.asarray(_LG_E * np.stack(np.broadcast_arrays(*slopes), axis=-1))

    def lg_stress_limits(self, temperature_c: Values) -> tuple[Floats, Floats]:
        high = np.log10(self.strengths.at(temperature_c)) - 1e-9
        return LG_STRESS_BOUNDS[0] + 0 * high, high
