"""Norton's law for the minimum creep rate."""

from dataclasses import dataclass

import numpy as np

from models_core.arrays import Floats
from models_core.creep.conditions import GAS_CONSTANT, kelvin, temperature_levels
from models_core.regression import regress


@dataclass(frozen=True)
class Norton:
    """rate = A σ^n e^(−Q/RT), per hour and in MPa. At one temperature there is no Q, and rate = A σ^n."""

    lg_coefficient: float
    exponent: float
    activation_energy_kj_per_mol: float | None


def fit_norton(temperature_c: Floats, stress_mpa: Floats, rate_per_h: Floats) -> Norton:
    order = np.lexsort((rate_per_h, stress_mpa, temperature_c))
    temperature_c, stress_mpa, rate_per_h = temperature_c[order], stress_mpa[order], rate_per_h[order]
    columns = [np.ones_like(stress_mpa), np.log10(stress_mpa)]
    if temperature_levels(temperature_c) > 1:
        columns.append(-np.log10(np.e) / (GAS_CONSTANT * kelvin(temperature_c)))
    lg_coefficient, exponent, *energy = regress(
        np.column_stack(columns), np.log10(rate_per_h)
    ).coefficients.tolist()
    return Norton(lg_coefficient, exponent, energy[0] if energy else None)
