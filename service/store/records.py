"""Materials, datasets and spectra. They are read back as they were stored, never checked again."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, cast

from pydantic_core import to_json
from sqlalchemy import (
    ColumnElement,
    Connection,
    Engine,
    RowMapping,
    Text,
    and_,
    delete,
    insert,
    select,
    text,
    true,
    update,
)

from service.errors import ConflictError, ForbiddenError, NotFoundError, ServiceError
from service.schemas.base import Document
from service.schemas.collections import COLLECTIONS, Collection, Stored
from service.schemas.fields import FIELD_KIND, long_rows
from service.store.blobs import BlobStore, hold, let_go
from service.store.clock import now
from service.store.ids import IdempotencyKey, create_once, named, newest_first, position
from service.store.tables import record_chunks, records

_CHUNK = 1_000
_ENTRIES_AS_TEXT = record_chunks.c.entries.cast(Text).label("entries")
# PostgreSQL's default compression takes longer than all the rest of the insert. Not every server has lz4.
_PREFER_LZ4 = text("""
    SELECT set_config(name, 'lz4', true) FROM pg_settings
    WHERE name = 'default_toast_compression' AND 'lz4' = ANY(enumvals)
""")


def _in_chunks(entries: Sequence[Any]) -> Iterator[Sequence[Any]]:
    return (entries[start : start + _CHUNK] for start in range(0, len(entries), _CHUNK))


@dataclass(frozen=True)
class Chunk:
    """Rows as JSON text, which takes a tenth of the memory, and no time while the database is locked."""

    count: int
    text: str

    @classmethod
    def of(cls, entries: Sequence[Document]) -> Iterator["Chunk"]:
        return (cls(len(own), to_json(own).decode()) for own in _in_chunks(entries))

    @classmethod
    def of_json(cls, entries: Sequence[str]) -> Iterator["Chunk"]:
        return (cls(len(own), f"[{','.join(own)}]") for own in _in_chunks(entries))


@dataclass(frozen=True)
class Content:
    heading: Document
    """All but the collection's bulk."""
    chunks: Sequence[Chunk]
    blob_ids: Sequence[str] = ()

    @classmethod
    def of(cls, collection: Collection, document: Document) -> "Content":
        heading = {name: value for name, value in document.items() if name != collection.bulk}
        return cls(heading, list(Chunk.of(document[collection.bulk] if collection.bulk else [])))


def _is(collection: Collection, record_id: str) -> ColumnElement[bool]:
    return and_(records.c.collection == collection.name, named(records.c.id, record_id))


def _not_found(collection: Collection, record_id: str) -> NotFoundError:
    return NotFoundError(
        f"No {collection.singular} has the id {record_id!r}. GET /v1/{collection.name} lists them."
    )


def _columns(collection: Collection, content: Content) -> dict[str, Any]:
    return {
        "name": content.heading["name"],
        "kind": content.heading.get("kind"),
        "bulk_count": sum(chunk.count for chunk in content.chunks),
        "document": content.heading,
        "updated_at": now(),
    }


def _insert_chunks(connection: Connection, record_id: str, content: Content) -> None:
    if connection.dialect.name == "postgresql" and len(content.chunks) > 1:
        connection.execute(_PREFER_LZ4)
    start = 0
    for chunk in content.chunks:
        values = {"record_id": record_id, "start": start, "stop": start + chunk.count, "entries": chunk}
        connection.execute(insert(record_chunks), values)
        start += chunk.count
    hold(connection, record_id, content.blob_ids)


def _insert(
    collection: Collection, content: Content, connection: Connection, record_id: str, read_only: bool = False
) -> None:
    identity = {"id": record_id, "collection": collection.name, "read_only": read_only, "created_at": now()}
    connection.execute(insert(records).values(identity | _columns(collection, content)))
    _insert_chunks(connection, record_id, content)


def _summary(collection: Collection, row: RowMapping) -> Document:
    counted = {collection.bulk_count: row["bulk_count"]} if collection.bulk_count else {}
    return {**{name: row[name] for name in Stored.model_fields}, **row["document"], **counted}


def _joined(
    connection: Connection,
    collection: Collection,
    record_id: str,
    chunks: ColumnElement[bool],
    entries: ColumnElement[Any] = record_chunks.c.entries,
) -> Sequence[RowMapping]:
    """A record beside each of some of its chunks, in one statement so that they are of one version."""
    joined = records.outerjoin(record_chunks, and_(record_chunks.c.record_id == records.c.id, chunks))
    query = (
        select(records, record_chunks.c.start, entries).select_from(joined).where(_is(collection, record_id))
    )
    rows = connection.execute(query.order_by(record_chunks.c.start)).mappings().all()
    if not rows:
        raise _not_found(collection, record_id)
    return rows


