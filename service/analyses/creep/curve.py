"""`creep-curve`: a theta curve from one test's raw record."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from models_core import Progress
from models_core.creep import CreepRecord, CurveFit, fit_curve, fit_each_form, fit_omega
from models_core.creep.omega import shows_tertiary
from models_core.creep.theta import TERMS, Form
from service.analyses.base import Analysis, Outcome
from service.analyses.creep.curve_tests import record_of
from service.analyses.creep.extrapolation import TRUSTED_TIME_FACTOR, duration_warnings
from service.analyses.creep.record_cautions import about_fit, about_record
from service.library import example
from service.schemas.base import Input, Output, refusing
from service.schemas.creep_tests import FittedCurve, PointsOrStored
from service.schemas.jobs import Notice
from service.schemas.quantities import CreepStrain, CreepStress, StrainLimit, Temperature


class CreepCurveInputs(Input):
    points: PointsOrStored
    """The record as it was logged, in any order. An id names a dataset of kind `creep_curve`."""
    form: Literal["auto", Form] = "auto"
    strains: Annotated[list[StrainLimit], Field(max_length=100)] | None = None
    """Creep strains to give times to. By default, those of 0.5, 1, 2 and 5% that the record reaches."""
    loading_strain: CreepStrain | None = None
    """The strain on loading, which is not creep. By default it is found from the first readings."""
    failed: bool = True
    """This, the temperature and the stress only pass into the result's `creep_curve`."""
    temperature_c: Temperature | None = None
    stress_mpa: CreepStress | None = None

    @cached_property
    def record(self) -> CreepRecord:
        return record_of(self.points, self.loading_strain)

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        with refusing("points"):
            _ = self.record
        return self


class Parameter(Output):
    name: str
    value: float
    log_std: float | None
    """The standard error of its natural logarithm. Null if the record sets it no bound."""
    determined: bool
    """Whether the record fixes it to within a factor of 2."""


class StrainTime(Output):
    strain: float
    time_h: float | None
    """On the curve. Null beyond a record that has not reached tertiary creep."""
    measured_time_h: float | None
    """When the readings themselves pass it, if they do."""
    time_factor: float | None
    """The curve's time over the record's length: above 1, it is extrapolated."""


class OmegaParameters(Output):
    """rate = initial_rate e^(Ω ε), over tertiary creep."""

    omega: float
    initial_rate_per_h: float
    remaining_h: float
    """1/(rate Ω), at the end of the record."""


class Quality(Output):
    """Weighted by time, not by row."""

    form: Form
    r_squared: float
    rms_strain_error: float


class Cleaning(Output):
    """What was done to the record."""

    readings_used: int
    backward_times: int
    """Rows logged before the one above them. All are sorted."""
    repeated_times: int
    """Rows that share a time with another. Their strains are averaged."""
    strain_drops: int
    """Readings below the one before. They are kept."""
    loading_strain: float
    """Taken off every reading. Those during loading are then left out."""


class CreepCurveResult(Quality):
    theta: list[float]
    parameters: list[Parameter]
    min_rate_per_h: float
    min_rate_time_h: float
    times_to_strain: list[StrainTime]
    omega: OmegaParameters | None
    """Null unless the record shows tertiary creep."""
    forms: list[Quality]
    """Each that was tried, the chosen one first."""
    cleaning: Cleaning
    creep_curve: FittedCurve
    """An entry for a material's `creep_curves`, or a test for `theta-projection` and `creep-damage`."""


def _quality(fit: CurveFit) -> Quality:
    return Quality(form=fit.curve.form, r_squared=fit.r_squared, rms_strain_error=fit.rms_strain_error)


def _times_to_strain(inputs: CreepCurveInputs, fit: CurveFit) -> Iterator[StrainTime]:
    record, end_h = inputs.record, inputs.record.time_h[-1]
    reached = [strain for strain in (0.005, 0.01, 0.02, 0.05) if strain <= record.strain.max()]
    for strain in reached if inputs.strains is None else inputs.strains:
        time_h = float(fit.curve.time_to_h(strain))
        known = time_h <= end_h or shows_tertiary(record, fit.curve)
        yield StrainTime(
            strain=strain,
            time_h=time_h if known else None,
            measured_time_h=record.time_to_h(strain),
            time_factor=time_h / end_h if known else None,
        )


def _warnings(record: CreepRecord, fit: CurveFit, result: CreepCurveResult) -> Iterator[Notice]:
    yield from about_record(record)
    yield from duration_warnings(record.time_h[-1])
    yield from about_fit(record, fit, [each.strain for each in result.times_to_strain])
    if not shows_tertiary(record, fit.curve):
        detail = "The record ends before tertiary creep, so the minimum rate may be still to come"
        yield Notice(code="no_tertiary_creep", detail=f"{detail}, and no time beyond the record is given.")
    if (furthest := max((each.time_factor or 0 for each in result.times_to_strain), default=0)) > 1:
        detail = (
            f"A time is {furthest:.3g} times the record's length. The specimen may break before that strain."
        )
        yield Notice(
            code="extrapolated_time" if furthest > TRUSTED_TIME_FACTOR else "beyond_tested_strain",
            detail=detail,
        )


def run(inputs: CreepCurveInputs, progress: Progress) -> Outcome[CreepCurveResult]:
    record, form = inputs.record, inputs.form
    fits = fit_each_form(record, progress) if form == "auto" else [fit_curve(record, form, progress)]
    fit, curve, end_h = fits[0], fits[0].curve, float(record.time_h[-1])
    omega, min_rate_time_h = fit_omega(record, curve), min(float(curve.min_rate_time_h()), end_h)
    result = CreepCurveResult(
        **dict(_quality(fit)),
        theta=curve.theta.tolist(),
        parameters=[
            Parameter(
                name=name,
                value=value,
                log_std=std if std < np.log(1e6) else None,
                determined=bool(determined),
            )
            for name, value, std, determined in zip(
                TERMS[curve.form], curve.theta, fit.log_std, fit.determined, strict=True
            )
        ],
        min_rate_per_h=float(curve.rate_per_h(min_rate_time_h)),
        min_rate_time_h=min_rate_time_h,
        times_to_strain=list(_times_to_strain(inputs, fit)),
        omega=omega
        and OmegaParameters(**vars(omega), remaining_h=float(omega.remaining_h(record.strain[-1]))),
        forms=[_quality(each) for each in fits],
        cleaning=Cleaning(readings_used=len(record.time_h), **vars(record)),
        creep_curve=FittedCurve(
            form=curve.form,
            theta=curve.theta.tolist(),
            determined=bool(fit.determined.all()),
            time_h=end_h,
            **inputs.model_dump(include={"failed", "temperature_c", "stress_mpa"}),
        ),
    )
    return Outcome(result, [*_warnings(record, fit, result)])


ANALYSIS = Analysis(
    name="creep-curve",
    summary="Theta parameters, minimum rate and Omega parameters from one raw creep curve.",
    inputs=CreepCurveInputs,
    result=CreepCurveResult,
    run=run,
    example=example("creep-curve"),
)
