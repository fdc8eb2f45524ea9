"""What `reliability` takes, and its variables' values at any probabilities."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import ndtri

from models_core.arrays import Floats
from models_core.reliability.hypercube import correlation_root
from service.analyses.reliability.posterior import SCATTER, Posterior
from service.analyses.reliability.variation import Driver
from service.analyses.reliability.wrapped import Pointers, Variable, WrappingInputs, require_distinct
from service.schemas.base import Input, Location, refuse, refusing
from service.schemas.distributions import Distribution, Probabilities
from service.schemas.quantities import Confidence, Name, Seed
from service.settings import MAX_SAMPLES

MAX_DRAWS = 60_000_000
"""Samples times variables, which bounds the memory."""
LIFE_SCATTER = "life scatter"


class RandomVariable(Variable):
    distribution: Distribution


class JointVariables(Input):
    """Constants that are drawn together."""

    name: Name
    posterior: Posterior
    """A calibration's `joint_posterior`."""
    targets: dict[Name, Pointers] | None = None
    """For each constant. By default, the posterior's own."""

    @cached_property
    def pointers(self) -> dict[str, list[str]]:
        return self.posterior.targets if self.targets is None else self.targets

    @cached_property
    def table(self) -> Floats:
        """Shaped (constants, draws)."""
        return np.array([self.posterior.draws[name] for name in self.pointers]).reshape(
            -1, self.posterior.count
        )

    def draw(self, probabilities: Floats) -> np.ndarray[tuple[int, ...], np.dtype[np.int64]]:
        return np.minimum(probabilities * self.posterior.count, self.posterior.count - 1).astype(np.int64)

    @model_validator(mode="after")
    def _drives_every_constant(self) -> Self:
        if set(self.pointers) != (constants := self.posterior.draws.keys() - {SCATTER}):
            refuse("targets", f"Give targets for {', '.join(sorted(constants))}, and for nothing else.")
        return self


class Correlation(Input):
    between: Annotated[list[Name], Field(min_length=2, max_length=2)]
    coefficient: Annotated[float, Field(ge=-1, le=1)]
    """Of the two variables' normal scores: of their logarithms, if both are lognormal."""


class ReliabilityInputs(WrappingInputs):
    variables: list[RandomVariable] = Field(default=[], max_length=100)
    joint_variables: list[JointVariables] = Field(default=[], max_length=5)
    correlations: list[Correlation] = Field(default=[], max_length=5_000)
    life_log_std: Annotated[float, Field(ge=0, le=10)] | None = None
    """Of ln life between like parts, on top of the variables. By default a posterior's, or none."""
    samples: Annotated[int, Field(ge=100, le=MAX_SAMPLES)] = 10_000
    seed: Seed = 0
    probabilities: Probabilities = Field(default=[0.0013, 0.01, 0.1, 0.5, 0.9])
    """Of failure, for the quantiles: 0.0013 is a reliability of 99.87%."""
    confidence: Confidence = 0.9
    """Of the two-sided bounds on the sampling error."""

    def _pointers(self) -> Iterator[tuple[Location, Sequence[str], bool]]:
        for index, variable in enumerate(self.variables):
            yield ("variables", index, "targets"), variable.targets, variable.scales
        for index, joint in enumerate(self.joint_variables):
            place: Location = ("joint_variables", index, *("posterior",) * (joint.targets is None), "targets")
            yield from (((*place, name), pointers, False) for name, pointers in joint.pointers.items())

    @cached_property
    def drivers(self) -> list[Driver]:
        return self.drivers_of(self._pointers())

    @cached_property
    def driver_rows(self) -> dict[str, list[int]]:
        """Which of the drivers each variable has, by its name."""
        sizes = dict.fromkeys((each.name for each in self.variables), 1)
        sizes |= {joint.name: len(joint.pointers) for joint in self.joint_variables}
        ends = np.cumsum([*sizes.values()], dtype=int)
        return {
            name: list(range(end - size, end)) for (name, size), end in zip(sizes.items(), ends, strict=True)
        }

    @cached_property
    def _scattering(self) -> list[int]:
        """The joint variables whose posteriors have a scatter of their own."""
        return [at for at, joint in enumerate(self.joint_variables) if SCATTER in joint.posterior.draws]

    @cached_property
    def has_scatter(self) -> bool:
        return bool(self._scattering if self.life_log_std is None else self.life_log_std)

    @cached_property
    def names(self) -> list[str]:
        """One for each row of the hypercube."""
        names = [each.name for each in self.variables] + [each.name for each in self.joint_variables]
        return names + [LIFE_SCATTER] * self.has_scatter

    @cached_property
    def correlation(self) -> Floats:
        matrix, places = np.eye(len(self.names)), {each.name: at for at, each in enumerate(self.variables)}
        for index, given in enumerate(self.correlations):
            first, second = (places.get(name) for name in given.between)
            if first is None or second is None or matrix[first, second]:
                refuse(("correlations", index, "between"), "Name two of the variables, and each pair once.")
            matrix[first, second] = matrix[second, first] = given.coefficient
        return matrix

    def drawn(self, probabilities: Floats) -> Floats:
        """From rows of the hypercube, a row for each driver."""
        rows = [
            each.distribution.core().quantile(p)
            for each, p in zip(self.variables, probabilities, strict=False)
        ]
        for joint, own in zip(self.joint_variables, probabilities[len(self.variables) :], strict=False):
            rows += list(joint.table[:, joint.draw(own)])
        return np.array(rows).reshape(len(rows), probabilities.shape[1])

    def scatter_factors(self, probabilities: Floats) -> Floats | float:
        if not self.has_scatter:
            return 1.0
        log_std: Floats | float | None = self.life_log_std
        if log_std is None:
            joint = self.joint_variables[at := self._scattering[0]]
            log_std = np.array(joint.posterior.draws[SCATTER])[
                joint.draw(probabilities[len(self.variables) + at])
            ]
        return np.asarray(np.exp(log_std * ndtri(probabilities[-1])))

    @model_validator(mode="after")
    def _can_be_sampled(self) -> Self:
        if not self.names:
            refuse("variables", "Give at least one variable, or life_log_std.")
        if self.has_scatter and (target := self.life.scatter_target):
            detail = "This would scatter only the hours that are left, and not those that are spent."
            refuse("life_log_std", f"{detail} Give 0, and a lognormal variable on {target}.")
        require_distinct(self.names)
        if self.life_log_std is None and len(self._scattering) > 1:
            refuse("life_log_std", "Several posteriors have a scatter of life. Give the one to use.")
        if self.samples * len(self.names) > MAX_DRAWS:
            refuse(
                "samples", f"With {len(self.names)} variables, give at most {MAX_DRAWS // len(self.names):,}."
            )
        for index, (variable, driver) in enumerate(zip(self.variables, self.drivers, strict=False)):
            median = float(variable.distribution.core().value(0.0))
            if not all(target.accepts(value) for target, value in driver.values(median)):
                detail = f"Its median, {median:g}, is no value for its targets. Check its unit, and scales."
                refuse(("variables", index, "distribution"), detail)
        self.check_ends(
            self.drivers,
            [each.distribution.core().value(np.array([-2, 2])).tolist() for each in self.variables],
        )
        with refusing("correlations"):
            correlation_root(self.correlation)
        return self
