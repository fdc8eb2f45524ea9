"""Theta creep curves. Time is in hours, strain is creep strain as a fraction, and every θ is positive.

    primary_tertiary     θ1 (1 − e^(−θ2 t)) + θ3 (e^(θ4 t) − 1)
    three_stage          θ1 (1 − e^(−θ2 t)) + θm t + θ3 (e^(θ4 t) − 1)
    secondary_tertiary   θ1 t + θ2 (e^(θ3 t) − 1)

A curve knows nothing of rupture: it runs on past any ductility.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from models_core.arrays import Floats, Values
from models_core.errors import ModelError
from models_core.roots import bisect

Form = Literal["primary_tertiary", "three_stage", "secondary_tertiary"]

# Each form is some of five terms. These are their places among the five.
PRIMARY, DECAY, STEADY, TERTIARY, GROWTH = range(5)
TERMS: dict[Form, dict[str, int]] = {
    "primary_tertiary": {"theta_1": PRIMARY, "theta_2": DECAY, "theta_3": TERTIARY, "theta_4": GROWTH},
    "three_stage": {
        "theta_1": PRIMARY,
        "theta_2": DECAY,
        "theta_m": STEADY,
        "theta_3": TERTIARY,
        "theta_4": GROWTH,
    },
    "secondary_tertiary": {"theta_1": STEADY, "theta_2": TERTIARY, "theta_3": GROWTH},
}
_LARGEST_EXPONENT = 600.0


@dataclass(frozen=True)
class ThetaCurve:
    """`theta` has the form's parameters on its first axis. Any further axes broadcast against times."""

    form: Form
    theta: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "theta", np.asarray(self.theta, dtype=float))
        if len(self.theta) != len(TERMS[self.form]):
            raise ModelError(
                f"The form {self.form} has {len(TERMS[self.form])} parameters, not {len(self.theta)}."
            )
        if not (np.isfinite(self.theta) & (self.theta > 0)).all():
            raise ModelError("Every θ must be positive and finite.")

    def _terms(self) -> list[Values]:
        terms: list[Values] = [0.0] * 5
        for place, value in zip(TERMS[self.form].values(), self.theta, strict=True):
            terms[place] = value
        return terms

    def strain(self, time_h: Values) -> Floats:
        primary, decay, steady, tertiary, growth = self._terms()
        rise = np.expm1(np.minimum(growth * time_h, _LARGEST_EXPONENT))
        return np.asarray(-primary * np.expm1(-decay * time_h) + steady * time_h + tertiary * rise)

    def rate_per_h(self, time_h: Values) -> Floats:
        primary, decay, steady, tertiary, growth = self._terms()
        rise = np.exp(np.minimum(growth * time_h, _LARGEST_EXPONENT))
        return np.asarray(primary * decay * np.exp(-decay * time_h) + steady + tertiary * growth * rise)

    def min_rate_time_h(self) -> Floats:
        """ln(θ1 θ2²/(θ3 θ4²))/(θ2 + θ4), or 0 if the rate rises from the start."""
        primary, decay, _, tertiary, growth = self._terms()
        with np.errstate(divide="ignore"):
            log_ratio = np.log(primary) - np.log(tertiary) + 2 * (np.log(decay) - np.log(growth))
        return np.asarray(np.maximum(log_ratio, 0) / (decay + growth))

    def min_rate_per_h(self) -> Floats:
        return self.rate_per_h(self.min_rate_time_h())

    def time_to_h(self, strain: Values) -> Floats:
        primary, decay, steady, tertiary, growth = self._terms()
        # Where the tertiary term alone gives the strain, and where no term can yet give over a third of it.
        late = np.log1p(strain / tertiary) / growth
        early = np.minimum(np.log1p(strain / 3 / tertiary) / growth, strain / 3 / (primary * decay + steady))
        with np.errstate(divide="ignore", invalid="ignore"):
            log_time = bisect(lambda x: self.strain(np.exp(x)) >= strain, np.log(early), np.log(late))
        return np.where(np.asarray(strain) > 0, np.exp(log_time), 0.0)
