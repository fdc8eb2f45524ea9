"""What `theta-projection` takes."""

from functools import cached_property
from typing import Annotated, Self, cast

from pydantic import Field, model_validator

from models_core import Progress, creep
from models_core.creep.projection import surface_terms
from models_core.creep.theta import TERMS, Form
from models_core.progress import unreported
from service.analyses.creep.curve_tests import CurveTests, CurveTestsOrStored, FittedTests
from service.analyses.creep.extrapolation import (
    require_tested_temperature,
)
from service.schemas.base import Input, refuse, refusing
from service.schemas.geometry import Pipe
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


class Service(Input):
    """A temperature, and a stress or a pipe under pressure."""

    temperature_c: Temperature
    stress_mpa: CreepStress | None = None
    geometry: Pipe | None = None
    pressure_mpa: Annotated[float, Field(gt=0)] | None = None

    @cached_property
    def stress(self) -> float:
        if self.geometry is None or self.pressure_mpa is None:
            return 0.0 if self.stress_mpa is None else self.stress_mpa
        pipe = self.geometry
        return cast(float, creep.pipe_stress_mpa(self.pressure_mpa, pipe.outer_diameter_mm, pipe.wall_mm))

    @model_validator(mode="after")
    def _gives_one_stress(self) -> Self:
        given = [part is not None for part in (self.stress_mpa, self.geometry, self.pressure_mpa)]
        if given not in ([True, False, False], [False, True, True]):
            refuse("stress_mpa", "Give either this, or a geometry and its pressure_mpa.")
        if not 0.01 <= self.stress <= MAX_STRESS_MPA:
            refuse(
                "pressure_mpa", f"This gives a stress of {self.stress:.3g} MPa. Give MPa: 100 bar is 10 MPa."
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

    def surface(self, progress: Progress) -> tuple[creep.ThetaSurface, FittedTests | None]:
        """The material's own, or one fitted to the tests."""
        if (tests := self.to_fit) is None:
            return self.stored, None
        fitted = tests.fitted(self.chosen_form, progress)
        return creep.fit_surface(self.chosen_form, *tests.conditions, fitted.theta, tests.time_h), fitted

    def check_temperature(self) -> None:
        """A surface with no temperature terms holds only where it was tested."""
        if (tests := self.to_fit) is None:
            terms, tested = self.stored.coefficients.shape[1], self.stored.tested
        else:
            tested = creep.TestedRange.of(*tests.conditions, tests.time_h)
            with refusing(*tests.location):
                terms = surface_terms(*tests.without_repeats().conditions)
        if terms == 2 and tested:
            require_tested_temperature(
                tested.temperatures_c, self.service.temperature_c, ("service", "temperature_c")
            )

    def _check_measurement(self) -> None:
        if self.measured_outer_diameter_mm is not None:
            if self.service.geometry is None or self.measured_strain is not None:
                refuse("measured_outer_diameter_mm", "This needs a geometry, and no measured_strain.")
            if not 0 <= (self.strain_so_far or 0) <= 0.2:
                detail = "This must be 0 to 20% above the geometry's diameter, as measured when it was new."
                refuse("measured_outer_diameter_mm", detail)
        if self.served_h == 0 and self.strain_so_far:
            refuse("served_h", "Give the hours in which the part gained its strain, or leave this out.")

    @model_validator(mode="after")
    def _can_be_projected(self) -> Self:
        self._check_measurement()
        if (tests := self.to_fit) is None:
            if self.form not in (None, self.stored.form):
                refuse("form", f"The material's surface is {self.stored.form}. Leave this out.")
        else:
            tests.check(self.chosen_form)
        self.check_temperature()
        # With no records to fit, the surface is quick to find, and its objections can be made now.
        if tests is None or not tests.records:
            with refusing("service"):
                self.surface(unreported)[0].curve(self.service.temperature_c, self.service.stress)
        return self
