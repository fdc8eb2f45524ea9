"""Every error as an RFC 9457 problem document."""

import json
import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from service import errors
from service.errors import Fault
from service.schemas.base import Output, wording
from service.store.database import OUTAGES, outage

MEDIA_TYPE = "application/problem+json"

_STATUSES: dict[type[errors.ServiceError], HTTPStatus] = {
    errors.ForbiddenError: HTTPStatus.FORBIDDEN,
    errors.UnauthorizedError: HTTPStatus.UNAUTHORIZED,
    errors.TooManyError: HTTPStatus.TOO_MANY_REQUESTS,
    errors.NotFoundError: HTTPStatus.NOT_FOUND,
    errors.ConflictError: HTTPStatus.CONFLICT,
    errors.TooLargeError: HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
    errors.NotJsonError: HTTPStatus.UNSUPPORTED_MEDIA_TYPE,
    errors.GoneError: HTTPStatus.UNPROCESSABLE_ENTITY,
    errors.InvalidInputError: HTTPStatus.UNPROCESSABLE_ENTITY,
}
_HEADERS: dict[type[errors.ServiceError], dict[str, str]] = {
    errors.UnauthorizedError: {"WWW-Authenticate": "Bearer"},
    errors.TooManyError: {"Retry-After": "10"},
}

log = logging.getLogger(__name__)


class Problem(Output):
    type: str
    title: str
    status: int
    detail: str
    errors: list[Fault]
    """Each thing to change in the request."""


_CONTENT = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
RESPONSES: dict[int | str, dict[str, Any]] = {
    "4XX": {"description": "The request was refused, and nothing was changed.", "content": _CONTENT},
    "5XX": {"description": "The service or its database failed.", "content": _CONTENT},
}


def _problem(
    status: int, detail: str, faults: Sequence[Fault] = (), headers: Mapping[str, str] | None = None
) -> Response:
    problem = Problem(
        type="about:blank", title=HTTPStatus(status).phrase, status=status, detail=detail, errors=[*faults]
    )
    return Response(json.dumps(problem.model_dump(exclude_none=True)), status, headers, MEDIA_TYPE)


def respond(request: Request, error: Exception) -> Response:
    match error:
        case errors.ServiceError() if type(error) in _STATUSES:
            return _problem(_STATUSES[type(error)], error.detail, error.faults, _HEADERS.get(type(error)))
        case RequestValidationError():
            faults = [
                Fault(pointer="", parameter=str(e["loc"][1]), detail=wording(e)) for e in error.errors()
            ]
            return _problem(422, f"{faults[0].parameter}: {faults[0].detail}", faults)
        case HTTPException():
            return _problem(
                error.status_code, f"{error.detail}. /docs lists the routes.", headers=error.headers
            )
        case ClientDisconnect():
            return _problem(400, "The connection closed before the whole body had come.")
        case _ if isinstance(error, OUTAGES):
            log.error("The database failed: %s", outage(error))
            return _problem(
                503, "The database is not answering. Try again shortly.", headers={"Retry-After": "2"}
            )
    return _problem(500, "The service failed on this request. Its log has the cause.")


def install(app: FastAPI) -> None:
    for kind in (errors.ServiceError, RequestValidationError, HTTPException, ClientDisconnect, *OUTAGES):
        app.add_exception_handler(kind, respond)
