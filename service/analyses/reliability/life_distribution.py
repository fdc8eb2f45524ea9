"""`life-distribution`: a Weibull or lognormal distribution of lives, with run-outs and confidence bounds."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from models_core import Progress, reliability
from models_core.arrays import Floats
from models_core.reliability import Lognormal, Weibull
from models_core.reliability.sampled import upper_probability
from service.analyses.base import Analysis, Outcome
from service.analyses.reliability.slips import about_probabilities
from service.analyses.reporting import MAX_INLINE_ROWS, notice_where, number, table_file
from service.library import example
from service.schemas.base import Document, Input, Output, refuse, refusing
from service.schemas.datasets import LifeTest
from service.schemas.distributions import Probabilities, Scale
from service.schemas.jobs import Notice
from service.schemas.quantities import Confidence
from service.schemas.references import rows_or_stored

Family = Literal["weibull", "lognormal"]

_FITS: dict[str, Callable[[reliability.LifeData], Weibull | Lognormal]] = {
    "weibull": reliability.fit_weibull,
    "lognormal": reliability.fit_lognormal,
}
_FEW_FAILURES = 5
_CONTRADICTED = 2.0  # In log-likelihood: about the 5% level.
_Tests = Annotated[list[LifeTest], Field(min_length=1, max_length=100_000)]


class LifeDistributionInputs(Input):
    tests: Annotated[_Tests, rows_or_stored(_Tests, "life_data")]
    """Under one condition. An id names a dataset of kind `life_data`."""
    distribution: Family = "weibull"
    estimator: Literal["mle", "blie"] = "mle"
    """Maximum likelihood, or the best linear invariant estimator of a small Weibull sample."""
    shape: Annotated[float, Field(ge=0.05, le=100)] | None = None
    """A Weibull shape that is known from elsewhere. With it, even tests with no failure give bounds."""
    probabilities: Probabilities = Field(default=[0.01, 0.1, 0.5])
    """Of failure, for the quantiles."""
    lives: list[Scale] = Field(default=[], max_length=100)
    """Where the reliability is wanted."""
    confidence: Confidence = 0.9
    """Of the two-sided bounds: each alone holds with (1 + confidence)/2."""

    @cached_property
    def data(self) -> reliability.LifeData:
        return reliability.LifeData(
            np.array([t.life for t in self.tests]), np.array([t.failed for t in self.tests])
        )

    @cached_property
    def fit(self) -> Weibull | Lognormal | None:
        if self.shape is not None:
            return (
                reliability.weibull_at_shape(self.data, self.shape, self.data.failures)
                if self.data.failures
                else None
            )
        if not self.data.shows_scatter:
            return None
        return (reliability.fit_weibull_blie if self.estimator == "blie" else _FITS[self.distribution])(
            self.data
        )

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        for row in np.flatnonzero(np.abs(self.data.log_life) > 69).tolist():
            refuse(("tests", row, "life"), "Give a life between 1e-30 and 1e30.")
        if self.estimator == "blie" and (self.distribution != "weibull" or self.shape):
            refuse("estimator", "blie estimates both constants of a Weibull distribution. Use mle.")
        if self.shape and self.distribution != "weibull":
            refuse("shape", "Only a Weibull distribution has this. Leave it out.")
        with refusing("estimator"):
            _ = self.estimator == "blie" and self.fit
        return self


class LifeQuantile(Output):
    probability: float
    life: float | None
    lower_life: float | None
    upper_life: float | None


class LifeReliability(Output):
    life: float
    reliability: float | None
    lower_reliability: float | None
    upper_reliability: float | None
    failure_probability: float | None = None


class RankedTest(Output):
    life: float
    failed: bool
    failure_probability: float | None
    """By this life, on the fitted distribution."""
    median_rank: float | None
    """The same from the tests' order alone, for probability paper. Null for a run-out."""


class GoodnessOfFit(Output):
    """Of the free maximum-likelihood fit, whatever the estimator or the given shape."""

    log_likelihood: float
    r_squared: float | None
    """On probability paper."""
    anderson_darling: float | None
    p_value: float | None
    """Small if the family is wrong. These two need four tests, and no run-outs."""


