"""Theta projection: lg θi = a + b σ + c T + d σ T, in MPa and kelvin. At one temperature, a + b σ.

The surface is empirical. It is linear in σ, so it gives a finite life even at no stress.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaincinv, ndtri

from models_core.arrays import Floats, Values
from models_core.creep.conditions import TestedRange, kelvin, stress_levels, temperature_levels
from models_core.creep.theta import Form, ThetaCurve
from models_core.errors import ModelError
from models_core.regression import determines

_DRAWS = 2**14
_LG_THETA_BOUNDS = (
    -150,
    30,
)  # Far enough out to change no quantile, and near enough to keep products finite.


def _design(temperature_c: Values, stress_mpa: Values, terms: int) -> Floats:
    temperature, stress = np.broadcast_arrays(kelvin(temperature_c), stress_mpa)
    return np.stack([np.ones_like(stress), stress, temperature, stress * temperature][:terms], axis=-1)


@dataclass(frozen=True)
class SurfaceScatter:
    residual_covariance: Floats
    """Between the lg θ of one test."""
    leverage: Floats
    """(XᵀX)⁻¹ of the tests' conditions."""
    degrees_of_freedom: float


@dataclass(frozen=True)
class ThetaSurface:
    form: Form
    coefficients: Floats
    """A row of a, b, and perhaps c and d, for each θ. For `curve`, a third axis may hold samples."""
    tested: TestedRange | None = None
    scatter: SurfaceScatter | None = None

    def _lg_theta(self, temperature_c: Values, stress_mpa: Values) -> Floats:
        design = _design(temperature_c, stress_mpa, self.coefficients.shape[1])
        return np.asarray(np.einsum("...j,ij...->i...", design, self.coefficients))

    def curve(self, temperature_c: Values, stress_mpa: Values) -> ThetaCurve:
        lg_theta = self._lg_theta(temperature_c, stress_mpa)
        if not ((lg_theta > _LG_THETA_BOUNDS[0]) & (lg_theta < _LG_THETA_BOUNDS[1])).all():
            raise ModelError(
                "θ has no meaning here: the condition is too far from the tests, "
                "or their θ scatter too widely. Check the units, or the form."
            )
        return ThetaCurve(self.form, 10**lg_theta)

    def bounded_curve(self, temperature_c: Values, stress_mpa: Values) -> ThetaCurve:
        """For samples, of which a few may lie so far out that `curve` would refuse them all."""
        return ThetaCurve(
            self.form, 10 ** np.clip(self._lg_theta(temperature_c, stress_mpa), *_LG_THETA_BOUNDS)
        )

    def scattered_curves(self, temperature_c: float, stress_mpa: float) -> ThetaCurve | None:
        """Equally likely curves for one more test: Student's t, with the scatter and the surface's own error.

        They lie on a fixed lattice, so nothing is random.
        """
        if self.scatter is None:
            return None
        scatter, design = self.scatter, _design(temperature_c, stress_mpa, self.coefficients.shape[1])
        variances, axes = np.linalg.eigh(
            scatter.residual_covariance * (1 + max(0.0, float(design @ scatter.leverage @ design)))
        )
        root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
        lattice = (0.5 + np.sqrt([2, 3, 5, 7, 11, 13])[:, None] * np.arange(1, _DRAWS + 1)) % 1
        half = scatter.degrees_of_freedom / 2
        draws = ndtri(lattice[1 : len(root) + 1]) / np.sqrt(gammaincinv(half, lattice[0]) / half)
        lg_theta = self._lg_theta(temperature_c, stress_mpa)[:, None] + root @ draws
        return ThetaCurve(self.form, 10 ** np.clip(lg_theta, *_LG_THETA_BOUNDS))


def surface_terms(temperature_c: Floats, stress_mpa: Floats) -> int:
    """How many terms tests at these conditions call for. Raises if they are too few to fit them."""
    terms = 2 if temperature_levels(temperature_c) == 1 else 4
    if stress_levels(stress_mpa) < 2:
        raise ModelError("The tests are all at one stress. Add tests at another.")
    if len(stress_mpa) <= terms:
        where = "one temperature" if terms == 2 else "several temperatures"
        raise ModelError(
            f"At {where}, a projection needs {terms + 1} or more tests; there are {len(stress_mpa)}."
        )
    if not determines(_design(temperature_c, stress_mpa, terms)):
        raise ModelError(
            "Give two or more stresses at each of two temperatures, or tests at one temperature only."
        )
    return terms


def fit_surface(
    form: Form, temperature_c: Floats, stress_mpa: Floats, theta: Floats, time_h: Floats
) -> ThetaSurface:
    """Least squares on lg θ. `theta` has a row for each test, and `time_h` is NaN where it is not known."""
    order = np.lexsort((*theta.T, stress_mpa, temperature_c))
    design = _design(temperature_c[order], stress_mpa[order], surface_terms(temperature_c, stress_mpa))
    lg_theta = np.log10(ThetaCurve(form, theta[order].T).theta.T)
    basis, triangle = np.linalg.qr(design)
    from_basis = np.linalg.inv(triangle)
    coefficients = from_basis @ (basis.T @ lg_theta)
    residuals, freedom = lg_theta - design @ coefficients, len(design) - design.shape[1]
    scatter = SurfaceScatter(residuals.T @ residuals / freedom, from_basis @ from_basis.T, freedom)
    reached = ThetaCurve(form, theta.T).strain(time_h)
    greatest = None if np.isnan(reached).all() else float(np.nanmax(reached))
    tested = replace(TestedRange.of(temperature_c, stress_mpa, time_h), greatest_strain=greatest)
    return ThetaSurface(form, coefficients.T.copy(), tested, scatter)


def remaining_h(
    curve: ThetaCurve,
    strain_limit: Values,
    served_h: Values | None,
    strain: Values | None,
    paced_by: ThetaCurve | None = None,
) -> Floats:
    """The time left to the limit, after the hours served or from a measured strain. With both, the lesser.

    A part that reached its strain sooner than the curve does is taken to go on that much faster. Scattered
    curves should be `paced_by` their median: each at its own pace, their scatter would cancel and leave a
    bound no margin.
    """
    at_limit = curve.time_to_h(strain_limit)
    left = at_limit - (0.0 if served_h is None else served_h)
    if strain is not None:
        expected_h = np.maximum((paced_by or curve).time_to_h(strain), 1e-30)
        pace = (
            1.0 if served_h is None else np.where(expected_h > served_h + 1e-30, served_h / expected_h, 1.0)
        )
        left = np.minimum(left, (at_limit - curve.time_to_h(strain)) * pace)
    return np.maximum(left, 0.0)
