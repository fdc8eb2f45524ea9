"""A part in a plant: what it is, how it is assessed, and what was read and measured on it."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from models_core.components import GapFill
from models_core.fatigue.mean_stress import CorrectionName
from models_core.fatigue.strain_life import StrainLifeModel
from service.schemas.base import Input, refuse
from service.schemas.blobs import Arrays
from service.schemas.geometry import Geometry, GivenStress, Pipe
from service.schemas.materials import Material, MaterialOrStored
from service.schemas.quantities import (
    Confidence,
    Hours,
    HoursFromZero,
    Name,
    PositiveStress,
    Remark,
    Speed,
    Stress,
    Temperature,
)
from service.schemas.readings import merged
from service.schemas.times import Timestamp, TimeZone, milliseconds

LOADS = {"pipe": "pressure_mpa", "stress": "stress_mpa", "rotor": "speed_rpm"}
"""What is read on each kind of geometry."""
MAX_READINGS, MAX_INSPECTIONS = 12_000_000, 1_000

Factor = Annotated[float, Field(ge=1e-3, le=1e3)]
TemperatureChange = Annotated[float, Field(ge=-500, le=500)]
PriorDamage = Annotated[float, Field(ge=0, le=2)]
SensorValue = Annotated[float, Field(ge=-1e300, le=1e300)]


class Reading(Input):
    """It holds until the next. A value that cannot be right is stored, and an assessment reports it."""

    timestamp: Timestamp
    temperature_c: SensorValue | None = None
    pressure_mpa: SensorValue | None = None
    """For a pipe: above the pressure outside it."""
    stress_mpa: SensorValue | None = None
    speed_rpm: SensorValue | None = None


def _check_load(given: Input, load: str, *location: str | int) -> None:
    for other in LOADS.values():
        if other != load and getattr(given, other) is not None:
            refuse((*location, other), f"This component's geometry takes {load}. Give that.")


def reading_arrays(readings: Sequence[Reading], load: str) -> Arrays:
    """As they are stored. For a validator of a field named `readings`."""
    for index, reading in enumerate(readings):
        _check_load(reading, load, "readings", index)
    given = {
        "time_ms": np.array([milliseconds(each.timestamp) for each in readings], np.int64),
        "temperature_c": np.array([each.temperature_c for each in readings], float),
        load: np.array([getattr(each, load) for each in readings], float),
    }
    arrays, clashes, _ = merged(given)
    for each in clashes:
        detail = f"Reading {each.rows[0]} has {each.values[0]:g} at the same time. Give one value."
        refuse(("readings", each.rows[1], each.field), detail)
    return arrays


class Inspection(Input):
    timestamp: Timestamp
    wall_mm: Annotated[float, Field(ge=0.01, le=100_000)] | None = None
    """The least that was measured."""
    outer_diameter_mm: Annotated[float, Field(ge=1, le=100_000)] | None = None
    note: Remark | None = None

    def check(self, geometry: Geometry, *location: str | int) -> None:
        for name, least, most in (("wall_mm", 0.1, 2), ("outer_diameter_mm", 0.9, 1.2)):
            if (size := getattr(self, name)) is None:
                continue
            if not isinstance(geometry, Pipe):
                refuse(
                    (*location, name), "Only a pipe's stress follows from its sizes. Put this in the note."
                )
            if not least <= size / getattr(geometry, name) <= most or (
                name == "wall_mm" and size >= 0.5 * geometry.outer_diameter_mm
            ):
                refuse(
                    (*location, name), f"This is far from the pipe's {getattr(geometry, name):g} mm. Give mm."
                )


class Duty(Input):
    """Changes to a duty, or a steady one in its place: a `temperature_c` and a load."""

    name: Name | None = None
    temperature_change_c: TemperatureChange = 0.0
    load_factor: Factor = 1.0
    """On the pressure, the stress or the speed."""
    starts_factor: Annotated[float, Field(ge=0, le=1e6)] = 1.0
    temperature_c: Temperature | None = None
    pressure_mpa: PositiveStress | None = None
    stress_mpa: Stress | None = None
    speed_rpm: Speed | None = None
    operating_share: Annotated[float, Field(gt=0, le=1)] | None = None
    """Of the calendar, for a steady duty. By default 1."""
    starts_per_year: Annotated[float, Field(ge=0, le=1e9)] | None = None
    """For a steady duty. By default, as many as before."""

    def check(self, load: str, *location: str | int) -> None:
        _check_load(self, load, *location)
        if self.values().keys() & {"temperature_c", load, "operating_share", "starts_per_year"}:
            for name in ("temperature_c", load):
                if getattr(self, name) is None:
                    refuse((*location, name), f"A steady duty needs both temperature_c and {load}.")


class Corner(Input):
    """Of the envelope. ASME has 0.1 and 0.1 for 2¼Cr-1Mo, and 0.3 and 0.3 for 304 and 316 steel."""

    creep: Annotated[float, Field(ge=1e-3, lt=1)]
    fatigue: Annotated[float, Field(ge=1e-3, lt=1)]

    @model_validator(mode="after")
    def _is_within_the_linear_sum(self) -> Self:
        if self.creep + self.fatigue > 1 + 1e-9:
            refuse("creep", "The two must add up to at most 1, which is the linear sum.")
        return self


class Sensors(Input):
    """What a reading must keep to, to be believed."""

    min_temperature_c: Temperature = -200.0
    max_temperature_c: Temperature = 1_500.0
    max_stress_mpa: PositiveStress = 3_000.0
    """Of the stress that the load would give in the part as it was built."""
    max_interval_h: Hours | None = None
    """A longer one is a gap. By default, 2.5 times the intervals round about, between an hour and 31 days."""
    stuck_after_h: Hours = 12.0


class Method(Input):
    """How a component is assessed. A request may override its own."""

    gap_fill: GapFill | None = None
    """For gaps and wrong values. By default `worst`: as the most damaging 5% of the operating hours."""
    duty: Duty | None = None
    """From now on. By default, that of the record."""
    envelope: Corner | None = None
    """By default 0.5 and 0.5, the linear sum."""
    confidence: Confidence | None = None
    """Of the lower bound. By default 0.95."""
    inspection_share: Annotated[float, Field(gt=0, le=1)] | None = None
    """Of the cautious remaining life, after which to inspect. By default 0.5."""
    sensors: Sensors | None = None


def _is_an_id(text: str) -> str:
    if text != text.strip() or not text.isprintable():
        raise ValueError("Give it on one line, with no space at either end.")
    return text


ExternalId = Annotated[Name, AfterValidator(_is_an_id)]


class Component(Method):
    name: Name
    external_id: ExternalId | None = None
    """The plant's own, such as a KKS tag. No two components have the same."""
    description: Remark | None = None
    material: MaterialOrStored
    """A stored one is copied."""
    materials_at_other_temperatures: Annotated[list[MaterialOrStored], Field(max_length=20)] | None = None
    """The same metal's fatigue constants, each with its `temperature_c`."""
    geometry: Geometry = GivenStress(kind="stress")
    design_life_h: Hours | None = None
    prior_served_h: HoursFromZero = 0.0
    """Before the first reading. These two count operating hours."""
    prior_creep_damage: PriorDamage | None = None
    prior_fatigue_damage: PriorDamage | None = None
    """Done in those hours. By default, what the recorded duty would do."""
    temperature_offset_c: TemperatureChange = 0.0
    """The metal's temperature less the sensor's."""
    stress_multiplier: Factor = 1.0
    stress_concentration: Annotated[float, Field(ge=1, le=100)] = 1.0
    """On top of `stress_multiplier`, for fatigue alone."""
    creep_life_factor: Factor = 1.0
    fatigue_life_factor: Factor = 1.0
    """These two multiply the curves' lives, as for a weld or a known heat."""
    life_model: Literal[StrainLifeModel, "stress_life"] | None = None
    """By default `swt` if the material has a `strain_life`, and else that of the curve that it has."""
    mean_stress_correction: CorrectionName | None = None
    """For `stress_life`. By default the curve's own, or else `goodman`."""
    fatigue_lg_std: Annotated[float, Field(ge=0, le=3)] | None = None
    """The scatter of lg N, for the lower bound."""
    time_zone: TimeZone | None = None
    """Of uploaded times that have no offset."""
    alert_below_h: HoursFromZero = 8_760.0
    """The threshold for the cautious remaining life."""

    @property
    def load(self) -> str:
        return LOADS[self.geometry.kind]

    @property
    def materials(self) -> list[Material]:
        return [self.material, *(self.materials_at_other_temperatures or ())]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.duty:
            self.duty.check(self.load, "duty")
        temperatures = [each.temperature_c for each in self.materials]
        if len(temperatures) > 1 and (None in temperatures or len(set(temperatures)) < len(temperatures)):
            refuse(
                "materials_at_other_temperatures", "Give these and the material each its own temperature_c."
            )
        return self
