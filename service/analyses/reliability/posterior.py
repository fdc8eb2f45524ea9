"""A posterior, in the one shape that a calibration gives, a later one updates, and sampling draws from."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from models_core.fatigue.mean_stress import CorrectionName
from service.analyses.fatigue.chosen import MAX_TESTS
from service.analyses.fatigue.life_models import UniaxialModel
from service.analyses.fatigue.strain_tests import StrainTest
from service.analyses.reliability.wrapped import Pointers
from service.schemas.base import Input, refuse
from service.schemas.distributions import Distribution, Number
from service.schemas.materials import Material
from service.schemas.quantities import Name

SCATTER = "life_log_std"

LifeLogStd = Annotated[float, Field(ge=1e-3, le=10)]
Priors = Annotated[dict[Name, Distribution], Field(max_length=10)]


class CalibrationTest(StrainTest):
    """A row of a `strain_life`, a `stress_life` or a `tension_torsion` dataset."""

    @model_validator(mode="after")
    def _has_a_strain(self) -> Self:
        """Only a strain-life model needs one."""
        return self


class Basis(Input):
    """All that a posterior rests on. An update starts from here, and so approximates nothing."""

    material: Material
    model: UniaxialModel
    mean_stress_correction: CorrectionName | None = None
    priors: Priors
    life_log_std: LifeLogStd | None = None
    tests: Annotated[list[CalibrationTest], Field(max_length=MAX_TESTS)]


class Posterior(Input):
    draws: Annotated[
        dict[Name, Annotated[list[Number], Field(min_length=2, max_length=100_000)]],
        Field(min_length=1, max_length=20),
    ]
    """Equally likely, and in step with each other. `life_log_std` is the scatter of ln N about the model."""
    targets: dict[Name, Pointers] = Field(default={})
    """Where each constant is, in a request that has this material."""
    basis: Basis | None = None
    warning_codes: list[Name] = Field(default=[], max_length=20)
    """The codes of its calibration's doubts, which sampling passes on."""

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if len({len(each) for each in self.draws.values()}) > 1:
            refuse("draws", "Give every constant the same number of draws.")
        if not 0 <= min(scatter := self.draws.get(SCATTER, [0])) <= max(scatter) <= 10:
            refuse(("draws", SCATTER), "Give deviations of ln N, from 0 to 10.")
        return self

    @property
    def count(self) -> int:
        return len(next(iter(self.draws.values())))
