"""Whether a history is really one cycle, since the criteria assess it as one."""

import numpy as np

from models_core.arrays import Floats
from models_core.fatigue import count_cycles

LARGE = 1 / 3
"""A cycle is large if its range is at least this share of the history's greatest."""

_TENSOR_NORM = np.sqrt([1, 1, 1, 0.5, 0.5, 0.5])


def _range_shares(strain: Floats) -> list[Floats]:
    """Along each principal direction of the strain path, its cycles' ranges over the greatest of all."""
    centred = (strain - strain.mean(axis=0)) * _TENSOR_NORM
    signals = np.linalg.eigh(centred.T @ centred).eigenvectors.T @ centred.T
    greatest = float(np.ptp(signals, axis=1).max()) or 1.0
    return [count_cycles(signal, "repeated").range / greatest for signal in signals]


def large_cycles(strain: Floats) -> int:
    """The most large cycles along any principal direction of a strain path, shaped (steps, 6)."""
    return max(int((shares >= LARGE).sum()) for shares in _range_shares(strain))


def small_cycle_weight(strain: Floats) -> float:
    """Roughly how many of the greatest cycle the small ones are worth, if damage goes as the range cubed."""
    return max(float((shares[shares < LARGE] ** 3).sum()) for shares in _range_shares(strain))
