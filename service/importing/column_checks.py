"""Checking a table a column at a time, which is several times faster than making a model of each row."""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, get_args

import numpy as np
from pydantic import TypeAdapter, ValidationError

from service.schemas.base import Document, Input
from service.schemas.datasets import TABLES


def _has_own_checks(model: type[Input]) -> bool:
    own, inherited = model.__pydantic_decorators__, Input.__pydantic_decorators__
    return bool(own.field_validators or own.model_validators.keys() - inherited.model_validators.keys())


@cache
def _row_model(kind: str) -> type[Input] | None:
    """None where a check compares one cell with another."""
    if (table := TABLES.get(kind)) is None:
        return None
    row: type[Input] = get_args(table.model_fields["rows"].annotation)[0]
    return None if _has_own_checks(table) or _has_own_checks(row) else row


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


def rows_by_columns(kind: str, columns: Mapping[str, Any], count: int) -> list[Document] | None:
    """The rows as a dataset stores them. None if each must be checked on its own, to say what is wrong."""
    if (model := _row_model(kind)) is None or not columns.keys() <= model.model_fields.keys():
        return None
    rows: list[Document] = [{} for _ in range(count)]
    for name, field in model.model_fields.items():
        if name not in columns and field.default is None:
            continue
        cells = _cells(columns[name], field.default) if name in columns else [field.default] * count
        try:  # A required field's default is a marker, which no type accepts.
            cells = _adapter(model, name).validate_python(cells)
        except ValidationError:
            return None
        for row, cell in zip(rows, cells, strict=True):
            if cell is not None:
                row[name] = cell
    return rows
