"""What `spectrum-life` and `remaining-cycles` refuse before queueing."""

import numpy as np

from models_core import fatigue
from models_core.arrays import Mask, choose
from models_core.fatigue.damage_rules import RULES, RuleName
from service.analyses.fatigue.cumulative.inputs import UNIAXIAL_MODELS, DamageInputs
from service.analyses.fatigue.life_models import BLIND_TO_MEAN_STRESS, own_correction, require_correction
from service.schemas.base import Location, Refusal, refuse, refuse_all
from service.schemas.loads import TensionTorsionLoad

MAX_LEVELS_ON_PLANES = 10_000

_BETWEEN_STRENGTHS = "between the fatigue limit and the tensile strength"
_RANGES = {
    "chaboche": f"a uniaxial load with tension, and a stress amplitude {_BETWEEN_STRENGTHS}",
    "bui_quoc": f"a uniaxial load with √(σmax σa) {_BETWEEN_STRENGTHS}",
    "lv": "a uniaxial load with tension, and a life above one cycle",
}


def _refuse_first(inputs: DamageInputs, rows: Mask, within: Location, detail: str) -> None:
    if rows.any():
        refuse((*inputs.locate(int(np.flatnonzero(rows)[0])), *within), detail)


def _check_loads(inputs: DamageInputs) -> None:
    cycles = inputs.applied_cycles
    odd = (cycles > 1e20) | ((cycles > 0) & (cycles < 1e-12))
    _refuse_first(inputs, odd, ("cycles",), "Give a count between 1e-12 and 1e20.")
    if (inputs.kinds == "speeds").any() and inputs.response_table is None:
        refuse("response_table", "A load of kind speeds needs this, to give its stress.")
    if inputs.plasticity != "none":
        inputs.material.require("elastic_modulus_mpa", "cyclic_curve", needed_by=inputs.plasticity)
    if inputs.plasticity == "neuber":
        has_strain = ~np.isnan(inputs.given_load.strain_amplitude)
        _refuse_first(
            inputs, has_strain, ("load",), "neuber finds the strain from an elastic stress: give none."
        )


def check_ratios(inputs: DamageInputs) -> None:
    rows, uncorrected = (
        inputs.by_uniaxial_model,
        own_correction(inputs.material) is inputs.mean_stress_correction is None,
    )
    if uncorrected and rows.any() and isinstance(model := inputs.uniaxial_model, fatigue.StressLife):
        require_correction(model.ratio, choose(rows, inputs.load, fatigue.UniaxialCycle(0.0, 0.0)))


def _check_stress_life(inputs: DamageInputs, model: fatigue.StressLife) -> None:
    rows = inputs.by_uniaxial_model
    for index in np.flatnonzero(rows & (inputs.kinds == "tension_torsion")).tolist():
        load = inputs.conditions[index].load
        if isinstance(load, TensionTorsionLoad) and (load.phase_deg % 180 or load.mean_shear_stress_mpa):
            detail = "stress_life takes torsion only in phase, and with no mean. Choose a criterion."
            refuse((*inputs.locate(index), "load"), detail)
    check_ratios(inputs)
    if isinstance(model.curve, fatigue.Chaboche):
        weakened = rows & (model.curve.strength_left(inputs.load.mean_mpa)[:, 0] <= 0)
        detail = "At this mean stress Chaboche's 1 − bσm is not positive. Check b, which is for each MPa."
        _refuse_first(inputs, weakened, ("load",), detail)


def _check_uniaxial(inputs: DamageInputs) -> None:
    model, load, rows = inputs.uniaxial_model, inputs.load, inputs.by_uniaxial_model
    if isinstance(model, fatigue.StressLife):
        _check_stress_life(inputs, model)
    elif np.isnan(np.asarray(load.strain_amplitude)[rows]).any():
        inputs.material.require("elastic_modulus_mpa", needed_by="A load with no strain")


def _check_on_planes(inputs: DamageInputs, rows: Mask) -> None:
    if inputs.life_model in UNIAXIAL_MODELS and inputs.life_model != "swt":
        detail = f"{inputs.life_model} takes only uniaxial loads. Choose a critical-plane criterion."
        _refuse_first(inputs, rows, ("load",), detail)
    if rows.sum() > MAX_LEVELS_ON_PLANES:
        refuse("life_model", f"A criterion takes at most {MAX_LEVELS_ON_PLANES:,} levels. Merge like levels.")
    # What a whole cycle lacks is the material's, and the same for all.
    resolved = inputs.kinds == "planes"
    for index in (*np.flatnonzero(rows & ~resolved)[:1], *np.flatnonzero(rows & resolved)):
        at = inputs.locate(int(index))
        moved = {"load": (*at, "load"), "criteria": (*at, "load")}
        if refusals := inputs.on_planes(index).refusals():
            refuse_all(((*moved.get(str(where[0]), where[:1]), *where[1:]), why) for where, why in refusals)


def objection(inputs: DamageInputs, name: RuleName, levels: fatigue.Levels) -> Refusal | None:
    """Why a rule cannot take these levels. A level whose life is NaN is yet to be assessed."""
    rule, definition = inputs.rule(name), RULES[name]
    for field in ("fatigue_limit_mpa", "tensile_strength_mpa") if definition.needs_strengths else ():
        if np.isnan(getattr(rule, field)):
            return ("material", field), f"The rule {name} needs this: add it to the material."
    lives = levels.cycles_to_failure
    known = fatigue.Levels(levels.cycles, np.where(lives >= 1, lives, np.inf), levels.load)
    unfit = fatigue.unfit_levels(known, rule).ravel() | (
        definition.needs_stress & ~inputs.is_uniaxial & np.isnan(lives).ravel()
    )
    if not unfit.any():
        return None
    needs = "a uniaxial load with tension" if definition.needs_stress else "a life above one cycle"
    detail = f"The rule {name} needs {_RANGES.get(name, needs)}. Give that, or choose another rule."
    return inputs.locate(int(unfit.argmax())), detail


def check(inputs: DamageInputs) -> None:
    _check_loads(inputs)
    if inputs.life_model is None:
        if inputs.modelled.any():
            refuse("life_model", "A level has no cycles_to_failure. Give it, or choose a model to find it.")
    elif inputs.life_model not in (*BLIND_TO_MEAN_STRESS, "stress_life"):
        strained = (inputs.load.amplitude_mpa == 0) & (inputs.load.strain_amplitude > 0)
        detail = "The strain cycles and the stress does not. Give the stresses that go with it."
        _refuse_first(inputs, inputs.modelled & strained[:, 0], ("load",), detail)
    if inputs.mean_stress_correction and inputs.life_model != "stress_life":
        refuse("mean_stress_correction", "Only the life_model stress_life takes this. Leave it out.")
    if inputs.by_uniaxial_model.any():
        _check_uniaxial(inputs)
    if (on_planes := inputs.modelled & ~inputs.by_uniaxial_model).any():
        _check_on_planes(inputs, on_planes)
    levels = fatigue.Levels(inputs.applied_cycles, inputs.uniaxial_lives, inputs.load)
    if refusal := objection(inputs, inputs.damage_rule, levels):
        refuse(*refusal)
