"""What `theta-projection` gives."""

from models_core.creep.theta import Form
from service.analyses.creep.extrapolation import (
    Extrapolation,
)
from service.schemas.base import Output
from service.schemas.creep_models import ThetaSurface


class CurvePoint(Output):
    time_h: float
    strain: float


class NortonLaw(Output):
    """Minimum rate = A σ^n e^(−Q/RT). Null without tests, and Q also if they are at one temperature."""

    norton_lg_coefficient: float | None = None
    """lg A, for rates per hour and MPa."""
    norton_exponent: float | None = None
    activation_energy_kj_per_mol: float | None = None


class ThetaProjectionResult(NortonLaw):
    form: Form
    stress_mpa: float
    theta: list[float]
    """At the service condition."""
    min_rate_per_h: float
    time_to_limit_h: float
    lower_time_to_limit_h: float | None
    remaining_h: float
    """After `served_h`, or from the measured strain; with both, the lesser. Never below 0."""
    lower_remaining_h: float | None
    confidence: float
    measured_strain: float | None
    time_to_measured_strain_h: float | None
    """On the projected curve."""
    extrapolation: Extrapolation | None
    curve: list[CurvePoint]
    """Up to the limit."""
    theta_projection: ThetaSurface
    """For a material to store."""