class LifeDistributionResult(Output):
    distribution: Family
    estimator: Literal["mle", "blie"]
    broken: int
    unbroken: int
    shape: float | None = None
    scale: float | None = None
    log_mean: float | None = None
    log_std: float | None = None
    """Those of the other family are null, and all are if the tests fix no distribution."""
    bounds: dict[str, tuple[float | None, float | None]] = Field(default={})
    """For each of those, the lower and the upper."""
    bounds_method: Literal["conditional", "chi_squared"] | None = None
    confidence: float
    quantiles: list[LifeQuantile]
    curve: list[LifeReliability]
    demonstrated: LifeReliability
    """Just short of the shortest test's life, from counting alone, whatever the distribution."""
    goodness_of_fit: dict[Family, GoodnessOfFit]
    tests: list[RankedTest] | None
    """Null above 10,000: the file `tests.csv` has them in any case."""


def _life(value: float) -> float | None:
    return float(value) if 0 < value < 1e299 else None


def _bounds(inputs: LifeDistributionInputs, progress: Progress) -> list[reliability.LifeBounds | None]:
    """What gives the lower bounds, and what gives the upper."""
    data = inputs.data
    if inputs.shape is not None:
        # Tests that were stopped at a time might have had one more failure the moment after.
        stopped_by_time = data.life[~data.failed].max(initial=0) > data.life[data.failed].max(initial=0)
        counts = data.failures + int(stopped_by_time), data.failures
        return [reliability.bounds_at_shape(data, inputs.shape, count) if count else None for count in counts]
    return [reliability.confidence_bounds(data, inputs.fit, progress) if inputs.fit else None] * 2


def _estimates(inputs: LifeDistributionInputs, progress: Progress) -> Document:
    fit, levels = inputs.fit, ((1 - inputs.confidence) / 2, (1 + inputs.confidence) / 2)
    sides = list(zip(_bounds(inputs, progress), levels, strict=True))
    characteristic = 0.5 if inputs.distribution == "lognormal" else -np.expm1(-1.0)
    asked, lives = np.array([*inputs.probabilities, characteristic]), np.array(inputs.lives)

    quantiles: list[Floats] = [fit.quantile(asked) if fit else np.nan * asked]
    curve: list[Floats] = [fit.above(lives) if fit else np.nan * lives]
    for bounds, level in sides:
        quantiles.append(bounds.life(asked, level) if bounds else np.nan * asked)
        curve.append(bounds.reliability(lives, level) if bounds else np.nan * lives)
    *rows, (_, _, least, greatest) = (
        [p, *map(_life, row)] for p, *row in zip(asked, *quantiles, strict=True)
    )
    found: Document = {
        "quantiles": [dict(zip(LifeQuantile.model_fields, row, strict=True)) for row in rows],
        "curve": [
            dict(zip(LifeReliability.model_fields, map(number, row), strict=True))
            for row in zip(lives, *curve, fit.below(lives) if fit else np.nan * lives, strict=True)
        ],
    } | (vars(fit) if fit else {})
    if inputs.shape is not None:
        return found | {
            "shape": inputs.shape,
            "bounds": {"scale": (least, greatest)},
            "bounds_method": "chi_squared",
        }
    if fit is None:
        return found
    narrow, wide = (bounds.spread(level) for bounds, level in sides if bounds)
    if isinstance(fit, Weibull):
        constants = {"shape": (1 / wide, 1 / narrow), "scale": (least, greatest)}
    else:
        constants = {
            "log_mean": (least and np.log(least), greatest and np.log(greatest)),
            "log_std": (narrow, wide),
        }
    return found | {"bounds": constants, "bounds_method": "conditional"}


def _about_no_fit(inputs: LifeDistributionInputs, shown: LifeReliability) -> Notice:
    counted = (
        f"Counting alone shows a reliability of at least {shown.lower_reliability:.3g} up to {shown.life:g}."
    )
    more = "The bounds rest on the given shape." if inputs.shape else "Give a known Weibull shape for more."
    if not inputs.data.failures:
        return Notice(
            code="no_failures", detail=f"With no failure, no life can be estimated. {counted} {more}"
        )
    detail = "One failure, or lives that are all equal, show no scatter, so no distribution can be fitted."
    return Notice(code="scatter_not_shown", detail=f"{detail} {counted} {more}")


