"""Stored components, as clients see them."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from service.schemas.base import Output
from service.schemas.components import Component, Inspection

COMPONENTS = "components"
OnConflict = Literal["refuse", "keep", "replace"]


@dataclass(frozen=True)
class Origin:
    """The stored component that a request named, as it then was."""

    component_id: str
    revision: int
    is_standard: bool
    """The request changed nothing of its method, so the fleet shows the answer."""


class NotAssessed(Output):
    mechanism: str
    reason: str


class Assessment(Output):
    """The heart of a `component-life` result. It outlasts the job."""

    job_id: str
    assessed_at: datetime
    is_standard: bool
    """It used the component's own method. The fleet shows the latest that did."""
    as_of: datetime
    creep_damage: float | None
    fatigue_damage: float | None
    envelope_usage: float | None
    remaining_h: float | None
    lower_remaining_h: float | None
    cautious_remaining_h: float | None
    runout: bool
    out_of_range: bool
    end_of_life_at: datetime | None
    next_inspection_at: datetime | None
    not_assessed: list[NotAssessed]
    warning_codes: list[str]


class ComponentState(Output):
    id: str
    created_at: datetime
    updated_at: datetime
    reading_count: int
    last_reading_at: datetime | None
    assessment: Assessment | None
    is_outdated: bool
    """It has readings, and they, its inspections or its own values are newer than its assessment."""
    is_alerting: bool
    """Its cautious remaining life is below its `alert_below_h`."""


class ListedComponent(ComponentState):
    name: str
    external_id: str | None


class StoredComponent(ComponentState, Component):
    pass


class StoredInspection(Inspection):
    id: str


class Conflict(Output):
    timestamp: datetime
    field: str
    stored: float
    sent: float


class Appended(Output):
    added: int
    """Moments that had no reading."""
    changed: int
    """Those that gained a value, or had one replaced."""
    unchanged: int
    in_future: int
    """Those dated over a day ahead of the service's clock. They are stored, so check them."""
    conflict_count: int
    conflicts: list[Conflict]
    """The first 50."""


class Reassessment(Output):
    component_id: str
    job_id: str | None
    reason: str | None
    """Why it could not be queued."""
