"""The components themselves, and the fleet in order."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any, Literal

from sqlalchemy import (
    ColumnElement,
    Connection,
    Engine,
    RowMapping,
    delete,
    func,
    insert,
    select,
    tuple_,
    update,
)
from sqlalchemy.exc import IntegrityError

from service.errors import ConflictError, InvalidInputError, NotFoundError
from service.schemas.base import Document
from service.schemas.fleet import ComponentState, ListedComponent
from service.schemas.times import MS_AN_HOUR, milliseconds
from service.store.blobs import BlobStore, let_go
from service.store.clock import now
from service.store.ids import IdempotencyKey, create_once, named
from service.store.tables import components, inspections, reading_chunks

NEVER_H = 1e300
"""Sorts a component with no end to its life, or with no assessment, after all others."""
Sort = Literal[
    "-created_at",
    "created_at",
    "cautious_remaining_h",
    "-cautious_remaining_h",
    "next_inspection_at",
    "-next_inspection_at",
]

_c = components.c
IS_OUTDATED = ((_c.reading_count > 1) | _c.assessed_revision.is_not(None)) & (
    _c.revision != func.coalesce(_c.assessed_revision, -1)
)
_LISTED = (
    *(_c[name] for name in ListedComponent.model_fields if name in _c),
    IS_OUTDATED.label("is_outdated"),
)
_SORTED_BY = {"created_at": _c.seq, "cautious_remaining_h": _c.remaining_h, "next_inspection_at": _c.due_h}
_NOT_ASSESSED = ("name", "external_id", "description", "time_zone")


@dataclass(frozen=True)
class FleetFilter:
    external_id: str | None = None
    name: str | None = None
    cautious_remaining_below_h: float | None = None
    due_before: datetime | None = None
    is_outdated: bool | None = None
    is_alerting: bool | None = None

    def conditions(self) -> Iterator[ColumnElement[bool]]:
        for name in ("external_id", "name", "is_alerting"):
            if (value := getattr(self, name)) is not None:
                yield _c[name] == value
        if self.cautious_remaining_below_h is not None:
            yield _c.remaining_h < min(self.cautious_remaining_below_h, NEVER_H)
        if self.due_before is not None:
            yield _c.due_h < milliseconds(self.due_before) / MS_AN_HOUR
        if self.is_outdated is not None:
            yield IS_OUTDATED if self.is_outdated else ~IS_OUTDATED


def _not_found(component_id: str) -> NotFoundError:
    return NotFoundError(f"No component has the id {component_id!r}. GET /v1/components lists them.")


def _taken(document: Document) -> ConflictError:
    detail = f"Another component has the external_id {document.get('external_id')!r}."
    return ConflictError(f"{detail} PUT /v1/components/by-external-id/... replaces it.")


def locked(connection: Connection, component_id: str) -> RowMapping:
    """Its row, which no one else can change until this transaction ends."""
    same = update(components).where(named(_c.id, component_id)).values(revision=_c.revision)
    if (row := connection.execute(same.returning(components)).mappings().first()) is None:
        raise _not_found(component_id)
    return row


def revise(connection: Connection, component_id: str, **changes: Any) -> None:
    connection.execute(
        update(components).filter_by(id=component_id).values(revision=_c.revision + 1, **changes)
    )


def _columns(document: Document) -> Document:
    return {
        "name": document["name"],
        "external_id": document.get("external_id"),
        "document": document,
        "updated_at": now(),
    }


def _insert(document: Document, connection: Connection, component_id: str) -> None:
    fresh = {
        "revision": 0,
        "reading_count": 0,
        "remaining_h": NEVER_H,
        "due_h": NEVER_H,
        "is_alerting": False,
    }
    connection.execute(
        insert(components).values(id=component_id, created_at=now(), **fresh, **_columns(document))
    )


@dataclass(frozen=True)
class ComponentStore:
    engine: Engine

    def create(self, check: Callable[[], Document], key: IdempotencyKey | None = None) -> str:
        try:
            return create_once(self.engine, key, lambda: partial(_insert, check()))[0]
        except IntegrityError:
            raise _taken(check()) from None

    def id_of(self, external_id: str) -> str | None:
        with self.engine.connect() as connection:
            found: str | None = connection.scalar(select(_c.id).filter_by(external_id=external_id))
        return found

    def get(self, component_id: str) -> Document:
        with self.engine.connect() as connection:
            row = (
                connection.execute(select(_c.document, *_LISTED).where(named(_c.id, component_id)))
                .mappings()
                .first()
            )
        if row is None:
            raise _not_found(component_id)
        return {**row["document"], **{name: row[name] for name in ComponentState.model_fields}}

    def fetch(self, component_id: str) -> Document:
        """With all that an assessment takes. The revision is read first, and so is never too new."""
        with self.engine.connect() as connection:
            row = connection.execute(select(components).where(named(_c.id, component_id))).first()
            if row is None:
                raise _not_found(component_id)
            chunks = (
                select(reading_chunks.c.blob_id)
                .filter_by(component_id=row.id)
                .order_by(reading_chunks.c.period)
            )
            measured = (
                select(inspections.c.document).filter_by(component_id=row.id).order_by(inspections.c.time_ms)
            )
            return {
                "component": row.document,
                "revision": row.revision,
                "reading_count": row.reading_count,
                "reading_chunks": [{"blob": each} for each in connection.scalars(chunks)],
                "inspections": list(connection.scalars(measured)),
            }

    def replace(self, component_id: str, document: Document) -> None:
        try:
            with self.engine.begin() as connection:
                row = locked(connection, component_id)
                if (
                    row["reading_count"]
                    and row["document"]["geometry"]["kind"] != document["geometry"]["kind"]
                ):
                    raise ConflictError("Its readings are for another kind of geometry. Delete them first.")
                old, new = (
                    {k: v for k, v in each.items() if k not in _NOT_ASSESSED}
                    for each in (row["document"], document)
                )
                if document != row["document"]:
                    change = update(components).filter_by(id=component_id)
                    connection.execute(
                        change.values(revision=_c.revision + int(old != new), **_columns(document))
                    )
        except IntegrityError:
            raise _taken(document) from None

    def upsert(self, document: Document) -> tuple[str, bool]:
        """By its `external_id`. Gives its id, and whether it is new."""
        if (component_id := self.id_of(document["external_id"])) is None:
            try:
                return self.create(lambda: document), True
            except ConflictError:  # A twin request got in first.
                return self.upsert(document)
        self.replace(component_id, document)
        return component_id, False

    def delete(self, component_id: str) -> None:
        with self.engine.begin() as connection:
            locked(connection, component_id)
            connection.execute(delete(components).filter_by(id=component_id))
            freed = let_go(connection, [component_id])
        BlobStore(self.engine).discard(freed)

    def page(
        self, chosen: FleetFilter, sort: Sort, cursor: str | None, limit: int | None
    ) -> tuple[list[Document], str | None]:
        value, falling = _SORTED_BY[sort.lstrip("-")], sort.startswith("-")
        query = select(value.label("value"), _c.seq, *_LISTED).where(*chosen.conditions())
        if cursor is not None:
            if not (
                found := re.fullmatch(r"(-?[0-9]{1,18}(?:\.[0-9]+)?(?:e-?[0-9]{1,3})?)_([0-9]{1,18})", cursor)
            ):
                raise InvalidInputError.in_parameter(
                    "cursor", "Give the `next` of the page before, or leave it out."
                )
            place, last = (
                tuple_(value, _c.seq),
                (int(found[2]) if value is _c.seq else float(found[1]), int(found[2])),
            )
            query = query.where(place < last if falling else place > last)
        query = query.order_by(*((value.desc(), _c.seq.desc()) if falling else (value, _c.seq)))
        with self.engine.connect() as connection:
            rows = connection.execute(query.limit(limit and limit + 1)).mappings().all()
        items = [{name: row[name] for name in ListedComponent.model_fields} for row in rows[:limit]]
        if len(rows) == len(items):
            return items, None
        return items, f"{rows[-2]['value']!r}_{rows[-2]['seq']}".replace("+", "")
