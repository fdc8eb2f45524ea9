"""What `strain-life-fit` takes, and the stresses of its tests as far as they are known."""

from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from models_core import ModelError, fatigue
from models_core.arrays import Floats, Mask
from models_core.fatigue.fitting.strain_life import Regress, has_plastic_line
from models_core.fatigue.strain_life import StrainLifeModel
from service.analyses.fatigue.chosen import MAX_TESTS, ChosenTests
from service.analyses.fatigue.fits import FitInputs
from service.analyses.fatigue.life_models import BLIND_TO_MEAN_STRESS, require_strains
from service.schemas.base import refuse, refusing
from service.schemas.datasets import FatigueTest
from service.schemas.quantities import Phase, StrainAmplitude, Stress, StressAmplitude
from service.schemas.references import rows_or_stored


class StrainTest(FatigueTest):
    """A row of a `strain_life` or a `tension_torsion` dataset. Stresses are those at half life."""

    strain_amplitude: StrainAmplitude = 0.0
    stress_amplitude_mpa: StressAmplitude | None = None
    max_stress_mpa: Stress | None = None
    ratio: float | None = None
    """R, of strain. Without it, a test that gives one stress is taken to be fully reversed."""
    shear_strain_amplitude: StrainAmplitude = 0.0
    shear_stress_amplitude_mpa: StressAmplitude | None = None
    loading: Literal["axial", "torsion", "combined"] | None = None
    phase_deg: Phase | None = None

    @property
    def loaded_in(self) -> str:
        if self.strain_amplitude and self.shear_strain_amplitude:
            return "combined"
        return "axial" if self.strain_amplitude else "torsion"

    @model_validator(mode="after")
    def _has_a_strain(self) -> Self:
        if max(self.strain_amplitude, self.shear_strain_amplitude) < 1e-6:
            refuse("strain_amplitude", "Give this, or shear_strain_amplitude for a torsion test.")
        if self.loading not in (None, self.loaded_in):
            detail = f"Its strains make this test {self.loaded_in}. Torsion has only shear_strain_amplitude."
            refuse("loading", detail)
        return self


_Tests = Annotated[list[StrainTest], Field(min_length=1, max_length=MAX_TESTS)]


class StrainTests(ChosenTests[StrainTest]):
    tests: Annotated[_Tests, rows_or_stored(_Tests, "strain_life", "tension_torsion")]
    """An id names a dataset of kind `strain_life` or `tension_torsion`."""
    loading: Literal["axial", "torsion"] | None = None
    """Which tests to use, where there are several sorts."""

    @cached_property
    def in_torsion(self) -> bool:
        sorts = {self.loading} if self.loading else {test.loaded_in for test in self.tests}
        if len(sorts) > 1:
            refuse("loading", "The tests are of several sorts. Choose axial or torsion.")
        return sorts == {"torsion"}

    def _wants(self, test: StrainTest) -> bool:
        return test.loaded_in == ("torsion" if self.in_torsion else "axial")

    @cached_property
    def modulus_mpa(self) -> float:
        m = self.material
        if self.in_torsion and (m.elastic_modulus_mpa is None or m.poisson_ratio is None):
            m.require("shear_modulus_mpa", needed_by="A fit to torsion tests")
        if self.in_torsion and m.shear_modulus_mpa:
            return m.shear_modulus_mpa
        m.require("elastic_modulus_mpa", needed_by="A strain-life fit")
        return (m.elastic_modulus_mpa or 0) / (2 * (1 + (m.poisson_ratio or 0)) if self.in_torsion else 1)

    @cached_property
    def is_reversed(self) -> Mask:
        return np.asarray(np.nan_to_num(self.column("ratio"), nan=-1) == -1)

    @cached_property
    def measured(self) -> tuple[Floats, Floats, Floats]:
        """Strain amplitudes, stress amplitudes and greatest stresses, with NaN where a test does not tell."""
        shear = "shear_" if self.in_torsion else ""
        strain, amplitude = (
            self.column(f"{shear}strain_amplitude"),
            self.column(f"{shear}stress_amplitude_mpa"),
        )
        greatest = np.nan * strain if self.in_torsion else self.column("max_stress_mpa")
        amplitude = np.where(
            amplitude > 0, amplitude, np.where(self.is_reversed & (greatest > 0), greatest, np.nan)
        )
        return strain, amplitude, np.where(np.isnan(greatest) & self.is_reversed, amplitude, greatest)

    @cached_property
    def lacks_amplitude(self) -> Mask:
        return np.isnan(self.measured[1])

    @cached_property
    def _cyclic_curve(self) -> fatigue.RambergOsgood | None:
        """The material's, or else that of the tests which have a stress amplitude."""
        if self.material.cyclic_curve:
            return self.material.cyclic_curve.core(self.modulus_mpa)
        strain, amplitude, _ = (each[~self.lacks_amplitude] for each in self.measured)
        try:
            line = fatigue.fit_cyclic_curve(strain, amplitude, self.modulus_mpa)
        except ModelError:
            return None
        return fatigue.RambergOsgood(self.modulus_mpa, line.coefficient, line.exponent)

    @cached_property
    def core_tests(self) -> fatigue.FatigueTests:
        strain, amplitude, greatest = self.measured
        if self.lacks_amplitude.any() and not self.in_torsion and self._cyclic_curve:
            amplitude = np.where(self.lacks_amplitude, self._cyclic_curve.stress(strain), amplitude)
        greatest = np.where(np.isnan(greatest), amplitude, greatest)  # Only for models that are blind to it.
        return self.tests_under(fatigue.UniaxialCycle(greatest, greatest - 2 * amplitude, strain))

    def require_stresses(self, model: str) -> None:
        """Raises `ModelError` if the tests do not tell the stresses that this model needs."""
        if model not in BLIND_TO_MEAN_STRESS:
            if self.in_torsion:
                raise ModelError(f"Torsion tests take only {' or '.join(BLIND_TO_MEAN_STRESS)}.")
            if np.isnan(self.measured[2]).any():
                raise ModelError(f"{model} needs the max_stress_mpa of every test.")
        if model in ("morrow", "walker") and np.isnan(self.core_tests.load.amplitude_mpa).any():
            raise ModelError(
                f"{model} needs each test's stress_amplitude_mpa, or the material's cyclic_curve."
            )


