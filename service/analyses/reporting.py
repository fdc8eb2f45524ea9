"""What every analysis needs to word its warnings and write its tables."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from models_core import Progress
from models_core.progress import unreported
from service.analyses.base import File
from service.exporting.numbers import csv_lines
from service.schemas.base import Location, pointer_to
from service.schemas.jobs import Notice

MAX_INLINE_ROWS = 10_000
"""Every poll returns the result, so a longer table is only in its file."""

Table = str | Callable[[int], Location]
"""A list in the request: its name, or where each of its rows is."""

_ROWS_AT_ONCE = 2_000


def number(value: Any) -> float | None:
    """A model's NaN or infinity, which is no answer, as null."""
    return float(value) if value is not None and math.isfinite(value) else None


def naming(indices: Sequence[int], table: Table) -> str:
    places = ((table, index) if isinstance(table, str) else table(index) for index in indices[:5])
    shown = ", ".join(pointer_to(place) for place in places)
    return shown + (f" and {len(indices) - 5} more" if len(indices) > 5 else "")


def notice_where(code: str, applies: ArrayLike, detail: str, table: Table | None) -> Iterator[Notice]:
    """A warning that names the rows to which it applies, if there are any."""
    if indices := np.flatnonzero(applies).tolist():
        yield Notice(code=code, detail=f"{detail} See {naming(indices, table)}." if table else detail)


def table_lines(columns: Mapping[str, ArrayLike], progress: Progress = unreported) -> Iterator[bytes]:
    """Numbers as CSV, with no header. A cell with no finite value is empty."""
    table = np.column_stack([np.asarray(each, dtype=float) for each in columns.values()])
    for start in range(0, len(table), _ROWS_AT_ONCE):
        progress(start / len(table))
        yield csv_lines(table[start : start + _ROWS_AT_ONCE])


def csv_header(names: Iterable[str]) -> bytes:
    return ",".join(names).encode() + b"\n"


def table_file(name: str, columns: Mapping[str, ArrayLike], progress: Progress = unreported) -> File:
    return File(name, "text/csv", b"".join([csv_header(columns), *table_lines(columns, progress)]))
