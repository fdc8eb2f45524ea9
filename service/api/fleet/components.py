"""Registering components, and listing the fleet."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import AfterValidator, BaseModel, Field, TypeAdapter
from pydantic_core import to_jsonable_python
from sqlalchemy import Engine

from service.analyses.component.part import checked_component
from service.api.downloads import AS_A_FILE, table_response
from service.api.openapi import request_body
from service.api.requests import Body, Key, RawBody, Time, json_response, page_response
from service.errors import InvalidInputError, NotFoundError
from service.exporting.sheets import Format
from service.library import example
from service.schemas.base import Document, validate
from service.schemas.collections import Page
from service.schemas.components import Component, ExternalId
from service.schemas.fleet import Assessment, ComponentState, ListedComponent, StoredComponent
from service.schemas.quantities import Name
from service.store.fleet.components import ComponentStore, FleetFilter, Sort
from service.store.lookup import Lookup


class FleetQuery(BaseModel):
    external_id: Name | None = None
    name: Name | None = None
    cautious_remaining_below_h: float | None = Field(default=None, allow_inf_nan=False)
    due_before: Time = Field(default=None, description="Of the next inspection.")
    is_outdated: bool | None = None
    is_alerting: bool | None = None
    sort: Sort = Field(default="-created_at", description="A minus reverses it.")

    @property
    def chosen(self) -> FleetFilter:
        return FleetFilter(**{name: getattr(self, name) for name in FleetFilter.__annotations__})


class FleetPageQuery(FleetQuery):
    cursor: str | None = None
    limit: int = Field(default=50, ge=1, le=500)


class FleetFileQuery(FleetQuery):
    format: Format = "csv"


_COMPONENT = TypeAdapter(Annotated[Component, AfterValidator(checked_component)])
_BY_EXTERNAL_ID = "/components/by-external-id/{external_id:path}"


def _flat(listed: Document) -> Document:
    found = listed["assessment"] or dict.fromkeys(Assessment.model_fields)
    own = {
        name: listed[name]
        for name in ("external_id", "name", "id", "is_alerting", "is_outdated", "last_reading_at")
    }
    codes = {
        "not_assessed": " ".join(each["mechanism"] for each in found["not_assessed"] or ()),
        "warning_codes": " ".join(found["warning_codes"] or ()),
    }
    return (
        dict(to_jsonable_python(own)) | {name: found[name] for name in found if name != "is_standard"} | codes
    )


def router(engine: Engine) -> APIRouter:
    routes, store = APIRouter(), ComponentStore(engine)
    typed: dict[str, Any] = {"response_model": StoredComponent}
    takes_body: dict[str, Any] = typed | {"openapi_extra": request_body(_COMPONENT, example("component"))}

    def checked(body: RawBody, external_id: str | None = None) -> Document:
        sent = body.without(ComponentState.model_fields)
        if external_id is not None and isinstance(sent, dict):
            if sent.get("external_id") not in (None, external_id):
                raise InvalidInputError.at("/external_id", "This differs from the path's. Leave it out.")
            sent = sent | {"external_id": external_id}
        return validate(_COMPONENT, sent, Lookup(engine)).document()

    def stored(component_id: str, is_new: bool = False) -> Response:
        location = f"/v1/components/{component_id}" if is_new else None
        return json_response(store.get(component_id), 201 if is_new else 200, location)

    @routes.get("/components", response_model=Page[ListedComponent])
    def list_components(query: Annotated[FleetPageQuery, Query()]) -> Response:
        """One with no assessment sorts as if it lasted for ever: find those by `is_outdated`."""
        return page_response(store.page(query.chosen, query.sort, query.cursor, query.limit))

    @routes.get("/components/download", **AS_A_FILE)
    def download_components(query: Annotated[FleetFileQuery, Query()]) -> Response:
        rows = list(map(_flat, store.page(query.chosen, query.sort, None, None)[0]))
        return table_response(
            lambda: rows or [dict.fromkeys(_flat(dict.fromkeys(ListedComponent.model_fields)))],
            "fleet",
            query.format,
        )

    @routes.post("/components", status_code=201, **takes_body)
    def create_component(body: Body, key: Key = None) -> Response:
        return stored(store.create(lambda: checked(body), body.keyed(key)), is_new=True)

    @routes.get(_BY_EXTERNAL_ID, **typed)
    def get_component_by_external_id(external_id: ExternalId) -> Response:
        if (component_id := store.id_of(external_id)) is None:
            raise NotFoundError(f"No component has the external_id {external_id!r}.")
        return stored(component_id)

    @routes.put(_BY_EXTERNAL_ID, responses={201: {"model": StoredComponent}}, **takes_body)
    def upsert_component(external_id: ExternalId, body: Body) -> Response:
        """Creates it, or replaces its values and keeps its readings, inspections and assessments."""
        return stored(*store.upsert(checked(body, external_id)))

    @routes.get("/components/{id}", **typed)
    def get_component(id: str) -> Response:
        return stored(id)

    @routes.put("/components/{id}", **takes_body)
    def replace_component(id: str, body: Body) -> Response:
        store.replace(id, checked(body))
        return stored(id)

    @routes.delete("/components/{id}", status_code=204)
    def delete_component(id: str) -> None:
        """With its readings, inspections and assessments. Its jobs stay."""
        store.delete(id)

    return routes
