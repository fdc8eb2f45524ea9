"""`theta-projection`: from short tests to the creep curve, and the remaining life, at a service condition."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from models_core import Progress, creep
from models_core.creep.projection import surface_terms
from models_core.creep.theta import TERMS, Form
from models_core.progress import portion, unreported
from service.analyses.base import Analysis, Outcome
from service.analyses.creep.curve_tests import CurveTests, CurveTestsOrStored
from service.analyses.creep.extrapolation import (
    Extrapolation,
    extrapolation,
    extrapolation_warnings,
    no_scatter_warning,
    require_tested_temperature,
)
from service.library import example
from service.schemas.base import Input, Output, refuse, refusing
from service.schemas.creep_models import ThetaSurface
from service.schemas.geometry import Pipe
from service.schemas.jobs import Notice
from service.schemas.materials import MaterialOrStored
from service.schemas.quantities import (
    MAX_STRESS_MPA,
    Confidence,
    CreepStress,
    HoursFromZero,
    MeasuredStrain,
    StrainLimit,
    Temperature,
)

_WIDE_BOUND = 10


class Service(Input):
    """A temperature, and a stress or a pipe under pressure."""

    temperature_c: Temperature
    stress_mpa: CreepStress | None = None
    geometry: Pipe | None = None
    pressure_mpa: Annotated[float, Field(gt=0)] | None = None

    @cached_property
    def stress(self) -> float:
        if self.geometry is None or self.pressure_mpa is None:
            return self.stress_mpa or 0.0
        return float(
            creep.pipe_stress_mpa(self.pressure_mpa, self.geometry.outer_diameter_mm, self.geometry.wall_mm)
        )

    @model_validator(mode="after")
    def _gives_one_stress(self) -> Self:
        given = [part is not None for part in (self.stress_mpa, self.geometry, self.pressure_mpa)]
        if given not in ([True, False, False], [False, True, True]):
            refuse((("stress_mpa",), "Give either this, or a geometry and its pressure_mpa."))
        if not 0.01 <= self.stress <= MAX_STRESS_MPA:
            refuse(
                (
                    ("pressure_mpa",),
                    f"This gives a stress of {self.stress:.3g} MPa. Give MPa: 100 bar is 10 MPa.",
                )
            )
        return self


class ThetaProjectionInputs(Input):
    tests: CurveTestsOrStored | None = None
    """An id names a dataset of kind `creep_theta`."""
    material: MaterialOrStored | None = None
    """Without tests, its `theta_projection` is used, or else its `creep_curves` are fitted."""
    form: Form | None = None
    """By default that of the tests' θ, or `primary_tertiary` if all are raw curves."""
    service: Service
    strain_limit: StrainLimit = 0.01
    served_h: HoursFromZero | None = None
    measured_strain: MeasuredStrain | None = None
    """The creep strain so far."""
    measured_outer_diameter_mm: Annotated[float, Field(gt=0)] | None = None
    """In its place: the swollen pipe's diameter, where the geometry's is that measured when it was new."""
    confidence: Confidence = 0.95
    """Of the one-sided lower bounds."""

    @cached_property
    def to_fit(self) -> CurveTests | None:
        return CurveTests.given(self.tests, self.material, "theta_projection")

    @cached_property
    def stored(self) -> creep.ThetaSurface:
        assert self.material is not None
        assert self.material.theta_projection is not None
        return self.material.theta_projection.core()

    @cached_property
    def chosen_form(self) -> Form:
        if self.to_fit is None:
            return self.stored.form
        by_count = {len(terms): form for form, terms in TERMS.items()}
        return self.form or next(
            (by_count[len(test.theta)] for test in self.to_fit.tests if test.theta), "primary_tertiary"
        )

    @cached_property
    def strain_so_far(self) -> float | None:
        if self.measured_outer_diameter_mm is None or self.service.geometry is None:
            return self.measured_strain
        return self.measured_outer_diameter_mm / self.service.geometry.outer_diameter_mm - 1

    @model_validator(mode="after")
    def _can_be_projected(self) -> Self:
        if self.measured_outer_diameter_mm is not None:
            if self.service.geometry is None or self.measured_strain is not None:
                refuse(
                    (
                        ("measured_outer_diameter_mm",),
                        "This needs the service's geometry, and no measured_strain.",
                    )
                )
            if not 0 <= (self.strain_so_far or 0) <= 0.2:
                detail = (
                    "This must be 0 to 20% above the geometry's outer diameter, as measured when it was new."
                )
                refuse((("measured_outer_diameter_mm",), detail))
        if self.to_fit is None:
            if self.form not in (None, self.stored.form):
                refuse(
                    (("form",), f"The material's surface is in the form {self.stored.form}. Leave this out.")
                )
            terms, tested = self.stored.coefficients.shape[1], self.stored.tested
        else:
            self.to_fit.check(self.chosen_form)
            conditions = self.to_fit.column("temperature_c"), self.to_fit.column("stress_mpa")
            with refusing(*self.to_fit.location):
                terms, tested = (
                    surface_terms(*conditions),
                    creep.TestedRange.of(*conditions, self.to_fit.time_h),
                )
        if terms == 2 and tested:
            require_tested_temperature(
                tested.temperatures_c, self.service.temperature_c, ("service", "temperature_c")
            )
        if self.to_fit is None or not any(test.points for test in self.to_fit.tests):
            surface = self.stored if self.to_fit is None else _fit(self, self.to_fit, unreported)[0]
            with refusing("service"):
                surface.curve(self.service.temperature_c, self.service.stress)
        return self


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
    equivalent_h: float | None
    """When the projected curve reaches the measured strain."""
    extrapolation: Extrapolation | None
    curve: list[CurvePoint]
    """Up to the limit."""
    theta_projection: ThetaSurface
    """For a material to store."""


