"""What `creep-rupture` takes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from models_core import creep
from models_core.creep.rupture.curves import RuptureModel
from models_core.creep.rupture.ranking import check_rankable
from service.analyses.creep.extrapolation import require_tested_temperature
from service.schemas.base import Input, refuse, refuse_all, refusing
from service.schemas.creep_models import TensileStrengths, core_strengths
from service.schemas.creep_tests import CreepRuptureTest
from service.schemas.materials import MaterialOrStored
from service.schemas.quantities import Confidence, CreepStress, Hours, Temperature
from service.schemas.references import rows_or_stored

MAX_HEATS = 200

_Tests = Annotated[list[CreepRuptureTest], Field(min_length=1, max_length=10_000)]
_FIT_OPTIONS = ("degree", "constant", "regress", "heat_centred", "regions", "split", "tensile_strengths")
_CONSTANTS = {
    "larson_miller": (1, 200, "C, about 20"),
    "manson_succop": (1e-4, 1, "C per kelvin, about 0.02"),
    "manson_haferd": (-1e5, 4_000, "Ta in kelvin"),
    "orr_sherby_dorn": (1_000, 200_000, "C = Q/(R ln 10) in kelvin, about 20000"),
    "wilshire": (10, 3_000, "Q in kJ/mol, about 300"),
}


class RuptureQuestion(Input):
    """A temperature, and a stress to find the time or a time to find the stress."""

    temperature_c: Temperature
    stress_mpa: CreepStress | None = None
    time_h: Hours | None = None

    @model_validator(mode="after")
    def _asks_for_one(self) -> Self:
        if (self.stress_mpa is None) == (self.time_h is None):
            refuse("stress_mpa", "Give either this or time_h: the other is predicted.")
        return self


class CreepRuptureInputs(Input):
    tests: Annotated[_Tests, rows_or_stored(_Tests, "creep_rupture")] | None = None
    """An id names a dataset of kind `creep_rupture`."""
    material: MaterialOrStored | None = None
    """Without tests, its `creep_rupture` curve is used."""
    model: Literal["auto", RuptureModel] = "auto"
    degree: Annotated[int, Field(ge=1, le=5)] | None = None
    """Of the polynomial in lg σ. By default 2, and `auto` tries 1 to 3."""
    constant: float | None = None
    """Fixes C, Ta in kelvin, or Q in kJ/mol. By default it is fitted."""
    regress: Literal["time", "parameter"] = "time"
    """With a fixed constant, `parameter` minimises the error in the parameter, as older reports did."""
    heat_centred: bool = False
    """Gives each `heat` its own constant, and counts the scatter between heats in the bounds."""
    tensile_strengths: (
        Annotated[TensileStrengths, rows_or_stored(TensileStrengths, "tensile_strength")] | None
    ) = None
    """For `wilshire`, at temperatures that cover the tests and the predictions."""
    regions: Literal[1, 2] | None = None
    """For `wilshire`. By default 1, or 2 with a `split`."""
    split: Annotated[float, Field(ge=-500, le=50)] | None = None
    """Between two regions, as ln(t e^(−Q/RT)) with t in hours. It needs a fixed Q. By default, fitted."""
    predict: list[RuptureQuestion] = Field(default=[], max_length=1_000)
    confidence: Confidence = 0.95
    """Of the one-sided lower bounds."""

    @cached_property
    def heats(self) -> list[str]:
        return ["" if test.heat is None else str(test.heat) for test in self.tests or ()]

    @cached_property
    def core_tests(self) -> creep.RuptureTests:
        rows = [(test.temperature_c, test.stress_mpa, test.time_h, test.failed) for test in self.tests or ()]
        temperature_c, stress_mpa, time_h, failed = zip(*rows, strict=True)
        return creep.RuptureTests.of(temperature_c, stress_mpa, time_h, failed, self.heats)

    @cached_property
    def methods(self) -> list[creep.RuptureMethod]:
        """The one that was asked for, or all that `auto` is to rank."""
        strengths = core_strengths(self.tensile_strengths) if self.tensile_strengths else None
        if self.model == "auto":
            degrees = [self.degree] if self.degree else [1, 2, 3]
            return creep.candidate_methods(self.core_tests, degrees, strengths, self.heat_centred)
        method = creep.RuptureMethod(
            self.model, self.degree or 2, self.constant, self.regress, self.heat_centred
        )
        if self.model == "wilshire":
            regions = self.regions or (1 if self.split is None else 2)
            method = replace(method, degree=regions, split=self.split, strengths=strengths)
        return [method]

    def _unused_options(self) -> list[str]:
        given = [
            name for name in _FIT_OPTIONS if getattr(self, name) != type(self).model_fields[name].default
        ]
        if self.tests is None:
            return given
        unused = {
            "auto": ["constant", "regress", "regions", "split"],
            "isothermal": ["constant", "regions", "split", "tensile_strengths"],
            "wilshire": ["degree", "split"] if self.regions == 1 else ["degree"],
        }
        return [
            name
            for name in given
            if name in unused.get(self.model, ["regions", "split", "tensile_strengths"])
        ]

    def _check_fit(self, tests: list[CreepRuptureTest]) -> None:
        if self.methods[0].lacks_fixed_constant:
            refuse("constant", "A split, or a regression on the parameter, needs this to be fixed.")
        if self.constant is not None:
            low, high, meaning = _CONSTANTS[self.model]
            if not low <= self.constant <= high:
                refuse("constant", f"For {self.model}, give {meaning}.")
        if self.model == "wilshire" and self.tensile_strengths is None:
            refuse("tensile_strengths", "wilshire needs these, at temperatures that cover the tests.")
        if self.heat_centred:
            heats = [test.heat for test in tests]
            if None in heats:
                refuse(("tests", heats.index(None), "heat"), "A heat-centred fit needs every test's heat.")
            if len(set(heats)) > MAX_HEATS:
                refuse("tests", f"A heat-centred fit takes at most {MAX_HEATS} heats.")
        with refusing("tests"):
            if self.model == "auto":
                check_rankable(self.core_tests, self.methods)
            else:
                self.methods[0].check(self.core_tests)

    @model_validator(mode="after")
    def _can_be_answered(self) -> Self:
        if unused := self._unused_options():
            why = f"{self.model} does not take this" if self.tests else "Without tests nothing is fitted"
            cure = "name a model, or leave it out" if self.tests and self.model == "auto" else "leave it out"
            refuse_all(((name,), f"{why}: {cure}.") for name in unused)
        if self.tests is not None:
            self._check_fit(self.tests)
        elif self.material is None or self.material.creep_rupture is None:
            refuse("tests", "Give tests, or a material that has a creep_rupture curve.")
        elif self.model not in ("auto", model := self.material.creep_rupture.model):
            refuse("model", f"The material's curve is {model}. Leave this out, or give tests to fit.")
        self.check_temperatures()
        return self

    def check_temperatures(self) -> None:
        """An isothermal curve holds only where it was tested."""
        stored = self.material.creep_rupture if self.material else None
        tested_c: Sequence[float] = ()
        if self.tests and self.methods[0].model == "isothermal":
            tested_c = [test.temperature_c for test in self.tests]
        elif not self.tests and stored and stored.model == "isothermal" and stored.tested_range:
            tested_c = stored.tested_range.temperatures_c
        for index, question in enumerate(self.predict if tested_c else ()):
            require_tested_temperature(tested_c, question.temperature_c, ("predict", index, "temperature_c"))
