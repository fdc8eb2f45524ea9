"""`life-bounds`: the range of a life whose inputs are intervals, fuzzy numbers or evidence."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from models_core import ModelError, Progress, reliability
from models_core.arrays import Floats
from models_core.progress import portion
from models_core.reliability.extremes import MAX_VARIABLES
from service.analyses.base import Analysis, Outcome
from service.analyses.reliability.slips import about_placing
from service.analyses.reliability.variation import Driver
from service.analyses.reliability.wrapped import (
    CurvePlace,
    Variable,
    Wrapped,
    WrappedResult,
    WrappingInputs,
    require_distinct,
)
from service.analyses.reporting import number
from service.library import example
from service.schemas.base import Input, Output, refuse
from service.schemas.distributions import Number
from service.schemas.jobs import Notice

MAX_BOXES = 1_000

Piece = tuple[float, float, float]
"""An interval's ends, and its mass."""


class _Span(Input):
    low: Number
    high: Number

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.low > self.high:
            refuse("low", "This is above high. Are they swapped?")
        return self


class Interval(_Span):
    kind: Literal["interval"]

    def pieces(self, alpha: float) -> list[Piece]:
        return [(self.low, self.high, 1.0)]


class FuzzyNumber(_Span):
    """Triangular: possible from `low` to `high`, and fully so at `peak`."""

    kind: Literal["fuzzy"]
    peak: Number

    @model_validator(mode="after")
    def _peaks_within(self) -> Self:
        if not self.low <= self.peak <= self.high:
            refuse("peak", "This must lie between low and high.")
        return self

    def pieces(self, alpha: float) -> list[Piece]:
        return [
            (
                self.peak - (1 - alpha) * (self.peak - self.low),
                self.peak + (1 - alpha) * (self.high - self.peak),
                1.0,
            )
        ]


class FocalInterval(_Span):
    mass: Annotated[float, Field(gt=0, le=1)]


class Evidence(Input):
    kind: Literal["evidence"]
    intervals: Annotated[list[FocalInterval], Field(min_length=1, max_length=100)]

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if not math.isclose(total := sum(each.mass for each in self.intervals), 1, abs_tol=1e-3):
            refuse("intervals", f"The masses add up to {total:g}. Give what is left to the widest interval.")
        return self

    def pieces(self, alpha: float) -> list[Piece]:
        total = sum(each.mass for each in self.intervals)
        return [(each.low, each.high, each.mass / total) for each in self.intervals]


class BoundedVariable(Variable):
    bounds: Annotated[Interval | FuzzyNumber | Evidence, Field(discriminator="kind")]


class LifeBoundsInputs(WrappingInputs):
    variables: Annotated[list[BoundedVariable], Field(min_length=1, max_length=MAX_VARIABLES)]
    alpha_steps: Annotated[int, Field(ge=1, le=100)] = 10
    """Fuzzy numbers are cut at α = 0, and at this many even steps up to 1."""

    @cached_property
    def drivers(self) -> list[Driver]:
        return self.drivers_of(
            (("variables", index, "targets"), each.targets, each.scales)
            for index, each in enumerate(self.variables)
        )

    @cached_property
    def alphas(self) -> Floats:
        is_fuzzy = any(isinstance(each.bounds, FuzzyNumber) for each in self.variables)
        return np.linspace(0, 1, self.alpha_steps + 1) if is_fuzzy else np.zeros(1)

    @cached_property
    def boxes(self) -> Floats:
        """Shaped (cuts, boxes, variables, 3): every choice of one piece from each variable."""
        return np.array(
            [list(product(*(each.bounds.pieces(alpha) for each in self.variables))) for alpha in self.alphas]
        )

    @model_validator(mode="after")
    def _can_be_searched(self) -> Self:
        require_distinct([each.name for each in self.variables])
        count = len(self.alphas) * math.prod(len(each.bounds.pieces(0)) for each in self.variables)
        if count > MAX_BOXES:
            refuse(
                "variables", f"These make {count:,} boxes, and {MAX_BOXES:,} are allowed. Merge intervals."
            )
        for index, (variable, driver) in enumerate(zip(self.variables, self.drivers, strict=True)):
            for end in (end for piece in variable.bounds.pieces(0) for end in piece[:2]):
                if not all(target.accepts(value) for target, value in driver.values(end)):
                    refuse(
                        ("variables", index, "bounds"),
                        f"{end:g} is no value for its targets. Check its unit.",
                    )
        self.check_ends(
            self.drivers, [(own[..., 0].min(), own[..., 1].max()) for own in np.moveaxis(self.boxes, 2, 0)]
        )
        return self


