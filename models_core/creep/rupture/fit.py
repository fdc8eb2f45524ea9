"""Fitting a master curve. Unbroken tests are censored, never dropped or counted as broken."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from models_core.arrays import Floats, Mask
from models_core.creep.conditions import GAS_CONSTANT, TestedRange, kelvin
from models_core.creep.rupture.curves import PolynomialCurve, RuptureCurve, Scatter, WilshireCurve
from models_core.creep.rupture.method import FEWEST_IN_A_REGION, RuptureMethod, RuptureTests
from models_core.errors import ModelError
from models_core.progress import Progress, unreported
from models_core.regression import Regression, outlying_lives, regress
from models_core.roots import least_on_grid

_WILDEST_LG_STD = 10
_KELVIN_GAP = 180  # A temperature in kelvin among others in °C stands at least this far above them.


@dataclass(frozen=True)
class RuptureFit:
    method: RuptureMethod
    curve: RuptureCurve
    lg_errors: Floats
    """lg(predicted/measured) for each test, from the curve of the average heat."""
    heat_lg_shifts: Floats
    """For each test, how much longer its heat lasts than the average heat; 0 unless heat-centred."""
    within_heat_lg_std: float
    between_heat_lg_std: float | None

    @property
    def has_implausible_ta(self) -> bool:
        """Whether a fitted Ta, which tests fix poorly, is not between 0 K and the coldest test."""
        curve, fitted = self.curve, self.method.model == "manson_haferd" and self.method.constant is None
        if not (fitted and isinstance(curve, PolynomialCurve) and curve.tested):
            return False
        return not 0 < curve.constant < kelvin(curve.tested.min_temperature_c)


@dataclass(frozen=True)
class _Fitter:
    tests: RuptureTests
    method: RuptureMethod
    checkpoint: Callable[[], None]

    def heat_columns(self, shift: Floats) -> Floats:
        """Each heat's departure in its constant. They sum to zero, so the constant is the heats' mean."""
        heat = self.tests.heat[:, None]
        last = int(heat.max()) if self.method.heat_centred else 0
        return np.asarray(shift[:, None] * ((heat == np.arange(last)).astype(float) - (heat == last)))

    def regress(
        self, columns: Floats, response: Floats, shift: Floats, weights: Floats | None = None
    ) -> Regression:
        self.checkpoint()
        design = np.column_stack([columns, self.heat_columns(shift)])
        weights = np.ones(len(response)) if weights is None else weights
        return regress(design * weights[:, None], response * weights, self.tests.failed)

    def polynomial(self, blank: PolynomialCurve) -> tuple[PolynomialCurve, float]:
        """Fit what is linear in a curve whose fixed constant, or Ta, is set. Also gives the misfit."""
        at, count = (self.tests.temperature_c, self.tests.stress_mpa), len(blank.coefficients)
        free = count + (
            blank.model == "manson_haferd" or (blank.model != "isothermal" and self.method.constant is None)
        )
        weights = 1 / np.abs(blank.scale(at[0])) if self.method.regress == "parameter" else None
        response = np.log10(self.tests.time_h) - blank.lg_time(*at)
        found = self.regress(blank.gradient(*at)[:, :free], response, blank.shift(at[0]), weights)
        curve = replace(blank, coefficients=found.coefficients[:count])
        if free > count:
            added = float(found.coefficients[count])
            curve = (
                replace(curve, lg_ta=added)
                if blank.model == "manson_haferd"
                else replace(curve, constant=added)
            )
        return curve, found.misfit

    def manson_haferd(self, blank: PolynomialCurve) -> PolynomialCurve:
        """Search Ta on both sides of the tests, from 1 K away to so far that the curve no longer changes."""
        temperature = kelvin(self.tests.temperature_c)

        def best_from(edge: float, side: float) -> tuple[PolynomialCurve, float]:
            def fitted(log_distance: float) -> tuple[PolynomialCurve, float]:
                return self.polynomial(replace(blank, constant=float(edge + side * np.exp(log_distance))))

            return fitted(least_on_grid(lambda x: fitted(x)[1], np.log(np.geomspace(1, 1e5, 11))))

        return min(
            best_from(temperature.min(), -1), best_from(temperature.max(), 1), key=lambda found: found[1]
        )[0]

    def region_lines(
        self, variable: Floats, response: Floats, split: float | None, more: list[Floats]
    ) -> tuple[Floats, Floats]:
        """An intercept and a slope for each Wilshire region, fitted apart, and the coefficients of `more`."""
        ones, regions = np.ones_like(response), self.method.degree
        second = replace(self.method, split=split).in_second_region(self.tests)
        columns = [part * (second == region) for region in range(regions) for part in (ones, variable)]
        found = self.regress(np.column_stack([*columns, *more]), response, ones).coefficients
        return found[: 2 * regions].reshape(-1, 2), found[2 * regions :][: len(more)]

    def meeting_lines(
        self, severity: Floats, time: Floats, more: list[Floats]
    ) -> tuple[Floats, Floats, float]:
        """The same for two lines that meet, and the split at which they do."""
        ones = np.ones_like(time)

        def hinged(knee: float) -> Regression:
            columns = [ones, severity, np.maximum(severity - knee, 0), *more]
            return self.regress(np.column_stack(columns), time, ones)

        inner = np.unique(severity[self.tests.failed])[FEWEST_IN_A_REGION - 1 : 1 - FEWEST_IN_A_REGION]
        if len(inner) < 2:
            raise ModelError(
                "Two regions need broken tests at 6 or more stresses. Add tests, or fit one region."
            )
        knee = least_on_grid(lambda x: hinged(x).misfit, np.linspace(inner[0], inner[-1], 20))
        found = hinged(knee).coefficients
        intercept, slope, bend = found[:3]
        lines = np.array([[intercept, slope], [intercept - bend * knee, slope + bend]])
        return lines, found[3:][: len(more)], float(intercept + slope * knee)

    def wilshire(self) -> WilshireCurve:
        tests, method, split = self.tests, self.method, self.method.split
        assert method.strengths is not None
        severity = method.strengths.severity(tests.temperature_c, tests.stress_mpa)
        time = method.compensated_time(tests)
        per_energy = [1 / (GAS_CONSTANT * kelvin(tests.temperature_c))] if method.constant is None else []

        # Each region is first a line, ln(t e^(−Q/RT)) = intercept + slope × severity.
        if method.degree == 2 and split is None:
            lines, energy, split = self.meeting_lines(severity, time, per_energy)
        else:
            lines, energy = self.region_lines(severity, time, split, per_energy)

        if method.regress == "parameter":
            # An unbroken test shows a strength above its stress, so here the severity is censored from above.
            log_k, u = -self.region_lines(time, -severity, split, [])[0].T
        else:
            log_k, u = -lines[:, 0] / lines[:, 1], 1 / lines[:, 1]
        constant = float(energy[0] if method.constant is None else method.constant)
        if (u <= 0).any() or constant <= 0 or (np.abs(log_k) > 300).any():
            raise ModelError(
                "In this fit, life does not fall as stress and temperature rise. Check the tests."
            )
        return WilshireCurve(constant=constant, k=np.exp(log_k), u=u, split=split, strengths=method.strengths)

    def curve(self) -> RuptureCurve:
        method = self.method
        if method.model == "wilshire":
            return self.wilshire()
        blank = PolynomialCurve(
            model=method.model, coefficients=np.zeros(method.degree + 1), constant=method.constant or 0.0
        )
        searches_ta = method.model == "manson_haferd" and method.constant is None
        return self.manson_haferd(blank) if searches_ta else self.polynomial(blank)[0]


def fit_curve_alone(
    tests: RuptureTests, method: RuptureMethod, progress: Progress = unreported
) -> RuptureCurve:
    """The curve with its tested range, but no scatter."""
    method.check(tests)
    tested = TestedRange.of(tests.temperature_c, tests.stress_mpa, tests.time_h)
    curve = replace(_Fitter(tests, method, lambda: progress(0)).curve(), tested=tested)
    if curve.holds(tests.temperature_c, tests.stress_mpa).mean() < 0.5:
        raise ModelError(
            "Over most of the tests, this fit's life does not fall as stress and temperature rise. "
            "Check the tests, or lower the degree."
        )
    return curve


def fit_rupture(tests: RuptureTests, method: RuptureMethod, progress: Progress = unreported) -> RuptureFit:
    """The curve, with the scatter that its bounds need: in lg t, whichever error the fit minimised."""
    curve, fitter = fit_curve_alone(tests, method, progress), _Fitter(tests, method, lambda: progress(0))
    at, free = (tests.temperature_c, tests.stress_mpa), method.unknowns
    lg_errors, gradient = curve.lg_time(*at) - np.log10(tests.time_h), curve.gradient(*at)
    shift = curve.shift(at[0]) if isinstance(curve, PolynomialCurve) else np.ones_like(lg_errors)

    # Linearised about the curve. It moves only if the fit minimised another error: that counts as scatter.
    found = fitter.regress(gradient[:, :free], -lg_errors, shift)
    within = found.std**2 + np.mean((gradient[:, :free] @ found.coefficients[:free]) ** 2)
    covariance = np.zeros((gradient.shape[1], gradient.shape[1]))
    covariance[:free, :free] = found.covariance[:free, :free]
    heat_shifts = fitter.heat_columns(shift) @ found.coefficients[free:]

    variance, freedom, between = within, float(found.degrees_of_freedom), None
    if method.heat_centred:
        counts = np.bincount(tests.heat, tests.failed)
        of_heats = np.sum(np.bincount(tests.heat, heat_shifts) ** 2 / np.bincount(tests.heat) ** 2) / (
            len(counts) - 1
        )
        between = max(0.0, of_heats - within * np.mean(1 / counts))
        of_next_heat = between * (1 + 1 / len(counts))
        variance = within + of_next_heat
        if between:  # Satterthwaite's degrees of freedom for the sum.
            freedom = variance**2 / (within**2 / freedom + of_next_heat**2 / (len(counts) - 1))
    if variance > _WILDEST_LG_STD**2:
        raise ModelError("The tests scatter about this fit by many decades. Check their values and units.")
    scatter = Scatter(float(np.sqrt(variance)), float(freedom), covariance)
    between_std = None if between is None else float(np.sqrt(between))
    return RuptureFit(
        method, replace(curve, scatter=scatter), lg_errors, heat_shifts, float(np.sqrt(within)), between_std
    )


def suspect_tests(fit: RuptureFit, tests: RuptureTests) -> Mask:
    """Those far from the curve, and a few far hotter than the rest."""
    far = outlying_lives(fit.lg_errors + fit.heat_lg_shifts, tests.failed)
    # A lone hot test bends the curve to itself, so its error does not show it.
    usual = np.quantile(tests.temperature_c, 0.9, method="lower")
    return np.asarray(far | (tests.temperature_c > usual + _KELVIN_GAP))
