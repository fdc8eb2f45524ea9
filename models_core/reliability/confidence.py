"""Confidence bounds on a life distribution, by Lawless's conditional method.

ln N is μ + σ w, where w is standard normal or smallest-extreme-value. The bounds are quantiles of the
likelihood weighted by dμ dσ/σ. Their coverage is exact for a complete sample, and for one that is stopped at
a failure, however small; under other censoring it is close.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_simpson
from scipy.special import gammainc, log_ndtr, logsumexp, ndtr, ndtri, softmax

from models_core.arrays import Floats, Values
from models_core.progress import Progress, unreported
from models_core.reliability.distributions import Lognormal, Weibull
from models_core.reliability.life_data import LifeData
from models_core.roots import bisect

_SPREADS = 300
_NEGLIGIBLE_LOG = 16.0
_ACROSS = np.linspace(-9, 9, 121)


def _spreads(fitted: float, failures: int, log_weight: Callable[[Floats], Floats]) -> Floats:
    """Values of σ, even in ln σ, that take in all of its weight."""
    coarse = fitted * np.exp(np.linspace(-12, 30, 85) / failures**0.5)
    weights = log_weight(coarse)
    held = np.flatnonzero(weights > weights.max() - _NEGLIGIBLE_LOG)
    return np.geomspace(coarse[max(held[0] - 1, 0)], coarse[min(held[-1] + 1, len(coarse) - 1)], _SPREADS)


@dataclass(frozen=True)
class LifeBounds(ABC):
    """Each `level` is a one-sided confidence that the true value lies below the answer."""

    spreads: Floats
    weights: Floats

    @abstractmethod
    def _location_below(self, location: Floats) -> Floats:
        """For each σ, along the last axis, the chance that μ is below `location`."""

    @abstractmethod
    def _standard(self, probability: Values) -> Floats:
        """The w below which this share fails."""

    @abstractmethod
    def _surviving(self, standard: Floats) -> Floats: ...

    def _level(self, log_life: Values, standard: Values) -> Floats:
        location = np.asarray(log_life)[..., None] - np.asarray(standard)[..., None] * self.spreads
        return self._location_below(location) @ self.weights

    def spread(self, level: float) -> float:
        """σ: the deviation of ln N, or 1 over Weibull's shape."""
        below = np.cumsum(self.weights) - self.weights / 2
        return float(np.exp(np.interp(level, below, np.log(self.spreads))))

    def life(self, probability: Floats, level: float) -> Floats:
        """0 or `inf` where the tests give no bound."""
        standard = self._standard(probability)
        found = bisect(lambda log_life: self._level(log_life, standard) >= level, -690 + 0 * standard, 690.0)
        return np.select([found < -689, found > 689], [0.0, np.inf], np.exp(found))

    def reliability(self, life: Floats, level: float) -> Floats:
        log_life = np.log(life)
        return self._surviving(bisect(lambda w: self._level(log_life, w) <= level, -60 + 0 * life, 40.0))


@dataclass(frozen=True)
class _WeibullBounds(LifeBounds):
    failures: int
    log_totals: Floats
    """ln Σ N^(1/σ). Given σ, that sum times e^(−μ/σ) has a gamma distribution."""

    def _location_below(self, location: Floats) -> Floats:
        hazard = np.exp(np.minimum(self.log_totals - location / self.spreads, 700))
        return np.asarray(1 - gammainc(self.failures, hazard))

    def _standard(self, probability: Values) -> Floats:
        return np.asarray(np.log(-np.log1p(-probability)))

    def _surviving(self, standard: Floats) -> Floats:
        return np.exp(-np.exp(standard))


