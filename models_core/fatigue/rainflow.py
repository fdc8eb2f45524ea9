"""Rainflow counting as ASTM E1049 has it, with no bins. End points count, and a flat signal has no cycles."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from models_core.arrays import Floats, Indices
from models_core.errors import ModelError
from models_core.fatigue.kernels.rainflow import close_cycles

Residue = Literal["half_cycles", "repeated"]
"""What does not close counts as half cycles, or is closed as it would be if the signal repeated."""


@dataclass(frozen=True)
class CountedCycles:
    """A row for each cycle, in the order in which they closed. Those of the residue come last."""

    ends: Floats
    """Its two turning values, shaped (cycles, 2)."""
    places: Indices
    """Where in the signal those are."""
    closed: int
    """How many closed within the signal."""
    residue: Floats
    """The turning values that were left."""
    residue_count: float
    """What each cycle of the residue counts for."""

    @property
    def count(self) -> Floats:
        return np.where(np.arange(len(self.ends)) < self.closed, 1.0, self.residue_count)

    @property
    def range(self) -> Floats:
        return np.asarray(np.abs(self.ends[:, 0] - self.ends[:, 1]))

    @property
    def mean(self) -> Floats:
        return np.asarray((self.ends[:, 0] + self.ends[:, 1]) / 2)


def _close(signal: Floats) -> tuple[Floats, Indices, int, Indices]:
    # Room for the residue too, which spares a copy. Pages that are never written cost nothing.
    ends, places = np.empty((len(signal), 2)), np.empty((len(signal), 2), np.int64)
    return ends, places, *close_cycles(signal, ends, places)


def _closed_round(signal: Floats, residue: Indices) -> Indices:
    """Once round from the top, every cycle closes but the greatest, which is left as top, bottom, top."""
    from_top = np.roll(residue, -signal[residue].argmax())
    from_top = np.append(from_top, from_top[0])
    _, places, closed, left = _close(signal[from_top])
    return from_top[np.vstack([places[:closed], left[:2]])]


def count_cycles(signal: ArrayLike, residue: Residue = "half_cycles") -> CountedCycles:
    values = np.require(signal, float, ["C", "W", "A"])
    if values.ndim != 1 or not len(values):
        raise ModelError("A signal is a list of at least one number.")
    if not np.isfinite(values).all():
        gap = int(np.isfinite(values).argmin())
        raise ModelError(f"Value {gap} of the signal is missing or infinite. Mend it, or split the signal.")
    ends, places, closed, left = _close(values)
    repeats = residue == "repeated" and len(left) > 1
    rest = _closed_round(values, left) if repeats else np.column_stack([left[:-1], left[1:]])
    total = closed + len(rest)
    ends[closed:total], places[closed:total] = values[rest], rest
    return CountedCycles(ends[:total], places[:total], closed, values[left], 1.0 if repeats else 0.5)
