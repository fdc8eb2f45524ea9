"""Tests that come as raw curves or as fitted θ, brought to one form."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from models_core import Progress
from models_core.arrays import Floats, Mask
from models_core.creep import CreepRecord, CurveFit, ThetaCurve, fit_curve
from models_core.creep.theta import Form
from models_core.progress import portion
from service.analyses.creep.extrapolation import repeated_tests_warning
from service.analyses.creep.record_cautions import about_fit, about_record
from service.analyses.reporting import naming
from service.schemas.base import Location, refuse, refusing
from service.schemas.creep_tests import CreepPoint, CurveTest, check_theta_count
from service.schemas.jobs import Notice
from service.schemas.materials import Material
from service.schemas.references import rows_or_stored

_Tests = Annotated[list[CurveTest], Field(min_length=1, max_length=2_000)]
CurveTestsOrStored = Annotated[_Tests, rows_or_stored(_Tests, "creep_theta")]

_ONE_FORM = (
    "All tests must share one form. Send their points, or fit each again with the same form: "
    "primary_tertiary if they show primary creep, and secondary_tertiary if not or for creep-damage."
)


def record_of(points: Sequence[CreepPoint], loading_strain: float | None) -> CreepRecord:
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
            refuse("tests", f"Give tests, or a material that has {model} or creep_curves.")
        return cls(material.creep_curves, ("material", "creep_curves"))

    def column(self, name: str) -> Floats:
        """NaN where a test does not give it."""
        return np.array([getattr(test, name) for test in self.tests], dtype=float)

    @property
    def conditions(self) -> tuple[Floats, Floats]:
        return self.column("temperature_c"), self.column("stress_mpa")

    @cached_property
    def time_h(self) -> Floats:
        last_points = (
            max((point.time_h for point in test.points or ()), default=np.nan) for test in self.tests
        )
        return np.array([test.time_h or last for test, last in zip(self.tests, last_points, strict=True)])

    @property
    def failed(self) -> Mask:
        return np.array([test.failed for test in self.tests])

    @cached_property
    def repeats(self) -> list[int]:
        """The tests that are copies of an earlier one."""
        first: dict[str, int] = {}
        texts = (test.model_dump_json(exclude={"specimen"}) for test in self.tests)
        return [index for index, text in enumerate(texts) if first.setdefault(text, index) != index]

    def without_repeats(self) -> "CurveTests":
        return replace(
            self, tests=[test for index, test in enumerate(self.tests) if index not in self.repeats]
        )

    @cached_property
    def records(self) -> dict[int, CreepRecord]:
        """Of the tests that came as points, by their index."""
        records = {}
        for index, test in enumerate(self.tests):
            if test.points:
                with refusing(*self.location, index, "points"):
                    records[index] = record_of(test.points, test.loading_strain)
        return records

    def check(self, form: Form) -> None:
        _ = self.records
        for index, test in enumerate(self.tests):
            where = (*self.location, index)
            if test.theta:
                if test.form not in (None, form):
                    refuse((*where, "form"), _ONE_FORM)
                check_theta_count(form, test.theta, *where)
                if (strain := ThetaCurve(form, np.array(test.theta)).strain(test.time_h or 0.0)) > 3:
                    detail = f"This gives a strain of {strain:.3g} at time_h. Give θ for hours and fractions."
                    refuse((*where, "theta"), detail)

    def fitted(self, form: Form, progress: Progress) -> "FittedTests":
        count = len(self.tests)
        fits = {
            index: fit_curve(record, form, portion(progress, index / count, (index + 1) / count))
            for index, record in self.records.items()
        }
        theta = [test.theta or fits[index].curve.theta for index, test in enumerate(self.tests)]
        return FittedTests(self, form, np.array(theta), fits)


@dataclass(frozen=True)
class FittedTests:
    tests: CurveTests
    form: Form
    theta: Floats
    """A row for each test."""
    fits: dict[int, CurveFit]
    """Of those that came as records, by their index."""

    def warnings(self, *strains: float) -> Iterator[Notice]:
        """One for each code, which names its tests and tells of the first."""
        table = "/".join(map(str, self.tests.location))
        found: dict[str, list[tuple[int, str]]] = {}
        for index, test in enumerate(self.tests.tests):
            notices = []
            if index in self.fits:
                record, fit = self.tests.records[index], self.fits[index]
                notices = [*about_record(record), *about_fit(record, fit, strains)]
            elif test.determined is False:
                notices = [Notice(code="undetermined_parameters", detail="Its record did not fix every θ.")]
            for notice in notices:
                found.setdefault(notice.code, []).append((index, notice.detail))
        for code, hits in found.items():
            yield Notice(
                code=code, detail=f"In {naming([index for index, _ in hits], table)}. The first: {hits[0][1]}"
            )
        if self.tests.repeats:
            yield repeated_tests_warning(self.tests.repeats, table)
