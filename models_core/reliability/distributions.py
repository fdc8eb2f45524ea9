"""Distributions, each as a rising function of a standard normal score z.

Scores keep their digits in both tails, where a probability near 1 would lose them.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from models_core.arrays import Floats, Values
from models_core.errors import ModelError


class Distribution(ABC):
    @abstractmethod
    def value(self, score: Values) -> Floats:
        """The value below which lies the probability Φ(score)."""

    @abstractmethod
    def score(self, value: Values) -> Floats:
        """Its inverse: −inf below the distribution, and inf above it."""

    def quantile(self, probability: Values) -> Floats:
        return self.value(ndtri(probability))

    def below(self, value: Values) -> Floats:
        return np.asarray(ndtr(self.score(value)))

    def above(self, value: Values) -> Floats:
        return np.asarray(ndtr(-self.score(value)))


def _log(value: Values) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(np.maximum(value, 0.0)))


def _score_between(below: Values, above: Values) -> Floats:
    """From the probabilities on either side, by the smaller."""
    score = ndtri(np.clip(np.minimum(below, above), 0, 1))
    return np.where(below < above, score, -score)


@dataclass(frozen=True)
class Normal(Distribution):
    mean: float
    std: float

    def value(self, score: Values) -> Floats:
        return np.asarray(self.mean + self.std * score)

    def score(self, value: Values) -> Floats:
        return np.asarray((value - self.mean) / self.std)


@dataclass(frozen=True)
class Lognormal(Distribution):
    """In natural logarithms."""

    log_mean: float
    log_std: float

    def value(self, score: Values) -> Floats:
        return np.asarray(np.exp(np.minimum(self.log_mean + self.log_std * score, 700)))

    def score(self, value: Values) -> Floats:
        return (_log(value) - self.log_mean) / self.log_std


@dataclass(frozen=True)
class Weibull(Distribution):
    """F = 1 − exp(−(x/scale)^shape)."""

    shape: float
    scale: float

    def value(self, score: Values) -> Floats:
        log_value = np.log(self.scale) + _log(-log_ndtr(-score)) / self.shape
        return np.asarray(np.exp(np.minimum(log_value, 700)))

    def score(self, value: Values) -> Floats:
        log_hazard = self.shape * (_log(value) - np.log(self.scale))
        return np.asarray(-ndtri_exp(-np.exp(np.minimum(log_hazard, 700))))


@dataclass(frozen=True)
class Uniform(Distribution):
    low: float
    high: float

    def value(self, score: Values) -> Floats:
        return np.asarray(self.low + (self.high - self.low) * ndtr(score))

    def score(self, value: Values) -> Floats:
        width = self.high - self.low
        return _score_between((value - self.low) / width, (self.high - value) / width)


def _mass(start: Values, end: Values) -> Floats:
    """Φ(end) − Φ(start), taken in the nearer tail."""
    return np.where(np.asarray(start) > 0, ndtr(-start) - ndtr(-end), ndtr(end) - ndtr(start))


@dataclass(frozen=True)
class Truncated(Distribution):
    """What lies between two bounds, scaled up to a probability of 1."""

    whole: Distribution
    low: float = -np.inf
    high: float = np.inf

    def __post_init__(self) -> None:
        if not _mass(*self._ends) > 1e-9:
            raise ModelError("These bounds leave none of the distribution. Widen them, or check their unit.")

    @cached_property
    def _ends(self) -> tuple[float, float]:
        return float(self.whole.score(self.low)), float(self.whole.score(self.high))

    def value(self, score: Values) -> Floats:
        (start, end), kept = self._ends, _mass(*self._ends)
        whole = _score_between(ndtr(start) + kept * ndtr(score), ndtr(-end) + kept * ndtr(-score))
        return np.clip(self.whole.value(whole), self.low, self.high)

    def score(self, value: Values) -> Floats:
        (start, end), kept = self._ends, _mass(*self._ends)
        whole = np.clip(self.whole.score(value), start, end)
        return _score_between(_mass(start, whole) / kept, _mass(whole, end) / kept)
