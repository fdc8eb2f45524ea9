"""What `component-life` takes."""

from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, ModelWrapValidatorHandler, PrivateAttr, ValidationInfo, model_validator

from models_core import ModelError, components
from service.analyses.component.part import (
    checked_component,
    least_stress_mpa,
    life_model_of,
    limits_of,
    part_of,
)
from service.schemas.base import Document, refuse, refusing, within
from service.schemas.blobs import Arrays, Blob
from service.schemas.components import (
    MAX_INSPECTIONS,
    MAX_READINGS,
    Component,
    Duty,
    Inspection,
    Method,
    Reading,
    reading_arrays,
)
from service.schemas.fleet import COMPONENTS, Origin
from service.schemas.references import or_stored, resolved
from service.schemas.times import MS_AN_HOUR

_OF_A_RECORD = ("readings", "reading_chunks", "inspections")


class ComponentLifeInputs(Method):
    component: Annotated[Component, or_stored(COMPONENTS, Component, lambda stored: stored["component"])]
    """A stored one brings its readings and inspections."""
    readings: list[Reading] | None = None
    reading_chunks: Annotated[list[Blob], Field(min_length=1, max_length=10_000)] | None = None
    """These stand for a stored component's readings in a job's inputs."""
    inspections: Annotated[list[Inspection], Field(max_length=MAX_INSPECTIONS)] = Field(default=[])
    what_if: Annotated[list[Duty], Field(max_length=20)] = Field(default=[])
    """Each in place of, or as a change to, the duty from now on."""
    _origin: Origin | None = PrivateAttr(None)

    @model_validator(mode="wrap")
    @classmethod
    def _with_its_record(
        cls, data: Any, handler: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        named = data.get("component") if isinstance(data, dict) else None
        if not (isinstance(named, dict) and "id" in named):
            return handler(data)
        if given := [name for name in _OF_A_RECORD if data.get(name)]:
            refuse(given[0], "A stored component has its own. Add to those, or write the component out.")
        with within("component"):
            stored: Document = resolved(COMPONENTS, named, info)
        if stored["reading_count"] < 2:
            refuse(("component", "id"), "This component has under two readings. Add some.")
        inputs = handler(
            data | {name: stored[name] for name in ("component", "reading_chunks", "inspections")}
        )
        is_standard = not inputs.values().keys() & Method.model_fields.keys()
        inputs._origin = Origin(named["id"], stored["revision"], is_standard)
        return inputs

    @model_validator(mode="after")
    def _can_be_assessed(self) -> Self:
        component = self.component
        with within("component"):
            checked_component(component)
        if component.material.creep_rupture is None and life_model_of(component) is None:
            detail = "The material has neither this nor a fatigue curve, so nothing can be assessed. Add one."
            refuse(("component", "material", "creep_rupture"), detail)
        if self.duty:
            self.duty.check(component.load, "duty")
        for index, duty in enumerate(self.what_if):
            duty.check(component.load, "what_if", index)
        for index, inspection in enumerate(self.inspections):
            inspection.check(component.geometry, "inspections", index)
        if len({each.timestamp for each in self.inspections}) < len(self.inspections):
            refuse("inspections", "Give one for each time.")
        if (self.readings is None) == (self.reading_chunks is None):
            refuse("readings", "Give these, or a stored component.")
        if self.readings is not None:
            with refusing("readings"):
                self.timeline()
        return self

    @property
    def origin(self) -> Origin | None:
        return self._origin

    @cached_property
    def assessed(self) -> Component:
        """The component, with the request's changes to its method."""
        return self.component.but(**{k: v for k, v in self.values().items() if k in Method.model_fields})

    @cached_property
    def part(self) -> components.Part:
        return part_of(self.assessed, self.inspections, least_stress_mpa(self.component))

    def _arrays(self) -> Arrays:
        load = self.component.load
        if self.readings is not None:
            return reading_arrays(self.readings, load)
        chunks, count = [], 0
        for blob in self.reading_chunks or ():
            chunks.append(blob.read("time_ms", load))
            if (count := count + len(chunks[-1][load])) > MAX_READINGS:
                raise ModelError(f"Give at most {MAX_READINGS:,} readings.")
        return {name: np.concatenate([each.pop(name) for each in chunks]) for name in list(chunks[0])}

    def timeline(self) -> components.Timeline:
        arrays = dict(self._arrays())
        time_h = arrays.pop("time_ms") / MS_AN_HOUR
        readings = components.Readings(time_h, arrays["temperature_c"], arrays[self.component.load])
        return components.screen(readings, limits_of(self.assessed))
