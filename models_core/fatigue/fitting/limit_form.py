"""Fitting N = A (y − threshold)^d, where y is a stress or a strain that may depend on Walker's exponent."""

from collections.abc import Callable

import numpy as np

from models_core.arrays import Floats
from models_core.errors import ModelError
from models_core.fatigue.curves import LimitCurve
from models_core.fatigue.fitting.life_fit import FatigueTests, LifeFit, Model_co
from models_core.fatigue.fitting.solver import WALKER_EXPONENT, Unknown, life_line, solve
from models_core.progress import Progress

THRESHOLD_STARTS = (0.01, 0.6, 0.95)
THRESHOLD = Unknown("threshold", 0.0, 0.9999, tolerance=0.5, may_be_low=True)
"""As a share of the least y that broke a specimen."""
EXPONENT = Unknown("exponent", -1_000.0, -0.01)


def broken_values(values: Floats, tests: FatigueTests) -> Floats:
    broken = values[tests.failed]
    if not ((broken > 0) & np.isfinite(broken)).all():
        raise ModelError("A specimen broke under a load that this model takes to be harmless, or impossible.")
    return broken


def fit_limit_form(
    model: Callable[[LimitCurve, float], Model_co],
    value: Callable[[float], Floats],
    walker_exponent: float | None,
    tests: FatigueTests,
    progress: Progress,
) -> LifeFit[Model_co]:
    """`model` and `value` take the exponent γ, which is fitted if it is None."""
    first_gamma = 0.5 if walker_exponent is None else walker_exponent
    first = value(first_gamma)
    least = broken_values(first, tests).min()

    def build(unknowns: Floats) -> Model_co:
        # The life at the greatest y stands in for A, which would swing with the other two.
        lg_shortest, exponent, share, gamma = (*unknowns.tolist(), first_gamma)[:4]
        broken = value(gamma)[tests.failed]
        threshold = round(share, 12) * broken.min()
        lg_coefficient = lg_shortest - exponent * np.log10(broken.max() - threshold)
        return model(LimitCurve(float(lg_coefficient), exponent, float(threshold)), gamma)

    fits_gamma, starts = walker_exponent is None, []
    for share in THRESHOLD_STARTS:
        excess = first - share * least
        intercept, slope, _ = life_line(excess, tests, tests.failed)
        lg_shortest = intercept + slope * np.log10(excess[tests.failed].max())
        starts.append([lg_shortest, slope, share] + [first_gamma] * fits_gamma)
    unknowns = [Unknown("lg_shortest"), EXPONENT, THRESHOLD] + [WALKER_EXPONENT] * fits_gamma
    return solve(build, unknowns, starts, tests, progress)
