"""Ids, cursors and idempotency keys: the three ways in which a client names a row."""

import hashlib
import json
import re
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Column, ColumnElement, Connection, Engine, RowMapping, Select, false, insert, select
from sqlalchemy.exc import IntegrityError

from service.errors import InvalidInputError
from service.store.clock import now
from service.store.tables import idempotency_keys


def is_name(text: str) -> bool:
    """Text from a URL may hold bytes that the database would refuse."""
    return bool(re.fullmatch(r"[\w.-]{1,200}", text, re.ASCII))


def named(column: Column[str], name: str) -> ColumnElement[bool]:
    return column == name if is_name(name) else false()


def position(cursor: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", cursor):
        raise InvalidInputError.in_parameter("cursor", "Give the `next` of the page before, or leave it out.")
    return int(cursor)


def newest_first(
    engine: Engine, query: Select[Any], seq: Column[int], cursor: str | None, limit: int
) -> tuple[Sequence[RowMapping], str | None]:
    """A page of rows and the next cursor. Rows that come or go meanwhile never shift a later page."""
    if cursor is not None:
        query = query.where(seq < position(cursor))
    with engine.connect() as connection:
        rows = connection.execute(query.order_by(seq.desc()).limit(limit + 1)).mappings().all()
    return rows[:limit], str(rows[limit - 1]["seq"]) if len(rows) > limit else None


@dataclass(frozen=True)
class IdempotencyKey:
    key: str
    fingerprint: str

    @classmethod
    def of(cls, key: str, route: str, body: Any, key_name: str | None = None) -> "IdempotencyKey":
        """Each API key has its own. A header holds no line break, so none can pass for another's."""
        return cls(
            key if key_name is None else f"{key_name}\n{key}",
            hashlib.sha256(json.dumps([route, body], sort_keys=True).encode()).hexdigest(),
        )


def _already_created(engine: Engine, key: IdempotencyKey | None) -> str | None:
    if key is None:
        return None
    with engine.connect() as connection:
        row = connection.execute(select(idempotency_keys).where(idempotency_keys.c.key == key.key)).first()
    if row is not None and row.fingerprint != key.fingerprint:
        detail = "This Idempotency-Key was used for another request. Send the same body, or a new key."
        raise InvalidInputError.in_parameter("Idempotency-Key", detail)
    return None if row is None else str(row.created_id)


def create_once(
    engine: Engine, key: IdempotencyKey | None, prepare: Callable[[], Callable[[Connection, str], None]]
) -> tuple[str, bool]:
    """The id of what a request creates, and whether it is new.

    `prepare` checks the request and returns the insert. A replay skips it, because a record that the request
    names may be gone by now.
    """
    if earlier := _already_created(engine, key):
        return earlier, False
    write, new_id = prepare(), str(uuid.uuid4())
    try:
        with engine.begin() as connection:
            if key is not None:
                connection.execute(
                    insert(idempotency_keys).values(**vars(key), created_id=new_id, created_at=now())
                )
            write(connection, new_id)
    except IntegrityError:
        if earlier := _already_created(engine, key):  # A twin request got in first.
            return earlier, False
        raise
    return new_id, True
