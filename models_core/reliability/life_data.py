"""Weibull and lognormal distributions from lives, of which some may be run-outs."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import stats
from scipy.optimize import brentq
from scipy.special import betaln, log_ndtr, logsumexp, softmax

from models_core.arrays import Floats, Mask
from models_core.errors import ModelError
from models_core.regression import regress
from models_core.reliability.distributions import Lognormal, Weibull

MAX_BLIE_TESTS = 100


@dataclass(frozen=True)
class LifeData:
    life: Floats
    failed: Mask

    @cached_property
    def log_life(self) -> Floats:
        return np.log(self.life)

    @property
    def failures(self) -> int:
        return int(self.failed.sum())

    @property
    def shows_scatter(self) -> bool:
        """Whether two tests failed, and one test outlasted a failure. Nothing less fixes two constants."""
        return self.failures > 1 and bool(self.log_life.max() - self.log_life[self.failed].min() > 1e-7)

    @property
    def is_stopped_at_once(self) -> bool:
        """Whether no run-out is shorter than a failure, so that the failures are the first r of n."""
        return bool(self.life[~self.failed].min(initial=np.inf) >= self.life[self.failed].max(initial=0))

    def require_scatter(self) -> None:
        if not self.shows_scatter:
            raise ModelError("A distribution needs two failures, and lives that are not all equal.")

    def median_ranks(self) -> Floats:
        """Benard's (rank − 0.3)/(n + 0.4), on Johnson's ranks, which allow for run-outs. Those get NaN."""
        order, count = np.lexsort((~self.failed, self.life)), len(self.life)
        at_risk = np.arange(count, 0, -1)
        ranks = (count + 1) * (1 - np.cumprod(np.where(self.failed[order], at_risk / (at_risk + 1), 1.0)))
        return np.where(self.failed, (ranks[np.argsort(order)] - 0.3) / (count + 0.4), np.nan)


def weibull_at_shape(data: LifeData, shape: float, failures: float) -> Weibull:
    """The scale at which the tests' hazards add up to `failures`."""
    log_scale = (logsumexp(shape * data.log_life) - np.log(failures)) / shape
    return Weibull(shape, float(np.exp(np.clip(log_scale, -700, 700))))


def fit_weibull(data: LifeData) -> Weibull:
    """By maximum likelihood. Lives are taken against the longest, so that no power of them overflows."""
    data.require_scatter()
    log_life = data.log_life - data.log_life.max()
    gap = -log_life[data.failed].mean()

    def score(log_shape: float) -> float:
        shape = np.exp(log_shape)
        return float(1 / shape - gap - softmax(shape * log_life) @ log_life)

    shape = float(
        np.exp(brentq(score, -np.log(gap) - 1, -np.log(gap) + np.log(len(log_life)) + 1, xtol=1e-13))
    )
    return weibull_at_shape(data, shape, data.failures)


def fit_lognormal(data: LifeData) -> Lognormal:
    """By maximum likelihood, so the deviation is over n and not n − 1."""
    data.require_scatter()
    line = regress(np.ones((len(data.life), 1)), data.log_life, data.failed)
    return Lognormal(float(line.coefficients[0]), line.std * (line.degrees_of_freedom / data.failures) ** 0.5)


def _order_moments(count: int) -> tuple[Floats, Floats]:
    """Means and covariances of the ordered sample of a standard smallest-extreme-value law.

    Those are logarithms of ordered exponentials. A later one is an earlier one plus an independent order
    statistic of the rest, so each moment is a double integral with no corner, which suits an even grid.
    """
    x = np.arange(-45, 4.5, 0.05)
    log_below, log_sums = np.log(-np.expm1(-np.exp(x))), np.logaddexp.outer(x, x)

    def weights(size: int) -> Floats:
        rank = np.arange(1, size + 1)[:, None]
        log_density = (
            (rank - 1) * log_below - (size - rank + 1) * np.exp(x) + x - betaln(rank, size - rank + 1)
        )
        return np.asarray(0.05 * np.exp(log_density))

    whole = weights(count)
    means = whole @ x
    covariance = np.zeros((count, count))
    for first in range(count):
        centred = whole[first] * (x - means[first])
        covariance[first, first] = centred @ (x - means[first])
        later = weights(count - first - 1) @ (centred @ log_sums)
        covariance[first, first + 1 :] = covariance[first + 1 :, first] = later
    return means, covariance


