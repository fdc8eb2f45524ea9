"""Putting readings in order, with one for each moment."""

from dataclasses import dataclass

import numpy as np

from models_core.arrays import Indices
from service.schemas.blobs import Arrays


@dataclass(frozen=True)
class Clash:
    """Two values of one field at one moment, and their places in what was merged."""

    time_ms: int
    field: str
    values: tuple[float, float]
    rows: tuple[int, int]


def merged(readings: Arrays, most_clashes: int = 50) -> tuple[Arrays, list[Clash], int]:
    """Of values at one moment the first stands, and a missing one yields. Also gives how many clash."""
    if (np.diff(readings["time_ms"]) > 0).all():
        return readings, [], 0
    order = np.argsort(readings["time_ms"], kind="stable")
    times = readings["time_ms"][order]
    is_first = np.append(True, np.diff(times) > 0)
    moment, found, clashes, count = np.cumsum(is_first) - 1, {"time_ms": times[is_first]}, [], 0
    for field in [name for name in readings if name != "time_ms"]:
        given = np.flatnonzero(~np.isnan(readings[field][order]))
        rows, moments = order[given], moment[given]
        firsts: Indices = rows[np.searchsorted(moments, moments)]
        values, standing = readings[field][rows], readings[field][firsts]
        found[field] = np.full(len(found["time_ms"]), np.nan)
        found[field][moments] = standing
        # The same value, once in bar and once in MPa, may differ in its last digits.
        count += len(differing := np.flatnonzero(~np.isclose(values, standing, rtol=1e-9, atol=1e-12)))
        clashes += [
            Clash(
                int(times[given[at]]),
                field,
                (float(standing[at]), float(values[at])),
                (int(firsts[at]), int(rows[at])),
            )
            for at in differing[:most_clashes]
        ]
    return found, sorted(clashes, key=lambda each: each.time_ms)[:most_clashes], count
