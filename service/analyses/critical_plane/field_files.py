"""What each part of a field's job stores, and the files that are put together from that.

Finished jobs keep their parts, so every later release must make the same bytes of them.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from service.analyses.base import Assembly
from service.analyses.reporting import csv_header, table_lines
from service.exporting.vtu import vtu_pieces, written, written_size
from service.schemas.blobs import Arrays

_LINES = "lines"
_CELLS = ("connectivity", "offsets", "types")
_LONGEST_DRAWN_CYCLES = 1e20


def _values(table: Arrays) -> Arrays:
    return {name: values for name, values in table.items() if name not in ("coordinates", _LINES, *_CELLS)}


def as_part(table: Arrays, cells: Arrays) -> Arrays:
    """With its own lines of `nodes.csv`, which take too long to leave to one process."""
    return {**table, **cells, _LINES: np.frombuffer(b"".join(table_lines(_values(table))), np.uint8)}


def whole_table(parts: Sequence[Arrays]) -> Arrays:
    names = (name for name in parts[0] if name not in (_LINES, *_CELLS))
    return {name: np.concatenate([part[name] for part in parts]) for name in names}


def assemblies(parts: Sequence[Arrays]) -> Iterator[Assembly]:
    lines = [memoryview(csv_header(_values(parts[0]))), *(part[_LINES].data for part in parts)]
    yield Assembly("nodes.csv", "text/csv", sum(map(len, lines)), partial(b"".join, lines))
    if "coordinates" in parts[0]:
        table = whole_table(parts)
        # A colour scale in logarithms can draw neither 0 nor infinity.
        drawn = {
            name: np.clip(values, 0.1, _LONGEST_DRAWN_CYCLES) if name.endswith("_cycles") else values
            for name, values in _values(table).items()
        }
        cells = {name: values for name, values in parts[0].items() if name in _CELLS}
        pieces = list(vtu_pieces(table["coordinates"], drawn, cells))
        yield Assembly("nodes.vtu", "application/xml", written_size(pieces), partial(written, pieces))
