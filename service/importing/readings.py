"""A historian's export, through the same reader as other tables."""

import re
from typing import IO

import numpy as np
from pydantic import Field

from models_core.arrays import Floats
from service.importing.cells import CellError
from service.importing.headers import DIMENSIONS
from service.importing.options import FileOptions, FileReading, TableOptions, Words, refuse_file
from service.importing.reader import Batch, TableReader
from service.importing.times import DateOrder, RepeatedHour, TimeColumn
from service.importing.units import names_of, plain, unit_named
from service.schemas.base import collector_paused
from service.schemas.blobs import Arrays
from service.schemas.components import MAX_READINGS
from service.schemas.fleet import OnConflict
from service.schemas.readings import merged
from service.schemas.times import TimeZone, from_milliseconds, zone_named
from service.settings import Settings

_SENSORS = {
    "temperature_c": r"temp|温度|°[cf]",
    "pressure_mpa": r"press|druck|压力|\b(?:bar|[mk]pa|psi)",
    "stress_mpa": r"stress|spannung|应力",
    "speed_rpm": r"speed|drehzahl|转速|rpm",
}
"""Words in a header that point to each."""


class ReadingsOptions(FileOptions):
    time_zone: TimeZone | None = None
    """Of times with no offset, such as Europe/Berlin or +08:00. By default, the component's."""
    date_order: DateOrder | None = None
    """Where the file does not show whether 01/02/2024 is in January."""
    repeated_hour: RepeatedHour | None = None
    """Where the file has the hour that clocks repeat only once."""
    tags: Words = Field(default={})
    """For a file with a row for each tag and time: a JSON object from a tag to the field that it is."""
    on_conflict: OnConflict = "refuse"


def _check_unused(reader: TableReader, options: ReadingsOptions, load: str) -> None:
    """A column that may hold a sensor, or a part of the time, is not passed over."""
    meant = {each.quantity for each in reader.columns}
    doubts = [r"^(?:hour|minute|good|questionable|substituted)$"] + [r"offset|zone"] * (
        options.time_zone is None
    )
    if "value" not in meant:
        doubts += [_SENSORS[name] for name in ("temperature_c", load) if name not in meant]
    for each in reader.columns:
        if not (each.quantity or each.is_ignored) and re.search("|".join(doubts), plain(each.header)):
            refuse_file(
                "This is not known, and may matter. In columns, name it, or ignore.",
                "columns",
                column=each.header,
            )
    if meant.isdisjoint(("temperature_c", load)) and not meant >= {"tag", "value"}:
        refuse_file(f"No column was found for temperature_c or {load}. Name them in columns.", "columns")


def _zone_of_header(reader: TableReader) -> str | None:
    for column in (each for each in reader.columns if each.quantity == "timestamp"):
        below = ("".join(cells[column.index : column.index + 1]) for _, cells in reader.layout.subheaders)
        text = " ".join([column.header, *below])
        if found := re.search(r"(?i)(?:utc|gmt)(?: ?([-+][01]?[0-9](?::?[0-5][0-9])?))?(?![\d.+-])", text):
            return found[1] or "UTC"
        if re.search(r"\b(?:[A-Z]{1,3}[SD]T|[CEW]ET|MES?Z|UTC|GMT)\b|[(\[][A-Z][a-z]+/[A-Z]", text):
            refuse_file(
                "This names a time zone. Say which in time_zone, as a place or an offset.",
                "time_zone",
                column=text,
            )
    return None


def _by_tag(batch: Batch, options: ReadingsOptions, name: str) -> Floats:
    """Of a table with a row for each tag and time."""
    if not options.tags or "value" not in batch.values:
        found = ", ".join(list(dict.fromkeys(batch.values["tag"]))[:10])
        refuse_file(
            f"Its rows are of the tags {found}. In tags, say what each is, and in units, its unit.", "tags"
        )
    if not (own := [tag for tag, meaning in options.tags.items() if meaning == name]):
        return np.full(len(batch.rows), np.nan)
    unit = unit_named(str(options.units.get(name) or options.units.get(DIMENSIONS[name], "")))
    if unit is None or unit.dimension != DIMENSIONS[name]:
        refuse_file(f"In units, give {name} one of {', '.join(names_of(DIMENSIONS[name]))}.", "units")
    return np.where(np.isin(batch.values["tag"], own), unit.convert(batch.values["value"]), np.nan)


