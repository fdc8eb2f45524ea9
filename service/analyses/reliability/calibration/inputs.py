"""What `bayesian-calibration` takes, and the likelihood of its tests."""

from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from models_core import fatigue, reliability
from models_core.arrays import Floats, Mask
from models_core.fatigue.fitting.life_fit import lg_life
from models_core.fatigue.mean_stress import CorrectionName
from models_core.reliability.mcmc import log_likelihood_of_lives
from service.analyses.fatigue.chosen import MAX_TESTS, ChosenTests
from service.analyses.fatigue.life_models import (
    UniaxialModel,
    constants_of,
    curve_of,
    cycles_of,
    life_model,
    own_correction,
    require_correction,
    require_strains,
)
from service.analyses.fatigue.strain_tests import StrainTests
from service.analyses.fatigue.stress_tests import StressTests
from service.analyses.reliability.posterior import (
    SCATTER,
    Basis,
    CalibrationTest,
    LifeLogStd,
    Posterior,
    Priors,
)
from service.analyses.reliability.variation import Driver, Variation, targets_at
from service.schemas.base import refuse, refusing
from service.schemas.fatigue_models import TestedLives
from service.schemas.loads import UniaxialLoad
from service.schemas.materials import Material
from service.schemas.quantities import Confidence, Seed
from service.schemas.references import rows_or_stored

USUAL_SCATTER = reliability.Lognormal(float(np.log(0.4)), 0.8)
"""The prior of `life_log_std` where none is given: 95% of it lies between 0.08 and 1.9."""

_Tests = Annotated[list[CalibrationTest], Field(min_length=1, max_length=MAX_TESTS)]


