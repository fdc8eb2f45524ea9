"""Creating, listing, reading, replacing and deleting materials, datasets and spectra."""

from typing import Annotated, Any, cast

from fastapi import APIRouter, Query, Response

from service.api.openapi import request_body
from service.api.requests import Body, Cursor, Key, Limit, RawBody, json_response, one_of, page_response
from service.errors import InvalidInputError
from service.library import example
from service.schemas.base import Document, Input, validate
from service.schemas.collections import DATASETS, Collection, Page, Stored, StoredDataset
from service.schemas.datasets import KINDS
from service.schemas.fields import FIELD_KIND
from service.schemas.quantities import Name
from service.store.records import Content, RecordStore

NameFilter = Annotated[Name | None, Query(description="Only those with exactly this name.")]


def _checked(collection: Collection, body: RawBody, store: RecordStore) -> Content:
    sent = body.without({*Stored.model_fields, collection.bulk_count})
    if collection is DATASETS and isinstance(sent, dict) and sent.get("kind") == FIELD_KIND:
        raise InvalidInputError.at("/kind", "Send a field as a file, to /v1/datasets/upload.")
    record: Input = validate(collection.adapter, sent, store.fetch)
    return Content.of(collection, record.document())


def _add_dataset_routes(routes: APIRouter, store: RecordStore) -> None:
    @routes.get("", response_model=Page[StoredDataset])
    def list_datasets(
        name: NameFilter = None,
        kind: Annotated[str, one_of([*KINDS, FIELD_KIND])] | None = None,
        cursor: Cursor = None,
        limit: Limit = 50,
    ) -> Response:
        return page_response(store.page(DATASETS, cursor, limit, name=name, kind=kind))

    @routes.get("/{id}/rows", response_model=Page[Document])
    def get_dataset_rows(
        id: str, cursor: Cursor = None, limit: Annotated[int, Query(ge=1, le=100_000)] = 10_000
    ) -> Response:
        """In the order in which they were sent."""
        return page_response(store.bulk_page(DATASETS, id, cursor, limit))


def router(collection: Collection, store: RecordStore) -> APIRouter:
    routes, one = APIRouter(prefix=f"/{collection.name}", tags=[collection.name]), collection.singular
    typed: dict[str, Any] = {"response_model": collection.record}
    takes_body: dict[str, Any] = typed | {"openapi_extra": request_body(collection.adapter, example(one))}

    if collection is DATASETS:
        _add_dataset_routes(routes, store)
    else:

        @routes.get("", name=f"list_{collection.name}", response_model=cast(Any, Page)[collection.listed])
        def list_records(name: NameFilter = None, cursor: Cursor = None, limit: Limit = 50) -> Response:
            return page_response(store.page(collection, cursor, limit, name=name))

    @routes.post("", name=f"create_{one}", status_code=201, **takes_body)
    def create(body: Body, key: Key = None) -> Response:
        record_id = store.create(collection, lambda: _checked(collection, body, store), body.keyed(key))
        return json_response(store.get_json(collection, record_id), 201, f"/v1/{collection.name}/{record_id}")

    @routes.get("/{id}", name=f"get_{one}", **typed)
    def get(id: str) -> Response:
        return json_response(store.get_json(collection, id))

    @routes.put("/{id}", name=f"replace_{one}", **takes_body)
    def replace(id: str, body: Body) -> Response:
        """Jobs keep the values that they were submitted with."""
        store.replace(collection, id, _checked(collection, body, store))
        return json_response(store.get_json(collection, id))

    @routes.delete("/{id}", name=f"delete_{one}", status_code=204)
    def delete(id: str) -> None:
        store.delete(collection, id)

    return routes
