"""A life analysis as a function of some of its numbers, for `reliability` and `life-bounds`."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import Field, PlainValidator, ValidationError, ValidationInfo

from models_core import ModelError, Progress
from models_core.arrays import Floats
from models_core.progress import portion
from service.analyses import component, critical_plane
from service.analyses.base import Analysis, LifeFunction
from service.analyses.creep import projection, rupture
from service.analyses.fatigue.cumulative import spectrum
from service.analyses.fatigue.life_models import BLIND_TO_MEAN_STRESS
from service.analyses.reliability.variation import Driver, Variation, targets_at
from service.schemas.base import Document, Input, Location, Output, pointer_to, refuse, refusing, within
from service.schemas.geometry import Response
from service.schemas.jobs import Notice
from service.schemas.loads import HistoryLoad, ResolvedPlane, TensionTorsionLoad, UniaxialLoad
from service.schemas.quantities import Hours, Name

WRAPPABLE: dict[str, Analysis[Any, Any]] = {
    each.ANALYSIS.name: each.ANALYSIS for each in (spectrum, critical_plane, rupture, projection, component)
}
if TYPE_CHECKING:
    AnalysisName = str
else:
    AnalysisName = Literal[*WRAPPABLE]

_NUMBERS_AT_ONCE = 1_500_000
_SAMPLES_AT_ONCE = 32_768

Pointers = Annotated[list[Annotated[str, Field(max_length=200)]], Field(min_length=1, max_length=1_000)]

_LOADS = (UniaxialLoad, TensionTorsionLoad, HistoryLoad, ResolvedPlane, Response)
_ONLY_USES = {name: {"strain"} for name in BLIND_TO_MEAN_STRESS} | {"stress_life": {"stress"}}


def _half_of(field: str) -> str:
    """Whether a load's field is of its cycle of stress, or of strain."""
    return next((half for half in ("stress", "strain") if half in field and "mean" not in field), "")


class Variable(Input):
    name: Name
    targets: Pointers
    """JSON Pointers to numbers in `inputs`, as they are once stored records are written out."""
    scales: bool = False
    """The variable multiplies its targets, which may then be lists, instead of taking their place."""


def _own_inputs(value: Any, info: ValidationInfo) -> Any:
    analysis = WRAPPABLE.get(info.data.get("analysis", ""))
    return analysis.adapter.validate_python(value, context=info.context) if analysis else value


_ANY_INPUTS = reduce(or_, (each.inputs for each in WRAPPABLE.values()))


class WrappingInputs(Input):
    analysis: AnalysisName
    inputs: Annotated[Any, PlainValidator(_own_inputs, json_schema_input_type=_ANY_INPUTS)]
    """That analysis's request, which must run as it stands."""
    times_h: list[Hours] | None = Field(default=None, max_length=200)
    """Where the curve is wanted, counted from new or, for `component-life`, from its last reading."""
    cycles: list[Annotated[float, Field(gt=0)]] | None = Field(default=None, max_length=200)
    """In its place, for `critical-plane`."""

    @cached_property
    def life(self) -> LifeFunction[Any]:
        life = WRAPPABLE[self.analysis].life
        assert life
        return life

    @property
    def in_cycles(self) -> bool:
        return self.life.measure == "cycles"

    @property
    def asked(self) -> list[float] | None:
        return self.cycles if self.in_cycles else self.times_h

    def abscissa(self, at: float) -> Document:
        """The fields of a `CurvePlace`."""
        return {"time_h": None if self.in_cycles else at, "cycles": at if self.in_cycles else None}

    def drivers_of(self, variables: Iterable[tuple[Location, Sequence[str], bool]]) -> list[Driver]:
        """For each variable's place in the request, its pointers, and whether it scales them."""
        own, other = ("cycles", "times_h") if self.in_cycles else ("times_h", "cycles")
        if getattr(self, other) is not None:
            refuse(other, f"For {self.analysis}, give {own}.")
        with within("inputs"):
            fixed = self.life.check(self.inputs)
        drivers, driven = [], set[Location]()
        for location, pointers, scales in variables:
            targets = []
            for index, pointer in enumerate(pointers):
                with refusing(*location, index):
                    found = targets_at(self.inputs, pointer, fixed, lists=scales)
                if not driven.isdisjoint(paths := [target.path for target in found]):
                    refuse((*location, index), "This number is a target already. Name it once.")
                driven.update(paths)
                targets += found
            drivers.append(Driver(targets, scales))
        return drivers

    def check_ends(self, drivers: Sequence[Driver], ends: Sequence[Iterable[float]]) -> None:
        """Let the analysis refuse what it is blind to, with each variable in turn at its two ends."""
        for driver, values in zip(drivers, ends, strict=False):
            alone = Variation(self.inputs, [driver])
            for value in values:
                if all(target.accepts(each) for target, each in driver.values(value)):
                    with within("inputs"):
                        self.life.check(alone.at([value]))


def require_distinct(names: Sequence[str]) -> None:
    for index, name in enumerate(names):
        if name in names[:index]:
            refuse(("variables", min(index, names.index(name)), "name"), "Two variables have this name.")


