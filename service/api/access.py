"""Who is let in: the holder of an API key or, while there is no key, only this machine."""

from collections.abc import Collection
from ipaddress import ip_address
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from service.errors import ForbiddenError, UnauthorizedError
from service.store.api_keys import KeyStore

_BEARER = HTTPBearer(
    scheme_name="ApiKey",
    description="From `remlife keys create`. Needed once any key exists.",
    auto_error=False,
)


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Gate:
    def __init__(self, keys: KeyStore, allowed_origins: Collection[str]) -> None:
        self._keys, self._allowed_origins, self._is_locked = keys, allowed_origins, False

    def is_locked(self) -> bool:
        """Once true it stays so, even if the database is put back to a time with no keys."""
        self._is_locked = self._is_locked or self._keys.any_exists()
        return self._is_locked

    def refuse_foreign(self, request: Request) -> None:
        """A browser reaches loopback for any page: by a form, or by a name that resolves here."""
        if self.is_locked():
            return
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        try:
            local = is_loopback(urlsplit(f"//{host}").hostname or "")
        except ValueError:
            local = False
        if not local:
            raise ForbiddenError(
                "With no API key, the service answers to no Host but localhost or 127.0.0.1."
            )
        if origin is not None and origin.partition("://")[2] != host and origin not in self._allowed_origins:
            raise ForbiddenError("This Origin is another site, and is not in REMLIFE_CORS_ORIGINS.")

    def admit(
        self, request: Request, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
    ) -> None:
        self.refuse_foreign(request)
        if not self._is_locked:
            return
        if bearer is None:
            raise UnauthorizedError("Send an API key, as the header Authorization: Bearer KEY.")
        if (key := self._keys.find(bearer.credentials)) is None:
            raise UnauthorizedError("This API key is unknown, or has been revoked.")
        request.state.key_name = key.name
        if key.read_only and request.method not in ("GET", "HEAD"):
            raise ForbiddenError("This API key is read-only. Ask the operator for one that may write.")
