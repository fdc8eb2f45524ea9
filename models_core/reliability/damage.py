"""Reliability from accumulated damage, where both the damage and its critical value are lognormal."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

from models_core.arrays import Floats, Mask, Values
from models_core.progress import Progress, unreported
from models_core.reliability.distributions import Lognormal
from models_core.reliability.hypercube import LatinHypercube
from models_core.roots import bisect

_SAMPLES = 8_192
_LOG_PASSES = (-200.0, 200.0)


@dataclass(frozen=True)
class ScatteredLevels:
    """Levels that repeat. Each has its cycles a pass, ln N ~ N(μ, s) with μ > 0, and an exponent r."""

    cycles: Floats
    log_mean: Floats
    log_std: Floats
    exponent: Floats

    def _log_cycles(self, log_passes: Values) -> Floats:
        return np.asarray(np.add.outer(log_passes, np.log(self.cycles)))

    def log_damage(self, log_passes: Values, log_lives: Floats | None = None) -> Floats:
        """ln D, where D = Σ (n/e^μ)^r."""
        lives = self.log_mean if log_lives is None else log_lives
        return np.asarray(logsumexp(self.exponent * (self._log_cycles(log_passes) - lives), axis=-1))

    def damage(self, passes: Floats) -> Floats:
        log_damage = np.minimum(self.log_damage(np.log(np.maximum(passes, 1e-300))), 700)
        return np.where(passes > 0, np.exp(log_damage), 0.0)

    def _variances(self, log_passes: Values) -> Floats:
        grown = np.maximum(self._log_cycles(log_passes), 0) / self.log_mean
        return np.asarray((self.exponent * self.log_std * grown) ** 2)

    def variance(self, log_passes: Values) -> Floats:
        """v = Σ (r s ln n/μ)², with ln n taken as 0 below one cycle."""
        return np.asarray(self._variances(log_passes).sum(axis=-1))

    @cached_property
    def critical_log_passes(self) -> float:
        """When D reaches 1."""
        return float(bisect(lambda at: self.log_damage(at) >= 0, *_LOG_PASSES))

    @cached_property
    def critical_variance(self) -> float:
        """vc, which is v then."""
        return float(self.variance(self.critical_log_passes))

    def critical_shares(self) -> tuple[Floats, Floats]:
        """Each level's share of D and of v, then."""
        at = self.critical_log_passes
        damage = np.exp(self.exponent * (self._log_cycles(at) - self.log_mean))
        return damage, self._variances(at) / max(self.critical_variance, 1e-300)

    def _index(self, log_passes: Values) -> Floats:
        spread = np.sqrt(np.maximum(self.critical_variance + self.variance(log_passes), 1e-300))
        return (-self.critical_variance / 2 - self.log_damage(log_passes)) / spread

    def reliability(self, passes: Floats) -> Floats:
        """R = Φ((−vc/2 − ln D)/√(vc + v)). The critical damage has a mean of 1."""
        return np.asarray(ndtr(self._index(np.log(np.maximum(passes, 1e-300)))))

    def passes_at(self, reliability: Floats) -> Floats:
        """`inf` for a reliability that the curve never falls to."""
        index = ndtri(reliability)
        found = bisect(lambda at: self._index(at) <= index, _LOG_PASSES[0] + 0 * index, _LOG_PASSES[1])
        return np.where(found > _LOG_PASSES[1] - 1, np.inf, np.exp(found))

    def life_in_passes(self, seed: int, progress: Progress = unreported) -> Lognormal:
        """The lognormal fitted to when D reaches 1, if the levels' lives scatter independently."""
        cube = LatinHypercube.draw(_SAMPLES, np.eye(len(self.cycles)), seed)
        log_lives = self.log_mean + self.log_std * ndtri(cube.probabilities(0, _SAMPLES).T)

        def has_failed(log_passes: Floats) -> Mask:
            progress(0.0)
            return self.log_damage(log_passes, log_lives) >= 0

        found = bisect(has_failed, np.full(_SAMPLES, _LOG_PASSES[0]), _LOG_PASSES[1])
        return Lognormal(float(found.mean()), max(float(found.std(ddof=1)), 1e-12))
