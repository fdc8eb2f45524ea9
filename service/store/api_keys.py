"""API keys. Only a key's SHA-256 is kept: it has 256 random bits, so a slower hash would add nothing."""

import hashlib
import re
import secrets
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Engine, func, insert, select, update
from sqlalchemy.exc import IntegrityError

from service.errors import ConflictError, InvalidInputError, NotFoundError
from service.store.clock import now
from service.store.ids import named
from service.store.tables import api_keys

_SHOWN = select(api_keys.c.name, api_keys.c.read_only, api_keys.c.created_at, api_keys.c.revoked_at)


@dataclass(frozen=True)
class ApiKey:
    name: str
    read_only: bool
    created_at: datetime
    revoked_at: datetime | None


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


@dataclass(frozen=True)
class KeyStore:
    engine: Engine

    def create(self, name: str, read_only: bool = False) -> str:
        """The key itself, which cannot be had again."""
        if not re.fullmatch(r"\w[\w.-]{0,99}", name, re.ASCII):
            raise InvalidInputError(
                "Name a key with up to 100 letters, digits, dots, hyphens and underscores."
            )
        secret = f"rl_{secrets.token_urlsafe(32)}"
        row = {"name": name, "digest": _digest(secret), "read_only": read_only, "created_at": now()}
        try:
            with self.engine.begin() as connection:
                connection.execute(insert(api_keys).values(row))
        except IntegrityError:
            raise ConflictError(
                f"A key is, or was, named {name}. Jobs record the name, so choose another."
            ) from None
        return secret

    def all(self) -> list[ApiKey]:
        with self.engine.connect() as connection:
            return [ApiKey(*row) for row in connection.execute(_SHOWN.order_by(api_keys.c.created_at))]

    def any_exists(self) -> bool:
        """A revoked key counts, so that revoking the last one lets no stranger in."""
        with self.engine.connect() as connection:
            return connection.scalar(select(api_keys.c.name).limit(1)) is not None

    def find(self, secret: str) -> ApiKey | None:
        """None if there is no such key, or it is revoked."""
        query = _SHOWN.where(api_keys.c.digest == _digest(secret), api_keys.c.revoked_at.is_(None))
        with self.engine.connect() as connection:
            row = connection.execute(query).first()
        return None if row is None else ApiKey(*row)

    def revoke(self, name: str) -> None:
        change = update(api_keys).where(named(api_keys.c.name, name))
        with self.engine.begin() as connection:
            if not connection.execute(
                change.values(revoked_at=func.coalesce(api_keys.c.revoked_at, now()))
            ).rowcount:
                raise NotFoundError(f"No key is named {name!r}. `remlife keys list` shows them.")