class StrainLifeFitInputs(StrainTests, FitInputs[StrainTest]):
    model: StrainLifeModel = "coffin_manson"
    regress: Regress = "life"
    """The dependent variable of the elastic and the plastic line. `amplitude` is the handbooks' way."""
    whole_curve: bool = False
    """Fits the whole curve on lg N, even if the tests' stresses allow the two lines."""

    @cached_property
    def by_lines(self) -> bool:
        known = not (self.lacks_amplitude.all() or np.isnan(self.core_tests.load.amplitude_mpa).any())
        return known and has_plastic_line(self.core_tests, self.modulus_mpa) and not self.whole_curve

    def method(self, model: StrainLifeModel) -> fatigue.StrainLifeMethod:
        """Raises `ModelError` if the tests or the material do not tell enough for this model."""
        m, load = self.material, self.core_tests.load
        self.require_stresses(model)
        if (
            model == "walker"
            and m.walker_exponent is None
            and np.ptp(load.mean_mpa / load.amplitude_mpa) < 0.1
        ):
            raise ModelError(
                "walker needs the material's walker_exponent, or tests at several mean stresses."
            )
        if model == "equivalent_strain" and m.yield_strength_mpa is None:
            raise ModelError("equivalent_strain needs the material's yield_strength_mpa.")
        return fatigue.StrainLifeMethod(
            model,
            self.modulus_mpa,
            m.yield_strength_mpa or np.nan,
            m.walker_exponent,
            self.by_lines,
            self.regress,
        )

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        for index in np.flatnonzero(self.measured[1] < 1e-3).tolist():
            refuse(self.locate(index), "This test's stress is too small to be in MPa.")
        with refusing("model"):
            method = self.method(self.model)
        if self.regress == "amplitude" and (method.is_limit_form or not method.lines):
            detail = "This is for the elastic and plastic lines, which need the tests' stress amplitudes"
            refuse("regress", f"{detail}, three tests with plastic strain, and no limit form. Leave it out.")
        with refusing("tests"):
            method.check(self.core_tests)
        if self.in_torsion and self.predict:
            refuse("predict", "These loads are axial. Store the torsion constants, and use critical-plane.")
        require_strains(self.predict, self.model)
        return self
