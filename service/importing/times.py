"""From the ways that historians write a time, to milliseconds from 1970."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, tzinfo
from functools import lru_cache
from typing import Literal

import numpy as np

from models_core.arrays import Indices, Mask
from service.importing.cells import CellError
from service.importing.units import plain
from service.schemas.times import MS_AN_HOUR, YEARS

DateOrder = Literal["dmy", "mdy", "ymd"]
RepeatedHour = Literal["first", "second"]

_DAY_MS, _QUARTER_MS = 24 * MS_AN_HOUR, MS_AN_HOUR // 4
_SAID_YMD = "ymd, as was said"
_NO_OFFSET = 2**31 - 1
_FIRST_DAY = datetime(1970, 1, 1)  # noqa: DTZ001
_MONTHS = "jan feb mar|mär|mrz apr may|mai jun jul aug sep oct|okt nov dec|dez".split()  # noqa: SIM905
_ZONES_H = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_CLOCK_BEGINS = re.compile(r"(?:[上下]午 ?)?(?<!\d)\d\d?[:：时]\d|$")
_CLOCK = re.compile(
    r"([上下]午)? ?(\d\d?)[:时](\d\d?)(?:[:分](\d\d?(?:[.,]\d+)?))?[分秒]? ?([ap])?(?:(?<=[ap])\.?m\.?)? ?"
    rf"(?:uhr)?\(?({'|'.join(_ZONES_H)})? ?(?:([-+])(\d\d?):?(\d\d)?)?\)?",
    re.ASCII,
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun|(?:mo|di|mi|do|fr|sa|so)\b)[a-z]*")


class _NoTimeError(ValueError):
    pass


@lru_cache(100_000)
def _clock(text: str) -> tuple[int, int]:
    """Its milliseconds into the day, and those of its offset from UTC."""
    if not text:
        return 0, _NO_OFFSET
    if not (found := _CLOCK.fullmatch(plain(text))):
        raise _NoTimeError(text)
    chinese, hour, minute, second, half, zone, sign, off_h, off_min = found.groups()
    half = half or {"上午": "a", "下午": "p"}.get(chinese)
    hours, seconds = (
        int(hour) % 12 + 12 * (half == "p") if half else int(hour),
        float((second or "0").replace(",", ".")),
    )
    time_ms = round(1e3 * (3_600 * hours + 60 * int(minute) + seconds))
    if (
        int(hour) > (12 if half else 24)
        or int(minute) > 59
        or seconds > 60
        or time_ms > _DAY_MS
        or int(off_h or 0) > 14
    ):
        raise _NoTimeError(text)
    if sign:
        return time_ms, int(f"{sign}1") * 60_000 * (60 * int(off_h) + int(off_min or 0))
    return time_ms, _ZONES_H[zone] * MS_AN_HOUR if zone else _NO_OFFSET


def _day_ms(year: str, month: str | int, day: str) -> int | None:
    full = int(year) + (0 if len(year) > 2 else 2000 if int(year) < 70 else 1900)
    try:
        found = date(full, int(month), int(day))
    except ValueError:
        return None
    return (found - _FIRST_DAY.date()).days * _DAY_MS if len(year) in (2, 4) and full in YEARS else None


def _days(text: str) -> dict[str, int]:
    """The day that a date is, in each order in which it is one."""
    text = _WEEKDAY.sub("", plain(text).removesuffix("t"))
    words = re.findall(r"[0-9]+|[a-zä]{3,}", re.sub(r"^([0-9]{4})([0-9]{2})([0-9]{2})$", r"\1-\2-\3", text))
    numbers = [each for each in words if each.isdigit() and len(each) < 5]
    if len(words) != 3 or len(numbers) < 2:
        return {}
    found: dict[str, int | None] = {}
    if len(numbers) == 2:
        month = next(
            (at for at, names in enumerate(_MONTHS, 1) for each in words if re.match(names, each)), 0
        )
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        # 31-Jan-24 has its year last, unless the sender says otherwise.
        found = dict.fromkeys(("dmy", "mdy", "ymd"), _day_ms(year, month, day))
        found[_SAID_YMD] = _day_ms(numbers[0], month, numbers[1])
    elif len(numbers[0]) == 4:
        found = dict.fromkeys(("dmy", "mdy", "ymd"), _day_ms(*numbers))
    else:
        a, b, c = numbers
        found = {"dmy": _day_ms(c, b, a), "mdy": _day_ms(c, a, b), "ymd": _day_ms(a, b, c)}
    return {order: each for order, each in found.items() if each is not None}


def _as_dated(cell: str) -> str:
    """Seconds or milliseconds from 1970, and ISO 8601 with no colons."""
    if re.fullmatch(r"1[0-9]{9}(?:[0-9]{3}|\.[0-9]+)?", cell):
        return (
            _FIRST_DAY + timedelta(seconds=float(cell) / (1e3 if cell.isdigit() and len(cell) > 10 else 1))
        ).isoformat() + "Z"
    return re.sub(r"^([0-9]{8})[T_ ]?([0-9]{2})([0-9]{2})([0-9]{2})", r"\1 \2:\3:\4", cell)


def _date_and_clock(cell: str) -> tuple[str, str]:
    at = cell.find(":") - 2
    if not (at > 0 and cell[at - 1] in " T" and cell[at].isdigit() and cell.isascii()):
        cell = _as_dated(cell.strip())
        at = next(_CLOCK_BEGINS.finditer(cell)).start()
    return cell[:at], cell[at:]


def _offsets(zone: tzinfo, local_ms: Indices) -> tuple[Indices, Indices]:
    """At the first time that a clock shows each, and at the second. Zones change on a quarter of an hour."""
    if (fixed := zone.utcoffset(None)) is not None:
        return (same := np.broadcast_to(fixed // timedelta(milliseconds=1), local_ms.shape)), same
    quarters = np.unique(local_ms // _QUARTER_MS)
    times = [_FIRST_DAY + timedelta(minutes=15 * each) for each in quarters.tolist()]
    at, unit = np.searchsorted(quarters, local_ms // _QUARTER_MS), timedelta(milliseconds=1)
    first, second = (
        np.array(
            [(zone.utcoffset(each.replace(fold=fold)) or timedelta()) // unit for each in times], np.int64
        )[at]
        for fold in (0, 1)
    )
    return first, second


def _second_time_round(local_ms: Indices, repeated: Mask, said: RepeatedHour | None) -> Mask:
    """When clocks go back, an hour comes twice. The file's order tells which is which."""
    second, places = np.zeros(len(local_ms), bool), np.flatnonzero(repeated)
    direction = -1 if (np.diff(local_ms) < 0).sum() > len(local_ms) / 2 else 1
    days = local_ms[places] // _DAY_MS
    for rows in (places[days == day][::direction] for day in np.unique(days)):
        steps_back = np.flatnonzero(np.diff(local_ms[rows]) <= 0)
        if said and (np.diff(local_ms[rows]) >= 0).all():
            second[rows] = said == "second"
        elif len(steps_back) == 1:
            second[rows[steps_back[0] + 1 :]] = True
        else:
            cure = "Export the times with their offsets" + (
                "." if len(steps_back) else ", or set repeated_hour to first or second."
            )
            raise CellError(
                int(rows[0]), f"Clocks went back, so this time came twice. {cure}", "repeated_hour"
            )
    return second


