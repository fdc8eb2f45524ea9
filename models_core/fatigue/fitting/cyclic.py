"""The cyclic curve from stabilised amplitudes or recorded loops, and what follows from it."""

from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.optimize import least_squares, nnls

from models_core.arrays import Floats, Values
from models_core.errors import ModelError
from models_core.fatigue.cyclic import RambergOsgood
from models_core.fatigue.fitting.strain_life import LEAST_PLASTIC_STRAIN

BACKSTRESSES = 3
LEAST_BACKSTRESS_STRAIN = 1e-4
"""The plastic strain from which backstresses follow the curve. A power law has no yield point to start at."""


@dataclass(frozen=True)
class Loop:
    """One stabilised hysteresis loop, in the order of recording. Its last point is joined to its first."""

    strain: Floats
    stress_mpa: Floats

    def __post_init__(self) -> None:
        if not (np.ptp(self.strain) and np.ptp(self.stress_mpa)):
            raise ModelError("Both the stress and the strain must vary round a loop.")
        height = (self.strain - self.strain.min()) / np.ptp(self.strain)
        is_high = height[np.abs(height - 0.5) > 0.2] > 0.5
        if (is_high != np.roll(is_high, 1)).sum() != 2:
            raise ModelError("This holds more than one cycle. Give the one loop at half life.")
        steps = np.abs(np.diff(height))
        if abs(height[-1] - height[0]) > max(0.1, 2 * steps.max()):
            raise ModelError("This loop does not close. Give one whole cycle, in the order of recording.")

    @property
    def strain_amplitude(self) -> float:
        return float(np.ptp(self.strain) / 2)

    @property
    def stress_amplitude_mpa(self) -> float:
        return float(np.ptp(self.stress_mpa) / 2)

    @property
    def mean_stress_mpa(self) -> float:
        return float(self.stress_mpa.max()) - self.stress_amplitude_mpa

    @property
    def energy_mpa(self) -> float:
        """ΔWp, the area enclosed, in MJ/m³."""
        return float(abs(self.stress_mpa @ (np.roll(self.strain, -1) - np.roll(self.strain, 1))) / 2)


@dataclass(frozen=True)
class PowerLine:
    """y = coefficient x^exponent, by least squares on lg y."""

    coefficient: float
    exponent: float
    r_squared: float
    points: int

    @classmethod
    def through(cls, x: Floats, y: Floats) -> "PowerLine":
        line = stats.linregress(np.log10(x), np.log10(y))
        coefficient = 10 ** float(np.clip(line.intercept, -300, 300))
        return cls(coefficient, float(line.slope), float(np.nan_to_num(line.rvalue)) ** 2, len(x))


def fit_cyclic_curve(strain_amplitude: Floats, stress_mpa: Floats, modulus_mpa: float) -> PowerLine:
    """σa = K′ εpa^n′, from the points whose plastic strain can be measured."""
    plastic = strain_amplitude - stress_mpa / modulus_mpa
    used = plastic >= LEAST_PLASTIC_STRAIN
    if used.sum() < 2 or strain_amplitude[used].max() < 1.05 * strain_amplitude[used].min():
        raise ModelError(
            f"Give two or more amplitudes with a plastic strain of at least {LEAST_PLASTIC_STRAIN}."
        )
    line = PowerLine.through(plastic[used], stress_mpa[used]) if np.ptp(plastic[used]) else None
    if line is None or not 1e-3 < line.exponent < 1:
        raise ModelError(
            "The stress does not harden with plastic strain as a metal's does. Check the modulus."
        )
    return line


def fit_energy_life(energy_mpa: Floats, cycles: Floats) -> PowerLine:
    """Morrow's ΔWp N^m = C, as ΔWp = C N^−m, with life as the dependent variable."""
    if len(energy_mpa) < 2 or energy_mpa.min() <= 0 or energy_mpa.max() < 1.05 * energy_mpa.min():
        raise ModelError("It needs two broken specimens whose loops enclose different energies.")
    life = PowerLine.through(energy_mpa, cycles)
    if life.exponent > -0.1:
        raise ModelError("Life does not fall as the loops' energy rises.")
    return PowerLine(life.coefficient ** (-1 / life.exponent), 1 / life.exponent, life.r_squared, life.points)


@dataclass(frozen=True)
class Backstresses:
    """Chaboche's kinematic hardening: σa = σ0 + Σ (Ci/zi) tanh(zi εpa), with the fastest term first."""

    yield_stress_mpa: float
    moduli_mpa: Floats
    rates: Floats
    greatest_error: float
    """In stress, as a share of the curve's, over the range that was fitted."""

    def stress_at_plastic(self, plastic_strain: Values) -> Floats:
        saturated = np.tanh(np.multiply.outer(plastic_strain, self.rates))
        return np.asarray(self.yield_stress_mpa + saturated @ (self.moduli_mpa / self.rates))


def fit_backstresses(curve: RambergOsgood, max_plastic_strain: float) -> Backstresses:
    """For given rates the stresses are linear, so only the rates are searched."""
    plastic = np.geomspace(LEAST_BACKSTRESS_STRAIN, max_plastic_strain, 200)
    target = curve.stress_at_plastic(plastic)

    def linear_part(log_rates: Floats) -> tuple[Floats, Floats]:
        shapes = np.column_stack([np.ones_like(plastic), np.tanh(np.outer(plastic, np.exp(log_rates)))])
        stresses = nnls(shapes / target[:, None], np.ones_like(plastic))[0]
        return stresses, shapes @ stresses / target - 1

    def errors_at(log_rates: Floats) -> Floats:
        return linear_part(log_rates)[1]

    fastest, slowest = -np.log(LEAST_BACKSTRESS_STRAIN), -np.log(max_plastic_strain)
    start = np.linspace(fastest - 1, slowest, BACKSTRESSES)
    found = least_squares(errors_at, start, bounds=(slowest - 3, fastest))
    log_rates = np.sort(found.x)[::-1]
    stresses, errors = linear_part(log_rates)
    rates = np.exp(log_rates)
    return Backstresses(float(stresses[0]), stresses[1:] * rates, rates, float(np.abs(errors).max()))
