"""Logs: a line of JSON for each event, with the ids of the request and the job that it belongs to."""

import json
import logging
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from types import MappingProxyType
from typing import Any

from service.settings import Settings

_context: ContextVar[Mapping[str, Any]] = ContextVar("log_context", default=MappingProxyType({}))


@contextmanager
def logging_as(**fields: Any) -> Iterator[None]:
    """Add these fields to whatever is logged within."""
    token = _context.set(
        {**_context.get(), **{name: each for name, each in fields.items() if each is not None}}
    )
    try:
        yield
    finally:
        _context.reset(token)


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        trace = self.formatException(record.exc_info) if record.exc_info else None
        if self._as_json:
            event = {
                "time": time,
                "level": record.levelname.lower(),
                "logger": record.name,
                "pid": record.process,
            }
            event |= {"message": record.getMessage(), **_context.get()}
            return json.dumps(event | ({"exception": trace} if trace else {}), default=str)
        fields = "".join(f" {name}={json.dumps(value)}" for name, value in _context.get().items())
        return f"{time} {record.levelname} {record.getMessage()}{fields}" + (f"\n{trace}" if trace else "")


def configure_logs(settings: Settings, quiet: bool = False) -> None:
    handler = logging.StreamHandler()
    as_json = not sys.stderr.isatty() if settings.log_format == "auto" else settings.log_format == "json"
    handler.setFormatter(_Formatter(as_json))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    for own in ("service", "workers"):
        logging.getLogger(own).setLevel(logging.WARNING if quiet else logging.INFO)
