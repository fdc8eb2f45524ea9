"""Sampling a posterior whose priors are standard normal scores, with emcee's ensembles."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import emcee
import numpy as np
from scipy.special import log_ndtr, ndtr

from models_core.arrays import Floats, Mask
from models_core.errors import ModelError
from models_core.progress import Progress, unreported
from models_core.roots import bisect

MAX_STEPS = 10_000
TRUSTED_R_HAT = 1.05

_ENSEMBLES = 2
_WALKERS = 64
_STARTS = 2_048
_BURN_IN_STEPS = (40, 40, 60, 60)
_LEAST_STEPS = 400
_STEPS_PER_CORRELATION = 40


@dataclass(frozen=True)
class Chains:
    scores: Floats
    """Shaped (steps, walkers, unknowns), after the burn-in."""
    acceptance: float

    @property
    def flat(self) -> Floats:
        return self.scores.reshape(-1, self.scores.shape[-1])

    def correlation_steps(self) -> Floats:
        with np.errstate(all="ignore"):  # A walker that never moved has no autocorrelation.
            steps = emcee.autocorr.integrated_time(self.scores, tol=0)
        return np.asarray(np.maximum(np.nan_to_num(steps, nan=len(self.scores)), 1))

    def effective_samples(self) -> Floats:
        return len(self.flat) / self.correlation_steps()

    def r_hat(self) -> Floats:
        """Gelman and Rubin's ratio, over the halves of every walker's chain. It nears 1 as they agree."""
        half = len(self.scores) // 2
        halves = np.concatenate([self.scores[:half], self.scores[-half:]], axis=1)
        within = np.maximum(halves.var(axis=0, ddof=1).mean(axis=0), 1e-300)
        return np.asarray(np.sqrt((half - 1) / half + halves.mean(axis=0).var(axis=0, ddof=1) / within))

    def thinned(self, count: int) -> Floats:
        """Evenly through the steps, and from each walker in turn."""
        steps, walkers, _ = self.scores.shape
        places = np.linspace(0, steps - 1, count).astype(int), np.arange(count) % walkers
        return np.asarray(self.scores[places])


def _burnt_in(
    log_posterior: Callable[[Floats], Floats], unknowns: int, rng: np.random.Generator
) -> tuple[Any, Any]:
    """An ensemble and its state. It starts on the prior's best draws, and leaves its stragglers behind."""
    starts = rng.standard_normal((_STARTS, unknowns))
    found = np.concatenate([log_posterior(part) for part in np.split(starts, _STARTS // _WALKERS)])
    if np.isfinite(found).sum() < _WALKERS:
        raise ModelError("The priors give almost no possible constants. Check their signs and their units.")
    moves = [
        (emcee.moves.DEMove(), 0.7),
        (emcee.moves.DEMove(gamma0=1.0), 0.1),
        (emcee.moves.StretchMove(), 0.2),
    ]
    sampler = emcee.EnsembleSampler(_WALKERS, unknowns, log_posterior, moves=moves, vectorize=True)
    stream = np.random.RandomState(rng.integers(2**32)).get_state()
    state = emcee.State(starts[np.argsort(-found)[:_WALKERS]], random_state=stream)
    for steps in _BURN_IN_STEPS:
        state = sampler.run_mcmc(state, steps, store=False, skip_initial_state_check=True)
        behind = state.log_prob < np.median(state.log_prob) - 10 - unknowns
        leaders = rng.choice(np.flatnonzero(~behind), behind.sum())
        state.coords[behind], state.log_prob[behind] = state.coords[leaders], state.log_prob[leaders]
    return sampler, state


def sample_posterior(
    log_likelihood: Callable[[Floats], Floats],
    unknowns: int,
    effective_samples: int,
    seed: int,
    progress: Progress = unreported,
) -> Chains:
    """Two ensembles run apart until they agree and have the effective samples, or for `MAX_STEPS`.

    `log_likelihood` takes scores shaped (unknowns, walkers), and gives −inf for those that are impossible.
    """
    done, rng = 0.0, np.random.default_rng(seed)

    def log_posterior(scores: Floats) -> Floats:
        progress(done)
        return np.asarray(log_likelihood(scores.T) - (scores**2).sum(axis=1) / 2)

    samplers, states = zip(*(_burnt_in(log_posterior, unknowns, rng) for _ in range(_ENSEMBLES)), strict=True)
    steps, needed = 0, _LEAST_STEPS
    while True:
        runs = zip(samplers, states, strict=True)
        states = tuple(each.run_mcmc(at, needed - steps, skip_initial_state_check=True) for each, at in runs)
        steps = needed
        scores = np.concatenate([each.get_chain(discard=steps // 4) for each in samplers], axis=1)
        chains = Chains(scores, float(np.mean([each.acceptance_fraction for each in samplers])))
        lengths = max(_STEPS_PER_CORRELATION, effective_samples / scores.shape[1])
        share = len(scores) / (lengths * chains.correlation_steps().max())
        share = min(share, 0.8 * (TRUSTED_R_HAT - 1) / max(chains.r_hat().max() - 1, 1e-9))
        if share >= 1 or steps >= MAX_STEPS:
            return chains
        done, needed = max(done, share), min(int(steps * min(1.1 / share, 2)), MAX_STEPS)


def log_likelihood_of_lives(errors: Floats, failed: Mask, log_std: Floats) -> Floats:
    """For ln(predicted/measured) shaped (tests, draws), when ln N is normal about the model's."""
    z = errors / log_std
    of_failures = -(z[failed] ** 2).sum(axis=0) / 2 - failed.sum() * np.log(log_std)
    return np.asarray(of_failures + log_ndtr(z[~failed]).sum(axis=0))


def predictive_log_life(log_lives: Floats, log_std: Floats, probability: float) -> Floats:
    """The quantile of ln N for one more test at each load, from the model's ln N shaped (loads, draws)."""

    def is_past(log_life: Floats) -> Mask:
        return np.asarray(ndtr((log_life[:, None] - log_lives) / log_std).mean(axis=1) >= probability)

    return bisect(is_past, np.full(len(log_lives), -100.0), 100.0)
