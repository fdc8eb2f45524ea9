"""`creep-rupture`: a master curve from rupture tests, and times or stresses from a master curve."""

import numpy as np

from models_core import Progress, creep
from models_core.arrays import Floats
from models_core.creep.rupture.curves import LG_STRESS_BOUNDS
from models_core.creep.rupture.ranking import stop_time_h
from service.analyses.base import Analysis, LifeFunction, Outcome
from service.analyses.creep.rupture.cautions import RIVALS, about_fit, about_predictions
from service.analyses.creep.rupture.inputs import CreepRuptureInputs
from service.analyses.creep.rupture.results import (
    CreepRuptureResult,
    predictions_of,
    quality_of,
    ranked_model,
    tests_file,
)
from service.library import example
from service.schemas.base import refuse
from service.schemas.creep_models import stored_rupture_curve
from service.schemas.materials import Material


def run(inputs: CreepRuptureInputs, progress: Progress) -> Outcome[CreepRuptureResult]:
    ranking: list[creep.Ranked] = []
    fit: creep.RuptureFit | None = None
    if inputs.tests is not None and inputs.model == "auto":
        ranking = creep.rank_models(inputs.core_tests, inputs.methods, progress)
        fit = ranking[0].fit
    elif inputs.tests is not None:
        fit = creep.fit_rupture(inputs.core_tests, inputs.methods[0], progress)
    stored = stored_rupture_curve(fit.curve) if fit else inputs.material and inputs.material.creep_rupture
    assert stored
    curve = stored.core()  # Through the stored shape, so that a material gives these very lives.

    turns = curve.branch if isinstance(curve, creep.PolynomialCurve) else ()
    result = CreepRuptureResult(
        model=stored.model,
        constant=stored.constant,
        confidence=inputs.confidence,
        predictions=list(predictions_of(curve, inputs)),
        turning_stresses_mpa=[10**lg_stress for lg_stress in turns if lg_stress not in LG_STRESS_BOUNDS],
        fit=quality_of(fit, inputs) if fit else None,
        ranking=[ranked_model(each) for each in ranking],
        ranked_on_tests_over_h=stop_time_h(inputs.core_tests) if ranking else None,
        creep_rupture=stored,
    )
    rivals = [each.fit.curve for each in ranking[1:RIVALS] if each.fit]
    warnings = [*about_fit(fit, inputs.core_tests)] if fit else []
    warnings += about_predictions(curve, rivals, result)
    return Outcome(result, warnings, [tests_file(fit, inputs.core_tests)] if fit else [])


def _lives(inputs: CreepRuptureInputs, progress: Progress) -> Floats:
    assert inputs.material
    assert inputs.material.creep_rupture
    curve, [question] = inputs.material.creep_rupture.core(), inputs.predict
    assert question.stress_mpa is not None
    at = question.temperature_c, question.stress_mpa
    return np.where(curve.is_overloaded(*at), 0.0, curve.time_h(*at))


def _gives_one_life(inputs: CreepRuptureInputs) -> tuple[str, ...]:
    if [question.stress_mpa is None for question in inputs.predict] != [False]:
        refuse("predict", "Give one entry, with its stress_mpa: its time to rupture is the life.")
    inputs.check_temperatures()
    return "confidence", "tensile_strengths", *("tests", "material", "constant", "split") * bool(inputs.tests)


def _settled(inputs: CreepRuptureInputs, result: CreepRuptureResult) -> CreepRuptureInputs:
    return (
        CreepRuptureInputs(material=Material(creep_rupture=result.creep_rupture), predict=inputs.predict)
        if inputs.tests
        else inputs
    )


ANALYSIS = Analysis(
    name="creep-rupture",
    summary="Time to rupture or rupture strength, with a lower bound, from tests or from a stored curve.",
    inputs=CreepRuptureInputs,
    result=CreepRuptureResult,
    run=run,
    example=example("creep-rupture"),
    is_long=lambda inputs: len(inputs.tests or ()) > 5_000,
    life=LifeFunction("time_h", _lives, _gives_one_life, settle=_settled),
)
