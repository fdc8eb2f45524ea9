"""`bayesian-calibration`: from priors and tests to the posterior of a life model's constants."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from models_core import Progress, fatigue, reliability
from models_core.arrays import Floats, take
from models_core.progress import portion
from models_core.reliability.mcmc import TRUSTED_R_HAT, predictive_log_life
from service.analyses.base import Analysis, Outcome
from service.analyses.fatigue.life_models import cycles_of, tensile_strength_mpa
from service.analyses.reliability.calibration.cautions import (
    about_posterior,
    about_predictions,
    about_tests,
    about_update,
)
from service.analyses.reliability.calibration.inputs import BayesianCalibrationInputs
from service.analyses.reliability.posterior import SCATTER, Posterior
from service.analyses.reporting import number
from service.library import example
from service.schemas.base import Output
from service.schemas.lives import FatigueLife, life_fields, whole_life
from service.schemas.materials import Material

_BAND_POINTS = 25
_DRAWS_IN_A_BAND = 2_000
_ENDLESS_CYCLES = 1e-5 * fatigue.RUNOUT_CYCLES  # Run-outs are held at a bound, and scatter about it.


class Marginal(Output):
    mean: float
    std: float
    log_mean: float | None
    log_std: float | None
    """Of the natural logarithm, where every draw is positive."""
    median: float
    lower: float
    upper: float
    effective_samples: float
    r_hat: float
    """Near 1 when the chains agree."""


class PredictiveLife(FatigueLife):
    """For one more test, with the scatter and the constants' uncertainty. `cycles` is the median."""

    lower_cycles: float | None
    upper_cycles: float | None
    """Null if it may run out."""


class BandPoint(PredictiveLife):
    strain_amplitude: float | None
    max_stress_mpa: float | None
    min_stress_mpa: float | None


class BayesianCalibrationResult(Output):
    posterior: dict[str, Marginal]
    correlations: dict[str, dict[str, float]]
    """Of ranks."""
    converged: bool
    effective_samples: float
    """The least of any constant."""
    acceptance: float
    tests_used: int
    confidence: float
    seed: int
    predictions: list[PredictiveLife]
    band: list[BandPoint]
    """At the loads of up to 25 of the tests."""
    material: Material
    """With one draw from the middle of the posterior, whose constants go together."""
    joint_posterior: Posterior
    """A later calibration's `earlier_posterior`, and the `posterior` of joint variables in `reliability`."""


def _marginal(values: Floats, confidence: float, effective_samples: float, r_hat: float) -> Marginal:
    logs = np.log(values) if values.min() > 0 else np.nan * values
    lower, median, upper = np.quantile(values, [(1 - confidence) / 2, 0.5, (1 + confidence) / 2])
    return Marginal(
        mean=values.mean(),
        std=values.std(),
        log_mean=number(logs.mean()),
        log_std=number(logs.std()),
        median=median,
        lower=lower,
        upper=upper,
        effective_samples=effective_samples,
        r_hat=min(r_hat, 1e30),
    )


def _predictive(inputs: BayesianCalibrationInputs, draws: Floats, cycle: fatigue.UniaxialCycle) -> Floats:
    """The lower bound, the median and the upper bound, shaped (3, loads)."""
    draws = draws[:, :: max(draws.shape[1] // _DRAWS_IN_A_BAND, 1)]
    log_lives, tail = inputs.log_lives(draws, cycle)[0], (1 - inputs.confidence) / 2
    lives = np.exp([predictive_log_life(log_lives, draws[-1], each) for each in (tail, 0.5, 1 - tail)])
    too_strong = cycle.peak_mpa > (tensile_strength_mpa(inputs.basis.material) or np.inf)
    return np.where(too_strong, 0.0, np.where(lives > _ENDLESS_CYCLES, np.inf, lives))


def _bounded(lives: Floats) -> Iterator[dict[str, float | None]]:
    for lower, median, upper in lives.T:
        yield life_fields(median) | {"lower_cycles": whole_life(lower), "upper_cycles": whole_life(upper)}


def _band(inputs: BayesianCalibrationInputs, draws: Floats) -> Iterator[BandPoint]:
    order = inputs.core_tests.order()
    loads = take(
        inputs.core_tests.load, order[np.unique(np.linspace(0, len(order) - 1, _BAND_POINTS).astype(int))]
    )
    columns = {name: value + 0 * np.nan_to_num(loads.peak_mpa) for name, value in vars(loads).items()}
    for index, fields in enumerate(_bounded(_predictive(inputs, draws, loads))):
        yield BandPoint.model_validate(fields | {name: number(each[index]) for name, each in columns.items()})


def _middle(chains: reliability.Chains, count: int) -> int:
    """Of the thinned draws, the nearest to their mean. Medians taken one by one may fit no test at all."""
    centred = chains.thinned(count) - chains.flat.mean(axis=0)
    return int(((centred @ np.linalg.pinv(np.atleast_2d(np.cov(centred.T)))) * centred).sum(axis=1).argmin())


def run(inputs: BayesianCalibrationInputs, progress: Progress) -> Outcome[BayesianCalibrationResult]:
    names, count = list(inputs.distributions), inputs.effective_samples
    chains = reliability.sample_posterior(
        inputs.log_likelihood, len(names), count, inputs.seed, portion(progress, 0, 0.95)
    )
    values, draws = inputs.values_at(chains.flat.T), inputs.values_at(chains.thinned(count).T)
    diagnostics = list(zip(chains.effective_samples(), chains.r_hat(), strict=True))
    converged = all(effective >= count and r_hat < TRUSTED_R_HAT for effective, r_hat in diagnostics)
    ranks = np.atleast_2d(np.corrcoef(stats.rankdata(draws[: len(names)], axis=1, method="ordinal")))
    middle = draws[:, _middle(chains, count)]
    material, lives = (
        inputs.material_at(middle),
        _predictive(inputs, draws, cycles_of(inputs.predict)),
    )
    doubts = [
        *about_posterior(inputs, chains, middle, converged),
        *about_tests(inputs),
        *about_update(inputs),
    ]

    result = BayesianCalibrationResult(
        posterior={
            name: _marginal(values[at], inputs.confidence, *diagnostics[at]) for at, name in enumerate(names)
        },
        correlations={name: dict(zip(names, ranks[at], strict=True)) for at, name in enumerate(names)},
        converged=converged,
        effective_samples=min(effective for effective, _ in diagnostics),
        acceptance=chains.acceptance,
        tests_used=len(inputs.pooled.rows),
        confidence=inputs.confidence,
        seed=inputs.seed,
        predictions=[PredictiveLife.model_validate(fields) for fields in _bounded(lives)],
        band=list(_band(inputs, draws)),
        material=material,
        joint_posterior=Posterior.model_construct(
            draws={
                name: [float(f"{x:.8g}") for x in row]
                for name, row in zip([*inputs.pointers, SCATTER], draws, strict=True)
            },
            targets={name: [f"/material{pointer}"] for name, pointer in inputs.pointers.items()},
            basis=inputs.basis.but(tests=inputs.pooled.used),
            warning_codes=[each.code for each in doubts],
        ),
    )
    return Outcome(result, [*doubts, *about_predictions(inputs, material, lives[1])])


ANALYSIS = Analysis(
    name="bayesian-calibration",
    summary="The posterior of a fatigue model's constants from priors and tests, to update or to sample.",
    inputs=BayesianCalibrationInputs,
    result=BayesianCalibrationResult,
    run=run,
    example=example("bayesian-calibration"),
    is_long=lambda _: True,
)
