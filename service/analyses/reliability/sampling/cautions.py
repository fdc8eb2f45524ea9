"""What an engineer should know before relying on a sampled reliability."""

from collections.abc import Collection, Iterator

import numpy as np

from models_core.arrays import Floats
from models_core.reliability import SampledLives
from service.analyses.fatigue.chosen import about_temperatures
from service.analyses.fatigue.life_models import constants_of
from service.analyses.reliability.posterior import Basis
from service.analyses.reliability.sampling.inputs import JointVariables, ReliabilityInputs
from service.analyses.reliability.slips import about_placing, about_probabilities, about_spreads
from service.analyses.reliability.variation import targets_at
from service.analyses.reporting import notice_where
from service.schemas.base import Document
from service.schemas.jobs import Notice
from service.schemas.materials import Material

FEW_FAILURES = 10
_LEAST_MATERIAL_LOG_STD = 0.1


def about_draws(found: SampledLives) -> Iterator[Notice]:
    total = len(found.lives)
    if found.impossible:
        detail = f"{found.impossible:,} of {total:,} draws are impossible, or have no life under this model."
        yield Notice(
            code="impossible_draws", detail=f"{detail} Only the lower bounds count them, as failures."
        )
    if found.failed_at_once:
        detail = f"{found.failed_at_once:,} of {total:,} draws are past the model's reach."
        yield Notice(code="failed_at_once", detail=f"{detail} They count as failures, but not in log_mean.")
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
        yield from notice_where("no_failed_draws", failures == 0, detail, asked)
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


def _fixed_constants(material: Material, basis: Basis, drawn: Collection[str]) -> dict[str, float]:
    pointers = constants_of(material, basis.model, basis.mean_stress_correction)
    return {name: targets_at(material, at)[0].given for name, at in pointers.items() if name not in drawn}


def _is_of_these_inputs(joint: JointVariables, given: Document) -> bool:
    basis, material = joint.posterior.basis, given.get("material")
    if basis is None or joint.targets is not None:
        return True
    model = given.get("life_model", *given.get("criteria", [None])[:1])
    if material is None or (model, given.get("mean_stress_correction")) != (
        basis.model,
        basis.mean_stress_correction,
    ):
        return False
    constants = (_fixed_constants(each, basis, joint.pointers) for each in (material, basis.material))
    return next(constants) == next(constants) and not any(about_temperatures([material, *basis.tests]))


def _about_scatter(
    inputs: ReliabilityInputs, shares: dict[str, float], found: SampledLives
) -> Iterator[Notice]:
    def is_of_material(rows: list[int]) -> bool:
        return any(
            {"material", "cycles_to_failure", "creep_life_factor", "fatigue_life_factor"} & {*t.path}
            for row in rows
            for t in inputs.drivers[row].targets
        )

    if inputs.life_log_std is not None or inputs.has_scatter or found.lognormal is None:
        return
    share = sum(shares[name] for name, rows in inputs.driver_rows.items() if is_of_material(rows))
    if share * found.lognormal.log_std**2 < _LEAST_MATERIAL_LOG_STD**2:
        detail = (
            "The material barely varies, so every part has the median life for its load. Real parts scatter:"
        )
        cure = (
            f"vary {target}, with a log_std of"
            if (target := inputs.life.scatter_target)
            else "give life_log_std, which is"
        )
        yield Notice(code="no_material_scatter", detail=f"{detail} {cure} 2.3 lg_std.")


def about_variables(
    inputs: ReliabilityInputs, shares: dict[str, float], found: SampledLives
) -> Iterator[Notice]:
    distributions = [each.distribution for each in inputs.variables]
    ends = (each.core().value(np.array([-3, 3])).tolist() for each in distributions)
    yield from about_placing(
        [(low, high, d.neutral) for (low, high), d in zip(ends, inputs.drivers, strict=False)]
    )
    yield from about_spreads({f"/variables/{at}/distribution": each for at, each in enumerate(distributions)})
    yield from about_probabilities(inputs.probabilities)
    yield from _about_scatter(inputs, shares, found)

    detail = "A posterior is for another model, temperature or fixed constants than those in inputs."
    foreign = [not _is_of_these_inputs(joint, inputs.inputs.values()) for joint in inputs.joint_variables]
    yield from notice_where("posterior_of_other_model", foreign, detail, "joint_variables")
    if codes := sorted({code for joint in inputs.joint_variables for code in joint.posterior.warning_codes}):
        yield Notice(
            code="doubtful_posterior", detail=f"A posterior's calibration warned: {', '.join(codes)}."
        )
    rarest = min(inputs.probabilities, default=0.5)
    coarse = [
        not shares[joint.name] < 0.5 and rarest * joint.posterior.count < FEW_FAILURES
        for joint in inputs.joint_variables
    ]
    detail = (
        "A posterior rules the scatter, and has too few draws for this tail. Raise its effective_samples."
    )
    yield from notice_where("few_posterior_draws", coarse, detail, "joint_variables")
