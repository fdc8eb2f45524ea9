"""Checked inputs with arrays in place of some of their numbers, so that one call gives many lives."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Generic, TypeVar, cast, get_args, get_origin

import numpy as np
from pydantic import ConfigDict, TypeAdapter, ValidationError

from models_core import ModelError
from models_core.arrays import Floats, Mask
from service.schemas.base import Input, Location

Root = TypeVar("Root", bound=Input)

_NEVER_VARIED = ("tested", "scatter")


def _number_type(annotation: Any) -> Any:
    """Of the numbers within a field's optional values and lists, with their checks."""
    inner = get_args(annotation)
    if not inner or (get_origin(annotation) is Annotated and inner[0] is float):
        return annotation
    return _number_type(inner[0])


@cache
def _checker(owner: type[Input], field: str) -> TypeAdapter[float]:
    annotation = _number_type(owner.model_fields[field].rebuild_annotation())
    return TypeAdapter(annotation, config=ConfigDict(allow_inf_nan=False))


@dataclass(frozen=True)
class Target:
    """One number of the inputs."""

    path: Location
    given: float
    owner: Input
    field: str
    """Of the owner: it holds this number, or a list with it."""

    def accepts(self, value: float) -> bool:
        try:
            _checker(type(self.owner), self.field).validate_python(float(value))
        except ValidationError:
            return False
        return True

    def allowed(self, values: Floats) -> Mask | bool:
        """Which values its field's own checks pass. Those form one stretch, round the given value."""
        if self.accepts(values.min()) and self.accepts(values.max()):
            return True
        below, above = np.sort(values[values < self.given]), np.sort(values[values > self.given])[::-1]
        low, high = (
            np.append(side, self.given)[bisect_left(side, True, key=self.accepts)] for side in (below, above)
        )
        return np.asarray((values >= low) & (values <= high))


def _numbers(node: Any, path: Location) -> Iterator[tuple[Location, Any]]:
    if isinstance(node, list):
        for index, item in enumerate(node):
            yield from _numbers(item, (*path, index))
    else:
        yield path, node


def targets_at(root: Input, pointer: str, fixed: Collection[str] = (), lists: bool = False) -> list[Target]:
    """The number that a JSON Pointer names, or all those of a list if `lists`. Raises `ModelError`."""
    if not pointer.startswith("/"):
        raise ModelError("A JSON Pointer starts with a slash, as in /material/elastic_modulus_mpa.")
    node: Any = root
    path, field = list[str | int](), (root, "")
    for part in pointer.split("/")[1:]:
        if isinstance(node, Input) and part in type(node).model_fields:
            node, field = getattr(node, part), (node, part)
            path.append(part)
        elif (
            isinstance(node, list)
            and part.isascii()
            and part.isdigit()
            and len(part) < 9
            and int(part) < len(node)
        ):
            node = node[int(part)]
            path.append(int(part))
        else:
            has = (
                ", ".join(node.values())
                if isinstance(node, Input)
                else f"rows 0 to {len(node) - 1}"
                if isinstance(node, list)
                else "nothing"
            )
            raise ModelError(f"This names no number: /{'/'.join(map(str, path))} has {has}.")
        if part in fixed or part in _NEVER_VARIED:
            raise ModelError(
                f"{part} cannot vary. Where there are tests, fit them, and vary the stored model."
            )
    found = list(_numbers(node, tuple(path))) if lists else [(tuple(path), node)]
    if not found or not all(isinstance(value, float) for _, value in found):
        cure = "Give that field a value in the inputs" if node is None else "Name one number, or scale a list"
        raise ModelError(f"This names no number that can vary. {cure}.")
    return [Target(place, value, *field) for place, value in found]


def _replaced(node: Any, changes: Sequence[tuple[Location, Any]]) -> Any:
    if not changes[0][0]:
        return changes[0][1]
    by_part = defaultdict(list)
    for path, value in changes:
        by_part[path[0]].append((path[1:], value))
    if isinstance(node, list):
        return [_replaced(item, by_part[at]) if at in by_part else item for at, item in enumerate(node)]
    return node.but(**{str(name): _replaced(getattr(node, str(name)), own) for name, own in by_part.items()})


@dataclass(frozen=True)
class Driver:
    """One variable: it takes the place of its targets, or multiplies them."""

    targets: list[Target]
    scales: bool = False

    @property
    def neutral(self) -> float:
        return 1.0 if self.scales else self.targets[0].given

    def values(self, drawn: Any) -> Iterator[tuple[Target, Any]]:
        return ((target, drawn * target.given if self.scales else drawn) for target in self.targets)


@dataclass(frozen=True)
class Variation(Generic[Root]):
    root: Root
    drivers: list[Driver]

    def _values(self, drawn: Any) -> list[tuple[Target, Any]]:
        return [pair for driver, own in zip(self.drivers, drawn, strict=True) for pair in driver.values(own)]

    def _with(self, values: Sequence[tuple[Target, Any]]) -> Root:
        return cast(
            Root,
            _replaced(self.root, [(target.path, value) for target, value in values]) if values else self.root,
        )

    def at(self, drawn: Sequence[float]) -> Root:
        """The inputs for one value of each variable, unchecked."""
        return self._with(self._values(drawn))

    def sampled(
        self, drawn: Floats, possible: Callable[[Root], Mask | bool] = lambda _: True
    ) -> tuple[Root, Mask]:
        """The inputs for values shaped (variables, samples), and which samples are possible.

        An impossible sample keeps the given numbers, so that it troubles no model.
        """
        values, kept = self._values(drawn), np.ones(drawn.shape[1], bool)
        for target, own in values:
            kept &= target.allowed(own)

        def inputs() -> Root:
            return self._with(
                values if kept.all() else [(t, np.where(kept, own, t.given)) for t, own in values]
            )

        found = inputs()
        if np.all(between_fields := possible(found)):
            return found, kept
        kept &= between_fields
        return inputs(), kept
