"""What several routes take from a request.

Bodies are checked by `service.schemas`, not by FastAPI: that needs the database for stored records, must stay
off the event loop, and is shared with `remlife run`.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import Annotated, Any

from fastapi import Depends, Header, Query, Request, Response
from pydantic import AfterValidator, BeforeValidator
from pydantic_core import to_json

from service.errors import InvalidInputError, NotJsonError, TooLargeError
from service.limits import check_container_count, checked_size
from service.schemas.base import parse_json
from service.store.ids import IdempotencyKey


@dataclass(frozen=True)
class RawBody:
    request: Request
    text: bytes

    @cached_property
    def json(self) -> Any:
        check_container_count(self.text, settings := self.request.app.state.settings)
        checked_size(document := parse_json(self.text), settings)
        return document

    def without(self, added: Collection[str | None]) -> Any:
        """What a GET adds is passed over, so that its answer can be edited and sent back."""
        if not (isinstance(self.json, dict) and "created_at" in self.json):
            return self.json
        return {name: value for name, value in self.json.items() if name not in added}

    def keyed(self, key: str | None) -> IdempotencyKey | None:
        route, key_name = self.request.scope["path"], self.request.state.key_name
        return None if key is None else IdempotencyKey.of(key, route, self.json, key_name)


async def _read_body(request: Request) -> RawBody:
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if media_type != "application/json":
        raise NotJsonError("Send JSON, with the header Content-Type: application/json.")
    limit_mb, text = request.app.state.settings.max_body_mb, bytearray()

    def check(size: int) -> None:
        if size > limit_mb * 1e6:
            raise TooLargeError(f"The body is over {limit_mb:g} MB. Send less, or raise REMLIFE_MAX_BODY_MB.")

    check(int(request.headers.get("content-length", 0)))
    async for chunk in request.stream():
        text += chunk
        check(len(text))
    return RawBody(request, bytes(text))


def _names(parameter: Any) -> list[str]:
    """Its own, or those of the model that it stands for."""
    return list(getattr(parameter.field_info.annotation, "model_fields", [parameter.alias]))


async def refuse_unknown_parameters(request: Request) -> None:
    """A misspelt filter must not quietly list everything."""
    known = [name for each in request.scope["route"].dependant.query_params for name in _names(each)]
    if unknown := sorted(request.query_params.keys() - known):
        detail = f"Unknown parameter {unknown[0]!r}. This route takes: {', '.join(known) or 'none'}."
        raise InvalidInputError.in_parameter(unknown[0], detail)


def json_response(content: Any, status_code: int = 200, location: str | None = None) -> Response:
    """Sent as stored, unchecked, so that a stricter release still opens what an earlier one accepted."""
    body = content if isinstance(content, bytes) else to_json(content)
    return Response(body, status_code, {"Location": location} if location else None, "application/json")


def page_response(found: tuple[list[Any], str | None]) -> Response:
    return json_response({"items": found[0], "next": found[1]})


def one_of(names: Collection[str]) -> AfterValidator:
    """For a filter, whose misspelt value must not quietly list nothing."""

    def check(name: str) -> str:
        if name not in names:
            raise ValueError(f"Choose one of {', '.join(names)}.")
        return name

    return AfterValidator(check)


Body = Annotated[RawBody, Depends(_read_body)]
Key = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Makes a retry safe: the same key and body give what the first request created.",
    ),
]
Cursor = Annotated[str | None, Query(description="The `next` of the page before.")]
Limit = Annotated[int, Query(ge=1, le=500)]


def _with_plus(text: str) -> str:
    """In a query, the + of a time zone arrives as a space."""
    return re.sub(r"(:[\d.]+) (\d\d:?\d\d)$", r"\1+\2", text)


def _in_utc(time: datetime) -> datetime:
    if not 1970 <= time.year < 9999:
        raise ValueError("Give a time between the years 1970 and 9998.")
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)


Time = Annotated[
    Annotated[datetime, BeforeValidator(_with_plus), AfterValidator(_in_utc)] | None,
    Query(description="UTC unless it says."),
]