def _weibull_bounds(data: LifeData, fit: Weibull, progress: Progress) -> LifeBounds:
    failures, total = data.failures, data.log_life[data.failed].sum()

    def log_totals(spreads: Floats) -> Floats:
        progress(0.0)
        parts = np.array_split(spreads, 1 + len(data.life) // 5_000)
        return np.concatenate([logsumexp(data.log_life / part[:, None], axis=1) for part in parts])

    def log_weight(spreads: Floats) -> Floats:
        return np.asarray(total / spreads - failures * log_totals(spreads) - (failures - 1) * np.log(spreads))

    spreads = _spreads(1 / fit.shape, failures, log_weight)
    return _WeibullBounds(spreads, softmax(log_weight(spreads)), failures, log_totals(spreads))


@dataclass(frozen=True)
class _LognormalBounds(LifeBounds):
    centres: Floats
    widths: Floats
    scores: Floats
    """For each σ, the normal score of the chance that μ is below centre + width × each of `_ACROSS`."""

    def _location_below(self, location: Floats) -> Floats:
        place = np.interp((location - self.centres) / self.widths, _ACROSS, np.arange(len(_ACROSS)))
        before, rows = np.minimum(place.astype(int), len(_ACROSS) - 2), np.arange(len(self.spreads))
        low, high = self.scores[rows, before], self.scores[rows, before + 1]
        return np.asarray(ndtr(low + (place - before) * (high - low)))

    def _standard(self, probability: Values) -> Floats:
        return np.asarray(ndtri(probability))

    def _surviving(self, standard: Floats) -> Floats:
        return np.asarray(ndtr(-standard))


def _lognormal_bounds(data: LifeData, fit: Lognormal, progress: Progress) -> LifeBounds:
    broken, failures = data.log_life[data.failed], data.failures
    stopped, counts = np.unique(data.log_life[~data.failed], return_counts=True)
    mean, variance = broken.mean(), broken.var()

    def section(spread: float) -> tuple[float, float, Floats]:
        """For one σ: the likeliest μ, by Newton's method, its width, and the log-likelihood across it."""
        progress(0.0)
        centre = mean
        for _ in range(100):
            z = (centre - stopped) / spread
            hazard = np.exp(-(z**2) / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi)
            curvature = failures + counts @ np.clip(hazard * (hazard + z), 0, 1)
            step = (failures * (mean - centre) / spread + counts @ hazard) / curvature
            centre += spread * step
            if abs(step) < 1e-3 / curvature**0.5:
                break
        width = spread / curvature**0.5
        locations = centre + width * _ACROSS
        of_failures = -failures * (np.log(spread) + (variance + (locations - mean) ** 2) / 2 / spread**2)
        return centre, width, of_failures + log_ndtr((locations[:, None] - stopped) / spread) @ counts

    def sections(spreads: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        centres, widths, logs = map(np.array, zip(*map(section, spreads), strict=True))
        return centres, widths, logs, logsumexp(logs, axis=1) + np.log(widths)

    spreads = _spreads(fit.log_std, failures, lambda coarse: sections(coarse)[3])
    centres, widths, logs, log_weights = sections(spreads)
    below = cumulative_simpson(softmax(logs, axis=1), axis=1, initial=0)
    scores = ndtri(np.clip(below / below[:, -1:], 1e-15, 1 - 1e-15))
    return _LognormalBounds(spreads, softmax(log_weights), centres, widths, scores)


def confidence_bounds(
    data: LifeData, fit: Weibull | Lognormal, progress: Progress = unreported
) -> LifeBounds:
    """They are the same for every estimator: `fit` gives only the family, and where to look."""
    data.require_scatter()
    if isinstance(fit, Weibull):
        return _weibull_bounds(data, fit, progress)
    return _lognormal_bounds(data, fit, progress)


def bounds_at_shape(data: LifeData, shape: float, failures: int) -> LifeBounds:
    """For a Weibull shape that is known, on 2 × `failures` degrees of freedom."""
    log_total = np.atleast_1d(logsumexp(shape * data.log_life))
    return _WeibullBounds(np.array([1 / shape]), np.ones(1), failures, log_total)
