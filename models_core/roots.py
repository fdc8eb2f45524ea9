"""Roots and minima of one variable."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar

from models_core.arrays import Floats, Mask, Values
from models_core.errors import ConvergenceError

_MAX_NEWTON_STEPS = 60


def log_root_of_powers(log_first: Values, p: Values, log_second: Values, q: Values) -> Floats:
    """ln x at which first x^p + second x^q = 1, for negative p and q."""
    # The sum's logarithm is convex in ln x and either term alone falls short, so Newton never overshoots.
    log_x = np.array(np.maximum(-log_first / p, -log_second / q))
    # In place, since fresh arrays would cost more than the arithmetic.
    first, second, total, step = (np.empty_like(log_x) for _ in range(4))
    for _ in range(_MAX_NEWTON_STEPS):
        for term, log_term, power in ((first, log_first, p), (second, log_second, q)):
            np.exp(np.add(np.multiply(power, log_x, out=term), log_term, out=term), out=term)
        np.add(first, second, out=total)
        first *= p
        second *= q
        first += second
        np.log(total, out=step)
        step *= total
        step /= first
        log_x -= step
        if np.abs(step, out=step).max(initial=0) < 1e-7:  # What is left is of the order of its square.
            return log_x
    raise ConvergenceError("The curve could not be inverted: check that its constants are finite.")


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
