"""What the fits of strain-life and stress-life tests share: how good a fit is, and its bounds."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np
from pydantic import Field, ValidationError

from models_core import ModelError, Progress, fatigue
from models_core.arrays import Floats, Mask
from models_core.progress import portion
from service.analyses.base import File
from service.analyses.fatigue.cautions import about_lives, is_extrapolated
from service.analyses.fatigue.chosen import ChosenTests, Row, about_temperatures
from service.analyses.reporting import notice_where, number, table_file
from service.schemas.base import Document, Input, Output
from service.schemas.fatigue_models import TestedLives
from service.schemas.jobs import Notice
from service.schemas.lives import FatigueLife, life_fields, whole_life
from service.schemas.loads import UniaxialLoad
from service.schemas.quantities import Confidence, Survival

CURVE_POINTS = 12

_POOR_LG_STD = 0.5
_LEAST_FREEDOM = 3
_NOTABLE_BIAS = 1.6
_CLEARLY_BETTER = 0.7

Stored = TypeVar("Stored", bound=Input)
AnyFit = fatigue.LifeFit[fatigue.LifeModel]


class FitInputs(ChosenTests[Row], Generic[Row]):
    predict: list[UniaxialLoad] = Field(default=[], max_length=1_000)
    survival_probability: Survival = 0.95
    confidence: Confidence = 0.95
    """Of `lower_cycles`."""
    compare: bool = True
    """Also fits every other model, and cross-validates them all."""


class FitQuality(Output):
    broken: int
    unbroken: int
    lg_std: float
    """Of lg N about the curve."""
    mean_lg_error: float
    """Of lg(predicted/measured) on the broken tests. Above 0, it predicts too long."""
    rms_lg_error: float
    within_factor_2: float
    """The share of the broken tests whose life the curve gives to within that factor."""
    within_factor_3: float
    cross_validated_lg_error: float | None
    """The root mean square on tests left out in turn. Null with too few tests, or without `compare`."""
    undetermined: list[str]
    """Constants that the tests barely fix. The curve may still be good among the tests."""


class BoundedLife(FatigueLife):
    survival_cycles: float | None
    """The life that `survival_probability` of the specimens outlast, if the fit is exact."""
    lower_cycles: float | None
    """The same, with the given `confidence` in the fit. This is the one to design to."""


class FitResult(Output):
    fit: FitQuality
    lg_errors: list[float | None]
    """lg(predicted/measured) for each row of `tests`; null for a row that was not used, or has no life."""
    suspect_tests: list[int]
    predictions: list[BoundedLife]
    survival_probability: float
    confidence: float


def stored(shape: type[Stored], **constants: Any) -> Stored:
    """A fit's constants as a material holds them, if they pass its checks."""
    try:
        return shape(**constants)
    except ValidationError as error:
        name = str(error.errors()[0]["loc"][0])
        raise ModelError(
            f"The fit gives {name} = {constants[name]:.4g}, which no metal has. Check the tests' units and "
            "the modulus, or add tests over a wider range."
        ) from None


def fitted_span(fit: AnyFit) -> Floats:
    """The shortest and the longest life that the curve gives for a broken test."""
    lives = np.clip(fit.predicted_cycles[fit.tests.failed], 1e-3, fatigue.RUNOUT_CYCLES)
    return np.array([lives.min(), lives.max()])


def tested_lives(fit: AnyFit) -> TestedLives:
    measured = fit.tests.cycles[fit.tests.failed]
    shortest, longest = np.clip(fitted_span(fit), measured.min(), measured.max()).tolist()
    return TestedLives(min_cycles=shortest, max_cycles=longest)


@dataclass(frozen=True)
class Candidate:
    """One model's fit, with its constants by the fields of a material; or why it has none."""

    model: str
    fit: AnyFit | None = None
    quality: FitQuality | None = None
    constants: Document = field(default_factory=dict)
    reason: str | None = None

    @property
    def score(self) -> float:
        error = self.quality.cross_validated_lg_error if self.quality else None
        return np.inf if error is None else error


def quality_of(fit: AnyFit, cross_validated: float | None) -> FitQuality:
    errors = fit.lg_errors[fit.tests.failed]
    return FitQuality(
        broken=len(errors),
        unbroken=len(fit.lg_errors) - len(errors),
        lg_std=fit.lg_std,
        mean_lg_error=errors.mean(),
        rms_lg_error=np.sqrt(np.mean(errors**2)),
        within_factor_2=np.mean(np.abs(errors) <= np.log10(2)),
        within_factor_3=np.mean(np.abs(errors) <= np.log10(3)),
        cross_validated_lg_error=number(cross_validated),
        undetermined=list(fit.undetermined),
    )


def candidates(
    models: Sequence[str],
    tests: fatigue.FatigueTests,
    fitter: Callable[[Any, Progress, fatigue.FatigueTests], AnyFit],
    constants: Callable[[Any, AnyFit], Document],
    progress: Progress,
) -> list[Candidate]:
    """Fit each model. The first is the one that was asked for, and its failure is the job's."""
    found: list[Candidate] = []
    for index, model in enumerate(models):
        stage = portion(progress, index / len(models), (index + 1) / len(models))
        refit = partial(fitter, model, stage)
        try:
            fit = refit(tests)
            kept = constants(model, fit)
        except ModelError as error:
            if not found:
                raise
            found.append(Candidate(model, reason=str(error)))
            continue
        score = fatigue.cross_validated_lg_error(fit, refit) if len(models) > 1 else None
        found.append(Candidate(model, fit, quality_of(fit, score), kept))
    return found


