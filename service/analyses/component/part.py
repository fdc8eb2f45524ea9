"""A component as `models_core` takes it. Its numbers may be arrays of samples."""

from collections.abc import Sequence

import numpy as np

from models_core import components
from models_core.arrays import column
from service.analyses.fatigue.life_models import life_model, own_correction, tensile_strength_mpa
from service.schemas.base import refuse, within
from service.schemas.components import Component, Inspection, Sensors
from service.schemas.geometry import Pipe, Rotor, core_table
from service.schemas.materials import Material
from service.schemas.times import MS_AN_HOUR, milliseconds

_DEFAULT_MODELS = {"strain_life": "swt"} | {
    name: name for name in ("equivalent_strain", "stress_life", "manson_limit")
}
_IDLE_MPA = 1.0
_LEAST_PRESSURE_MPA, _LEAST_SPEED_SHARE = -0.2, -0.01
"""A gauge at rest may read a little below zero."""


def life_model_of(component: Component) -> str | None:
    possible = (model for curve, model in _DEFAULT_MODELS.items() if getattr(component.material, curve))
    return component.life_model or next(possible, None)


def _fatigue_data(component: Component, material: Material, name: str) -> components.FatigueData:
    correction = component.mean_stress_correction
    if name == "stress_life" and correction is None and own_correction(material) is None:
        correction = "goodman"
    modulus = None if name == "stress_life" else material.elastic_modulus_mpa
    return components.FatigueData(
        life_model(material, name, correction),
        np.nan if material.temperature_c is None else material.temperature_c,
        modulus,
        material.cyclic_curve.core(modulus) if material.cyclic_curve and modulus is not None else None,
        tensile_strength_mpa(material),
    )


def checked_component(component: Component) -> Component:
    """From a validator: refuses a component that lacks what its own choices need."""
    name = life_model_of(component)
    if component.mean_stress_correction and name != "stress_life":
        refuse("mean_stress_correction", "Only the life_model stress_life takes this. Leave it out.")
    if name is None and component.materials_at_other_temperatures:
        refuse(
            ("material", "strain_life"), "The material itself needs fatigue constants, if others have them."
        )
    for index, material in enumerate(component.materials if name else ()):
        with within(*(("materials_at_other_temperatures", index - 1) if index else ())):
            if name not in (None, "stress_life"):
                material.require("elastic_modulus_mpa", needed_by=f"The life_model {name}")
            _fatigue_data(component, material, str(name))
    return component


def geometry_of(component: Component, inspections: Sequence[Inspection] = ()) -> components.Geometry:
    if isinstance(shape := component.geometry, Rotor):
        return components.Rotor(core_table(shape.response_table))
    if not isinstance(shape, Pipe):
        return components.GivenStress()
    sizes = shape.values("kind")
    for name, worse in (("outer_diameter_mm", 1), ("wall_mm", -1)):
        measured = [(milliseconds(each.timestamp) / MS_AN_HOUR, getattr(each, name)) for each in inspections]
        if known := sorted(each for each in measured if each[1] is not None):
            times, values = np.array(known).T
            sizes[name] = components.Trend.of(times, values, worse)
    return components.Pipe(**sizes)


def least_stress_mpa(component: Component) -> float:
    curve = component.material.creep_rupture
    lg_least = getattr(curve.core(), "branch", [-3.0])[0] if curve else -3.0
    return float(10 ** (lg_least + 1e-6))


def part_of(component: Component, inspections: Sequence[Inspection], least_mpa: float) -> components.Part:
    name, rupture = life_model_of(component), component.material.creep_rupture
    data = [_fatigue_data(component, each, name) for each in component.materials] if name else []
    strengths = [
        each.tensile_strength_mpa for each in component.materials if each.tensile_strength_mpa is not None
    ]
    factors = (
        "temperature_offset_c",
        "stress_multiplier",
        "stress_concentration",
        "creep_life_factor",
        "fatigue_life_factor",
    )
    return components.Part(
        geometry_of(component, inspections),
        rupture.core() if rupture else None,
        sorted(data, key=lambda each: np.mean(each.temperature_c)),
        components.Envelope(**component.envelope.values()) if component.envelope else components.Envelope(),
        least_mpa,
        # A stress that is given may be a notch's, and elastic. A pipe's acts on its whole wall.
        column(strengths).max(axis=0) if strengths and isinstance(component.geometry, Pipe) else np.inf,
        **{each: getattr(component, each) for each in factors},
        fatigue_lg_std=0.0 if component.fatigue_lg_std is None else component.fatigue_lg_std,
    )


def limits_of(component: Component) -> components.SensorLimits:
    sensors, geometry = component.sensors or Sensors(), geometry_of(component)
    ladder = np.geomspace(1e-6, 1e9, 20_000)[:, None]
    stresses = np.abs(geometry.stress_mpa(ladder, 0.0))
    idle, most = (
        float(ladder[stresses <= each].max(initial=0)) for each in (_IDLE_MPA, sensors.max_stress_mpa)
    )
    least = {"pipe": _LEAST_PRESSURE_MPA, "rotor": _LEAST_SPEED_SHARE * most}.get(
        component.geometry.kind, -most
    )
    temperatures = sensors.min_temperature_c, sensors.max_temperature_c
    return components.SensorLimits(
        temperatures, (least, most), idle, sensors.max_interval_h, sensors.stuck_after_h
    )
