"""`reliability`: Latin-hypercube sampling round any life analysis."""

from collections.abc import Iterator

import numpy as np

from models_core import ModelError, Progress
from models_core.arrays import Floats
from models_core.progress import portion
from models_core.reliability import LatinHypercube, SampledLives
from service.analyses.base import Analysis, File, Outcome
from service.analyses.reliability.sampling.cautions import about_draws, about_tails, about_variables
from service.analyses.reliability.sampling.inputs import ReliabilityInputs
from service.analyses.reliability.wrapped import CurvePlace, Wrapped, WrappedResult
from service.analyses.reporting import MAX_INLINE_ROWS, number, table_file
from service.library import example
from service.schemas.base import Output

_CURVE_POINTS = 21
_PROBED_SAMPLES = 64


class SampledQuantile(Output):
    probability: float
    """Of failure."""
    life: float | None
    """Counted. Null among the run-outs, and where less than one draw lies beyond it."""
    lower_life: float | None
    upper_life: float | None
    fitted_life: float | None


class SampledPoint(CurvePlace):
    reliability: float
    """Counted. With no failure, it is that of half a draw."""
    failure_probability: float
    failures: int
    lower_reliability: float
    upper_reliability: float
    fitted_reliability: float | None
    """From the lognormal, which can be far off in the tail."""


class VarianceShare(Output):
    name: str
    variance_share: float | None
    """Of ln life, that this variable explains alone. Shares overlap if variables are correlated."""


class ReliabilityResult(WrappedResult):
    log_mean: float | None
    log_std: float | None
    """Of the natural logarithm of the lives that are finite and not 0."""
    log_mean_error: float | None
    log_std_error: float | None
    """Standard errors of the sampling."""
    quantiles: list[SampledQuantile]
    curve: list[SampledPoint]
    variables: list[VarianceShare]
    samples: int
    runouts: int
    failed_at_once: int
    """Draws that are past the model's reach."""
    impossible: int
    confidence: float
    seed: int


def _sample(
    inputs: ReliabilityInputs, wrapped: Wrapped, cube: LatinHypercube, progress: Progress
) -> SampledLives:
    lives, count = np.empty(inputs.samples), inputs.samples
    for start in range(0, count, wrapped.samples_at_once):
        stop = min(start + wrapped.samples_at_once, count)
        probabilities, stage = cube.probabilities(start, stop), portion(progress, start / count, stop / count)
        lives[start:stop] = wrapped.lives(inputs.drawn(probabilities), stage) * inputs.scatter_factors(
            probabilities
        )
    if np.isnan(lives).all():
        raise ModelError("Every draw is impossible. Check the distributions against their targets.")
    return SampledLives(lives)


def _quantiles(inputs: ReliabilityInputs, found: SampledLives) -> Iterator[SampledQuantile]:
    asked = np.array(inputs.probabilities)
    lives = (
        found.quantiles(asked),
        *found.quantile_bounds(asked, inputs.confidence),
        found.fitted_quantiles(asked),
    )
    for row in zip(asked, *lives, strict=True):
        yield SampledQuantile.model_validate(
            dict(zip(SampledQuantile.model_fields, map(number, row), strict=True))
        )


def _times(inputs: ReliabilityInputs, found: SampledLives) -> Floats:
    if inputs.asked is not None or found.lognormal is None:
        return np.array(inputs.asked or [])
    return np.unique(found.lognormal.value(np.linspace(-2.5, 2.5, _CURVE_POINTS)))


def _curve(inputs: ReliabilityInputs, found: SampledLives, times: Floats) -> Iterator[SampledPoint]:
    chances, bounds = found.failure_probability(times), found.reliability_bounds(times, inputs.confidence)
    rows = zip(times, chances, found.failures(times), *bounds, found.fitted_reliability(times), strict=True)
    for at, chance, failures, lower, upper, fitted in rows:
        yield SampledPoint(
            **inputs.abscissa(at),
            reliability=1 - chance,
            failure_probability=chance,
            failures=failures,
            lower_reliability=lower,
            upper_reliability=upper,
            fitted_reliability=number(fitted),
        )


