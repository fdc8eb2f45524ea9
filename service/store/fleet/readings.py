"""A component's readings. An append rewrites only the periods that it touches."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from sqlalchemy import Connection, Engine, Select, delete, insert, select

from service.errors import ConflictError, Fault
from service.schemas.base import Document
from service.schemas.blobs import Arrays, unpack
from service.schemas.components import LOADS, MAX_READINGS
from service.schemas.fleet import Appended, Conflict, OnConflict
from service.schemas.readings import Clash, merged
from service.schemas.times import from_milliseconds
from service.store.blobs import BlobStore, hold, let_go, put_blob, read_blob
from service.store.fleet.components import locked, revise
from service.store.tables import blobs, reading_chunks

_PERIOD_MS = 2**30
"""About 12 days. Stored chunks are keyed by it, so it can never change."""
_MOST_CONFLICTS = 50

_c = reading_chunks.c


def _rows(readings: Arrays, rows: slice | np.ndarray) -> Arrays:
    return {name: values[rows] for name, values in readings.items()}


def _by_period(readings: Arrays) -> Iterator[tuple[int, Arrays]]:
    periods = readings["time_ms"] // _PERIOD_MS
    edges = [0, *(np.flatnonzero(np.diff(periods)) + 1).tolist(), len(periods)]
    for start, stop in pairwise(edges):
        yield int(periods[start]), _rows(readings, slice(start, stop))


def _chunks(component_id: str, from_ms: int, to_ms: int) -> Select[int, str]:
    within = _c.period.between(from_ms // _PERIOD_MS, to_ms // _PERIOD_MS)
    return (
        select(_c.period, _c.blob_id).filter_by(component_id=component_id).where(within).order_by(_c.period)
    )


@dataclass
class _Rewrite:
    """Within one transaction, on a locked component."""

    connection: Connection
    component_id: str
    freed: set[str] = field(default_factory=set)
    is_changed: bool = False

    def put(self, period: int, old_blob: str | None, readings: Arrays) -> None:
        self.is_changed, own = True, {"component_id": self.component_id, "period": period}
        if old_blob:
            self.connection.execute(delete(reading_chunks).filter_by(**own))
            self.freed |= let_go(self.connection, [self.component_id], old_blob)
        if len(times := readings["time_ms"]):
            blob_id = put_blob(self.connection, readings)
            chunk = own | {"blob_id": blob_id, "count": len(times), "last_ms": int(times[-1])}
            self.connection.execute(insert(reading_chunks), chunk)
            hold(self.connection, self.component_id, [blob_id])

    def end(self, count: int) -> None:
        if count > MAX_READINGS:
            raise ConflictError(
                f"A component holds at most {MAX_READINGS:,} readings. "
                "Send fewer, such as one in five minutes."
            )
        if self.is_changed:
            latest = (
                select(_c.last_ms)
                .filter_by(component_id=self.component_id)
                .order_by(_c.period.desc())
                .limit(1)
            )
            last_ms = self.connection.scalar(latest)
            last_at = None if last_ms is None else from_milliseconds(last_ms)
            revise(self.connection, self.component_id, reading_count=count, last_reading_at=last_at)


def _conflict(clash: Clash, sent_first: bool) -> Conflict:
    stored, sent = clash.values[::-1] if sent_first else clash.values
    return Conflict(timestamp=from_milliseconds(clash.time_ms), field=clash.field, stored=stored, sent=sent)


def _refusal(conflicts: list[Conflict], count: int) -> ConflictError:
    faults = [
        Fault(
            pointer="",
            detail=(
                f"At {each.timestamp.isoformat()}, {each.field} is stored as {each.stored:.10g}, and was "
                f"sent as {each.sent:.10g}."
            ),
        )
        for each in conflicts
    ]
    cure = "Nothing was stored. Correct them, or set on_conflict to keep or replace."
    return ConflictError(f"{faults[0].detail} Values that differ: {count:,}. {cure}", faults)


def _changed_rows(before: Arrays, after: Arrays) -> int:
    kept = _rows(after, np.searchsorted(after["time_ms"], before["time_ms"]))
    same = [np.isclose(kept[name], before[name], rtol=1e-9, atol=1e-12, equal_nan=True) for name in before]
    return int((~np.all(same, axis=0)).sum())


@dataclass(frozen=True)
class ReadingStore:
    engine: Engine

    def append(self, component_id: str, readings: Arrays, on_conflict: OnConflict) -> Appended:
        """`readings` are in order, with one for each moment."""
        added, changed, conflict_count, conflicts = 0, 0, 0, list[Conflict]()
        with self.engine.begin() as connection:
            row, rewrite = locked(connection, component_id), _Rewrite(connection, component_id)
            if LOADS[row["document"]["geometry"]["kind"]] not in readings:
                raise ConflictError(
                    "The component's geometry has just been changed. Send readings for the new one."
                )
            times = readings["time_ms"]
            chunks = dict(connection.execute(_chunks(component_id, int(times[0]), int(times[-1]))).all())
            for period, sent in _by_period(readings):
                stored = (
                    unpack(read_blob(connection, chunks[period]))
                    if period in chunks
                    else _rows(sent, slice(0))
                )
                first, second = (sent, stored) if on_conflict == "replace" else (stored, sent)
                both, clashes, count = merged(
                    {name: np.concatenate([first[name], second[name]]) for name in sent}
                )
                conflicts += [
                    _conflict(each, first is sent) for each in clashes[: _MOST_CONFLICTS - len(conflicts)]
                ]
                new, altered = len(both["time_ms"]) - len(stored["time_ms"]), _changed_rows(stored, both)
                added, changed, conflict_count = added + new, changed + altered, conflict_count + count
                if new or altered:
                    rewrite.put(period, chunks.get(period), both)
            if conflicts and on_conflict == "refuse":
                raise _refusal(conflicts, conflict_count)
            rewrite.end(row["reading_count"] + added)
        BlobStore(self.engine).discard(rewrite.freed)
        unchanged = len(times) - added - changed
        return Appended(
            added=added,
            changed=changed,
            unchanged=unchanged,
            in_future=int((times > 1e3 * (time.time() + 86_400)).sum()),
            conflict_count=conflict_count,
            conflicts=conflicts,
        )

    def delete(self, component_id: str, from_ms: int, to_ms: int) -> None:
        with self.engine.begin() as connection:
            count, rewrite = (
                locked(connection, component_id)["reading_count"],
                _Rewrite(connection, component_id),
            )
            for period, blob_id in connection.execute(_chunks(component_id, from_ms, to_ms)).all():
                stored = unpack(read_blob(connection, blob_id))
                if (doomed := (stored["time_ms"] >= from_ms) & (stored["time_ms"] < to_ms)).any():
                    rewrite.put(period, blob_id, _rows(stored, ~doomed))
                    count -= int(doomed.sum())
            rewrite.end(count)
        BlobStore(self.engine).discard(rewrite.freed)

    def between(self, component_id: str, from_ms: int, to_ms: int) -> Iterator[Document]:
        """In order of time. A chunk is found and read in one statement, since an append may replace it."""
        while from_ms < to_ms:
            query = (
                _chunks(component_id, from_ms, to_ms)
                .add_columns(blobs.c.content)
                .where(blobs.c.id == _c.blob_id)
            )
            with self.engine.connect() as connection:
                if (chunk := connection.execute(query.limit(1)).first()) is None:
                    return
            stored = unpack(chunk.content)
            own = _rows(stored, (stored["time_ms"] >= from_ms) & (stored["time_ms"] < to_ms))
            for time_ms, *values in zip(*(each.tolist() for each in own.values()), strict=True):
                cells = (None if math.isnan(each) else each for each in values)
                yield {
                    "timestamp": from_milliseconds(time_ms),
                    **dict(zip(list(own)[1:], cells, strict=True)),
                }
            from_ms = (chunk.period + 1) * _PERIOD_MS
