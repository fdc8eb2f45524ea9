"""What sampled lives show, and how surely.

Errors are those of independent draws. A Latin hypercube's are no larger, and often far smaller.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from models_core.arrays import Floats, Indices, Mask, Values
from models_core.reliability.distributions import Lognormal

_LEAST_LOG_STD = 1e-12
_AT_ONCE = 1_000_000


def upper_probability(events: Values | Indices, trials: int, confidence: float) -> Floats:
    """Clopper and Pearson's one-sided bound on the chance of an event."""
    rest = trials - np.asarray(events)
    return np.where(rest > 0, stats.beta.ppf(confidence, np.asarray(events) + 1, np.maximum(rest, 1)), 1.0)


@dataclass(frozen=True)
class SampledLives:
    lives: Floats
    """`inf` for a run-out, 0 for a failure at once, and NaN for a draw that is impossible."""

    @cached_property
    def _finite(self) -> Mask:
        return np.asarray((self.lives > 0) & np.isfinite(self.lives))

    @cached_property
    def _logs(self) -> Floats:
        finite = self.lives[self._finite]
        return np.log(finite, out=finite)

    @cached_property
    def _ordered(self) -> Floats:
        return np.sort(self.lives)[: self.possible]

    @cached_property
    def impossible(self) -> int:
        return int(np.isnan(self.lives).sum())

    @property
    def possible(self) -> int:
        return len(self.lives) - self.impossible

    @cached_property
    def runouts(self) -> int:
        return int(np.isinf(self.lives).sum())

    @property
    def finite(self) -> int:
        return len(self._logs)

    @property
    def failed_at_once(self) -> int:
        return self.possible - self.runouts - self.finite

    @cached_property
    def lognormal(self) -> Lognormal | None:
        """Of the finite lives."""
        if self.finite < 2:
            return None
        return Lognormal(float(self._logs.mean()), max(float(self._logs.std(ddof=1)), _LEAST_LOG_STD))

    def standard_errors(self) -> tuple[float, float]:
        """Of that lognormal's mean and deviation."""
        assert self.lognormal
        mean, std = self.lognormal.log_mean, self.lognormal.log_std
        squares = np.square(self._logs - mean)
        return std / self.finite**0.5, float(squares.std()) / (2 * std * self.finite**0.5)

    def failures(self, times: Floats) -> Indices:
        return np.searchsorted(self._ordered, times, side="right")

    def failure_probability(self, times: Floats) -> Floats:
        """Among the possible draws. No failure counts as half of one, since the chance is not 0."""
        return np.maximum(self.failures(times), 0.5) / self.possible

    def reliability_bounds(self, times: Floats, confidence: float) -> tuple[Floats, Floats]:
        """Two-sided. The lower counts impossible draws as failures."""
        failures, level = self.failures(times), (1 + confidence) / 2
        lower = 1 - upper_probability(failures + self.impossible, len(self.lives), level)
        return lower, upper_probability(self.possible - failures, self.possible, level)

    def fitted_reliability(self, times: Floats) -> Floats:
        """The lognormal, with the run-outs above it and the failures at once below."""
        lasting = self.lognormal.above(times) if self.lognormal else np.nan * times
        return (self.runouts + self.finite * lasting) / self.possible

    def fitted_quantiles(self, probabilities: Floats) -> Floats:
        if self.lognormal is None:
            return np.nan * probabilities
        within = (probabilities * self.possible - self.failed_at_once) / self.finite
        return np.where(within < 1, self.lognormal.quantile(np.clip(within, 0, 1)), np.inf)

    def _at_rank(self, rank: Values) -> Floats:
        """Counted from 1. NaN beyond the draws."""
        found = self._ordered[np.clip(rank, 1, self.possible).astype(int) - 1]
        return np.where((rank >= 1) & (rank <= self.possible), found, np.nan)

    def quantiles(self, probabilities: Floats) -> Floats:
        """NaN where less than one draw lies beyond."""
        beyond = np.minimum(probabilities, 1 - probabilities) * self.possible
        return np.where(
            beyond > 1 - 1e-9, self._at_rank(np.ceil(probabilities * self.possible - 1e-9)), np.nan
        )

    def quantile_bounds(self, probabilities: Floats, confidence: float) -> tuple[Floats, Floats]:
        """Two-sided, from the order statistics. The lower counts impossible draws as failures at once."""
        tail = (1 - confidence) / 2
        lower = stats.binom.ppf(tail, len(self.lives), probabilities) - self.impossible
        return self._at_rank(lower), self._at_rank(stats.binom.isf(tail, self.possible, probabilities) + 1)

    def typical(self, probabilities: Floats) -> list[int]:
        """The samples whose lives are at these quantiles."""
        ranks = np.clip(np.ceil(probabilities * self.possible), 1, self.possible)
        return [int(np.argmax(self.lives == life)) for life in self._at_rank(ranks)]

    def variance_share(self, strata: NDArray[np.int32], count: int) -> float:
        """Of ln life, between `count` groups of one variable's strata, less what chance would put there."""
        if self.lognormal is None or self.lognormal.log_std <= _LEAST_LOG_STD:
            return float("nan")
        sizes, sums = np.zeros(count), np.zeros(count)
        for start in range(0, len(self.lives), _AT_ONCE):
            part = slice(start, start + _AT_ONCE)
            finite = self._finite[part]
            groups = strata[part][finite].astype(np.int64) * count // len(strata)
            sizes += np.bincount(groups, minlength=count)
            sums += np.bincount(groups, np.log(self.lives[part][finite]) - self.lognormal.log_mean, count)
        freedom = self.finite - np.count_nonzero(sizes)
        if freedom < self.finite / 2:
            return float("nan")
        variance = self.lognormal.log_std**2
        within = (self.finite - 1) * variance - (sums**2 / np.maximum(sizes, 1)).sum()
        return float(np.clip(1 - within / freedom / variance, 0, 1))