@dataclass
class TimeColumn:
    """Gathered batch by batch, since only a whole file may show which number is the day.

    A long record has few distinct dates and clock times, so each is worked out once.
    """

    _dates: dict[str, int] = field(default_factory=dict)
    _days: list[dict[str, int]] = field(default_factory=list)
    _parts: list[tuple[Indices, Indices, Indices]] = field(default_factory=list)

    def add(self, cells: Sequence[str]) -> None:
        dates, clocks = zip(*map(_date_and_clock, cells), strict=True)
        try:
            codes = {text: self._code(text) for text in dict.fromkeys(dates)}
            clock, offset = np.array(list(map(_clock, clocks)), np.int32).T
        except _NoTimeError as error:
            at = next(at for at, pair in enumerate(zip(dates, clocks, strict=True)) if error.args[0] in pair)
            raise CellError(
                at,
                f"{cells[at][:40]!r} is no date and time. "
                "Give one such as 2024-01-31 14:00, and in columns, ignore any second one.",
            ) from None
        self._parts.append((np.array(list(map(codes.get, dates)), np.int32), clock, offset))

    def _code(self, text: str) -> int:
        if text not in self._dates:
            if not (days := _days(text.strip(" ,;_"))):
                raise _NoTimeError(text)
            self._dates[text] = len(self._days)
            self._days.append(days)
        return self._dates[text]

    def _day_of_each_date(self, codes: Indices, said: DateOrder | None) -> Indices:
        orders = [said] if said else ["dmy", "mdy", "ymd"]
        for days in self._days if said == "ymd" else ():
            days |= {"ymd": days[_SAID_YMD]} if _SAID_YMD in days else {}
        for code, days in enumerate(self._days):
            if not (orders := [each for each in orders if each in days]):
                detail = (
                    f"{list(self._dates)[code].strip()!r} is no date in the order of "
                    f"{said or 'the rows above'}."
                )
                raise CellError(int((codes == code).argmax()), detail, "date_order")
        for code, days in enumerate(self._days):
            if len({days[each] for each in orders}) > 1:
                detail = (
                    f"{list(self._dates)[code].strip()!r} may be more than one day. "
                    f"Set date_order to {' or '.join(orders)}."
                )
                raise CellError(int((codes == code).argmax()), detail, "date_order")
        return np.array([days[orders[0]] for days in self._days])

    def milliseconds(
        self, zone: tzinfo | None, order: DateOrder | None, repeated: RepeatedHour | None
    ) -> Indices:
        codes, clock, offset = (np.concatenate(each) for each in zip(*self._parts, strict=True))
        local = self._day_of_each_date(codes, order)[codes] + clock
        if (is_local := offset == _NO_OFFSET).any():
            if zone is None:
                detail = "This time has no offset from UTC. Set time_zone, here or on the component."
                raise CellError(int(is_local.argmax()), detail, "time_zone")
            first, second = _offsets(zone, local)
            if (skipped := is_local & (first < second)).any():
                detail = (
                    f"Clocks in {zone} jumped over this time. "
                    "If these keep no summer time, give an offset such as +01:00."
                )
                raise CellError(int(skipped.argmax()), detail, "time_zone")
            own = np.where(_second_time_round(local, is_local & (first > second), repeated), second, first)
            offset = np.where(is_local, own, offset)
        return np.asarray(local - offset)
