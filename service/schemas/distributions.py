"""Distributions, in the unit of whatever they describe. Logarithms are natural."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from models_core import reliability
from service.schemas.base import Input, refuse, refusing

Number = Annotated[float, Field(ge=-1e30, le=1e30)]
Scale = Annotated[float, Field(ge=1e-30, le=1e30)]


class _Bounded(Input):
    low: Number | None = None
    high: Number | None = None
    """Either truncates the distribution."""

    def whole(self) -> reliability.Distribution:
        raise NotImplementedError

    def core(self) -> reliability.Distribution:
        bounds = {name: value for name in ("low", "high") if (value := getattr(self, name)) is not None}
        return reliability.Truncated(self.whole(), **bounds) if bounds else self.whole()

    @model_validator(mode="after")
    def _leaves_something(self) -> Self:
        if self.low is not None and self.high is not None and self.low >= self.high:
            refuse("low", "This must be below high. Are they swapped?")
        with refusing("high" if self.low is None else "low"):
            self.core()
        return self


class NormalDistribution(_Bounded):
    kind: Literal["normal"]
    mean: Number
    std: Scale

    def whole(self) -> reliability.Normal:
        return reliability.Normal(self.mean, self.std)


class WholeLognormal(Input):
    kind: Literal["lognormal"]
    log_mean: Annotated[float, Field(ge=-69, le=69)]
    """The mean of the natural logarithm, which is that of the median."""
    log_std: Annotated[float, Field(ge=1e-12, le=10)]

    def whole(self) -> reliability.Lognormal:
        return reliability.Lognormal(self.log_mean, self.log_std)


class LognormalDistribution(WholeLognormal, _Bounded):
    pass


class WeibullDistribution(_Bounded):
    """F = 1 − exp(−(x/scale)^shape)."""

    kind: Literal["weibull"]
    shape: Annotated[float, Field(ge=0.01, le=1e12)]
    scale: Scale

    def whole(self) -> reliability.Weibull:
        return reliability.Weibull(self.shape, self.scale)


class UniformDistribution(_Bounded):
    kind: Literal["uniform"]
    low: Number
    high: Number

    def core(self) -> reliability.Uniform:
        return reliability.Uniform(self.low, self.high)


Distribution = Annotated[
    NormalDistribution | LognormalDistribution | WeibullDistribution | UniformDistribution,
    Field(discriminator="kind"),
]
Probability = Annotated[float, Field(ge=1e-12, le=1 - 1e-12)]
Probabilities = Annotated[list[Probability], Field(max_length=100)]
