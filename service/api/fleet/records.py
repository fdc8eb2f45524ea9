"""A component's readings and inspections."""

from datetime import datetime
from itertools import islice
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import Field, TypeAdapter
from sqlalchemy import Engine

from service.api.openapi import request_body
from service.api.requests import Body, Cursor, Time, json_response, page_response
from service.api.uploads import Upload, form_body
from service.errors import InvalidInputError
from service.importing import options
from service.importing.readings import ReadingsOptions, read_readings
from service.library import example
from service.schemas.base import Input, checking, validate
from service.schemas.collections import Page
from service.schemas.components import LOADS, Inspection, Reading, reading_arrays
from service.schemas.fleet import Appended, OnConflict, StoredInspection
from service.schemas.geometry import Geometry
from service.schemas.times import milliseconds
from service.settings import Settings
from service.store.fleet.components import ComponentStore
from service.store.fleet.inspections import InspectionStore
from service.store.fleet.readings import ReadingStore
from service.store.ids import position
from service.uploading import decoded


class ReadingBatch(Input):
    readings: Annotated[list[Reading], Field(min_length=1)]
    on_conflict: OnConflict = "refuse"
    """For a value that differs from the one stored for its time: a 409, or which of them to have."""


class AppendedFile(Appended):
    file: options.FileReading


_BATCH, _INSPECTION, _OPTIONS = (
    TypeAdapter(ReadingBatch),
    TypeAdapter(Inspection),
    TypeAdapter(ReadingsOptions),
)
_GEOMETRY = TypeAdapter[Any](Geometry)
_EVER_MS = 2**45
"""Either side of 1970. A cursor counts from the earlier, so that it is never negative."""

From = Annotated[Time, Query(alias="from")]


def _span_ms(start: datetime | None, stop: datetime | None) -> tuple[int, int]:
    return milliseconds(start) if start else -_EVER_MS, milliseconds(stop) if stop else _EVER_MS


def router(engine: Engine, settings: Settings) -> APIRouter:
    routes = APIRouter(prefix="/components/{id}")
    components, readings, inspections = ComponentStore(engine), ReadingStore(engine), InspectionStore(engine)
    batch_example = {"readings": example("component-life")["readings"]}

    @routes.post("/readings", openapi_extra=request_body(_BATCH, batch_example))
    def append_readings(id: str, body: Body) -> Appended:
        """In any order, and at any later time. Sending them again changes nothing."""
        load, batch = LOADS[components.get(id)["geometry"]["kind"]], validate(_BATCH, body.json)
        with checking():
            arrays = reading_arrays(batch.readings, load)
        return readings.append(id, arrays, batch.on_conflict)

    @routes.post("/readings/upload", openapi_extra=form_body(ReadingsOptions))
    def upload_readings(id: str, sent: Upload) -> AppendedFile:
        """A historian's export, as CSV, text or Excel."""
        component, chosen = components.get(id), validate(_OPTIONS, decoded(sent.form))
        load = LOADS[component["geometry"]["kind"]]
        arrays, reading = read_readings(sent.file, chosen, load, component.get("time_zone"), settings)
        return AppendedFile(**dict(readings.append(id, arrays, chosen.on_conflict)), file=reading)

    @routes.get("/readings", response_model=Page[Reading])
    def list_readings(
        id: str,
        start: From = None,
        to: Time = None,
        cursor: Cursor = None,
        limit: Annotated[int, Query(ge=1, le=100_000)] = 10_000,
    ) -> Response:
        """In order of time, from `from` up to but not including `to`."""
        from_ms, to_ms = _span_ms(start, to)
        from_ms = from_ms if cursor is None else position(cursor) - _EVER_MS
        found = list(islice(readings.between(components.get(id)["id"], from_ms, to_ms), limit + 1))
        following = str(milliseconds(found[-1]["timestamp"]) + _EVER_MS) if len(found) > limit else None
        return page_response((found[:limit], following))

    @routes.delete("/readings", status_code=204)
    def delete_readings(id: str, start: From = None, to: Time = None) -> None:
        """From `from` up to but not including `to`. Both are needed."""
        if start is None or to is None:
            raise InvalidInputError.in_parameter(
                "to" if start else "from", "Give both ends of what is to be deleted."
            )
        if start >= to:
            raise InvalidInputError.in_parameter("to", "Give a time after `from`.")
        readings.delete(id, *_span_ms(start, to))

    inspection_example = {"timestamp": "2024-06-01T00:00:00Z", "wall_mm": 19.2, "outer_diameter_mm": 273.6}

    @routes.post(
        "/inspections",
        status_code=201,
        response_model=StoredInspection,
        openapi_extra=request_body(_INSPECTION, inspection_example),
    )
    def add_inspection(id: str, body: Body) -> Response:
        geometry, inspection = (
            validate(_GEOMETRY, components.get(id)["geometry"]),
            validate(_INSPECTION, body.json),
        )
        with checking():
            inspection.check(geometry)
        return json_response(inspections.add(id, inspection), 201)

    @routes.get("/inspections", response_model=Page[StoredInspection])
    def list_inspections(id: str) -> Response:
        return page_response((inspections.all(components.get(id)["id"]), None))

    @routes.delete("/inspections/{inspection_id}", status_code=204)
    def delete_inspection(id: str, inspection_id: str) -> None:
        inspections.delete(id, inspection_id)

    return routes