@cache
def blie_weights(count: int, failures: int) -> tuple[Floats, Floats]:
    """C and D, for the first failures of `count` tests: 1/shape = Σ C ln N, and ln scale = Σ D ln N."""
    means, covariance = _order_moments(count)
    design = np.column_stack([np.ones(failures), means[:failures]])
    weighted = np.linalg.solve(covariance[:failures, :failures], design)
    k = np.linalg.inv(design.T @ weighted)
    location, spread = k @ weighted.T
    c = spread / (1 + k[1, 1])
    return c, location - c * k[0, 1]


def fit_weibull_blie(data: LifeData) -> Weibull:
    """By the best linear invariant estimator, which suits small samples."""
    data.require_scatter()
    if len(data.life) > MAX_BLIE_TESTS:
        raise ModelError(f"blie takes at most {MAX_BLIE_TESTS} tests. With more, mle is as good.")
    ordered = np.sort(data.log_life[data.failed])
    if not data.is_stopped_at_once or np.ptp(ordered) < 1e-7:
        raise ModelError("blie needs failures that differ, and no run-out shorter than a failure. Use mle.")
    c, d = blie_weights(len(data.life), data.failures)
    return Weibull(float(1 / (c @ (ordered - ordered[0]))), float(np.exp(d @ ordered)))


@dataclass(frozen=True)
class Goodness:
    log_likelihood: float
    r_squared: float
    """Of the failures on probability paper. NaN if they are all equal."""
    anderson_darling: float
    p_value: float
    """The chance of so large a statistic, if the family is right. Both are NaN with run-outs."""


def goodness_of_fit(data: LifeData, fit: Weibull | Lognormal) -> Goodness:
    """The p-values, from the composites handbook CMH-17, hold for the fit of maximum likelihood."""
    count, ranks, y = len(data.life), data.median_ranks()[data.failed], data.log_life
    if isinstance(fit, Weibull):
        log_density = stats.gumbel_l.logpdf(y, np.log(fit.scale), 1 / fit.shape)
        paper, scores = np.log(-np.log1p(-ranks)), fit.score(data.life)
        factor, curve = 1 + 0.2 / count**0.5, (-0.10, 1.24, 4.48)
    else:
        log_density = stats.norm.logpdf(y, fit.log_mean, fit.log_std)
        paper, scores = stats.norm.ppf(ranks), fit.score(data.life) * (1 - 1 / count) ** 0.5
        # The handbook's allowance for the sample's size fails below 9 tests, where Stephens's holds.
        factor, curve = (
            1 + max(4 / count - 25 / count**2, 0.75 / count + 2.25 / count**2),
            (-0.48, 0.78, 4.58),
        )
    likelihood = np.where(data.failed, log_density - y, log_ndtr(-fit.score(data.life))).sum()
    r_squared = np.corrcoef(paper, y[data.failed])[0, 1] ** 2 if np.ptp(y[data.failed]) > 1e-7 else np.nan
    if data.failures < max(count, 4):
        return Goodness(float(likelihood), float(r_squared), np.nan, np.nan)
    scores = np.sort(scores)
    statistic = -count - np.arange(1, 2 * count, 2) @ (log_ndtr(scores) + log_ndtr(-scores[::-1])) / count
    log_odds = curve[0] + curve[1] * np.log(factor * statistic) + curve[2] * factor * statistic
    return Goodness(float(likelihood), float(r_squared), float(statistic), float(stats.logistic.sf(log_odds)))
