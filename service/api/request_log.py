"""Gives each request an id, and logs how it ended."""

import logging
import re
import time
import uuid
from dataclasses import dataclass

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.api.problems import respond
from service.logs import logging_as

REQUEST_ID = "X-Request-ID"

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RequestLog:
    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        request, start, statuses = Request(scope), time.perf_counter(), []
        given, state = request.headers.get(REQUEST_ID, ""), request.state
        state.request_id = given if re.fullmatch(r"[\w.-]{1,100}", given, re.ASCII) else uuid.uuid4().hex
        state.key_name = state.job_id = None

        async def send_with_id(message: Message) -> None:
            if message["type"] == "http.response.start":
                statuses.append(message["status"])
                MutableHeaders(scope=message)[REQUEST_ID] = state.request_id
            await send(message)

        with logging_as(request_id=state.request_id, method=scope["method"], path=scope["path"]):
            try:
                await self.app(scope, receive, send_with_id)
            except Exception as error:
                log.exception("The request hit a fault in remlife.")
                if not statuses:
                    await respond(request, error)(scope, receive, send_with_id)
            job_id = (
                scope.get("path_params", {}).get("id")
                if scope["path"].startswith("/v1/jobs/")
                else state.job_id
            )
            took_ms = round(1e3 * (time.perf_counter() - start), 1)
            with logging_as(
                status=next(iter(statuses), None), took_ms=took_ms, key_name=state.key_name, job_id=job_id
            ):
                log.info("Answered.")
