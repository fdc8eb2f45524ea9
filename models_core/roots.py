"""Roots and minima of one variable, where no derivative is at hand."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar

from models_core.arrays import Floats, Mask, Values


def bisect(is_past: Callable[[Floats], Mask], before: Values, past: Values) -> Floats:
    """Where `is_past` turns true between each `before` and `past`, to the last bit of the interval."""
    low, high = np.asarray(before, dtype=float), np.asarray(past, dtype=float)
    for _ in range(54):
        middle = (low + high) / 2
        beyond = is_past(middle)
        low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
    return np.asarray((low + high) / 2)


def least_on_grid(function: Callable[[float], float], grid: Floats) -> float:
    """The argument of the least value: the best of a rising grid, refined between its neighbours."""
    values = [function(float(x)) for x in grid]
    best = int(np.argmin(values))
    low, high = float(grid[max(best - 1, 0)]), float(grid[min(best + 1, len(grid) - 1)])
    refined = minimize_scalar(
        function, bounds=(low, high), method="bounded", options={"xatol": 1e-7 * (high - low)}
    )
    return float(refined.x if refined.fun < values[best] else grid[best])
