"""What a plot shows, apart from how it is drawn. A null or a NaN is a place with no value."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from models_core.arrays import Floats

Scale = Literal["linear", "whole", "log", "weibull", "normal"]
"""The last two are probability papers."""
GREY, RED = -1, -2
"""Colours with a meaning: a reference, and a limit. The others count from 0."""


@dataclass(frozen=True)
class Axis:
    label: str
    """With its unit."""
    scale: Scale = "linear"
    limits: tuple[float | None, float | None] = (None, None)


@dataclass(frozen=True)
class Series:
    x: Any
    y: Any
    label: str = ""
    colour: int = 0


@dataclass(frozen=True)
class Line(Series):
    style: str = "solid"
    """Or dashed, or dotted."""


@dataclass(frozen=True)
class Points(Series):
    marker: Literal["test", "runout", "answer", "suspect"] = "test"


@dataclass(frozen=True)
class Band(Series):
    """From `y` up to `far`, or from `x` across to it."""

    far: Any = 0.0
    is_across: bool = False


@dataclass(frozen=True)
class Bars(Series):
    """For each name in `y`, a bar of the length in `x`."""


@dataclass(frozen=True)
class Rule:
    """A line across the plot, at an `x` or at a `y`."""

    label: str
    x: Any = None
    y: float | None = None
    colour: int = RED


@dataclass(frozen=True)
class Heat:
    x_edges: Floats
    y_edges: Floats
    values: Floats
    """Shaped (y, x)."""
    label: str
    is_log: bool = False


Layer = Series | Rule | Heat


@dataclass(frozen=True)
class Chart:
    name: str
    """In its URL."""
    title: str
    x: Axis
    y: Axis
    layers: Sequence[Layer]
    caption: str = ""