def _read(
    connection: Connection, collection: Collection, record_id: str, chunks: ColumnElement[bool]
) -> tuple[RowMapping, list[Document]]:
    rows = _joined(connection, collection, record_id, chunks)
    return rows[0], [entry for row in rows for entry in row["entries"] or ()]


def _document(connection: Connection, collection: Collection, record_id: str) -> Document:
    row, entries = _read(connection, collection, record_id, true())
    return {**row["document"], **({collection.bulk: entries} if collection.bulk else {})}


@dataclass(frozen=True)
class RecordStore:
    engine: Engine

    def create(self, collection: Collection, check: Callable[[], Content], key: IdempotencyKey | None) -> str:
        return create_once(self.engine, key, lambda: partial(_insert, collection, check()))[0]

    def get(self, collection: Collection, record_id: str) -> Document:
        """A record, less its bulk."""
        with self.engine.connect() as connection:
            return _summary(collection, _read(connection, collection, record_id, ~true())[0])

    def get_json(self, collection: Collection, record_id: str, **extra: Any) -> bytes:
        """In the shape of `collection.record`. Parsed, a million levels would take a gigabyte."""
        if collection.bulk not in collection.record.model_fields:
            return to_json(self.get(collection, record_id) | extra)
        with self.engine.connect() as connection:
            rows = _joined(connection, collection, record_id, true(), _ENTRIES_AS_TEXT)
        heading = to_json(_summary(collection, rows[0]) | extra | {collection.bulk: []})
        parts = [part for row in rows if row["entries"] for part in (b",", row["entries"][1:-1].encode())]
        return b"".join([heading.removesuffix(b"]}"), *parts[1:], b"]}"])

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
        skipped = start - (row["start"] or 0)
        if row["kind"] != FIELD_KIND:
            return entries[skipped:][:limit], following
        chunks = map(BlobStore(self.engine).read, entries)
        rows = (each for at, chunk in enumerate(chunks) for each in long_rows(chunk, 0 if at else skipped))
        return list(islice(rows, limit)), following

    def bulk(self, collection: Collection, record_id: str) -> Iterator[Document]:
        """Every row, a page at a time."""
        version, cursor = self.get(collection, record_id)["updated_at"], cast(str | None, "0")
        while cursor is not None:
            rows, cursor = self.bulk_page(collection, record_id, cursor, 50_000)
            yield from rows
        if self.get(collection, record_id)["updated_at"] != version:
            raise ConflictError(f"The {collection.singular} was replaced while it was read. Ask again.")

    def replace(self, collection: Collection, record_id: str, content: Content) -> None:
        change = update(records).where(_is(collection, record_id), ~records.c.read_only)
        with self.engine.begin() as connection:
            if not connection.execute(change.values(_columns(collection, content))).rowcount:
                raise _why_unchanged(connection, collection, record_id)
            connection.execute(delete(record_chunks).where(record_chunks.c.record_id == record_id))
            freed = let_go(connection, [record_id])
            _insert_chunks(connection, record_id, content)
        BlobStore(self.engine).discard(freed)

    def delete(self, collection: Collection, record_id: str) -> None:
        with self.engine.begin() as connection:
            if not connection.execute(
                delete(records).where(_is(collection, record_id), ~records.c.read_only)
            ).rowcount:
                raise _why_unchanged(connection, collection, record_id)
            freed = let_go(connection, [record_id])
        BlobStore(self.engine).discard(freed)

    @staticmethod
    def install_library(connection: Connection, library: Mapping[tuple[str, str], Document]) -> None:
        """Add the starter records that are missing, and renew those that this release corrects."""
        installed = set(connection.scalars(select(records.c.id).where(records.c.read_only)))
        for (name, record_id), document in library.items():
            collection = COLLECTIONS[name]
            if record_id not in installed or _document(connection, collection, record_id) != document:
                connection.execute(delete(records).where(_is(collection, record_id)))
                _insert(collection, Content.of(collection, document), connection, record_id, read_only=True)


def _why_unchanged(connection: Connection, collection: Collection, record_id: str) -> ServiceError:
    if connection.scalar(select(records.c.seq).where(_is(collection, record_id))) is None:
        return _not_found(collection, record_id)
    return ForbiddenError(
        f"The starter library is read-only. POST a copy to /v1/{collection.name} and change that."
    )
