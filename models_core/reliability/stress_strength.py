"""The chance that a stress exceeds an independent strength: once, or under repeated loads that weaken it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.integrate import cumulative_trapezoid, quad_vec
from scipy.special import ndtr, ndtri, roots_legendre

from models_core.arrays import Floats
from models_core.errors import ConvergenceError
from models_core.progress import Progress, unreported
from models_core.reliability.distributions import Distribution, Lognormal, Normal
from models_core.roots import bisect

_SCORES = np.linspace(-37.5, 37.5, 301)  # As far as a double's probabilities reach.


@dataclass(frozen=True)
class Interference:
    reliability_index: float
    """β, where the failure probability is Φ(−β). It is infinite where the two cannot overlap."""
    is_closed_form: bool

    @property
    def failure_probability(self) -> float:
        return float(ndtr(-self.reliability_index))

    @property
    def reliability(self) -> float:
        return float(ndtr(self.reliability_index))


def interference(stress: Distribution, strength: Distribution) -> Interference:
    """R = ∫ f_stress(s) (1 − F_strength(s)) ds."""
    if isinstance(stress, Normal) and isinstance(strength, Normal):
        return Interference(float((strength.mean - stress.mean) / np.hypot(stress.std, strength.std)), True)
    if isinstance(stress, Lognormal) and isinstance(strength, Lognormal):
        return interference(
            Normal(stress.log_mean, stress.log_std), Normal(strength.log_mean, strength.log_std)
        )
    # Over the stress's score, on panels that are narrow for both, so that neither hides a step or a corner.
    edges = np.union1d(_SCORES, np.clip(stress.score(strength.value(_SCORES)), _SCORES[0], _SCORES[-1]))
    nodes, weights = roots_legendre(12)
    halves = np.diff(edges)[:, None] / 2
    scores = edges[:-1, None] + halves * (1 + nodes)
    mass, margin = halves * weights * stats.norm.pdf(scores), strength.score(stress.value(scores))
    failing, lasting = (mass * ndtr(margin)).sum(), (mass * ndtr(-margin)).sum()
    return Interference(float(-ndtri(failing) if failing < lasting else ndtri(lasting)), False)


@dataclass(frozen=True)
class WeakeningStrength:
    """r(n) = r0 − (r0 − σpeak) D(n)^q. It never rises, and the part has failed once D is 1."""

    initial_mpa: Distribution
    peak_mpa: float
    life_loads: float
    """N, which may be infinite."""
    damage: Callable[[Floats], Floats]
    """D, from n/N."""
    exponent: float = 1.0

    def lost(self, loads: Floats) -> Floats:
        """D^q."""
        return (
            self.damage(loads / self.life_loads) ** self.exponent
            if np.isfinite(self.life_loads)
            else 0 * loads
        )

    def left_mpa(self, initial_mpa: Floats, lost: Floats) -> Floats:
        return np.asarray(initial_mpa - np.maximum(initial_mpa - self.peak_mpa, 0) * lost)

    def steps(self, asked: Floats) -> Floats:
        """Counts of loads from 0, close enough in n, in ln n and in the strength for the trapezoid rule."""
        end = min(self.life_loads, 1e20)
        even = np.linspace(0, 1, 1_500)
        in_strength = end * bisect(lambda spent: self.lost(end * spent) >= even, 0 * even, 1.0)
        counts = np.concatenate([end * even, in_strength, np.geomspace(min(1e-3, end), end, 1_500), asked])
        return np.unique(np.minimum(counts, end))


def failure_under_repeated_loads(
    exceeding: Callable[[Floats], Floats],
    strength: WeakeningStrength,
    loads: Floats,
    progress: Progress = unreported,
) -> Floats:
    """1 − E over r0 of exp(−∫ (1 − F(r(n))) dn), when loads arrive as a Poisson process.

    `loads` are expected counts λt, from `strength.steps`. `exceeding` is a peak's chance to reach a stress.
    """
    lost = strength.lost(loads)

    def weighted(score: float) -> Floats:
        progress(0.0)
        left = strength.left_mpa(strength.initial_mpa.value(score), lost)
        hazard = cumulative_trapezoid(exceeding(left), loads, initial=0)
        return np.asarray(-np.expm1(-hazard) * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi))

    found, error = quad_vec(
        weighted, -9, 9, epsabs=1e-8, epsrel=1e-7, norm="max", limit=300, points=range(-8, 9)
    )
    if error > 1e-3:
        raise ConvergenceError("The average over the strength did not converge.")
    return np.where(loads >= strength.life_loads, 1.0, np.clip(found, 0, 1))