def _about_fit(
    inputs: LifeDistributionInputs, fits: dict[str, Weibull | Lognormal], result: LifeDistributionResult
) -> Iterator[Notice]:
    data, asked, fit = inputs.data, np.array(inputs.probabilities), inputs.fit
    assert fit
    if data.failures < _FEW_FAILURES:
        yield Notice(
            code="few_tests", detail=f"{data.failures} failures barely fix the lives. Plan on the bounds."
        )
    detail = (
        "A quantile lies beyond the longest test, where the family is assumed and its bounds are too bold."
    )
    beyond = (fit.quantile(asked) > data.life.max()) & (not data.failed.all())
    yield from notice_where("extrapolated_life", beyond, detail, "probabilities")
    last_failure = data.life[data.failed].max()
    if inputs.estimator == "blie" and data.life.max() > 1.1 * last_failure:
        detail = "blie takes every run-out to stop at the last failure, and some lasted much longer. Use mle."
        yield Notice(code="runouts_left_out", detail=detail)
    if inputs.shape is not None:
        free = result.goodness_of_fit.get("weibull")
        if (
            free
            and free.log_likelihood - reliability.goodness_of_fit(data, fit).log_likelihood > _CONTRADICTED
        ):
            detail = (
                f"The tests have a shape of {vars(fits['weibull'])['shape']:.2g}. "
                "Every figure rests on the given one"
            )
            yield Notice(code="shape_contradicted", detail=f"{detail}, so leave it out.")
        return
    own = result.goodness_of_fit[inputs.distribution]
    is_bent = data.failures >= _FEW_FAILURES and (own.r_squared or 1) < 0.8
    if own.p_value < 0.05 if own.p_value is not None else is_bent:
        detail = f"The lives do not follow a {inputs.distribution} distribution. Are there two failure modes?"
        yield Notice(code="poor_fit", detail=detail)
    other: Family = "lognormal" if inputs.distribution == "weibull" else "weibull"
    is_rival = result.goodness_of_fit[other].log_likelihood > own.log_likelihood - 2
    detail = f"A {other} distribution fits about as well, and gives under half this life."
    yield from notice_where(
        "family_matters",
        is_rival & (fits[other].quantile(asked) < fit.quantile(asked) / 2),
        detail,
        "probabilities",
    )


def run(inputs: LifeDistributionInputs, progress: Progress) -> Outcome[LifeDistributionResult]:
    data, fit = inputs.data, inputs.fit
    fits = {name: by(data) for name, by in _FITS.items() if data.shows_scatter}
    tests = {
        "life": data.life,
        "failed": data.failed,
        "failure_probability": fit.below(data.life) if fit else np.nan * data.life,
        "median_rank": data.median_ranks(),
    }
    rows = zip(*tests.values(), strict=True) if len(data.life) <= MAX_INLINE_ROWS else None
    least = 1 - upper_probability(0, len(data.life), (1 + inputs.confidence) / 2)
    result = LifeDistributionResult(
        **_estimates(inputs, progress),
        distribution=inputs.distribution,
        estimator=inputs.estimator,
        broken=data.failures,
        unbroken=len(data.life) - data.failures,
        confidence=inputs.confidence,
        demonstrated=LifeReliability(
            life=data.life.min(), reliability=None, lower_reliability=float(least), upper_reliability=None
        ),
        goodness_of_fit={
            name: {key: number(value) for key, value in vars(reliability.goodness_of_fit(data, each)).items()}
            for name, each in fits.items()
        },
        tests=rows
        and [
            RankedTest(life=n, failed=bool(broke), failure_probability=number(p), median_rank=number(rank))
            for n, broke, p, rank in rows
        ],
    )
    warnings = _about_fit(inputs, fits, result) if fit else [_about_no_fit(inputs, result.demonstrated)]
    return Outcome(
        result, [*warnings, *about_probabilities(inputs.probabilities)], [table_file("tests.csv", tests)]
    )


ANALYSIS = Analysis(
    name="life-distribution",
    summary="A Weibull or lognormal distribution of lives, with run-outs, quantiles and confidence bounds.",
    inputs=LifeDistributionInputs,
    result=LifeDistributionResult,
    run=run,
    example=example("life-distribution"),
)
