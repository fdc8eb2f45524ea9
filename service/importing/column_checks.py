"""Checking a table a column at a time, which is several times faster than making a model of each row."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Annotated, Any, get_args

import numpy as np
from pydantic import TypeAdapter, ValidationError

from service.importing.kinds import THETAS
from service.schemas.base import Document, Input
from service.schemas.creep_tests import CurveTest
from service.schemas.datasets import TABLES, StressLifeTest
from service.schemas.loads import SpeedsLoad, UniaxialLoad
from service.schemas.spectra import Level

Columns = Mapping[str, Any]


def _has(columns: Columns, name: str) -> Any:
    return ~np.isnan(columns.get(name, np.nan))


_ACROSS: Mapping[tuple[type[Input], str], Callable[[Columns], Any]] = {
    (StressLifeTest, "_has_a_stress"): lambda c: _has(c, "stress_amplitude_mpa") | _has(c, "max_stress_mpa"),
    (CurveTest, "_has_one_curve"): lambda c: "theta" in c and c.keys().isdisjoint(("points", "form")),
    (Level, "_has_a_load_or_a_life"): lambda c: "load" in c or _has(c, "cycles_to_failure"),
    (UniaxialLoad, "_is_in_order"): lambda c: c["min_stress_mpa"] <= c["max_stress_mpa"],
    (SpeedsLoad, "_is_in_order"): lambda c: c["min_speed_rpm"] <= c["max_speed_rpm"],
}
"""The rows that are sure to pass a check that compares cells. Any other check is left to the rows."""


@cache
def _own_checks(model: type[Input]) -> set[str]:
    own, inherited = model.__pydantic_decorators__, Input.__pydantic_decorators__
    return {*own.field_validators, *own.model_validators} - {*inherited.model_validators}


@cache
def _adapter(model: type[Input], name: str) -> TypeAdapter[list[Any]]:
    field = model.model_fields[name]
    cell: Any = Annotated[field.annotation, None, *field.metadata]
    return TypeAdapter(list[cell], config=model.model_config)


def _cells(column: Any, blank: Any) -> list[Any]:
    if not isinstance(column, np.ndarray):
        return [blank if each is None else each for each in column]
    is_blank = column != column
    return list((np.where(is_blank, blank, column.astype(object)) if is_blank.any() else column).tolist())


def _rows(model: type[Input], columns: Columns, count: int) -> list[Document] | None:
    """A column `load` has been checked already."""
    checks = [(model, name) for name in _own_checks(model)]
    if not (columns.keys() <= model.model_fields.keys() and _ACROSS.keys() >= {*checks}):
        return None
    rows: list[Document] = [{} for _ in range(count)]
    for name, field in model.model_fields.items():
        if name not in columns and field.default is None:
            continue
        cells = _cells(columns[name], field.default) if name in columns else [field.default] * count
        try:  # A required field's default is a marker, which no type accepts.
            cells = cells if name == "load" else _adapter(model, name).validate_python(cells)
        except ValidationError:
            return None
        for row, cell in zip(rows, cells, strict=True):
            if cell is not None:
                row[name] = cell
    return rows if all(np.all(_ACROSS[each](columns)) for each in checks) else None


def _levels(columns: Columns, count: int) -> list[Document] | None:
    own = {name: column for name, column in columns.items() if name in Level.model_fields}
    if load := {name: columns[name] for name in columns.keys() - own.keys() if _has(columns, name).any()}:
        model: type[Input] = SpeedsLoad if "max_speed_rpm" in load else UniaxialLoad
        kind = get_args(model.model_fields["kind"].annotation)
        if (loads := _rows(model, load | {"kind": kind * count}, count)) is None:
            return None
        own["load"] = loads
    return _rows(Level, own, count)


def with_theta(columns: Columns) -> Columns:
    """Each row's θ in one list."""
    thetas = zip(*(columns[name].tolist() for name in THETAS if name in columns), strict=True)
    others = {name: column for name, column in columns.items() if name not in THETAS}
    return others | {"theta": [[each for each in row if each == each] for row in thetas]}


def rows_by_columns(kind: str, columns: Columns, count: int) -> list[Document] | None:
    """The rows as they are stored. None if each must be checked on its own, to say what is wrong."""
    if kind == "spectrum":
        return _levels(columns, count)
    if kind == "creep_theta":
        columns = with_theta(columns)
    if _own_checks(table := TABLES[kind]):
        return None
    return _rows(get_args(table.model_fields["rows"].annotation)[0], columns, count)
