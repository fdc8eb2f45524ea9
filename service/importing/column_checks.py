"""Checking a table a column at a time, which is several times faster than making a model of each row."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Annotated, Any, get_args

import numpy as np
from pydantic import TypeAdapter, ValidationError
from pydantic_core import to_json

from service.importing.kinds import THETAS
from service.schemas.base import Input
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


def _blanks(column: Any) -> list[int]:
    if isinstance(column, np.ndarray):
        return np.flatnonzero(column != column).tolist()
    return [at for at, cell in enumerate(column) if cell is None] if None in column else []


def _telling_cells(column: Any) -> list[Any]:
    """Those that pass only if all do. A number's check takes one range, and perhaps zero."""
    if not isinstance(column, np.ndarray):
        return [cell for cell in column if cell is not None]
    sides = column[column < 0], column[column == 0], column[column > 0]
    return [end.item() for side in sides if side.size for end in (side.min(), side.max())]


def _is_sound(model: type[Input], columns: Columns) -> bool:
    """A column `load` has been checked already."""
    checks = [(model, name) for name in _own_checks(model)]
    if not (columns.keys() <= model.model_fields.keys() and _ACROSS.keys() >= {*checks}):
        return False
    for name, field in model.model_fields.items():
        if field.is_required() and (name not in columns or _blanks(columns[name])):
            return False
    try:
        for name in columns.keys() - {"load"}:
            _adapter(model, name).validate_python(_telling_cells(columns[name]))
    except ValidationError:
        return False
    return all(np.all(_ACROSS[each](columns)) for each in checks)


def _as_json(column: Any) -> list[str]:
    cells = column.tolist() if isinstance(column, np.ndarray) else column
    if isinstance(cells[0], list):
        return [f"[{each}]" for each in to_json(cells).decode()[2:-2].split("],[")]
    return to_json(cells, indent=0).decode()[2:-2].split(",\n")  # JSON escapes a line break within text.


def _rows(model: type[Input], columns: Columns, count: int) -> list[str] | None:
    """Written a column at a time, which takes a third less time than a dictionary for each row."""
    if not _is_sound(model, columns):
        return None
    pieces: list[list[str]] = []
    for name, field in model.model_fields.items():
        key = f',"{name}":'
        default = (
            "" if field.is_required() or field.default is None else key + to_json(field.default).decode()
        )
        if name in columns:
            keys, cells = [key] * count, columns[name] if name == "load" else _as_json(columns[name])
            for at in _blanks(columns[name]):
                keys[at], cells[at] = default, ""
            pieces += keys, cells
        elif default:
            pieces.append([default] * count)
    return [f"{{{row[1:]}}}" for row in map("".join, zip(*pieces, strict=True))]


def _levels(columns: Columns, count: int) -> list[str] | None:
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
    thetas = np.column_stack([columns[name] for name in THETAS if name in columns])
    rows = thetas.tolist()
    for at in np.flatnonzero(np.isnan(thetas).any(axis=1)).tolist():
        rows[at] = [each for each in rows[at] if each == each]
    return {name: column for name, column in columns.items() if name not in THETAS} | {"theta": rows}


def rows_by_columns(kind: str, columns: Columns, count: int) -> list[str] | None:
    """The JSON of each row. None if each must be checked on its own, to say what is wrong."""
    if kind == "spectrum":
        return _levels(columns, count)
    if kind == "creep_theta":
        columns = with_theta(columns)
    if _own_checks(table := TABLES[kind]):
        return None
    return _rows(get_args(table.model_fields["rows"].annotation)[0], columns, count)