class BayesianCalibrationInputs(ChosenTests[CalibrationTest]):
    tests: Annotated[_Tests, rows_or_stored(_Tests, "strain_life", "stress_life", "tension_torsion")]
    """With an `earlier_posterior`, only the later ones. A strain-life model uses the axial tests."""
    model: UniaxialModel | None = None
    mean_stress_correction: CorrectionName | None = None
    priors: Priors | None = None
    """By the names of the model's constants. The others keep the material's values."""
    life_log_std: LifeLogStd | None = None
    """The deviation of ln N about the model. By default it is inferred, and may have a prior."""
    earlier_posterior: Posterior | None = None
    """A `joint_posterior`, in place of the material, the model and the priors."""
    predict: list[UniaxialLoad] = Field(default=[], max_length=200)
    confidence: Confidence = 0.9
    """Of the two-sided intervals."""
    effective_samples: Annotated[int, Field(ge=100, le=20_000)] = 2_000
    """The chains run until every constant has this many, and as many draws are kept."""
    seed: Seed = 0

    @cached_property
    def basis(self) -> Basis:
        """With the request's tests first."""
        if self.earlier_posterior is None:
            for name in ("model", "priors"):
                if getattr(self, name) is None:
                    refuse(name, "Give this, or a joint_posterior as earlier_posterior.")
            return Basis.model_construct(**{name: getattr(self, name) for name in Basis.model_fields})
        if (earlier := self.earlier_posterior.basis) is None:
            refuse(("earlier_posterior", "basis"), "Give the whole joint_posterior, as the calibration did.")
        for name in Basis.model_fields.keys() - {"tests"}:
            if getattr(self, name) not in (None, Material(), getattr(earlier, name)):
                refuse(
                    name, "earlier_posterior has its own. Leave this out, or calibrate all the tests anew."
                )
        return earlier.but(tests=[*self.tests, *earlier.tests])

    @cached_property
    def pooled(self) -> ChosenTests[Any]:
        basis = self.basis
        left_out = sorted(set(range(len(self.tests))) - set(self.rows))
        chosen: dict[str, Any] = {"material": basis.material, "tests": basis.tests, "exclude": left_out}
        if basis.model == "stress_life":
            return StressTests.model_construct(**chosen)
        for row in self.rows:
            if max(self.tests[row].strain_amplitude, self.tests[row].shear_strain_amplitude) < 1e-6:
                refuse(("tests", row, "strain_amplitude"), f"{basis.model} needs this.")
        return StrainTests.model_construct(**chosen, loading="axial")

    @cached_property
    def core_tests(self) -> fatigue.FatigueTests:
        if isinstance(pooled := self.pooled, StressTests):
            return pooled.tests_under(pooled.load)
        assert isinstance(pooled, StrainTests)
        with refusing("tests"):
            pooled.require_stresses(self.basis.model)
        return pooled.core_tests

    @cached_property
    def pointers(self) -> dict[str, str]:
        """Within the material, for each constant that has a prior."""
        basis = self.basis
        known = constants_of(basis.material, basis.model, basis.mean_stress_correction)
        for name in basis.priors.keys() - {*known, SCATTER}:
            refuse(("priors", name), f"{basis.model} has no such constant. Its own are {', '.join(known)}.")
        return {name: pointer for name, pointer in known.items() if name in basis.priors}

    @cached_property
    def distributions(self) -> dict[str, reliability.Distribution]:
        """The priors of all that is inferred, with the scatter last."""
        priors = self.basis.priors
        found = {name: priors[name].core() for name in self.pointers}
        if self.basis.life_log_std is None:
            found[SCATTER] = priors[SCATTER].core() if SCATTER in priors else USUAL_SCATTER
        return found

    @cached_property
    def variation(self) -> Variation[Material]:
        material = self.basis.material
        return Variation(material, [Driver(targets_at(material, each)) for each in self.pointers.values()])

    @cached_property
    def tested(self) -> TestedLives:
        tests = self.core_tests
        cycles = tests.cycles[tests.failed] if tests.failed.any() else tests.cycles
        return TestedLives(min_cycles=float(cycles.min()), max_cycles=float(cycles.max()))

    def material_at(self, values: Floats) -> Material:
        """With one draw's constants, and the lives of these tests."""
        material = self.variation.at(values[:-1].tolist())
        curve = curve_of(material, self.basis.model)
        assert curve
        field = next(name for name, own in material.values().items() if own is curve)
        return material.but(**{field: curve.but(tested=self.tested)})

    def values_at(self, scores: Floats) -> Floats:
        """The constants and then the scatter, shaped (constants + 1, draws)."""
        values = [each.value(row) for each, row in zip(self.distributions.values(), scores, strict=True)]
        given = self.basis.life_log_std
        return np.array(values if given is None else [*values, np.full(scores.shape[1], given)])

    def log_lives(self, values: Floats, cycle: fatigue.UniaxialCycle) -> tuple[Floats, Mask]:
        """The model's ln N, shaped (loads, draws), and which draws are possible."""
        material, possible = self.variation.sampled(values[:-1])
        parts = (cycle.max_stress_mpa, cycle.min_stress_mpa, cycle.strain_amplitude)
        loads = fatigue.UniaxialCycle(*(np.reshape(part, (-1, 1)) for part in parts))
        with np.errstate(all="ignore"):  # A far-out draw may overflow on its way to 0 or `inf`.
            lives = life_model(material, self.basis.model, self.basis.mean_stress_correction).cycles(loads)
        return np.log(10) * lg_life(lives) + 0 * values[-1], possible & (values[-1] >= 1e-3)

    def log_likelihood(self, scores: Floats) -> Floats:
        values, tests = self.values_at(scores), self.core_tests
        log_lives, possible = self.log_lives(values, tests.load)
        errors = log_lives - np.log(tests.cycles)[:, None]
        found = log_likelihood_of_lives(errors, tests.failed, np.clip(values[-1], 1e-3, 1e100))
        return np.where(possible & ~np.isnan(found), found, -np.inf)

    def _check_priors(self) -> None:
        if self.basis.life_log_std is not None and SCATTER in self.basis.priors:
            refuse(SCATTER, "Give either this, or a prior for it.")
        if not self.distributions:
            refuse("priors", "Give a prior for at least one constant.")
        for name, driver in zip(self.pointers, self.variation.drivers, strict=True):
            if not driver.targets[0].accepts(median := float(self.distributions[name].value(0.0))):
                refuse(
                    ("priors", name),
                    f"Its median, {median:g}, is no value for this. Check its sign and unit.",
                )

    @model_validator(mode="after")
    def _can_be_calibrated(self) -> Self:
        basis = self.basis
        if basis.mean_stress_correction and basis.model != "stress_life":
            refuse("mean_stress_correction", "Only the model stress_life takes this. Leave it out.")
        model, tests = life_model(basis.material, basis.model, basis.mean_stress_correction), self.core_tests
        if not isinstance(model, fatigue.StressLife):
            require_strains(self.predict, basis.model)
        elif own_correction(basis.material) is basis.mean_stress_correction is None:
            for cycle in (tests.load, cycles_of(self.predict)):
                require_correction(model.ratio, cycle)
        if len(basis.tests) > MAX_TESTS:
            refuse("tests", f"With those of earlier_posterior, these are over {MAX_TESTS:,}.")
        self._check_priors()
        return self
