"""What an engineer should know before relying on a sampled reliability."""

from collections.abc import Iterator

import numpy as np

from models_core.arrays import Floats
from models_core.reliability import SampledLives
from service.analyses.fatigue.life_models import curve_of
from service.analyses.reliability.sampling.inputs import JointVariables, ReliabilityInputs
from service.analyses.reporting import notice_where
from service.schemas.base import Document
from service.schemas.jobs import Notice

FEW_FAILURES = 10


def about_draws(found: SampledLives) -> Iterator[Notice]:
    total = len(found.lives)
    if found.impossible:
        detail = f"{found.impossible:,} of {total:,} draws are impossible, or have no life under this model."
        yield Notice(
            code="impossible_draws", detail=f"{detail} Only the lower bounds count them, as failures."
        )
    if found.failed_at_once:
        detail = f"{found.failed_at_once:,} of {total:,} draws are past the model's reach."
        yield Notice(code="failures_at_once", detail=f"{detail} They count as failures, but not in log_mean.")
    if found.runouts:
        detail = f"{found.runouts:,} of {total:,} draws do no damage."
        yield Notice(code="runout_draws", detail=f"{detail} They count as survivors, but not in log_mean.")


def about_tails(inputs: ReliabilityInputs, found: SampledLives, times: Floats) -> Iterator[Notice]:
    asked, probabilities = "cycles" if inputs.in_cycles else "times_h", np.array(inputs.probabilities)
    if inputs.asked:
        failures = found.failures(times)
        detail = (
            "No draw failed, which does not make the chance 0. It is given as half a draw: plan on the bound."
        )
        yield from notice_where("no_failures", failures == 0, detail, asked)
        detail = f"Under {FEW_FAILURES} draws failed, so the count is rough. Take more samples."
        yield from notice_where("few_failures", (failures > 0) & (failures < FEW_FAILURES), detail, asked)
    detail = f"Under {FEW_FAILURES} draws lie beyond a quantile, so it is rough, or null. Take more samples."
    beyond = np.minimum(probabilities, 1 - probabilities) * found.possible
    yield from notice_where("few_draws_beyond", beyond < FEW_FAILURES, detail, "probabilities")

    checked = np.array([0.001, 0.01, 0.1, 0.5, *probabilities[probabilities < 0.5]])
    (lower, upper), fitted = found.quantile_bounds(checked, 0.999), found.fitted_quantiles(checked)
    if ((fitted > 1.1 * upper) | (fitted < lower / 1.1)).any():
        detail = "The lives are not lognormal: a fitted quantile is over 10% off the counted one."
        yield Notice(code="not_lognormal", detail=f"{detail} Use the counted figures.")


def _is_of_these_inputs(joint: JointVariables, given: Document) -> bool:
    basis, material = joint.posterior.basis, given.get("material")
    if basis is None or joint.targets is not None:
        return True
    if material is None or given.get("life_model", *given.get("criteria", [None])[:1]) != basis.model:
        return False
    curves = [curve_of(each, basis.model) for each in (material, basis.material)]
    own, calibrated = (
        curve.values("tested", "undetermined", "correction", *joint.pointers) if curve else {}
        for curve in curves
    )
    return own == calibrated


def about_variables(inputs: ReliabilityInputs, shares: dict[str, float]) -> Iterator[Notice]:
    far = []
    for variable, driver in zip(inputs.variables, inputs.drivers, strict=False):
        distribution = variable.distribution.core()
        median, given = float(distribution.value(0.0)), driver.neutral
        far.append(
            abs(float(distribution.score(given))) > 5 and abs(median - given) > min(abs(median), abs(given))
        )
    detail = (
        "A distribution lies far from its target's own value. "
        "Check its unit, and that logarithms are natural."
    )
    yield from notice_where("far_from_nominal", far, detail, "variables")

    given_inputs = inputs.inputs.values()
    detail = "A posterior was calibrated for another model, or beside other constants, than those in inputs."
    foreign = [not _is_of_these_inputs(joint, given_inputs) for joint in inputs.joint_variables]
    yield from notice_where("posterior_of_other_model", foreign, detail, "joint_variables")
    rarest = min(inputs.probabilities, default=0.5)
    coarse = [
        not shares[joint.name] < 0.5 and rarest * joint.posterior.count < FEW_FAILURES
        for joint in inputs.joint_variables
    ]
    detail = (
        "A posterior rules the scatter, and has too few draws for this tail. Raise its effective_samples."
    )
    yield from notice_where("few_posterior_draws", coarse, detail, "joint_variables")

    fields = {part for driver in inputs.drivers for target in driver.targets for part in target.path}
    if (
        inputs.life_log_std is None
        and not inputs.has_scatter
        and fields.isdisjoint(("material", "cycles_to_failure"))
    ):
        detail = "Only the load varies, so every part has the median life for its load. Real parts scatter:"
        yield Notice(code="no_material_scatter", detail=f"{detail} give life_log_std, which is 2.3 lg_std.")
