"""Tests that come as raw curves or as fitted θ, brought to one form."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from models_core import Progress
from models_core.arrays import Floats, Mask
from models_core.creep import CreepRecord, CurveFit, fit_curve
from models_core.creep.theta import Form
from models_core.progress import portion
from service.analyses.creep.extrapolation import naming
from service.schemas.base import Location, refuse, refusing
from service.schemas.creep_tests import CreepPoint, CurveTest, check_theta_count
from service.schemas.jobs import Notice
from service.schemas.materials import Material
from service.schemas.references import rows_or_stored

GOOD_R_SQUARED = 0.99

_Tests = Annotated[list[CurveTest], Field(min_length=1, max_length=2_000)]
CurveTestsOrStored = Annotated[_Tests, rows_or_stored(_Tests, "creep_theta")]


def record_of(points: Sequence[CreepPoint], loading_strain: float | None = None) -> CreepRecord:
    return CreepRecord.clean([p.time_h for p in points], [p.strain for p in points], loading_strain)


@dataclass(frozen=True)
class CurveTests:
    tests: Sequence[CurveTest]
    location: Location

    @classmethod
    def given(
        cls, tests: list[CurveTest] | None, material: Material | None, model: str
    ) -> "CurveTests | None":
        """The tests to fit, or None if the material's own `model` is to be used."""
        if tests is not None:
            return cls(tests, ("tests",))
        if material is not None and getattr(material, model) is not None:
            return None
        if material is None or not material.creep_curves:
            refuse((("tests",), f"Give tests, or a material that has {model} or creep_curves."))
        return cls(material.creep_curves, ("material", "creep_curves"))

    def column(self, name: str) -> Floats:
        """NaN where a test does not give it."""
        return np.array([getattr(test, name) for test in self.tests], dtype=float)

    @property
    def time_h(self) -> Floats:
        times = [
            test.time_h or max((p.time_h for p in test.points or ()), default=None) for test in self.tests
        ]
        return np.array(times, dtype=float)

    @property
    def failed(self) -> Mask:
        return np.array([test.failed for test in self.tests])

    def check(self, form: Form) -> None:
        for index, test in enumerate(self.tests):
            if test.theta and test.form not in (None, form):
                refuse(
                    (
                        (*self.location, index, "form"),
                        f"Every test must be in the form {form}. Fit this one again.",
                    )
                )
            if test.theta:
                check_theta_count(form, test.theta, *self.location, index)
            if test.points:
                with refusing(*self.location, index, "points"):
                    record_of(test.points)

    def theta(self, form: Form, progress: Progress) -> tuple[Floats, list[Notice]]:
        """A row for each test, and what to know about those that had to be fitted."""
        count = len(self.tests)
        fits = {
            index: fit_curve(
                record_of(test.points), form, portion(progress, index / count, (index + 1) / count)
            )
            for index, test in enumerate(self.tests)
            if test.points
        }
        theta = np.array([test.theta or fits[index].curve.theta for index, test in enumerate(self.tests)])
        return theta, list(self._warnings(form, fits))

    def _warnings(self, form: Form, fits: dict[int, CurveFit]) -> Iterator[Notice]:
        table = "/".join(map(str, self.location))
        if poor := [index for index, fit in fits.items() if fit.r_squared < GOOD_R_SQUARED]:
            detail = f"The form {form} fits {naming(poor, table)} with R² below {GOOD_R_SQUARED}."
            yield Notice(code="poor_fit", detail=f"{detail} Look at each with creep-curve.")
        if loose := [index for index, fit in fits.items() if not fit.determined.all()]:
            detail = f"The records of {naming(loose, table)} do not determine every θ of {form}."
            yield Notice(
                code="undetermined_parameters", detail=f"{detail} What is built on them may be far out."
            )
