"""A historian's export, through the same reader as other tables."""

from typing import IO

import numpy as np

from service.importing.cells import CellError
from service.importing.options import FileOptions, Reading, TableOptions, refuse_file
from service.importing.reader import TableReader
from service.importing.times import DateOrder, RepeatedHour, TimeColumn
from service.schemas.base import collector_paused
from service.schemas.blobs import Arrays
from service.schemas.components import MAX_READINGS
from service.schemas.fleet import OnConflict
from service.schemas.readings import merged
from service.schemas.times import TimeZone, from_milliseconds, zone_named
from service.settings import Settings


class ReadingsOptions(FileOptions):
    time_zone: TimeZone | None = None
    """Of times with no offset, such as Europe/Berlin or +08:00. By default, the component's."""
    date_order: DateOrder | None = None
    """Where the file does not show whether 01/02/2024 is in January."""
    repeated_hour: RepeatedHour | None = None
    """Where the file has the hour that clocks repeat only once."""
    on_conflict: OnConflict = "refuse"


@collector_paused()
def read_readings(
    file: IO[bytes], options: ReadingsOptions, load: str, own_zone: str | None, settings: Settings
) -> tuple[Arrays, Reading]:
    """In order, with one for each moment."""
    reader = TableReader(
        file,
        TableOptions(kind=f"{load} readings", **options.values(*ReadingsOptions.__annotations__)),
        settings,
    )
    times, parts, headers, count = TimeColumn(), [], {}, 0
    for batch in reader.batches():
        if (count := count + len(batch.rows)) > MAX_READINGS:
            refuse_file(f"A component holds at most {MAX_READINGS:,} readings. Send fewer.")
        if batch.values.keys().isdisjoint(("temperature_c", load)):
            refuse_file(f"No column was found for temperature_c or {load}. Name them in columns.", "columns")
        try:
            times.add(batch.values["timestamp"])
        except CellError as error:
            batch.refuse(error.index, "timestamp", str(error))
        blank, is_good, headers = (
            np.full(len(batch.rows), np.nan),
            batch.values.get("quality", True),
            batch.headers,
        )
        values = (
            np.where(is_good, batch.values.get(name, blank), np.nan) for name in ("temperature_c", load)
        )
        parts.append((np.array(batch.rows, np.int32), *values))

    rows, temperature, loads = (np.concatenate(each) for each in zip(*parts, strict=True))
    del parts
    zone = options.time_zone or ("UTC" if "utc" in headers["timestamp"].casefold() else own_zone)
    try:
        time_ms = times.milliseconds(
            zone_named(zone) if zone else None, options.date_order, options.repeated_hour
        )
    except CellError as error:
        refuse_file(str(error), error.option, int(rows[error.index]), headers["timestamp"])
    readings, clashes, _ = merged({"time_ms": time_ms, "temperature_c": temperature, load: loads})
    for each in clashes:
        detail = (
            f"Row {rows[each.rows[0]]} has {each.values[0]:g} at the same time. "
            "Give one sensor, and one value for each time."
        )
        refuse_file(detail, row=int(rows[each.rows[1]]), column=headers[each.field])

    first, last = (from_milliseconds(readings["time_ms"][at]).isoformat() for at in (0, -1))
    reader.notes.append(f"The readings run from {first} to {last}.")
    for name in ("temperature_c", load):
        if missing := int(np.isnan(readings[name]).sum()):
            reader.notes.append(f"{missing:,} of them have no {name}.")
    return readings, reader.reading()
