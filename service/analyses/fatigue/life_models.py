"""A material's uniaxial life models, and the constants that follow from its others.

Whatever a material lacks is refused, so a request's validator must call these first.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from models_core import fatigue
from models_core.arrays import Values
from models_core.fatigue.cyclic import CyclicBehaviour
from models_core.fatigue.mean_stress import CorrectionName
from models_core.fatigue.strain_life import StrainLifeModel, on_strain_life_curve
from service.schemas.base import Document, refuse
from service.schemas.fatigue_models import CORRECTION_CONSTANTS, BasquinCurve, ChabocheCurve, FatigueCurve
from service.schemas.loads import UniaxialLoad
from service.schemas.materials import Material

UniaxialModel = Literal[StrainLifeModel, "stress_life"]

BLIND_TO_MEAN_STRESS = ("coffin_manson", "manson_limit")
_USUAL_NEEDS = ("elastic_modulus_mpa", "strain_life")
_NEEDS = {
    "walker": ("elastic_modulus_mpa", "strain_life", "walker_exponent"),
    "equivalent_strain": ("elastic_modulus_mpa", "yield_strength_mpa", "equivalent_strain"),
    "manson_limit": ("manson_limit",),
}


def cycles_of(loads: Sequence[UniaxialLoad]) -> fatigue.UniaxialCycle:
    rows = [(load.max_stress_mpa, load.min_stress_mpa, load.strain_amplitude) for load in loads]
    return fatigue.UniaxialCycle(*np.array(rows, dtype=float).reshape(-1, 3).T)


def fracture_strain(material: Material) -> Values | None:
    """εf."""
    return None if material.reduction_of_area is None else -np.log1p(-material.reduction_of_area)


def fracture_strength_mpa(material: Material) -> Values | None:
    """σf, as given or as σb (1 + εf)."""
    strain, strength = fracture_strain(material), material.tensile_strength_mpa
    if material.true_fracture_strength_mpa is not None or strain is None or strength is None:
        return material.true_fracture_strength_mpa
    return strength * (1 + strain)


def tensile_strength_mpa(material: Material) -> float | None:
    """The material's, or else the one in its Chaboche curve."""
    if material.tensile_strength_mpa is None and isinstance(material.stress_life, ChabocheCurve):
        return material.stress_life.tensile_strength_mpa
    return material.tensile_strength_mpa


def behaviour_of(material: Material) -> CyclicBehaviour | None:
    if material.tensile_strength_mpa is None or material.yield_strength_mpa is None:
        return None
    return fatigue.cyclic_behaviour(material.tensile_strength_mpa, material.yield_strength_mpa)


def _morrow_strength_mpa(material: Material) -> float | None:
    curve = material.stress_life
    source = material.strain_life or (
        curve if isinstance(curve, BasquinCurve) and curve.ratio == -1 else None
    )
    return source.strength_coefficient_mpa if source else None


def correction_of(material: Material, name: CorrectionName) -> fatigue.MeanStressCorrection:
    derived = {
        "strain_life": _morrow_strength_mpa(material),
        "true_fracture_strength_mpa": fracture_strength_mpa(material),
    }
    constants: Document = {}
    for constant, source in CORRECTION_CONSTANTS[name].items():
        constants[constant] = derived.get(source, getattr(material, source))
        if constants[constant] is None:
            material.require(source, needed_by=f"The mean-stress correction {name}")
    return fatigue.MeanStressCorrection(name, **constants)


def own_correction(material: Material) -> str | None:
    """How the material's stress-life curve itself takes account of mean stress, if it does."""
    curve = material.stress_life
    if isinstance(curve, ChabocheCurve) and curve.mean_stress_sensitivity_per_mpa is not None:
        return "its mean_stress_sensitivity_per_mpa"
    return curve.correction.name if curve and curve.correction else None


def _stress_life(material: Material, name: CorrectionName | None) -> fatigue.StressLife:
    curve, own = material.stress_life, own_correction(material)
    if own and name not in (None, own):
        refuse("mean_stress_correction", f"The curve holds only with {own}. Leave this out, or fit it again.")
    if curve and curve.correction:
        correction = curve.correction.core()
    else:
        correction = correction_of(material, name or "none")
    if curve:
        return fatigue.StressLife(curve.core(), curve.ratio, correction)
    if material.strain_life is None:
        refuse(
            ("material", "stress_life"), "stress_life needs this, or strain_life: add one to the material."
        )
    return fatigue.StressLife(material.strain_life.core().stress_curve(), -1.0, correction)


def life_model(material: Material, name: str, correction: CorrectionName | None = None) -> fatigue.LifeModel:
    if name == "stress_life":
        return _stress_life(material, correction)
    material.require(*_NEEDS.get(name, _USUAL_NEEDS), needed_by=name)
    m = material.values()
    if name == "manson_limit":
        return fatigue.MansonLimit(m[name].core())
    if name == "equivalent_strain":
        return fatigue.EquivalentStrain(
            m[name].core(), m["elastic_modulus_mpa"], m["yield_strength_mpa"], m[name].walker_exponent
        )
    return on_strain_life_curve(
        name, m["strain_life"].core(), m["elastic_modulus_mpa"], material.walker_exponent
    )


def curve_of(material: Material, name: str) -> FatigueCurve | None:
    """The stored curve that a life model or a criterion rests on."""
    own = getattr(material, name) if name in ("stress_life", "equivalent_strain", "manson_limit") else None
    return own or material.strain_life


def require_correction(ratio: float, cycle: fatigue.UniaxialCycle) -> None:
    """For a request that names no correction, and a curve that has none."""
    if (~cycle.is_at_ratio(ratio) & (cycle.amplitude_mpa > 0)).any():
        detail = f"The curve holds at R = {ratio:.3g}, and a load is at another ratio."
        refuse("mean_stress_correction", f'{detail} Choose a correction, or "none" to overlook mean stress.')


def require_strains(predict: Sequence[UniaxialLoad], name: str) -> None:
    for index, load in enumerate(predict):
        if load.strain_amplitude is None:
            refuse(("predict", index, "strain_amplitude"), "A strain-life model needs this.")
        if (
            load.strain_amplitude
            and load.max_stress_mpa == load.min_stress_mpa
            and name not in BLIND_TO_MEAN_STRESS
        ):
            refuse(("predict", index, "min_stress_mpa"), "Give the stresses that go with the strain.")


def constants_of(material: Material, name: str, correction: CorrectionName | None) -> dict[str, str]:
    """The numbers that a life model's lives depend on, each with its JSON Pointer within the material."""
    if (curve := curve_of(material, name)) is None:
        return {}
    field = next(field for field, value in material.values().items() if value is curve)
    own = curve.values("ratio", "nonlinearity")
    if name == "stress_life" and field == "strain_life":
        own = {key: value for key, value in own.items() if key.startswith("strength")}
    found = {key: f"/{field}/{key}" for key, value in own.items() if isinstance(value, float)}
    if name == "stress_life" and "correction" in own:
        return found | {key: f"/{field}/correction/{key}" for key in own["correction"].values("name")}
    needed = (
        CORRECTION_CONSTANTS[correction or "none"].values()
        if name == "stress_life"
        else _NEEDS.get(name, _USUAL_NEEDS)
    )
    return {key: f"/{key}" for key in needed if isinstance(getattr(material, key), float)} | found
