"""Array types, and row-wise operations on dataclasses whose fields are arrays."""

from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass, replace
from functools import cache
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
Values: TypeAlias = float | Floats
"""One number for all points, or one for each."""

T = TypeVar("T")


def stacked(values: Sequence[Values | None]) -> Floats:
    """A row for each value, with NaN for None: shaped (rows,), or (rows, samples) if any is an array."""
    try:
        return np.array(values, dtype=float)
    except ValueError:
        return np.stack(np.broadcast_arrays(*(np.nan if value is None else value for value in values)))


def column(values: Sequence[Values | None]) -> Floats:
    """The same, but shaped (rows, 1) where there are no samples."""
    return stacked(values).reshape(len(values), -1)


def matrix(rows: Sequence[Sequence[Values]]) -> Floats:
    """Shaped (rows, columns), or (rows, columns, samples) if any value is an array."""
    flat = stacked([value for row in rows for value in row])
    return flat.reshape(len(rows), -1, *flat.shape[1:])


@cache
def _names(kind: Any) -> tuple[str, ...]:
    """A dataclass's fields; none for any other type."""
    return tuple(field.name for field in fields(kind)) if is_dataclass(kind) else ()


def _parts(record: Any) -> dict[str, Any]:
    return {name: getattr(record, name) for name in _names(cast(Any, type(record)))}


def _with_each_part(change: Callable[[Any, Any], Any], record: T, how: object) -> T:
    """The record itself if no part changes, which spares it the checks of being made."""
    parts = _parts(record)
    changed = {name: new for name, part in parts.items() if (new := change(part, how)) is not part}
    return type(record)(**parts | changed) if changed else record


def length(record: object) -> int:
    """How many points the arrays of a dataclass describe; 1 if it holds only scalars."""
    if is_dataclass(record):
        return int(np.broadcast_shapes(*{(length(part),) for part in _parts(record).values()})[0])
    return len(record) if isinstance(record, np.ndarray) and record.ndim else 1


def take(record: T, rows: Indices | slice) -> T:
    """The given rows of every array in a dataclass. What is shared by all rows stays shared."""
    if not isinstance(record, np.ndarray):
        return record if isinstance(record, float) else _with_each_part(take, record, rows)
    if record.ndim == 0 or (isinstance(rows, slice) and rows == slice(0, len(record))):
        return record
    none_taken = isinstance(rows, np.ndarray) and not len(rows)
    return cast(T, record[rows]) if len(record) > 1 or none_taken else record


def join(records: Sequence[T]) -> T:
    """Like dataclasses, end to end."""
    first: Any = records[0]
    if len(records) == 1 or first is None:
        return records[0]
    if isinstance(first, np.ndarray):
        return cast(T, np.concatenate(cast(Any, records)))
    joined = {name: join([getattr(record, name) for record in records]) for name in _parts(first)}
    return cast(T, replace(first, **joined))


def choose(condition: Mask, where_true: T, where_false: T) -> T:
    """`numpy.where`, row by row, on two like dataclasses."""
    first: Any = where_true
    if not is_dataclass(first):
        rows = condition.reshape(-1, *[1] * (np.ndim(first) - 1))
        return cast(T, np.where(rows, first, cast(Any, where_false)))
    chosen = {
        name: choose(condition, part, getattr(where_false, name)) for name, part in _parts(first).items()
    }
    return cast(T, replace(cast(Any, first), **chosen))


def repeated(record: T, rows: int) -> T:
    """A dataclass with `rows` rows in every field, even in those that are shared by all."""
    if is_dataclass(record):
        return cast(T, _with_each_part(repeated, record, rows))
    if record is None:
        return record
    values = np.atleast_1d(cast(Any, record))
    return cast(T, values if len(values) == rows else values.repeat(rows, axis=0))