def _shares(
    inputs: ReliabilityInputs, cube: LatinHypercube, found: SampledLives, progress: Progress
) -> dict[str, float]:
    # A posterior's draws are in no order, so each is a group of its own.
    counts = {joint.name: joint.posterior.count for joint in inputs.joint_variables}
    shares, usual = {}, min(inputs.samples // 20, 1_000)
    for row, name in enumerate(inputs.names):
        progress(row / len(inputs.names))
        shares[name] = found.variance_share(cube.strata[row], counts.get(name, usual))
    return shares


def _places(
    inputs: ReliabilityInputs, cube: LatinHypercube, found: SampledLives
) -> Iterator[tuple[str, Floats]]:
    """Where to ask the analysis for its warnings."""
    rarest = min(0.5, *inputs.probabilities, 0.01)
    [sample] = found.typical(np.array([rarest]))
    yield (
        f"In the draw at the {rarest:g} quantile",
        inputs.drawn(cube.probabilities(sample, sample + 1))[:, 0],
    )
    for row, variable in enumerate(inputs.variables):
        for probability in (0.05, 0.95):
            place = np.where(np.arange(len(inputs.names)) == row, probability, 0.5)[:, None]
            yield f"With {variable.name} at its {probability:g} quantile", inputs.drawn(place)[:, 0]


def _samples_file(values: Floats, found: SampledLives) -> File:
    lives = found.lives[: values.shape[1]]
    columns = {f"value_{row}": each for row, each in enumerate(values)}
    return table_file("samples.csv", columns | {"life": lives, "runout": np.isinf(lives)})


def run(inputs: ReliabilityInputs, progress: Progress) -> Outcome[ReliabilityResult]:
    wrapped = Wrapped.of(inputs, inputs.drivers, portion(progress, 0, 0.02))
    cube = LatinHypercube.draw(inputs.samples, inputs.correlation, inputs.seed, portion(progress, 0.02, 0.05))
    found = _sample(inputs, wrapped, cube, portion(progress, 0.05, 0.9))
    shares, times, last = (
        _shares(inputs, cube, found, portion(progress, 0.9, 0.98)),
        _times(inputs, found),
        portion(progress, 0.98, 0.98),
    )
    fitted = found.lognormal
    mean_error, std_error = found.standard_errors() if fitted else (None, None)
    result = ReliabilityResult(
        **wrapped.result(last),
        log_mean=fitted.log_mean if fitted else None,
        log_std=fitted.log_std if fitted else None,
        log_mean_error=mean_error,
        log_std_error=std_error,
        quantiles=list(_quantiles(inputs, found)),
        curve=list(_curve(inputs, found, times)),
        variables=[VarianceShare(name=name, variance_share=number(share)) for name, share in shares.items()],
        samples=inputs.samples,
        runouts=found.runouts,
        failed_at_once=found.failed_at_once,
        impossible=found.impossible,
        confidence=inputs.confidence,
        seed=inputs.seed,
    )
    first = inputs.drawn(cube.probabilities(0, min(inputs.samples, MAX_INLINE_ROWS)))
    warnings = [
        *about_draws(found),
        *about_tails(inputs, found, times),
        *about_variables(inputs, shares, found),
        *wrapped.about_idle(first[:, :_PROBED_SAMPLES], inputs.driver_rows, last),
        *wrapped.cautions(_places(inputs, cube, found), last),
    ]
    return Outcome(result, warnings, [_samples_file(first, found)])


ANALYSIS = Analysis(
    name="reliability",
    summary="The distribution of life and the reliability over time, by sampling round any life analysis.",
    inputs=ReliabilityInputs,
    result=ReliabilityResult,
    run=run,
    example=example("reliability"),
    is_long=lambda inputs: inputs.samples * inputs.life.width(inputs.inputs) > 1_000_000,
)
