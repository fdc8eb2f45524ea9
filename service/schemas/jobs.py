"""A job as a client sees it."""

from datetime import datetime
from enum import StrEnum
from typing import Generic, TypeVar

from service.schemas.base import Output

Result = TypeVar("Result")


class Status(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (Status.QUEUED, Status.RUNNING)


class Notice(Output):
    """A warning or an error. Programs should act on the `code`, which is stable; the words may change."""

    code: str
    detail: str


class JobFile(Output):
    name: str
    media_type: str
    size_bytes: int


class Job(Output, Generic[Result]):
    id: str
    analysis: str
    status: Status
    progress: float
    """From 0 to 1. It starts again if the job does."""
    attempt: int
    """How many times a worker has taken the job up."""
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    version: str | None
    """The release of remlife that ran it."""
    key_name: str | None
    """Of the API key that submitted it."""
    request_id: str | None
    """The `X-Request-ID` of that request, which the logs have too."""
    result: Result | None
    warnings: list[Notice]
    """What to know before relying on the result."""
    error: Notice | None
    files: list[JobFile]
    """Bulky outputs, at `/v1/jobs/{id}/files/{name}`."""
