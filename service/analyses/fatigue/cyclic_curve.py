"""`cyclic-curve-fit`: Ramberg-Osgood and Chaboche constants, from stabilised amplitudes or recorded loops."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from models_core import ModelError, Progress, fatigue
from models_core.arrays import Floats
from models_core.fatigue.cyclic import YIELD_OFFSET, CyclicBehaviour
from service.analyses.base import Analysis, Outcome
from service.analyses.fatigue.cautions import about_soft_tests, is_below_elastic
from service.analyses.fatigue.chosen import MAX_TESTS, ChosenTests, about_temperatures
from service.analyses.fatigue.fits import stored
from service.analyses.fatigue.life_models import behaviour_of
from service.analyses.fatigue.strain_tests import StrainTest
from service.analyses.reporting import notice_where
from service.library import example
from service.schemas.base import Input, Location, Output, refuse, refusing
from service.schemas.fatigue_models import CyclicCurve
from service.schemas.jobs import Notice
from service.schemas.materials import MaterialOrStored
from service.schemas.quantities import Name, Strain, Stress
from service.schemas.references import rows_or_stored

_POOR_R_SQUARED = 0.8


class AmplitudePair(StrainTest):
    """A test's stabilised amplitudes. Only axial tests are used."""

    cycles: Annotated[float, Field(gt=0)] = 1.0
    """Not used."""

    @property
    def amplitude_mpa(self) -> float | None:
        return self.stress_amplitude_mpa or (self.max_stress_mpa if self.ratio in (None, -1) else None)


class RecordedLoop(Input):
    """One stabilised loop, in the order of recording."""

    specimen: Name | int | None = None
    strain: Annotated[list[Strain], Field(min_length=4, max_length=100_000)]
    stress_mpa: Annotated[list[Stress], Field(min_length=4, max_length=100_000)]
    cycles: Annotated[float, Field(ge=0.25, le=1e15)] | None = None
    """The life of its specimen, for the energy-life line."""

    @cached_property
    def core(self) -> fatigue.Loop:
        return fatigue.Loop(np.array(self.strain), np.array(self.stress_mpa))

    @model_validator(mode="after")
    def _is_one_loop(self) -> Self:
        if len(self.strain) != len(self.stress_mpa):
            refuse("strain", f"Give one strain for each of the {len(self.stress_mpa)} stresses.")
        with refusing("strain"):
            _ = self.core
        return self


_Pairs = Annotated[list[AmplitudePair], Field(max_length=MAX_TESTS)]


class CyclicCurveFitInputs(ChosenTests[AmplitudePair]):
    material: MaterialOrStored
    """With no tests or loops, its `cyclic_curve` is used."""
    tests: Annotated[_Pairs, rows_or_stored(_Pairs, "strain_life", "tension_torsion")] = Field(default=[])
    """An id names a dataset of kind `strain_life` or `tension_torsion`."""
    loops: list[RecordedLoop] = Field(default=[], max_length=1_000)
    max_plastic_strain: Annotated[float, Field(ge=1e-3, le=0.1)] | None = None
    """Up to which the backstresses follow the curve. By default the greatest tested, or else 0.01."""

    @cached_property
    def modulus_mpa(self) -> float:
        self.material.require("elastic_modulus_mpa", needed_by="A cyclic curve")
        return self.material.elastic_modulus_mpa or 0

    @cached_property
    def amplitudes(self) -> tuple[Floats, Floats]:
        """Of strain and of stress, for the tests and then the loops. NaN where a test cannot be used."""
        rows = [(t.strain_amplitude, t.amplitude_mpa if t.loaded_in == "axial" else None) for t in self.used]
        rows += [(loop.core.strain_amplitude, loop.core.stress_amplitude_mpa) for loop in self.loops]
        strain, stress = np.array(rows, dtype=float).reshape(-1, 2).T
        return strain, np.where(stress > 0, stress, np.nan)

    def locate(self, index: int) -> Location:
        return super().locate(index) if index < len(self.rows) else ("loops", index - len(self.rows))

    @cached_property
    def line(self) -> fatigue.PowerLine | None:
        """Null for one loop alone, which can be measured though it makes no curve."""
        if len(self.amplitudes[0]) == len(self.loops) < 2:
            return None
        return fatigue.fit_cyclic_curve(*self.amplitudes, self.modulus_mpa)

    @cached_property
    def curve(self) -> CyclicCurve | None:
        if self.line is None:
            return self.material.cyclic_curve
        constants = {
            "strength_coefficient_mpa": self.line.coefficient,
            "hardening_exponent": self.line.exponent,
        }
        return stored(CyclicCurve, **constants)

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        _ = self.modulus_mpa
        with refusing("tests" if self.tests else "loops"):
            if self.curve is None and not self.loops:
                refuse("tests", "Give tests or loops, or a material that has a cyclic_curve.")
        return self


class Backstress(Output):
    modulus_mpa: float
    """C."""
    rate: float
    """z, which finite-element codes call γ."""


class KinematicHardening(Output):
    """σa = σ0 + Σ (C/z) tanh(z εpa)."""

    yield_stress_mpa: float
    """σ0: near the curve's stress at no plastic strain, and so below the 0.2% stress."""
    backstresses: list[Backstress]
    max_plastic_strain: float
    greatest_error: float
    """In stress, as a share of the curve's, from a plastic strain of 0.0001 up to that."""


