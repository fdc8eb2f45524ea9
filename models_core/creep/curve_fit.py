"""Theta curves fitted to a record, with no starting values.

Once the two rates are fixed the amplitudes are linear, so a grid of rates finds the valleys, and least
squares on the rates' logarithms goes down them. Readings are weighted by time, not by row.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.ndimage import minimum_filter
from scipy.optimize import least_squares, nnls

from models_core.arrays import Floats, Mask
from models_core.creep.record import CreepRecord
from models_core.creep.theta import DECAY, GROWTH, PRIMARY, STEADY, TERMS, TERTIARY, Form, ThetaCurve
from models_core.errors import ConvergenceError
from models_core.progress import Progress, portion, unreported

# Bounds on each rate times the test's duration. Beyond them a term is a straight line or a step.
_LOG_RATE_BOUNDS = {DECAY: np.log([0.03, 1e4]), GROWTH: np.log([0.03, 300])}
_ABSENT = 1e-12  # What stands for a term that the record does not show, as a share of its strain.
_RESOLUTION = 1e-6  # No record is taken to be more exact than this share of its strain.
_COARSE_POINTS = 200

DETERMINED_LOG_STD = np.log(2) / 2
"""A parameter is determined if two standard errors stay within a factor of 2."""


@dataclass(frozen=True)
class CurveFit:
    curve: ThetaCurve
    log_std: Floats
    """The standard error of each ln θ; `inf` for one that is absent or at a bound."""
    r_squared: float
    rms_strain_error: float
    independent_readings: float
    """How many the record is worth: where a curve misses, it misses many neighbours alike."""

    @property
    def determined(self) -> Mask:
        return np.asarray(self.log_std <= DETERMINED_LOG_STD)


@dataclass(frozen=True)
class _Problem:
    """A record with its duration and its greatest strain as units."""

    form: Form
    time: Floats
    strain: Floats
    weights: Floats

    @property
    def bounds(self) -> Floats:
        return np.array(
            [bounds for rate, bounds in _LOG_RATE_BOUNDS.items() if rate in TERMS[self.form].values()]
        )

    def shapes(self, log_rates: Floats) -> dict[int, Floats]:
        """Each term that has an amplitude, scaled to reach 1 at the end."""
        decay, growth = np.exp(log_rates[0]), np.exp(log_rates[-1])
        shapes = {TERTIARY: np.expm1(growth * self.time) / np.expm1(growth)}
        if self.form != "primary_tertiary":
            shapes[STEADY] = self.time
        if self.form != "secondary_tertiary":
            shapes[PRIMARY] = np.expm1(-decay * self.time) / np.expm1(-decay)
        return shapes

    def solve(self, log_rates: Floats) -> tuple[dict[int, float], Floats]:
        """The best amplitudes for these rates, and the weighted residuals."""
        shapes, root = self.shapes(log_rates), np.sqrt(self.weights)
        design = np.column_stack([shape * root for shape in shapes.values()])
        amplitudes = nnls(design, self.strain * root, maxiter=100)[0]
        return dict(zip(shapes, amplitudes, strict=True)), design @ amplitudes - self.strain * root

    def cost(self, log_rates: Floats) -> float:
        return float(np.sum(self.solve(log_rates)[1] ** 2))

    def coarse(self) -> "_Problem":
        """Averaged over stretches of time that are shortest at the start, where the curve is sharpest."""
        if len(self.time) <= _COARSE_POINTS:
            return self
        stretch = np.unique((_COARSE_POINTS * np.sqrt(self.time)).astype(int), return_inverse=True)[1]
        weights = np.bincount(stretch, self.weights).astype(float)
        time, strain = (
            np.bincount(stretch, self.weights * part) / weights for part in (self.time, self.strain)
        )
        return replace(self, time=time, strain=strain, weights=weights)

    def valleys(self) -> list[Floats]:
        axes = [np.linspace(low, high, 14)[1:-1] for low, high in self.bounds]
        grid = np.array(list(product(*axes)))
        costs = np.array([self.cost(log_rates) for log_rates in grid]).reshape([len(axis) for axis in axes])
        (lowest,) = np.nonzero((costs <= minimum_filter(costs, size=3)).ravel())
        return list(grid[lowest[np.argsort(costs.ravel()[lowest], kind="stable")[:3]]])

    def descend(self, start: Floats, progress: Progress) -> Floats:
        # Scaled so that the tolerances mean the same for an exact record as for a rough one.
        scale = np.sqrt(self.cost(start)) + _RESOLUTION

        def residuals(log_rates: Floats) -> Floats:
            progress(0)
            return np.asarray(self.solve(log_rates)[1] / scale)

        found = least_squares(
            residuals, start, bounds=tuple(self.bounds.T), ftol=1e-9, xtol=1e-9, max_nfev=500
        )
        return np.asarray(found.x)


def _independent_readings(residuals: Floats, weights: Floats, parameters: int) -> float:
    weighted = residuals * np.sqrt(weights)
    correlation = max(0.0, float(weighted[1:] @ weighted[:-1] / (weighted @ weighted + _RESOLUTION**2)))
    return max(parameters + 3.0, (1 - correlation) / (1 + correlation) / float(weights @ weights))


def _log_stds(problem: _Problem, terms: Floats, pinned: Mask, variance: float) -> Floats:
    """Standard errors of the five terms' logarithms, from the curvature of the misfit."""
    time, (primary, decay, steady, tertiary, growth) = problem.time, terms
    slopes = np.column_stack(
        [
            -primary * np.expm1(-decay * time),
            primary * decay * time * np.exp(-decay * time),
            steady * time,
            tertiary * np.expm1(growth * time),
            tertiary * growth * time * np.exp(growth * time),
        ]
    )
    # A weak prior on each logarithm keeps an idle term from making the matrix singular.
    triangle = np.linalg.qr(
        np.vstack([slopes * np.sqrt(problem.weights / variance)[:, None], np.eye(5) / 100]), "r"
    )
    return np.where(pinned, np.inf, np.linalg.norm(np.linalg.inv(triangle), axis=1))


