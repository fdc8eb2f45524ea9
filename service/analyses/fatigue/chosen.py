"""Which of a request's tests an analysis uses."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Annotated, Generic, TypeVar

import numpy as np
from pydantic import Field

from models_core import fatigue
from models_core.arrays import Floats
from service.schemas.base import Input, Location, refuse
from service.schemas.datasets import FatigueTest
from service.schemas.jobs import Notice
from service.schemas.materials import Material, MaterialOrStored
from service.schemas.quantities import Temperature

MAX_TESTS = 10_000

_SAME_TEMPERATURE_C = 15

Row = TypeVar("Row", bound=FatigueTest)


class ChosenTests(Input, Generic[Row]):
    material: MaterialOrStored = Material()
    tests: list[Row]
    temperature_c: Temperature | None = None
    """Uses only the tests within 15 K of this."""
    exclude: list[Annotated[int, Field(ge=0)]] = Field(default=[], max_length=MAX_TESTS)
    """Rows of `tests` to leave out, counted from 0."""

    def _wants(self, test: Row) -> bool:
        return True

    @cached_property
    def rows(self) -> list[int]:
        """Those of `tests` that are used."""
        if self.exclude and max(self.exclude) >= len(self.tests):
            refuse("exclude", f"The tests are rows 0 to {len(self.tests) - 1}.")
        excluded, wanted = set(self.exclude), self.temperature_c
        rows = [row for row, test in enumerate(self.tests) if row not in excluded and self._wants(test)]
        if wanted is not None:
            temperatures = np.array([self.tests[row].temperature_c for row in rows], dtype=float)
            rows = np.array(rows, dtype=int)[np.abs(temperatures - wanted) <= _SAME_TEMPERATURE_C].tolist()
            if not rows:
                refuse("temperature_c", "No test has a temperature_c near this. Change it, or leave it out.")
        if self.tests and not rows:
            refuse("tests", "None of these is left to use.")
        return rows

    @cached_property
    def used(self) -> list[Row]:
        return [self.tests[row] for row in self.rows]

    def locate(self, index: int) -> Location:
        """Where one of the used tests is in the request."""
        return "tests", self.rows[index]

    def column(self, name: str) -> Floats:
        """Of the used tests, with NaN for null."""
        return np.array([getattr(test, name) for test in self.used], dtype=float)

    def tests_under(self, load: fatigue.UniaxialCycle) -> fatigue.FatigueTests:
        cycles = self.column("cycles")
        for index in np.flatnonzero((cycles < 0.25) | (cycles > 1e15)).tolist():
            refuse(
                (*self.locate(index), "cycles"), "No test lasts this long. Give cycles, not their logarithm."
            )
        return fatigue.FatigueTests(load, cycles, self.column("failed") == 1)


def about_temperatures(records: Sequence[FatigueTest | Material]) -> Iterator[Notice]:
    found = [each.temperature_c for each in records if each.temperature_c is not None]
    if found and max(found) - min(found) > 2 * _SAME_TEMPERATURE_C:
        detail = f"The tests and the material run from {min(found):g} to {max(found):g} °C."
        yield Notice(
            code="mixed_temperatures", detail=f"{detail} A fit holds at one: choose by temperature_c."
        )
