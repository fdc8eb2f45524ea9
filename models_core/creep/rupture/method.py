"""Rupture tests, and what a fit to them is asked to do."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from models_core.arrays import Floats, Indices, Mask, take
from models_core.creep.conditions import GAS_CONSTANT, kelvin, stress_levels, temperature_levels
from models_core.creep.rupture.curves import RuptureModel, TensileStrengths
from models_core.errors import ModelError

FEWEST_IN_A_REGION = 3


@dataclass(frozen=True)
class RuptureTests:
    """Build with `of`, which sorts them, so that the order of the rows changes nothing."""

    temperature_c: Floats
    stress_mpa: Floats
    time_h: Floats
    failed: Mask
    """An unbroken test says only that its life is longer."""
    heat: Indices
    row: Indices
    """Where each stood before they were sorted."""

    @property
    def repeated(self) -> Mask:
        """The broken tests that are copies of the one before. Unbroken ones are often stopped together."""
        columns = np.array([self.temperature_c, self.stress_mpa, self.time_h, self.failed, self.heat])
        return np.asarray(np.append(False, (np.diff(columns) == 0).all(axis=0)) & self.failed)

    @classmethod
    def of(
        cls,
        temperature_c: ArrayLike,
        stress_mpa: ArrayLike,
        time_h: ArrayLike,
        failed: ArrayLike = True,
        heat: ArrayLike = 0,
    ) -> "RuptureTests":
        """`heat` takes any labels, and numbers them in their sorted order."""
        temperature, stress, time, broken, labels = np.broadcast_arrays(
            temperature_c, stress_mpa, time_h, failed, heat
        )
        if (
            time.ndim != 1
            or not np.isfinite(temperature + stress + time).all()
            or (np.minimum(stress, time) <= 0).any()
        ):
            raise ModelError("Give each test a finite temperature, and a positive stress and time.")
        heats = np.unique(labels, return_inverse=True)[1]
        tests = cls(
            temperature.astype(float),
            stress.astype(float),
            time.astype(float),
            broken.astype(bool),
            heats,
            np.arange(len(time)),
        )
        return take(tests, np.lexsort((heats, broken, time, stress, temperature)))


@dataclass(frozen=True)
class RuptureMethod:
    model: RuptureModel
    degree: int = 2
    """Of the polynomial. For `wilshire`, the number of regions."""
    constant: float | None = None
    """C, Ta or Q. By default it is fitted."""
    regress: Literal["time", "parameter"] = "time"
    """Minimise the error in lg t or, with a fixed constant, in the parameter (Wilshire's severity)."""
    heat_centred: bool = False
    split: float | None = None
    """For `wilshire` with two regions and a fixed Q. By default it is fitted."""
    strengths: TensileStrengths | None = None

    @property
    def unknowns(self) -> int:
        fitted = self.constant is None and self.model != "isothermal"
        shape = (
            2 * self.degree if self.model == "wilshire" else self.degree + 1 + (self.model == "manson_haferd")
        )
        return shape + fitted

    @property
    def lacks_fixed_constant(self) -> bool:
        on_parameter = self.regress == "parameter" and self.model != "isothermal"
        return self.constant is None and (on_parameter or self.split is not None)

    def check(self, tests: RuptureTests) -> None:
        """Raise, saying what more is needed, if the tests plainly cannot support this fit."""
        broken, heats = tests.failed & ~tests.repeated, int(tests.heat.max()) + 1
        needed = self.unknowns + 1 + (heats - 1 if self.heat_centred else 0)
        simpler = ", or fit fewer regions" if self.model == "wilshire" else ", or lower the degree"
        fewer = simpler if self.degree > 1 else ""
        if broken.sum() < needed:
            raise ModelError(
                f"This fit needs {needed} or more different broken tests, "
                f"and has {broken.sum()}. Add tests{fewer}."
            )
        if (levels := stress_levels(tests.stress_mpa[broken])) <= self.degree:
            detail = f"This fit needs broken tests at {self.degree + 1} or more stresses, and has {levels}."
            raise ModelError(f"{detail} Add tests at another{fewer if levels > 1 else ''}.")
        if self.model == "isothermal":
            if temperature_levels(tests.temperature_c) > 1:
                raise ModelError(
                    "isothermal needs tests at one temperature. Drop the others, or choose another model."
                )
        elif temperature_levels(tests.temperature_c[broken]) < 2 and (
            self.constant is None or self.model == "manson_haferd"
        ):
            fix = "" if self.model == "manson_haferd" else ", fix the constant"
            raise ModelError(
                f"{self.model} needs broken tests at a second temperature. "
                f"Add some{fix}, or choose isothermal."
            )
        if self.heat_centred and (heats < 2 or len(np.unique(tests.heat[broken])) < heats):
            raise ModelError("A heat-centred fit needs two or more heats, each with a broken test.")
        if self.lacks_fixed_constant:
            raise ModelError("A split, or a regression on the parameter, needs a fixed constant.")
        if (
            self.model == "manson_haferd"
            and self.constant is not None
            and self.constant >= kelvin(tests.temperature_c.min())
        ):
            raise ModelError("Ta, which is in kelvin, must be below the coldest test.")
        if self.model == "wilshire":
            self._check_wilshire(tests)

    def _check_wilshire(self, tests: RuptureTests) -> None:
        if self.strengths is None or np.isnan(strengths := self.strengths.at(tests.temperature_c)).any():
            span = f"{tests.temperature_c.min():g} to {tests.temperature_c.max():g} °C"
            raise ModelError(f"wilshire needs tensile strengths that cover {span}.")
        if (above := tests.stress_mpa >= strengths).any():
            test = f"{tests.stress_mpa[above][0]:g} MPa at {tests.temperature_c[above][0]:g} °C"
            raise ModelError(f"The test of {test} is not below the tensile strength. Correct one of them.")
        second = self.in_second_region(tests)[tests.failed]
        half = min(second.sum(), (~second).sum()) if self.split is not None else len(second) // 2
        if self.degree == 2 and half < FEWEST_IN_A_REGION:
            raise ModelError(
                f"Each region needs {FEWEST_IN_A_REGION} or more broken tests. Add tests, or move the split."
            )

    def compensated_time(self, tests: RuptureTests) -> Floats:
        """ln(t e^(−Q/RT)), with the fixed Q, or with none."""
        return np.asarray(
            np.log(tests.time_h) - (self.constant or 0.0) / (GAS_CONSTANT * kelvin(tests.temperature_c))
        )

    def in_second_region(self, tests: RuptureTests) -> Mask:
        return self.compensated_time(tests) > (np.inf if self.split is None else self.split)
