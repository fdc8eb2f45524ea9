"""Moments. Stored readings count milliseconds from 1970, in UTC."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator

from service.schemas.quantities import Name

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MS_AN_HOUR = 3_600_000
YEARS = range(1900, 2200)
_LAST_H = (datetime(9999, 1, 1, tzinfo=UTC) - EPOCH) / timedelta(hours=1)


def milliseconds(time: datetime) -> int:
    return round((time - EPOCH) / timedelta(milliseconds=1))


def from_milliseconds(count: int) -> datetime:
    return EPOCH + timedelta(milliseconds=int(count))


def from_hours(hours: float | None) -> datetime | None:
    """To the second, and None past the calendar's end."""
    return EPOCH + timedelta(seconds=round(3_600 * hours)) if hours is not None and hours < _LAST_H else None


def zone_named(name: str) -> tzinfo:
    if fixed := re.fullmatch(r"(?:UTC|GMT)?\s?([+-])([01]?[0-9]):?([0-5][0-9])?", name):
        return timezone(int(f"{fixed[1]}1") * timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0)))
    try:
        # CET and EST are zones too, but only one of them has a summer time, which few senders expect.
        if name == "UTC" or "/" in name:
            return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        pass
    raise ValueError("Give a place such as Europe/Berlin, or UTC, or a fixed offset such as +08:00.")


def _is_a_zone(name: str) -> str:
    zone_named(name)
    return name


def _from_text(value: Any) -> datetime:
    try:
        time = value if isinstance(value, datetime) else datetime.fromisoformat(value)
    except (TypeError, ValueError):
        raise ValueError("Give a time in ISO 8601, such as 2024-01-31T14:00:00+01:00.") from None
    if time.year not in YEARS:
        raise ValueError(f"Give a time between the years {YEARS[0]} and {YEARS[-1]}.")
    if time.tzinfo is None:
        raise ValueError("Add the time's offset from UTC, as in 2024-01-31T14:00:00+01:00, or a Z.")
    return time.astimezone(UTC)


Timestamp = Annotated[datetime, BeforeValidator(_from_text)]
TimeZone = Annotated[Name, AfterValidator(_is_a_zone)]
