"""`theta-projection`: from short tests to the creep curve, and the remaining life, at a service condition."""

import numpy as np

from models_core import Progress, creep
from models_core.arrays import Floats, Mask
from models_core.progress import portion
from service.analyses.base import Analysis, LifeFunction, Outcome
from service.analyses.creep.curve_tests import FittedTests
from service.analyses.creep.extrapolation import extrapolation
from service.analyses.creep.projection.cautions import about_projection
from service.analyses.creep.projection.inputs import ThetaProjectionInputs
from service.analyses.creep.projection.results import CurvePoint, NortonLaw, ThetaProjectionResult
from service.library import example
from service.schemas.creep_models import ThetaSurface
from service.schemas.materials import Material

_AT_ONCE_H = 1e-6
_SO_FAR = ("served_h", "measured_strain", "measured_outer_diameter_mm")


def _norton_law(fitted: FittedTests) -> NortonLaw:
    tests, curves = fitted.tests, creep.ThetaCurve(fitted.form, fitted.theta.T)
    # A curve's minimum may lie beyond the end of its test, where the fit says nothing.
    rates, measured = (
        curves.rate_per_h(np.fmin(curves.min_rate_time_h(), tests.time_h)),
        tests.column("min_rate_per_h"),
    )
    norton = creep.fit_norton(*tests.conditions, np.where(np.isnan(measured), rates, measured))
    return NortonLaw(
        norton_lg_coefficient=norton.lg_coefficient,
        norton_exponent=norton.exponent,
        activation_energy_kj_per_mol=norton.activation_energy_kj_per_mol,
    )


def run(inputs: ThetaProjectionInputs, progress: Progress) -> Outcome[ThetaProjectionResult]:
    surface, fitted = inputs.surface(portion(progress, 0, 0.9))
    at = inputs.service.temperature_c, inputs.service.stress
    limit, served_h, strain = inputs.strain_limit, inputs.served_h, inputs.strain_so_far
    curve, scattered = surface.curve(*at), surface.scattered_curves(*at)
    time_h = float(curve.time_to_h(limit))

    lower_time_h = lower_remaining_h = None
    if scattered is not None:
        remaining = creep.remaining_h(scattered, limit, served_h, strain, paced_by=curve)
        lower_time_h = float(np.quantile(scattered.time_to_h(limit), 1 - inputs.confidence))
        lower_remaining_h = float(np.quantile(remaining, 1 - inputs.confidence))

    result = ThetaProjectionResult(
        **dict(_norton_law(fitted) if fitted else NortonLaw()),
        form=surface.form,
        stress_mpa=inputs.service.stress,
        theta=curve.theta.tolist(),
        min_rate_per_h=float(curve.min_rate_per_h()),
        time_to_limit_h=time_h,
        lower_time_to_limit_h=lower_time_h,
        remaining_h=float(creep.remaining_h(curve, limit, served_h, strain)),
        lower_remaining_h=lower_remaining_h,
        confidence=inputs.confidence,
        measured_strain=strain,
        time_to_measured_strain_h=None if strain is None else float(curve.time_to_h(strain)),
        extrapolation=extrapolation(surface.tested, *at, time_h),
        curve=[CurvePoint(time_h=t, strain=float(curve.strain(t))) for t in np.linspace(0, time_h, 41)],
        theta_projection=ThetaSurface.of(surface),
    )
    warnings = [*fitted.warnings(limit)] if fitted else []
    return Outcome(result, [*warnings, *about_projection(inputs, surface, result)])


def _lives(inputs: ThetaProjectionInputs, progress: Progress) -> Floats:
    curve = inputs.stored.bounded_curve(inputs.service.temperature_c, inputs.service.stress)
    time_h = curve.time_to_h(inputs.strain_limit)
    return np.where(time_h < _AT_ONCE_H, 0.0, time_h)


def _fixed(inputs: ThetaProjectionInputs) -> tuple[str, ...]:
    inputs.check_temperature()
    return "confidence", *_SO_FAR, *("tests", "material") * (inputs.to_fit is not None)


def _possible(inputs: ThetaProjectionInputs) -> Mask:
    service = inputs.service
    has_a_bore = service.geometry is None or 2 * service.geometry.wall_mm < service.geometry.outer_diameter_mm
    return np.asarray(has_a_bore)


def _settled(inputs: ThetaProjectionInputs, result: ThetaProjectionResult) -> ThetaProjectionInputs:
    material = Material(theta_projection=result.theta_projection)
    return inputs.but(tests=None, material=material, **dict.fromkeys(_SO_FAR))


ANALYSIS = Analysis(
    name="theta-projection",
    summary="The creep curve at a service condition, the time to a strain limit, and the remaining life.",
    inputs=ThetaProjectionInputs,
    result=ThetaProjectionResult,
    run=run,
    example=example("theta-projection"),
    life=LifeFunction("time_to_limit_h", _lives, _fixed, _possible, _settled, width=lambda _: 50),
)