def _sensor(batch: Batch, reader: TableReader, options: ReadingsOptions, name: str) -> Floats:
    """A column of quality is for the sensor that it names; or for all; or, of several, for the one before."""
    is_long = "tag" in batch.values and (
        options.tags or len(set(batch.values["tag"])) > 1 or "value" in batch.values
    )
    values = (
        _by_tag(batch, options, name) if is_long else batch.values.get(name, np.full(len(batch.rows), np.nan))
    )
    for index, is_good in (qualities := batch.values.get("quality", {})).items():
        named = [
            each for each, words in _SENSORS.items() if re.search(words, plain(reader.layout.headers[index]))
        ]
        before = [
            each.quantity
            for each in reader.columns[:index]
            if each.quantity in _SENSORS and len(qualities) > 1
        ]
        if name in (named or before[-1:] or [name]):
            values = np.where(is_good, values, np.nan)
    return np.asarray(values)


@collector_paused()
def read_readings(
    file: IO[bytes], options: ReadingsOptions, load: str, own_zone: str | None, settings: Settings
) -> tuple[Arrays, FileReading]:
    """In order, with one for each moment."""
    own = options.values(*ReadingsOptions.__annotations__, *["units"] * bool(options.tags))
    reader = TableReader(file, TableOptions(kind=f"{load} readings", **own), settings)
    _check_unused(reader, options, load)
    if strange := set(options.tags.values()) - {"temperature_c", load}:
        refuse_file(
            f"{min(map(str, strange))!r} is not read on this component. Give temperature_c or {load}.", "tags"
        )
    times, parts, headers, count = TimeColumn(), [], {}, 0
    for batch in reader.batches():
        if (count := count + len(batch.rows)) > MAX_READINGS:
            refuse_file(f"A file may hold at most {MAX_READINGS:,} rows. Send fewer.")
        try:
            times.add(batch.values["timestamp"])
        except CellError as error:
            batch.refuse(error.index, "timestamp", str(error))
        values, headers = (
            (_sensor(batch, reader, options, name) for name in ("temperature_c", load)),
            batch.headers,
        )
        parts.append((np.array(batch.rows, np.int32), *values))

    rows, temperature, loads = (np.concatenate(each) for each in zip(*parts, strict=True))
    del parts
    zone = options.time_zone or _zone_of_header(reader) or own_zone
    try:
        time_ms = times.milliseconds(
            zone_named(zone) if zone else None, options.date_order, options.repeated_hour
        )
    except CellError as error:
        refuse_file(str(error), error.option, int(rows[error.index]), headers["timestamp"])
    if options.tags:  # The rows of other tags are no readings.
        if not (kept := ~(np.isnan(temperature) & np.isnan(loads))).any():
            refuse_file("No row has a value for these tags. Check how they are spelt.", "tags")
        rows, time_ms, temperature, loads = rows[kept], time_ms[kept], temperature[kept], loads[kept]
    readings, clashes, _ = merged({"time_ms": time_ms, "temperature_c": temperature, load: loads})
    for each in clashes:
        detail = (
            f"Row {rows[each.rows[0]]} has {each.values[0]:g} at the same time. "
            "Give one sensor, and one value for each time."
        )
        refuse_file(detail, row=int(rows[each.rows[1]]), column=headers.get(each.field))

    first, last = (from_milliseconds(readings["time_ms"][at]).isoformat() for at in (0, -1))
    reader.notes.append(f"The readings run from {first} to {last}.")
    for name in ("temperature_c", load):
        if missing := int(np.isnan(readings[name]).sum()):
            reader.notes.append(f"{missing:,} of them have no {name}.")
    return readings, reader.reading()