def comparison(found: Sequence[Candidate], lives: Callable[[AnyFit], Floats]) -> list[Any]:
    """The fields of each model's entry, the best first."""
    return [
        each.constants
        | {"model": each.model, "fit": each.quality, "reason": each.reason}
        | {"predicted_cycles": [whole_life(life) for life in lives(each.fit)] if each.fit else []}
        for each in sorted(found, key=lambda each: (each.score, each.fit is None))
    ]


def bounded_lives(fit: AnyFit, medians: Floats, inputs: FitInputs[Any]) -> list[Document]:
    """The fields of a `BoundedLife` for each median life."""
    known = np.where(np.isfinite(medians), medians, 0.0)
    survival = fit.survival_cycles(known, inputs.survival_probability)
    lower = fit.lower_cycles(known, inputs.survival_probability, inputs.confidence)
    return [
        life_fields(median) | {"survival_cycles": whole_life(most), "lower_cycles": whole_life(least)}
        for median, most, least in zip(medians, survival, lower, strict=True)
    ]


def fit_result(inputs: FitInputs[Any], chosen: Candidate, suspect: Mask, lives: Floats) -> Document:
    """The fields of a `FitResult`."""
    assert chosen.fit
    errors = np.full(len(inputs.tests), np.nan)
    errors[inputs.rows] = np.where(np.isfinite(chosen.fit.predicted_cycles), chosen.fit.lg_errors, np.nan)
    return {
        "fit": chosen.quality,
        "lg_errors": [number(error) for error in errors],
        "suspect_tests": np.array(inputs.rows)[suspect].tolist(),
        "predictions": bounded_lives(chosen.fit, lives, inputs),
        "survival_probability": inputs.survival_probability,
        "confidence": inputs.confidence,
    }


def tests_file(inputs: FitInputs[Any], found: Sequence[Candidate]) -> File:
    """Each test beside the life that each model gives for it."""
    columns = {
        "row": np.array(inputs.rows),
        "cycles": inputs.column("cycles"),
        "failed": inputs.column("failed"),
    }
    return table_file(
        "tests.csv", columns | {f"{c.model}_cycles": c.fit.predicted_cycles for c in found if c.fit}
    )


def _about_tests(inputs: FitInputs[Any], fit: AnyFit) -> Iterator[Notice]:
    tests = fit.tests
    if fit.degrees_of_freedom < _LEAST_FREEDOM:
        detail = (
            f"{tests.failed.sum()} broken tests barely show the scatter, or whether the model suits them."
        )
        yield Notice(code="few_tests", detail=detail)
    longest = tests.failed & (tests.cycles == tests.cycles.max()) & (tests.cycles >= 1e6)
    detail = (
        "Several tests end at the very same life. If they were stopped unbroken, mark them failed: false."
    )
    yield from notice_where("unmarked_runouts", longest & (longest.sum() > 1), detail, inputs.locate)
    too_strong = tests.load.peak_mpa > (inputs.material.tensile_strength_mpa or np.inf)
    detail = "A test's stress is above the tensile strength. Check its unit, and that it is not a range."
    yield from notice_where("above_tensile_strength", too_strong, detail, inputs.locate)


def about_fit(inputs: FitInputs[Any], found: Sequence[Candidate], lives: Floats) -> Iterator[Notice]:
    chosen, best = found[0], min(found, key=lambda each: each.score)
    fit = chosen.fit
    assert fit
    yield from about_temperatures([*inputs.used, inputs.material])
    yield from _about_tests(inputs, fit)
    detail = "A test stands far from the others, and may pull the whole curve. Check it, or exclude it."
    yield from notice_where("suspect_tests", fit.outlying(), detail, inputs.locate)
    if fit.lg_std > _POOR_LG_STD:
        detail = f"Lives scatter by a factor of {10**fit.lg_std:.2g} about the curve. See tests.csv."
        yield Notice(code="poor_fit", detail=detail)
    if (bias := fit.end_bias()) > np.log10(_NOTABLE_BIAS):
        detail = f"At one end of its tests, the curve gives {10**bias:.2g} times their lives. See tests.csv."
        yield Notice(code="biased_fit", detail=detail)
    if fit.undetermined:
        detail = f"The tests barely fix {', '.join(fit.undetermined)}. Use the curve only among the tests."
        yield Notice(code="undetermined_parameters", detail=detail)
    if np.isfinite(chosen.score) and best.score < _CLEARLY_BETTER * chosen.score - 0.01:
        detail = f"{best.model} predicts left-out tests clearly better than {chosen.model}. See comparison."
        yield Notice(code="better_model", detail=detail)
    tested = tested_lives(fit)
    cycling = np.array(
        [bool(p.strain_amplitude) or p.max_stress_mpa > p.min_stress_mpa for p in inputs.predict], bool
    )
    yield from about_lives(lives, cycling, is_extrapolated(lives, tested), tested, "predict")