class CurvePlace(Output):
    time_h: float | None
    cycles: float | None
    """In its place, for `critical-plane`."""


class WrappedResult(Output):
    analysis: str
    measure: str
    """The field of that analysis's result that the lives here are: hours, or cycles."""
    nominal_life: float | None
    """For the inputs as they stand. Null for a run-out, and where there is no answer."""


@dataclass(frozen=True)
class Wrapped:
    request: WrappingInputs
    variation: Variation[Any]
    warnings: Sequence[Notice]
    """Those of the inputs as they stand."""

    @classmethod
    def of(cls, request: WrappingInputs, drivers: list[Driver], progress: Progress) -> "Wrapped":
        outcome = WRAPPABLE[request.analysis].run(request.inputs, progress)
        settled = request.life.settle(request.inputs, outcome.result)
        return cls(request, Variation(settled, drivers), outcome.warnings)

    @cached_property
    def samples_at_once(self) -> int:
        width = self.request.life.width(self.variation.root)
        return min(max(_NUMBERS_AT_ONCE // width, 1), _SAMPLES_AT_ONCE)

    def lives(self, values: Floats, progress: Progress) -> Floats:
        """For values shaped (variables, samples), with NaN for the samples that are impossible."""
        life, count = self.request.life, values.shape[1]
        lives = np.empty(count)
        for start in range(0, count, self.samples_at_once):
            part = slice(start, min(start + self.samples_at_once, count))
            stage = portion(progress, start / count, part.stop / count)
            stage(0)
            with np.errstate(all="ignore"):  # A far-out draw may overflow on its way to 0 or `inf`.
                inputs, possible = self.variation.sampled(values[:, part], life.possible)
                lives[part] = np.where(possible, life.lives(inputs, stage), np.nan)
        return lives

    def result(self, progress: Progress) -> Document:
        """The fields of a `WrappedResult`."""
        life = self.request.life
        nominal = float(np.ravel(life.lives(self.variation.root, progress))[0])
        measured = {"measure": life.measure, "nominal_life": nominal if 0 < nominal < np.inf else None}
        return {"analysis": self.request.analysis} | measured

    def _about_halves(self) -> Iterator[Notice]:
        """Loads whose stress varies and whose given strain does not, or the other way round."""
        varied: dict[Location, tuple[Input, set[str]]] = {}
        for target in (target for driver in self.variation.drivers for target in driver.targets):
            if isinstance(target.owner, _LOADS) and (half := _half_of(target.field)):
                place = target.path[: target.path.index(target.field)]
                varied.setdefault(place, (target.owner, set()))[1].add(half)
        uses = _ONLY_USES.get(getattr(self.request.inputs, "life_model", ""), {"stress", "strain"})
        for place, (load, halves) in varied.items():
            if still := ({_half_of(name) for name, value in load.values().items() if value} & uses) - halves:
                detail = (
                    f"At /inputs{pointer_to(place)} the {still.pop()} stays as given, so lives vary too "
                    "little."
                )
                yield Notice(code="load_varied_in_part", detail=f"{detail} Scale stress and strain together.")
                return

    def cautions(self, places: Iterable[tuple[str, Floats]], progress: Progress) -> Iterator[Notice]:
        """The analysis's own warnings: for the inputs as they stand, and what is new at each named place."""
        yield from self.warnings
        yield from self._about_halves()
        given = self.request.inputs.values()
        if names := [name for name in given if name == "served_h" or name.startswith("measured_")]:
            detail = f"Lives here count from new, and take no account of {' or '.join(names)}."
            yield Notice(code="counted_from_new", detail=detail)
        seen, run = {each.code for each in self.warnings}, WRAPPABLE[self.request.analysis].run
        for name, values in places:
            if not self.variation.sampled(values[:, None], self.request.life.possible)[1].all():
                continue
            with suppress(ModelError, ValidationError), np.errstate(all="ignore"):
                for notice in run(self.variation.at(values.tolist()), progress).warnings:
                    if notice.code not in seen:
                        seen.add(notice.code)
                        yield Notice(code=notice.code, detail=f"{name}: {notice.detail}")

    def about_idle(
        self, values: Floats, rows_of: dict[str, list[int]], progress: Progress
    ) -> Iterator[Notice]:
        """Variables that change none of the lives of some samples, when their values are dealt anew."""
        lives, idle = self.lives(values, progress), []
        for name, rows in rows_of.items():
            dealt = values.copy()
            dealt[rows] = np.roll(values[rows], 1, axis=1)
            other = self.lives(dealt, progress)
            both = ~np.isnan(lives + other)
            if ((lives > 0) & (lives < np.inf)).any() and np.allclose(
                lives[both], other[both], rtol=1e-11, atol=0
            ):
                idle.append(name)
        if idle:
            detail = "Check that its targets are numbers which this life depends on."
            yield Notice(code="no_effect", detail=f"{', '.join(idle)} changes no life. {detail}")