class MeasuredLoop(Output):
    specimen: str | int | None
    strain_amplitude: float
    stress_amplitude_mpa: float
    mean_stress_mpa: float
    elastic_strain_amplitude: float
    plastic_strain_amplitude: float
    plastic_energy_mpa: float
    """The area enclosed, ΔWp, in MJ/m³."""


class EnergyLife(Output):
    """ΔWp N^m = C."""

    coefficient_mpa: float
    exponent: float
    r_squared: float


class CyclicCurveFitResult(Output):
    cyclic_curve: CyclicCurve | None
    """For a material to store. Null for one loop alone."""
    cyclic_yield_strength_mpa: float | None
    points_used: int
    """Those with a plastic strain of 0.0005 or more."""
    r_squared: float | None
    kinematic_hardening: KinematicHardening | None
    loops: list[MeasuredLoop]
    energy_life: EnergyLife | None
    """From the loops that have `cycles`."""
    cyclic_behaviour: CyclicBehaviour | None
    """What the material's tensile and yield strengths foretell."""


def _measured(loop: RecordedLoop, modulus_mpa: float) -> MeasuredLoop:
    elastic = loop.core.stress_amplitude_mpa / modulus_mpa
    return MeasuredLoop(
        specimen=loop.specimen,
        strain_amplitude=loop.core.strain_amplitude,
        stress_amplitude_mpa=loop.core.stress_amplitude_mpa,
        mean_stress_mpa=loop.core.mean_stress_mpa,
        elastic_strain_amplitude=elastic,
        plastic_strain_amplitude=max(loop.core.strain_amplitude - elastic, 0),
        plastic_energy_mpa=loop.core.energy_mpa,
    )


def _hardening(inputs: CyclicCurveFitInputs, curve: fatigue.RambergOsgood) -> KinematicHardening:
    strain, stress = inputs.amplitudes
    tested = (
        max(float(np.nanmax(strain - stress / inputs.modulus_mpa)), YIELD_OFFSET) if inputs.line else 0.01
    )
    reach = inputs.max_plastic_strain or tested
    fit = fatigue.fit_backstresses(curve, reach)
    return KinematicHardening(
        yield_stress_mpa=fit.yield_stress_mpa,
        backstresses=[
            Backstress(modulus_mpa=c, rate=z) for c, z in zip(fit.moduli_mpa, fit.rates, strict=True)
        ],
        max_plastic_strain=reach,
        greatest_error=fit.greatest_error,
    )


def _energy_life(loops: list[RecordedLoop]) -> tuple[EnergyLife | None, list[Notice]]:
    if not (rows := [(loop.core.energy_mpa, loop.cycles) for loop in loops if loop.cycles]):
        return None, []
    try:
        line = fatigue.fit_energy_life(*np.array(rows).T)
    except ModelError as error:
        return None, [Notice(code="no_energy_life", detail=f"There is no energy-life line. {error}")]
    return EnergyLife(coefficient_mpa=line.coefficient, exponent=-line.exponent, r_squared=line.r_squared), []


def _cautions(inputs: CyclicCurveFitInputs) -> Iterator[Notice]:
    strain, stress = inputs.amplitudes
    detail = "A test is not axial, or does not give its stress amplitude, so it was not used."
    yield from notice_where("tests_not_used", np.isnan(stress), detail, inputs.locate)
    detail = "A strain is well below the elastic strain of its stress. Check it, and the modulus."
    cycle = fatigue.UniaxialCycle(stress, -stress, strain)
    yield from notice_where(
        "strain_below_elastic", is_below_elastic(cycle, inputs.modulus_mpa), detail, inputs.locate
    )
    yield from about_soft_tests(cycle, inputs.material, inputs.locate)
    yield from about_temperatures([*inputs.used, inputs.material])
    if inputs.line and inputs.line.points < 3:
        yield Notice(code="few_tests", detail="Two points fix the curve, and leave nothing to check it by.")
    elif inputs.line and inputs.line.r_squared < _POOR_R_SQUARED:
        yield Notice(
            code="poor_fit", detail=f"The curve explains only {inputs.line.r_squared:.0%} of the scatter."
        )


def run(inputs: CyclicCurveFitInputs, progress: Progress) -> Outcome[CyclicCurveFitResult]:
    curve, m = inputs.curve and inputs.curve.core(inputs.modulus_mpa), inputs.material
    energy_life, warnings = _energy_life(inputs.loops)
    result = CyclicCurveFitResult(
        cyclic_curve=inputs.curve,
        cyclic_yield_strength_mpa=float(curve.stress_at_plastic(YIELD_OFFSET)) if curve else None,
        points_used=inputs.line.points if inputs.line else 0,
        r_squared=inputs.line.r_squared if inputs.line else None,
        kinematic_hardening=_hardening(inputs, curve) if curve else None,
        loops=[_measured(loop, inputs.modulus_mpa) for loop in inputs.loops],
        energy_life=energy_life,
        cyclic_behaviour=behaviour_of(m),
    )
    return Outcome(result, [*_cautions(inputs), *warnings])


ANALYSIS = Analysis(
    name="cyclic-curve-fit",
    summary="The cyclic stress-strain curve, Chaboche backstresses and loop energies, from tests or loops.",
    inputs=CyclicCurveFitInputs,
    result=CyclicCurveFitResult,
    run=run,
    example=example("cyclic-curve-fit"),
)
