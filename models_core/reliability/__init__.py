"""From scattered tests and uncertain loads to the probability of lasting. Logarithms are natural."""

from models_core.reliability.confidence import LifeBounds, bounds_at_shape, confidence_bounds
from models_core.reliability.damage import ScatteredLevels
from models_core.reliability.distributions import Distribution, Lognormal, Normal, Truncated, Uniform, Weibull
from models_core.reliability.extremes import Extreme, extremes_in_boxes
from models_core.reliability.hypercube import LatinHypercube
from models_core.reliability.life_data import (
    Goodness,
    LifeData,
    blie_weights,
    fit_lognormal,
    fit_weibull,
    fit_weibull_blie,
    goodness_of_fit,
    weibull_at_shape,
)
from models_core.reliability.mcmc import Chains, sample_posterior
from models_core.reliability.sampled import SampledLives
from models_core.reliability.stress_strength import (
    Interference,
    WeakeningStrength,
    failure_under_repeated_loads,
    interference,
)

__all__ = [
    "Chains",
    "Distribution",
    "Extreme",
    "Goodness",
    "Interference",
    "LatinHypercube",
    "LifeBounds",
    "LifeData",
    "Lognormal",
    "Normal",
    "SampledLives",
    "ScatteredLevels",
    "Truncated",
    "Uniform",
    "WeakeningStrength",
    "Weibull",
    "blie_weights",
    "bounds_at_shape",
    "confidence_bounds",
    "extremes_in_boxes",
    "failure_under_repeated_loads",
    "fit_lognormal",
    "fit_weibull",
    "fit_weibull_blie",
    "goodness_of_fit",
    "interference",
    "sample_posterior",
    "weibull_at_shape",
]