class LifeRange(Output):
    lower_life: float | None
    """0 if the load can pass the model's reach. Null if every life is a run-out."""
    upper_life: float | None
    """Null if a run-out is possible."""


class AlphaCut(LifeRange):
    alpha: float


class EvidencePoint(CurvePlace):
    belief: float
    """That the life exceeds this. For fuzzy numbers it is the necessity, and for intervals 0 or 1."""
    plausibility: float


class LifeBoundsResult(WrappedResult, LifeRange):
    lower_at: dict[str, float]
    upper_at: dict[str, float]
    """The variables' values there."""
    alpha_cuts: list[AlphaCut]
    """If a variable is fuzzy."""
    curve: list[EvidencePoint]


def _curve(inputs: LifeBoundsInputs, least: Floats, greatest: Floats) -> Iterator[EvidencePoint]:
    """Each cut stands for the step of α above it, which can only lower a belief and raise a plausibility."""
    cuts = max(len(inputs.alphas) - 1, 1)
    masses = inputs.boxes[:cuts, :, :, 2].prod(axis=-1) / cuts
    for at in inputs.asked or ():
        belief, plausibility = (min(masses[lives[:cuts] > at].sum(), 1.0) for lives in (least, greatest))
        yield EvidencePoint(**inputs.abscissa(at), belief=belief, plausibility=plausibility)


def run(inputs: LifeBoundsInputs, progress: Progress) -> Outcome[LifeBoundsResult]:
    wrapped, names = (
        Wrapped.of(inputs, inputs.drivers, portion(progress, 0, 0.05)),
        [v.name for v in inputs.variables],
    )
    low, high, _ = np.moveaxis(inputs.boxes.reshape(-1, len(names), 3), -1, 0)
    worst, best = reliability.extremes_in_boxes(wrapped.lives, low, high, portion(progress, 0.05, 0.95))
    if np.isnan(worst.life).any():
        raise ModelError("Some of these ranges hold no possible inputs. Check them against their targets.")
    # A cut holds those above it, so what was found in one of them counts for it too.
    least = np.minimum.accumulate(worst.life.reshape(len(inputs.alphas), -1)[::-1])[::-1]
    greatest = np.maximum.accumulate(best.life.reshape(len(inputs.alphas), -1)[::-1])[::-1]
    ranges = [
        {"lower_life": number(a.min()), "upper_life": number(b.max())}
        for a, b in zip(least, greatest, strict=True)
    ]
    lower_at, upper_at, last = (
        worst.at[worst.life.argmin()],
        best.at[best.life.argmax()],
        portion(progress, 0.95, 0.95),
    )

    result = LifeBoundsResult(
        **wrapped.result(last),
        **ranges[0],
        lower_at=dict(zip(names, lower_at, strict=True)),
        upper_at=dict(zip(names, upper_at, strict=True)),
        alpha_cuts=[
            AlphaCut(alpha=alpha, **own)
            for alpha, own in zip(inputs.alphas, ranges, strict=True)
            if len(ranges) > 1
        ],
        curve=list(_curve(inputs, np.where(worst.is_partial.reshape(least.shape), 0, least), greatest)),
    )
    probed = np.random.default_rng(0).uniform(low.min(axis=0), high.max(axis=0), (64, len(names))).T
    warnings = [
        *about_placing(
            [
                (a, b, each.neutral)
                for a, b, each in zip(low.min(axis=0), high.max(axis=0), inputs.drivers, strict=True)
            ]
        ),
        *wrapped.about_idle(probed, {name: [row] for row, name in enumerate(names)}, last),
        *wrapped.cautions([("At the least life", lower_at), ("At the greatest life", upper_at)], last),
    ]
    if worst.is_partial.any():
        detail = "Some values in these ranges cannot go together, or have no life under this model."
        warnings.append(
            Notice(
                code="impossible_values",
                detail=f"{detail} The bounds leave them out, and their boxes earn no belief.",
            )
        )
    return Outcome(result, warnings)


ANALYSIS = Analysis(
    name="life-bounds",
    summary="Bounds on any life whose inputs are known only as intervals, fuzzy numbers or evidence.",
    inputs=LifeBoundsInputs,
    result=LifeBoundsResult,
    run=run,
    example=example("life-bounds"),
    is_long=lambda inputs: inputs.boxes[..., 0].size * inputs.life.width(inputs.inputs) > 500,
)