def _fit(
    inputs: ThetaProjectionInputs, tests: CurveTests, progress: Progress
) -> tuple[creep.ThetaSurface, NortonLaw, list[Notice]]:
    form, conditions = inputs.chosen_form, (tests.column("temperature_c"), tests.column("stress_mpa"))
    theta, warnings = tests.theta(form, progress)
    curves, measured = creep.ThetaCurve(form, theta.T), tests.column("min_rate_per_h")
    # A curve's minimum may lie beyond the end of its test, where the fit says nothing.
    rates = curves.rate_per_h(np.fmin(curves.min_rate_time_h(), tests.time_h))
    norton = creep.fit_norton(*conditions, np.where(np.isnan(measured), rates, measured))
    if not np.isnan(tests.time_h).all() and inputs.strain_limit > (
        reached := np.nanmax(curves.strain(tests.time_h))
    ):
        detail = (
            f"No test went past a strain of {reached:.3g}. The part may break before it reaches the limit."
        )
        warnings.append(Notice(code="beyond_tested_strain", detail=detail))
    law = NortonLaw(
        norton_lg_coefficient=norton.lg_coefficient,
        norton_exponent=norton.exponent,
        activation_energy_kj_per_mol=norton.activation_energy_kj_per_mol,
    )
    return creep.fit_surface(form, *conditions, theta, tests.time_h), law, warnings


def _warnings(
    inputs: ThetaProjectionInputs, surface: creep.ThetaSurface, result: ThetaProjectionResult
) -> Iterator[Notice]:
    yield from extrapolation_warnings(surface.tested, [result.extrapolation], table=None)
    temperature, stress, time_h = inputs.service.temperature_c, result.stress_mpa, result.time_to_limit_h
    harsher = surface.curve(np.array([temperature, temperature + 1]), np.array([1.01 * stress, stress]))
    if (harsher.time_to_h(inputs.strain_limit) > time_h * (1 + 1e-9)).any():
        detail = (
            "At this condition the surface gives more life for more stress or heat, so it does not hold here."
        )
        yield Notice(code="unphysical_trend", detail=detail)
    if result.lower_time_to_limit_h is None:
        yield no_scatter_warning()
    elif time_h > _WIDE_BOUND * result.lower_time_to_limit_h:
        detail = (
            f"The lower bound is under 1/{_WIDE_BOUND} of the time. "
            "The tests barely fix it: plan on the bound."
        )
        yield Notice(code="wide_bounds", detail=detail)
    if result.remaining_h == 0:
        yield Notice(
            code="limit_reached",
            detail="By the hours served or the measured strain, the limit has been reached.",
        )
    if inputs.served_h is not None and (result.equivalent_h or 0) > inputs.served_h:
        detail = (
            f"The curve needs {result.equivalent_h:.4g} h for the strain that "
            f"the part gained in {inputs.served_h:g} h."
        )
        yield Notice(
            code="faster_than_projected", detail=f"{detail} The remaining life is shortened in that ratio."
        )


def run(inputs: ThetaProjectionInputs, progress: Progress) -> Outcome[ThetaProjectionResult]:
    if inputs.to_fit is None:
        surface, norton, warnings = inputs.stored, NortonLaw(), list[Notice]()
    else:
        surface, norton, warnings = _fit(inputs, inputs.to_fit, portion(progress, 0, 0.9))
    at, limit, strain = (
        (inputs.service.temperature_c, inputs.service.stress),
        inputs.strain_limit,
        inputs.strain_so_far,
    )
    curve, scattered = surface.curve(*at), surface.scattered_curves(*at)
    time_h = float(curve.time_to_h(limit))

    def lower_remaining_h(served_h: float | None, strain: float | None) -> float | None:
        if scattered is None:
            return None
        return float(
            np.quantile(creep.remaining_h(scattered, limit, served_h, strain), 1 - inputs.confidence)
        )

    result = ThetaProjectionResult(
        **dict(norton),
        form=surface.form,
        stress_mpa=at[1],
        theta=curve.theta.tolist(),
        min_rate_per_h=float(curve.min_rate_per_h()),
        time_to_limit_h=time_h,
        lower_time_to_limit_h=lower_remaining_h(None, None),
        remaining_h=float(creep.remaining_h(curve, limit, inputs.served_h, strain)),
        lower_remaining_h=lower_remaining_h(inputs.served_h, strain),
        confidence=inputs.confidence,
        measured_strain=strain,
        equivalent_h=None if strain is None else float(curve.time_to_h(strain)),
        extrapolation=extrapolation(surface.tested, *at, time_h),
        curve=[
            CurvePoint(time_h=time, strain=float(curve.strain(time))) for time in np.linspace(0, time_h, 41)
        ],
        theta_projection=ThetaSurface.of(surface),
    )
    return Outcome(result, [*warnings, *_warnings(inputs, surface, result)])


ANALYSIS = Analysis(
    name="theta-projection",
    summary="The creep curve at a service condition, the time to a strain limit, and the remaining life.",
    inputs=ThetaProjectionInputs,
    result=ThetaProjectionResult,
    run=run,
    example=example("theta-projection"),
)
