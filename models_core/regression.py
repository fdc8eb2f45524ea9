"""Linear regression with normal errors, in which a response may be known only to exceed its value."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from models_core.arrays import Floats, Mask
from models_core.errors import ConvergenceError, ModelError

_EXACT = 1e-9  # Residuals below this are rounding, and leave the likelihood with no maximum.


@dataclass(frozen=True)
class Regression:
    """With nothing censored, these are the usual least-squares results."""

    coefficients: Floats
    covariance: Floats
    std: float
    degrees_of_freedom: int
    misfit: float
    """The negative log-likelihood, less a constant."""


def determines(design: Floats) -> bool:
    """Whether these rows fix every coefficient, with one to spare for the scatter."""
    if len(design) <= design.shape[1]:
        return False
    singular = np.linalg.svd(design / np.maximum(np.linalg.norm(design, axis=0), 1e-300), compute_uv=False)
    return bool(singular[-1] > 1e-10 * singular[0])


def _likelihood(rows: Floats, observed: Mask, at: Floats) -> tuple[float, Floats, Floats]:
    """The misfit, its gradient and its Hessian in (β/σ, 1/σ), in which it is convex (Olsen)."""
    z, count = rows @ at, observed.sum()
    log_survival = log_ndtr(-z[~observed])
    hazard = np.exp(-0.5 * z[~observed] ** 2 - log_survival) / np.sqrt(2 * np.pi)
    slope, curvature = z.copy(), np.ones_like(z)
    slope[~observed], curvature[~observed] = hazard, np.clip(hazard * (hazard - z[~observed]), 0, 1)
    gradient, hessian = rows.T @ slope, (rows.T * curvature) @ rows
    gradient[-1] -= count / at[-1]
    hessian[-1, -1] += count / at[-1] ** 2
    return (
        float(0.5 * z[observed] @ z[observed] - log_survival.sum() - count * np.log(at[-1])),
        gradient,
        hessian,
    )


def _censored(design: Floats, response: Floats, observed: Mask) -> tuple[Floats, Floats, float, float]:
    """Maximum likelihood by Newton's method, for a response that scatters by about 1 round 0."""
    rows, at = np.column_stack([-design, response]), np.append(np.zeros(design.shape[1]), 1.0)
    misfit, gradient, hessian = _likelihood(rows, observed, at)
    for _ in range(200):
        step = -np.linalg.solve(hessian, gradient)
        if -gradient @ step < 1e-11 * len(rows):
            at = at + step
            to_coefficients = np.column_stack([np.eye(len(at) - 1), -at[:-1] / at[-1]]) / at[-1]
            covariance = to_coefficients @ np.linalg.solve(hessian, to_coefficients.T)
            return at[:-1] / at[-1], covariance, 1 / at[-1], misfit
        for _ in range(40):
            if at[-1] + step[-1] > 0 and (trial := _likelihood(rows, observed, at + step))[0] <= misfit:
                at, (misfit, gradient, hessian) = at + step, trial
                break
            step = step / 2
    raise ConvergenceError(
        "The fit to the unbroken tests did not converge. Add broken tests, or fit fewer constants."
    )


def regress(design: Floats, response: Floats, observed: Mask | None = None) -> Regression:
    """Fit `response = design @ coefficients`. Where `observed` is false, the true response is greater."""
    observed = np.ones(len(response), bool) if observed is None else observed
    count, freedom = int(observed.sum()), int(observed.sum()) - design.shape[1]
    if not determines(design[observed]):
        raise ModelError(
            f"The {count} broken tests do not determine {design.shape[1]} constants and their scatter. "
            "Add tests at other conditions, or fit fewer constants."
        )
    # Powers of lg σ are nearly parallel, so work in a basis that is orthonormal over the observed rows.
    basis, triangle = np.linalg.qr(design[observed])
    from_basis = np.linalg.inv(triangle)
    coefficients = from_basis @ (basis.T @ response[observed])
    residuals = response - design @ coefficients
    std = float(np.sqrt(np.sum(np.where(observed, residuals, np.maximum(residuals, 0)) ** 2) / count))

    if observed.all() or std < _EXACT:
        covariance, misfit = std**2 * from_basis @ from_basis.T, count * (0.5 + np.log(max(std, _EXACT)))
    else:
        shift, covariance, scale, misfit = _censored(design @ from_basis, residuals / std, observed)
        coefficients, covariance = (
            coefficients + std * from_basis @ shift,
            std**2 * from_basis @ covariance @ from_basis.T,
        )
        std, misfit = std * scale, misfit + count * np.log(std)
    unbiased = count / freedom
    covariance = (covariance + covariance.T) / 2 * unbiased
    return Regression(coefficients, covariance, float(std * np.sqrt(unbiased)), freedom, float(misfit))


def outlying_lives(lg_errors: Floats, failed: Mask) -> Mask:
    """Which lg(predicted/measured) stand over a factor of 3, and 4 robust deviations, from the rest."""
    errors = lg_errors - np.median(lg_errors[failed])
    limit = max(np.log10(3), 4 * 1.48 * float(np.median(np.abs(errors[failed]))))
    return np.asarray(np.where(failed, np.abs(errors), -errors) > limit)
