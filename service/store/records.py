"""Materials, datasets and spectra. They are read back as they were stored, never checked again."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Engine,
    RowMapping,
    and_,
    delete,
    insert,
    select,
    true,
    update,
)

from service.errors import ForbiddenError, NotFoundError, ServiceError
from service.schemas.base import Document
from service.schemas.collections import COLLECTIONS, Collection, Stored
from service.store.clock import now
from service.store.ids import IdempotencyKey, create_once, named, newest_first, position
from service.store.tables import record_chunks, records

_CHUNK = 1_000


def _is(collection: Collection, record_id: str) -> ColumnElement[bool]:
    return and_(records.c.collection == collection.name, named(records.c.id, record_id))


def _not_found(collection: Collection, record_id: str) -> NotFoundError:
    return NotFoundError(
        f"No {collection.singular} has the id {record_id!r}. GET /v1/{collection.name} lists them."
    )


def _columns(collection: Collection, document: Document) -> dict[str, Any]:
    return {
        "name": document["name"],
        "kind": document.get("kind"),
        "bulk_count": len(document[collection.bulk]) if collection.bulk else 0,
        "document": {name: value for name, value in document.items() if name != collection.bulk},
        "updated_at": now(),
    }


def _insert_chunks(
    connection: Connection, collection: Collection, record_id: str, document: Document
) -> None:
    entries = document[collection.bulk] if collection.bulk else []
    for start in range(0, len(entries), _CHUNK):
        chunk = entries[start : start + _CHUNK]
        values = {"record_id": record_id, "start": start, "stop": start + len(chunk), "entries": chunk}
        connection.execute(insert(record_chunks), values)


def _insert(
    collection: Collection,
    document: Document,
    connection: Connection,
    record_id: str,
    read_only: bool = False,
) -> None:
    identity = {"id": record_id, "collection": collection.name, "read_only": read_only, "created_at": now()}
    connection.execute(insert(records).values(identity | _columns(collection, document)))
    _insert_chunks(connection, collection, record_id, document)


def _summary(collection: Collection, row: RowMapping) -> Document:
    counted = {collection.bulk_count: row["bulk_count"]} if collection.bulk_count else {}
    return {**{name: row[name] for name in Stored.model_fields}, **row["document"], **counted}


def _read(
    connection: Connection, collection: Collection, record_id: str, chunks: ColumnElement[bool]
) -> tuple[RowMapping, list[Document]]:
    """A record and the entries of some of its chunks, in one statement so that they are of one version."""
    joined = records.outerjoin(record_chunks, and_(record_chunks.c.record_id == records.c.id, chunks))
    query = select(records, record_chunks).select_from(joined).where(_is(collection, record_id))
    rows = connection.execute(query.order_by(record_chunks.c.start)).mappings().all()
    if not rows:
        raise _not_found(collection, record_id)
    return rows[0], [entry for row in rows for entry in row["entries"] or ()]


def _document(connection: Connection, collection: Collection, record_id: str) -> Document:
    row, entries = _read(connection, collection, record_id, true())
    return {**row["document"], **({collection.bulk: entries} if collection.bulk else {})}


@dataclass(frozen=True)
class RecordStore:
    engine: Engine

    def create(
        self, collection: Collection, check: Callable[[], Document], key: IdempotencyKey | None
    ) -> str:
        return create_once(self.engine, key, lambda: partial(_insert, collection, check()))[0]

    def get(self, collection: Collection, record_id: str) -> Document:
        """A record in the shape of `collection.record`."""
        with_bulk = collection.bulk in collection.record.model_fields
        with self.engine.connect() as connection:
            row, entries = _read(connection, collection, record_id, true() if with_bulk else ~true())
        return _summary(collection, row) | (
            {collection.bulk: entries} if collection.bulk and with_bulk else {}
        )

    def fetch(self, collection_name: str, record_id: str) -> Document:
        """A record as its owner sent it."""
        with self.engine.connect() as connection:
            return _document(connection, COLLECTIONS[collection_name], record_id)

    def page(
        self, collection: Collection, cursor: str | None, limit: int, **equal_to: str | None
    ) -> tuple[list[Document], str | None]:
        filters = {name: value for name, value in equal_to.items() if value is not None}
        query = select(records).filter_by(collection=collection.name, **filters)
        rows, following = newest_first(self.engine, query, records.c.seq, cursor, limit)
        return [_summary(collection, row) for row in rows], following

    def bulk_page(
        self, collection: Collection, record_id: str, cursor: str | None, limit: int
    ) -> tuple[list[Document], str | None]:
        start = 0 if cursor is None else min(position(cursor), 2**30)
        overlapping = and_(record_chunks.c.stop > start, record_chunks.c.start < start + limit)
        with self.engine.connect() as connection:
            row, entries = _read(connection, collection, record_id, overlapping)
        following = str(start + limit) if start + limit < row["bulk_count"] else None
        return entries[start - (row["start"] or 0) :][:limit], following

    def replace(self, collection: Collection, record_id: str, document: Document) -> None:
        change = update(records).where(_is(collection, record_id), ~records.c.read_only)
        with self.engine.begin() as connection:
            if not connection.execute(change.values(_columns(collection, document))).rowcount:
                raise _why_unchanged(connection, collection, record_id)
            connection.execute(delete(record_chunks).where(record_chunks.c.record_id == record_id))
            _insert_chunks(connection, collection, record_id, document)

    def delete(self, collection: Collection, record_id: str) -> None:
        with self.engine.begin() as connection:
            if not connection.execute(
                delete(records).where(_is(collection, record_id), ~records.c.read_only)
            ).rowcount:
                raise _why_unchanged(connection, collection, record_id)

    @staticmethod
    def install_library(connection: Connection, library: Mapping[tuple[str, str], Document]) -> None:
        """Add the starter records that are missing, and renew those that this release corrects."""
        installed = set(connection.scalars(select(records.c.id).where(records.c.read_only)))
        for (name, record_id), document in library.items():
            collection = COLLECTIONS[name]
            if record_id not in installed or _document(connection, collection, record_id) != document:
                connection.execute(delete(records).where(_is(collection, record_id)))
                _insert(collection, document, connection, record_id, read_only=True)


def _why_unchanged(connection: Connection, collection: Collection, record_id: str) -> ServiceError:
    if connection.scalar(select(records.c.seq).where(_is(collection, record_id))) is None:
        return _not_found(collection, record_id)
    return ForbiddenError(
        f"The starter library is read-only. POST a copy to /v1/{collection.name} and change that."
    )
