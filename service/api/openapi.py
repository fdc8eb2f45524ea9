"""The OpenAPI document, with the request bodies that FastAPI does not see."""

from typing import Any

from fastapi import FastAPI
from pydantic import TypeAdapter

from service.api.problems import Problem
from service.schemas.base import Document

_COMPONENT = "#/components/schemas/{model}"
_BODIES: dict[TypeAdapter[Any], None] = {}
"""Every type that a route has declared."""


def request_body(adapter: TypeAdapter[Any], example: Document) -> dict[str, Any]:
    """A route's `openapi_extra`."""
    _, schemas = _schemas([adapter])
    _BODIES[adapter] = None
    content = {"application/json": {"schema": schemas[0], "example": example}}
    return {"requestBody": {"required": True, "content": content}}


def _schemas(adapters: list[TypeAdapter[Any]]) -> tuple[Document, list[Document]]:
    """The components that the types need, and a schema for each type that refers to them."""
    schemas, shared = TypeAdapter.json_schemas(
        [(index, "validation", adapter) for index, adapter in enumerate(adapters)], ref_template=_COMPONENT
    )
    return shared["$defs"], list(schemas.values())


def install(app: FastAPI) -> None:
    generate = app.openapi

    def with_bodies() -> dict[str, Any]:
        if app.openapi_schema is None:
            generate()["components"]["schemas"].update(_schemas([*_BODIES, TypeAdapter(Problem)])[0])
        return generate()

    app.openapi = with_bodies  # type: ignore[method-assign]
