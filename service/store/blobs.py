"""Blobs, and who holds them. One that nothing holds is deleted."""

import sqlite3
import uuid
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, cast

import numpy as np
from sqlalchemy import Connection, Engine, delete, exists, func, insert, select
from sqlalchemy.exc import IntegrityError

from service.errors import GoneError
from service.schemas.base import Document
from service.schemas.blobs import Arrays, pack, unpack
from service.store.clock import now
from service.store.tables import blob_holders, blobs

_ABANDONED_AFTER_S = 86_400
PIECE_BYTES = 1 << 19
_PIECES = """
    SELECT start, substring(content FROM start + 1 FOR %(step)s::int)
    FROM blobs, generate_series(0, length(content) - 1, %(step)s::int) AS start
    WHERE id = %(id)s
"""
# Twice over, for the driver ends a query as it hands over the last row.
_ITS_ROW = "SELECT blobs.rowid FROM blobs, (VALUES (1), (2)) WHERE id = ?"
_UNHELD = ~exists().where(blob_holders.c.blob_id == blobs.c.id)


def put_blob(connection: Connection, arrays: Arrays) -> str:
    blob_id = uuid.uuid4().hex
    connection.execute(insert(blobs).values(created_at=now()), {"id": blob_id, "content": pack(arrays)})
    return blob_id


def _stream_from_postgres(connection: Connection, blob_id: str) -> memoryview | None:
    """In binary, and in pieces that stay in the cache. Whole, a large blob takes twice as long."""
    if not (size := connection.scalar(select(func.length(blobs.c.content)).filter_by(id=blob_id))):
        return None
    content, filled = np.empty(size, np.uint8).data, 0
    driver = cast(Any, connection.connection.driver_connection)
    # The caller's next query meets the same outage, and raises it as SQLAlchemy's error.
    with suppress(connection.dialect.loaded_dbapi.Error), driver.cursor(binary=True) as cursor:
        for start, piece in cursor.stream(_PIECES, {"id": blob_id, "step": PIECE_BYTES}):
            content[start : start + len(piece)] = piece
            filled += len(piece)
    return content if filled == size else None


def _straight_from_sqlite(connection: Connection, blob_id: str) -> bytes | None:
    """A query would copy it twice."""
    driver = cast(sqlite3.Connection, connection.connection.driver_connection)
    with suppress(sqlite3.Error), closing(driver.execute(_ITS_ROW, [blob_id])) as rows:
        # The open query holds its snapshot, so the row cannot meanwhile become another blob's.
        for (row,) in islice(rows, 1):
            with driver.blobopen(blobs.name, "content", row, readonly=True) as content:
                return content.read()
    return None


def read_blob(connection: Connection, blob_id: str) -> bytes | memoryview:
    quickly = _stream_from_postgres if connection.dialect.name == "postgresql" else _straight_from_sqlite
    if found := quickly(connection, blob_id):
        return found
    if (content := connection.scalar(select(blobs.c.content).filter_by(id=blob_id))) is None:
        raise GoneError
    return cast(bytes, content)


def hold(connection: Connection, holder_id: str, blob_ids: Iterable[str]) -> None:
    if rows := [{"blob_id": each, "holder_id": holder_id} for each in sorted(set(blob_ids))]:
        try:
            connection.execute(insert(blob_holders), rows)
        except IntegrityError:
            raise GoneError from None


def let_go(connection: Connection, holder_ids: Collection[str], blob_id: str | None = None) -> set[str]:
    """Returns the blobs to `discard` once this is committed."""
    gone = delete(blob_holders).where(blob_holders.c.holder_id.in_(holder_ids))
    gone = gone if blob_id is None else gone.filter_by(blob_id=blob_id)
    return set(connection.scalars(gone.returning(blob_holders.c.blob_id)))


@dataclass(frozen=True)
class BlobStore:
    engine: Engine

    def content(self, blob_id: str) -> bytes | memoryview:
        with self.engine.connect() as connection:
            return read_blob(connection, blob_id)

    def read(self, reference: Document) -> Arrays:
        return unpack(self.content(reference["blob"]))

    def discard(self, blob_ids: Iterable[str]) -> None:
        """Those that nothing holds, each in a transaction that is too short to hold anyone up."""
        for blob_id in blob_ids:
            with suppress(IntegrityError), self.engine.begin() as connection:  # A job took hold meanwhile.
                connection.execute(delete(blobs).where(blobs.c.id == blob_id, _UNHELD))

    def discard_abandoned(self) -> None:
        """What a process left behind when it died in mid-upload."""
        query = select(blobs.c.id).where(blobs.c.created_at < now(-_ABANDONED_AFTER_S), _UNHELD)
        with self.engine.connect() as connection:
            abandoned = list(connection.scalars(query))
        self.discard(abandoned)

    @contextmanager
    def staging(self) -> Iterator["Staging"]:
        """Blobs are written one by one, and those that nothing holds by the end are taken back."""
        staging = Staging(self.engine)
        try:
            yield staging
        finally:
            self.discard(staging.written)


@dataclass(frozen=True)
class Staging:
    engine: Engine
    written: list[str] = field(default_factory=list)

    def put(self, arrays: Arrays) -> Document:
        with self.engine.begin() as connection:
            self.written.append(put_blob(connection, arrays))
        return {"blob": self.written[-1]}
