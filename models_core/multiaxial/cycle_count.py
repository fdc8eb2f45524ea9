"""How many large cycles a history holds, since the criteria assess it as one."""

import numpy as np

from models_core.arrays import Floats

LARGE = 1 / 3
"""A cycle is large if its range is at least this share of the history's greatest."""

_TENSOR_NORM = np.sqrt([1, 1, 1, 0.5, 0.5, 0.5])


def _closed_cycles(signal: Floats, least_range: float) -> int:
    """Count the falls of at least `least_range` that a rise as large follows, once round from the top."""
    from_top = np.roll(signal, -signal.argmax()).tolist()
    reversals, falling, extreme = 0, False, from_top[0]
    for value in [*from_top, from_top[0]]:
        if (value < extreme) == falling:
            extreme = value
        elif abs(value - extreme) >= least_range:
            reversals, falling, extreme = reversals + 1, not falling, value
    return reversals // 2


def large_cycles(strain: Floats) -> int:
    """The most large cycles along any principal direction of a strain path, shaped (steps, 6)."""
    centred = (strain - strain.mean(axis=0)) * _TENSOR_NORM
    signals = np.linalg.eigh(centred.T @ centred).eigenvectors.T @ centred.T
    greatest = float(np.ptp(signals, axis=1).max())
    return max(_closed_cycles(signal, LARGE * greatest) for signal in signals) if greatest else 0
