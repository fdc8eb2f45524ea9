"""Charts as SVG or PNG, by Matplotlib."""

import io
import threading
import warnings
from datetime import datetime
from typing import Any, Literal, cast

import matplotlib as mpl
import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from scipy.special import ndtr, ndtri

from service.reports.charts import Axis, Band, Bars, Chart, Heat, Layer, Line, Points, Rule
from service.reports.wording import figure, power_of_ten, rounded

Format = Literal["svg", "png"]
MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png"}

# Told apart with any colour vision. The last two are `RED` and `GREY`.
_COLOURS = ("#0b62a4", "#d97706", "#00876c", "#a8549b", "#3fa7d6", "#7a5c1e", "#222222", "#c0262d", "#7b8590")
_MARKERS: dict[str, dict[str, Any]] = {
    "test": {"marker": "o", "markersize": 5, "alpha": 0.85, "markeredgewidth": 0},
    "runout": {"marker": ">", "markersize": 6.5, "markerfacecolor": "none"},
    "answer": {
        "marker": "*",
        "markersize": 13,
        "markeredgecolor": "white",
        "markeredgewidth": 0.7,
        "zorder": 5,
    },
    "suspect": {"marker": "o", "markersize": 10, "markerfacecolor": "none"},
}
_PAPERS = {
    "weibull": (lambda p: np.log(-np.log1p(-np.clip(p, 1e-12, 1 - 1e-12))), lambda z: -np.expm1(-np.exp(z))),
    "normal": (lambda p: ndtri(np.clip(p, 1e-12, 1 - 1e-12)), ndtr),
}
_PROBABILITIES = (1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.05, 0.1, 0.2, 0.5, 0.8, 0.95, 0.99, 0.999)
_LEGEND_LETTERS, _KEY_LETTERS = 100, 10
_MOST_SHAPES = 2_000
_STYLE: Any = {
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#59636e",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e4e8ec",
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "svg.fonttype": "none",  # Text stays text, in the reader's own fonts.
    "svg.hashsalt": "remlife",
    "text.parse_math": False,  # A user's $ is no formula.
}
_LOCK = threading.Lock()
"""Matplotlib's settings and fonts are shared by all threads."""


def _values(given: Any) -> Any:
    given = np.atleast_1d(given)
    return given if given.size and isinstance(given[0], datetime) else given.astype(float)


def _colour(index: int) -> str:
    return _COLOURS[index if index < 0 else index % (len(_COLOURS) - 2)]


def _draw(axes: Axes, layer: Layer) -> None:
    if isinstance(layer, Heat):
        values, norm = np.ma.masked_invalid(layer.values), LogNorm() if layer.is_log else Normalize(vmin=0)
        mesh = axes.pcolormesh(
            layer.x_edges, layer.y_edges, values, norm=norm, cmap="viridis", rasterized=True
        )
        bar = axes.figure.colorbar(mesh, label=layer.label)
        if layer.is_log:
            _label_logarithms(bar.ax.yaxis)
        axes.grid(False)
        return
    own: dict[str, Any] = {"color": _colour(layer.colour), "label": layer.label}
    if isinstance(layer, Rule):
        rule: Any = axes.axvline if layer.y is None else axes.axhline
        rule(layer.x if layer.y is None else layer.y, linewidth=1.1, linestyle="dashdot", **own)
    elif isinstance(layer, Bars):
        lengths = _values(layer.x)
        bars = axes.barh(range(len(lengths)), np.nan_to_num(lengths), 0.62, **own)
        axes.bar_label(bars, [rounded(each) for each in lengths], padding=3, fontsize=8.5)
        axes.set_yticks(range(len(lengths)), [name[:28] for name in layer.y])
        axes.set_ylim(len(lengths) - 0.3, -0.7)
        axes.margins(x=0.15)
        axes.grid(False, axis="y")
    elif isinstance(layer, Band):
        fill: Any = axes.fill_betweenx if layer.is_across else axes.fill_between
        along, near = (layer.y, layer.x) if layer.is_across else (layer.x, layer.y)
        fill(_values(along), _values(near), _values(layer.far), alpha=0.16, linewidth=0, **own)
    elif isinstance(layer, Line):
        axes.plot(_values(layer.x), _values(layer.y), linestyle=layer.style, linewidth=1.6, **own)
    elif isinstance(layer, Points) and len(x := _values(layer.x)):
        style: Any = _MARKERS[layer.marker] | ({"markersize": 2.5} if len(x) > 300 else {})
        axes.plot(x, _values(layer.y), linestyle="none", rasterized=len(x) > _MOST_SHAPES, **style, **own)


def _label_logarithms(axis: Any) -> None:
    low, high = sorted(axis.get_view_interval())
    if (decades := np.log10(high / low)) < 0.7:
        axis.set_major_locator(ticker.MaxNLocator(7, steps=[1, 2, 5, 10]))
    elif decades < 2.5:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(lambda value, _: power_of_ten(value) if decades >= 2.5 else figure(value))
    axis.set_minor_formatter(ticker.NullFormatter())


def _scale(axes: Axes, name: str, axis: Axis) -> None:
    if axis.scale in _PAPERS:
        getattr(axes, f"set_{name}scale")("function", functions=_PAPERS[axis.scale])
    elif axis.scale == "log":
        getattr(axes, f"set_{name}scale")("log", nonpositive="mask" if name == "y" else "clip")


def _label(axes: Axes, name: str, axis: Axis) -> None:
    own = getattr(axes, f"{name}axis")
    own.set_label_text(axis.label)
    if axis.limits != (None, None):
        getattr(axes, f"set_{name}lim")(*axis.limits)
    if axis.scale in _PAPERS:
        own.set_major_locator(ticker.FixedLocator(_PROBABILITIES))
        own.set_major_formatter(lambda value, _: f"{100 * value:g}")
    elif axis.scale == "log":
        _label_logarithms(own)
    elif isinstance(locator := own.get_major_locator(), dates.AutoDateLocator):
        own.set_major_formatter(cast(Any, dates).ConciseDateFormatter(locator))
    elif not isinstance(locator, ticker.FixedLocator):
        own.set_major_locator(ticker.MaxNLocator(7, steps=[1, 2, 5, 10], integer=axis.scale == "whole"))
        own.set_major_formatter(lambda value, _: figure(value, 6))


def _columns(labels: list[str]) -> int:
    """Of a legend: as many as fit."""
    in_one_row = sum(len(each) + _KEY_LETTERS for each in labels) <= _LEGEND_LETTERS
    return len(labels) if in_one_row else max(1, _LEGEND_LETTERS // (max(map(len, labels)) + _KEY_LETTERS))


def draw(chart: Chart, form: Format, is_titled: bool = True) -> bytes:
    with _LOCK, mpl.rc_context(_STYLE), warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        axes = (page := Figure((6.2, 4.1), layout="constrained")).subplots()
        for name, axis in (("x", chart.x), ("y", chart.y)):
            _scale(axes, name, axis)
        for layer in chart.layers:
            _draw(axes, layer)
        for name, axis in (("x", chart.x), ("y", chart.y)):
            _label(axes, name, axis)
        if is_titled:
            axes.set_title(chart.title, loc="left", fontweight="bold")
        if labels := axes.get_legend_handles_labels()[1]:
            page.legend(loc="outside lower center", ncols=_columns(labels))
        unsigned = (
            {"Creator": None, "Date": None, "Format": None, "Type": None}
            if form == "svg"
            else {"Software": None}
        )
        page.savefig(file := io.BytesIO(), format=form, dpi=200, metadata=unsigned)
    return file.getvalue()
