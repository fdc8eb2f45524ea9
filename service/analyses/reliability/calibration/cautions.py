"""What an engineer should know before relying on a posterior."""

from collections.abc import Iterator

import numpy as np
from scipy import stats
from scipy.special import ndtr, ndtri

from models_core import reliability
from models_core.arrays import Floats, take
from service.analyses.fatigue.cautions import about_lives, about_loads, is_extrapolated
from service.analyses.fatigue.chosen import about_temperatures
from service.analyses.fatigue.life_models import cycles_of, life_model
from service.analyses.reliability.calibration.inputs import BayesianCalibrationInputs
from service.analyses.reliability.posterior import SCATTER
from service.schemas.jobs import Notice
from service.schemas.materials import Material

_FEW_FAILURES = 5


def about_posterior(
    inputs: BayesianCalibrationInputs, chains: reliability.Chains, middle: Floats, converged: bool
) -> Iterator[Notice]:
    if not converged:
        detail = f"The chains did not settle: R-hat is {chains.r_hat().max():.3g}, with "
        detail += f"{chains.effective_samples().min():.0f} effective samples. Do not rely on the posterior."
        yield Notice(code="chains_not_converged", detail=f"{detail} Narrow the priors, or fix a constant.")
    moved = np.abs(chains.flat.mean(axis=0)) > 2.5
    if names := [name for name, far in zip(inputs.distributions, moved, strict=True) if far]:
        detail = f"The tests push {', '.join(names)} far into the tail of its prior. Check both."
        yield Notice(code="prior_conflict", detail=detail)
    tests = inputs.core_tests
    errors = (inputs.log_lives(middle[:, None], tests.load)[0][:, 0] - np.log(tests.cycles))[tests.failed]
    if len(errors) and stats.chi2.sf(errors @ errors / middle[-1] ** 2, len(errors)) < 1e-3:
        detail = f"ln N is off the model by {np.sqrt(np.mean(errors**2)):.2g}, more than life_log_std allows."
        yield Notice(code="scatter_understated", detail=f"{detail} Every interval is too narrow.")
    if len(errors) > 1 and abs(errors.mean()) > 3 * errors.std(ddof=1) / len(errors) ** 0.5 + 0.2:
        detail = f"The model gives {np.exp(errors.mean()):.2g} times the tests' lives. Widen or add priors."
        yield Notice(code="biased_fit", detail=detail)


def about_tests(inputs: BayesianCalibrationInputs) -> Iterator[Notice]:
    yield from about_temperatures([*inputs.pooled.used, inputs.basis.material])
    if not (failures := int(inputs.core_tests.failed.sum())):
        detail = "No test failed, so nothing but the priors keeps the lives from being longer still."
        yield Notice(code="no_failures", detail=detail)
    elif failures < _FEW_FAILURES:
        yield Notice(code="few_tests", detail=f"With {failures} failures, the posterior rests on its priors.")
    earlier = set(inputs.basis.tests[len(inputs.tests) :])
    if any(test in earlier and test.failed for test in inputs.used):
        detail = (
            "A test is already in earlier_posterior, and counting it twice makes the posterior too narrow."
        )
        yield Notice(code="repeated_tests", detail=detail)


def about_predictions(
    inputs: BayesianCalibrationInputs, material: Material, lives: Floats
) -> Iterator[Notice]:
    cycle, basis, tested = cycles_of(inputs.predict), inputs.basis, inputs.tested
    yield from about_lives(lives, cycle.amplitude_mpa > 0, is_extrapolated(lives, tested), tested, "predict")
    model = life_model(material, basis.model, basis.mean_stress_correction)
    yield from about_loads(basis.model, model, cycle, lives, material, "predict")


def about_update(inputs: BayesianCalibrationInputs) -> Iterator[Notice]:
    """Whether the later tests lie within what the earlier posterior predicted."""
    names, tests = [*inputs.pointers, SCATTER], inputs.core_tests
    later = np.flatnonzero(tests.failed & (np.array(inputs.pooled.rows) < len(inputs.tests)))
    if (
        inputs.earlier_posterior is None
        or not len(later)
        or not inputs.earlier_posterior.draws.keys() >= set(names)
    ):
        return
    draws = np.array([inputs.earlier_posterior.draws[name][:500] for name in names])
    errors = np.log(tests.cycles[later, None]) - inputs.log_lives(draws, take(tests.load, later))[0]
    scores = ndtri(np.clip(ndtr(errors / np.maximum(draws[-1], 1e-3)).mean(axis=1), 1e-12, 1 - 1e-12))
    # Later tests share the earlier error in the constants, so more of them do not sharpen this for ever.
    shared = 1 / max(len(tests.cycles) - len(later), 1)
    if abs(scores.mean()) > 3 * (1 / len(later) + shared) ** 0.5 or np.abs(scores).max() > 4:
        detail = (
            "The later tests lie outside what the prior predicted, and pooling hides it. Is it another heat?"
        )
        yield Notice(code="tests_contradict_prior", detail=detail)
