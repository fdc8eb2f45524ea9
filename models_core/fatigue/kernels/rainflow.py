"""Four-point rainflow counting, in one sweep of the signal."""

import numpy as np

from models_core.arrays import Floats, Indices
from models_core.jit import kernel

_BLOCK = 2_048  # Turning points are found a block at a time, with no branch, and stay in the cache.


@kernel
def close_cycles(signal: Floats, ends: Floats, places: Indices) -> tuple[int, Indices]:
    """Fill rows of `ends` and `places` with each closed cycle's two values and their indices.

    Gives how many closed, and the indices of the residue. A plateau counts at its first point.
    """
    stack, stacked_at = np.empty(len(signal)), np.empty(len(signal), np.int64)
    turns = np.empty(_BLOCK + 2, np.int64)
    height, closed = 0, 0
    extreme, direction = 0, 0
    for start in range(0, len(signal), _BLOCK):
        stop, found = min(start + _BLOCK, len(signal)), 0
        for index in range(max(start, 1), stop):
            step = int(signal[index] > signal[index - 1]) - int(signal[index] < signal[index - 1])
            turns[found] = extreme
            found += (step != 0) & (step != direction)
            extreme = index if step else extreme
            direction = step if step else direction
        if stop == len(signal):
            turns[found] = extreme
            found += 1

        for turn in turns[:found]:
            value = signal[turn]
            while height > 2:
                before, first, second = stack[height - 3], stack[height - 2], stack[height - 1]
                inner = abs(first - second)
                if (inner > abs(before - first)) | (inner > abs(value - second)):
                    break
                ends[closed, 0], ends[closed, 1] = first, second
                places[closed, 0], places[closed, 1] = stacked_at[height - 2], stacked_at[height - 1]
                closed, height = closed + 1, height - 2
            stack[height], stacked_at[height] = value, turn
            height += 1
    return closed, stacked_at[:height].copy()
