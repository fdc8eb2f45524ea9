"""The operator's limits on what one request may hold."""

from typing import Any, NoReturn

from service.errors import Fault, InvalidInputError
from service.schemas.base import Location, pointer_to
from service.settings import Settings

_CONTAINERS_BESIDE_ROWS = 100_000


def _refuse(location: Location, problem: str, setting: str) -> NoReturn:
    fault = Fault(pointer=pointer_to(location), detail=f"{problem}, which is the limit REMLIFE_{setting}.")
    raise InvalidInputError(f"{fault.pointer or 'The body'}: {fault.detail}", [fault])


def _check_counts(node: dict[str, Any], location: Location, settings: Settings) -> None:
    counts = {"steps": node.get("steps"), "samples": node.get("samples")}
    for kind, field in (("history", "stress_mpa"), ("load_history", "rows")):
        if node.get("kind") == kind and isinstance(node.get(field), list):
            counts[field] = len(node[field])
    for field, count in counts.items():
        what, limit = (
            ("samples", settings.max_samples) if field == "samples" else ("steps", settings.max_steps)
        )
        if isinstance(count, int) and count > limit:
            _refuse((*location, field), f"Give at most {limit:,} {what}", f"MAX_{what.upper()}")


def check_container_count(text: bytes, settings: Settings) -> None:
    """Before parsing, which makes 60 bytes of each pair of brackets."""
    if text.count(b"[") + text.count(b"{") > settings.max_rows + _CONTAINERS_BESIDE_ROWS:
        _refuse((), f"Give at most {settings.max_rows:,} rows in all", "MAX_ROWS")


def checked_size(node: Any, settings: Settings, location: Location = ()) -> int:
    """How many values a JSON document holds. Refuses one that is past a limit."""
    if not isinstance(node, list | dict):
        return 1
    if len(location) >= settings.max_nesting:
        _refuse(location, f"Nest at most {settings.max_nesting} deep", "MAX_NESTING")
    if len(node) > settings.max_rows:
        _refuse(location, f"Give at most {settings.max_rows:,} rows", "MAX_ROWS")
    if isinstance(node, dict) and ("kind" in node or "samples" in node):
        _check_counts(node, location, settings)
    parts = node.items() if isinstance(node, dict) else enumerate(node)
    inner = (
        checked_size(part, settings, (*location, at)) for at, part in parts if type(part) in (list, dict)
    )
    return len(node) + sum(inner)
