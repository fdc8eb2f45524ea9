"""Creep tests: a time to rupture, a raw curve, or a curve's fitted parameters."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from models_core.creep.theta import TERMS, Form
from service.schemas.base import Input, refuse
from service.schemas.quantities import CreepStrain, CreepStress, Hours, HoursFromZero, Name, Temperature
from service.schemas.references import rows_or_stored

MAX_POINTS = 200_000

Theta = Annotated[list[Annotated[float, Field(gt=1e-150, lt=1e30)]], Field(min_length=3, max_length=5)]


class Test(Input):
    specimen: Name | int | None = None
    failed: bool = True
    """False for a test that was stopped unbroken."""


class CreepTest(Test):
    temperature_c: Temperature
    stress_mpa: CreepStress


class CreepRuptureTest(CreepTest):
    time_h: Hours
    heat: Name | int | None = None


class CreepPoint(Input):
    time_h: HoursFromZero
    strain: CreepStrain


Points = Annotated[list[CreepPoint], Field(min_length=1, max_length=MAX_POINTS)]
PointsOrStored = Annotated[Points, rows_or_stored(Points, "creep_curve")]


def check_theta_count(form: Form, theta: list[float], *location: str | int) -> None:
    if len(theta) != len(TERMS[form]):
        refuse(
            (*location, "theta"),
            f"The form {form} has {len(TERMS[form])} parameters: {', '.join(TERMS[form])}.",
        )


class CurveTest(CreepTest):
    """A test with its curve: the raw `points`, or `theta` as `creep-curve` gives it."""

    points: PointsOrStored | None = None
    loading_strain: CreepStrain | None = None
    """For `points`, as in `creep-curve`."""
    theta: Theta | None = None
    """For hours, and strain as a fraction."""
    determined: bool | None = None
    """False if its record did not fix every θ."""
    form: Form | None = None
    time_h: Hours | None = None
    """When it broke or was stopped. By default, the time of the last point."""
    min_rate_per_h: Annotated[float, Field(gt=0, le=1e3)] | None = None
    """As measured, for `theta-projection` to use in Norton's law in place of the curve's."""

    @model_validator(mode="after")
    def _has_one_curve(self) -> Self:
        if (self.points is None) == (self.theta is None):
            refuse("theta", "Give either theta or points.")
        if self.form and self.theta:
            check_theta_count(self.form, self.theta)
        return self


class FittedCurve(Input):
    """One test's curve, as `creep-curve` gives it. With its temperature and stress, it is a `CurveTest`."""

    form: Form
    theta: Theta
    determined: bool
    time_h: Hours
    failed: bool
    temperature_c: Temperature | None = None
    stress_mpa: CreepStress | None = None
