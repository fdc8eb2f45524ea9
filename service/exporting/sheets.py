"""Tables as CSV or Excel files, in which no text can become a formula."""

import csv
import io
import json
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any, Literal

from xlsxwriter import Workbook

from service.errors import InvalidInputError
from service.schemas.base import Document

Format = Literal["csv", "xlsx"]
Rows = Callable[[], Iterable[Document]]
"""It is called twice: for the columns, and then for the cells."""

MEDIA_TYPES = {"csv": "text/csv", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}
_MOST_SHEET_ROWS = 1_048_575
_MOST_CELL_LETTERS = 32_767


def _flat(row: Document, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A level's load and a curve's θ get the columns that an upload reads."""
    for name, value in row.items():
        if isinstance(value, dict):
            yield from _flat(value, prefix if name == "load" else f"{prefix}{name}.")
        elif name == "theta" and isinstance(value, list):
            yield from ((f"{prefix}theta_{number}", each) for number, each in enumerate(value, 1))
        else:
            yield prefix + name, json.dumps(value) if isinstance(value, list) else value


def _table(rows: Rows) -> Iterator[list[Any]]:
    names = list({name: None for row in rows() for name, _ in _flat(row)})
    yield names
    for row in rows():
        cells = dict(_flat(row))
        if any(each is not None for each in cells.values()):
            yield [cells.get(name) for name in names]


def _csv_cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return (
        f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value
    )


def _write_csv(rows: Rows, file: IO[bytes]) -> None:
    text = io.TextIOWrapper(file, "utf-8-sig", newline="")  # Excel needs the mark to see UTF-8.
    # Text is quoted, or a spreadsheet that cuts at semicolons would start a new cell within it.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_csv_cell, cells) for cells in _table(rows))
    text.detach()


def _write_workbook(rows: Rows, file: IO[bytes]) -> None:
    with Workbook(file, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, cells in enumerate(_table(rows)):
            if number > _MOST_SHEET_ROWS or any(
                isinstance(each, str) and len(each) > _MOST_CELL_LETTERS for each in cells
            ):
                raise InvalidInputError.in_parameter("format", "This is more than a sheet holds. Take csv.")
            for place, cell in enumerate(cells):
                (sheet.write_string if isinstance(cell, str) else sheet.write)(number, place, cell)


def write_table(rows: Rows, file: IO[bytes], form: Format) -> None:
    (_write_csv if form == "csv" else _write_workbook)(rows, file)