def fit_curve(record: CreepRecord, form: Form, progress: Progress = unreported) -> CurveFit:
    duration, size = record.time_h[-1], np.abs(record.strain).max()
    problem = _Problem(form, record.time_h / duration, record.strain / size, record.weights)
    coarse = problem.coarse()
    log_rates = min((coarse.descend(start, progress) for start in coarse.valleys()), key=coarse.cost)
    log_rates = problem.descend(log_rates, progress)
    # An optimiser's own word is not enough: no nearby rates may do clearly better.
    cost, nudges = (
        problem.cost(log_rates),
        0.02 * np.vstack([np.eye(len(log_rates)), -np.eye(len(log_rates))]),
    )
    if (
        min(problem.cost(np.clip(log_rates + nudge, *problem.bounds.T)) for nudge in nudges)
        < 0.99 * cost - _RESOLUTION**2
    ):
        raise ConvergenceError(f"The form {form} could not be fitted to this record. Try another.")

    amplitudes, weighted_residuals = problem.solve(log_rates)
    terms, pinned = np.zeros(5), np.zeros(5, bool)
    terms[[DECAY, GROWTH]] = np.exp(log_rates[[0, -1]])
    pinned[[DECAY, GROWTH]] = (np.abs(log_rates[:, None] - problem.bounds).min(axis=1) < 1e-3)[[0, -1]]
    scales = {PRIMARY: -np.expm1(-terms[DECAY]), STEADY: 1.0, TERTIARY: np.expm1(terms[GROWTH])}
    for term, amplitude in amplitudes.items():
        terms[term], pinned[term] = max(amplitude, _ABSENT) / scales[term], amplitude <= _ABSENT

    places = list(TERMS[form].values())
    readings = _independent_readings(
        weighted_residuals / np.sqrt(problem.weights), problem.weights, len(places)
    )
    variance = (cost + _RESOLUTION**2) / (readings - len(places))
    units = np.array([size, 1 / duration, size / duration, size, 1 / duration])
    spread = problem.weights @ (problem.strain - problem.weights @ problem.strain) ** 2
    progress(1)
    return CurveFit(
        curve=ThetaCurve(form, (terms * units)[places]),
        log_std=_log_stds(problem, terms, pinned, variance)[places],
        r_squared=float(1 - cost / spread),
        rms_strain_error=float(np.sqrt(cost) * size),
        independent_readings=readings,
    )


def fit_each_form(record: CreepRecord, progress: Progress = unreported) -> list[CurveFit]:
    """A fit of every form, the best first by the Bayesian information criterion."""
    fits = [
        fit_curve(record, form, portion(progress, index / 3, (index + 1) / 3))
        for index, form in enumerate(TERMS)
    ]
    readings, floor = max(fit.independent_readings for fit in fits), _RESOLUTION * np.abs(record.strain).max()

    def information(fit: CurveFit) -> float:
        return float(
            2 * readings * np.log(np.hypot(fit.rms_strain_error, floor)) + len(fit.log_std) * np.log(readings)
        )

    return sorted(fits, key=information)
