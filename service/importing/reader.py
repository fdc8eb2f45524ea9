"""The one reader of tables: from a file to batches of columns, in the API's names and units."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import IO, Any, NoReturn

import numpy as np

from models_core.arrays import Floats
from service.importing import cells
from service.importing.grids import Row, grids_of
from service.importing.headers import DIMENSIONS
from service.importing.kinds import FLAGS, HALVES, KINDS
from service.importing.layout import IGNORE, Column, find_layout
from service.importing.options import ColumnReading, ImportOptions, PassedRow, Reading, refuse_file
from service.importing.units import plain
from service.settings import Settings

BATCH_ROWS = 20_000
_MOST_LISTED = 100
# A spreadsheet's error, such as #DIV/0! or #NAME?, is no comment.
_COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]+[!?]$|#{3,}$)|//|!|\*\*)")
_SUMMARY = re.compile(
    r"(?:mean|average|avg|total|sum|median|std\.? ?dev\w*|min|max|mittelwert|summe|平均值?|合计):?"
)


@dataclass
class Batch:
    rows: list[int]
    """Their numbers in the file."""
    values: dict[str, Any] = field(default_factory=dict)
    """By field: an array with NaN for an empty cell, or a list of names."""
    headers: dict[str, str] = field(default_factory=dict)

    def refuse(self, index: int, name: str | None, detail: str, option: str = "file") -> NoReturn:
        refuse_file(detail, option, self.rows[index], self.headers.get(name or ""))


class TableReader:
    def __init__(self, file: IO[bytes], options: ImportOptions, settings: Settings) -> None:
        self._options, self._kind = options, KINDS[options.kind]
        self._layout = find_layout(grids_of(file, options, settings), options)
        self._used = [column for column in self._layout.columns if column.quantity]
        self._numeric = [
            each for each in self._used if DIMENSIONS[str(each.quantity)] not in ("text", "flag")
        ]
        self._marks: dict[int, str] = {}
        self._passed: list[PassedRow] = []
        self._passed_count = 0
        self.notes: list[str] = []
        if not (self._layout.grid.encoding or "utf").startswith("utf") and not options.encoding:
            self.notes.append("The text is not Unicode. If a name reads wrongly, give its encoding.")

    def _is_comment(self, row: list[str]) -> bool:
        """A first cell such as #10124 is a run-out, or a specimen's number."""
        first = self._layout.columns[0].quantity
        may_be_numbered = (
            first in (None, "specimen", "heat", "name") or HALVES.get(first or "", first) == self._kind.life
        )
        is_numbered = (
            may_be_numbered and re.match(r"\s*#\s?\d", row[0]) and cells.is_number(row[0].strip(" #"))
        )
        return bool(_COMMENT.match(row[0])) and not is_numbered and plain(row[0]) not in cells.MISSING

    def _check_not_named(self, number: int, row: list[str]) -> None:
        """A whole row that begins #A1 or **A1** may have been struck out, or may be a specimen so named."""
        first = self._layout.columns[0]
        if first in self._numeric or not re.match(r"\s*(?:#\w|[*!]|# \S+$)", row[0]) or not self._numeric:
            return
        if all(each.index < len(row) and cells.is_number(row[each.index]) for each in self._numeric):
            detail = "This may be a comment, or a name. Delete the row, or the mark before the name."
            refuse_file(detail, row=number, column=first.header)

    def _why_passed(self, number: int, row: list[str]) -> str | None:
        layout, filled = self._layout, [cell.strip() for cell in row if cell.strip(" \t\r\n\x1a\ufeff")]
        if not filled:
            return "empty"
        if number < layout.header_row:
            return "above the header"
        if layout.unit_row and (number == layout.unit_row[0] or row == layout.unit_row[1]):
            return "units"
        if filled == [each for each in layout.headers if each]:
            return "header"
        if self._is_comment(row):
            self._check_not_named(number, row)
            return "comment"
        if _SUMMARY.fullmatch(plain(filled[0])):
            return "summary"
        is_prose = (
            len(filled) == 1 and not cells.is_number(filled[0][:1]) and plain(filled[0]) not in cells.MISSING
        )
        if (
            is_prose
            and (len(layout.headers) > 1 or " " in filled[0])
            and not cells.is_number(filled[0].lstrip("#"))
        ):
            return "note" if " " in filled[0] or len(row) == 1 or not filled[0].isascii() else None
        return None

    def _data_rows(self) -> Iterator[Row]:
        layout, width = self._layout, len(self._layout.headers)
        start = layout.unit_row[0] if layout.unit_row else layout.header_row
        for number, row in layout.grid.rows():
            is_plain = (
                number > start and len(row) == width and row[0][-1:].isdigit() and row[0][0] not in "#/!*"
            )
            if is_plain and row[-1]:
                yield number, row
            elif reason := self._why_passed(number, row):
                self._passed_count += number != layout.header_row
                if len(self._passed) < _MOST_LISTED and number != layout.header_row:
                    self._passed.append(PassedRow(row=number, reason=reason))
            elif "".join(row[width:]).strip() or (len(row) < width and not layout.grid.keeps_empty_cells):
                detail = (
                    f"It has {len(row)} cells for {width} columns. "
                    "Does a number hold the delimiter, or is one"
                )
                refuse_file(f"{detail} missing? Save the table with tabs or semicolons.", row=number)
            else:
                yield number, row + [""] * (width - len(row))

    def _decimal_marks(self, table: Sequence[Sequence[str]]) -> None:
        """A column's own numbers show its mark, or else those of the others do."""
        grid, given = self._layout.grid, {"point": ".", "comma": ","}.get(self._options.decimal or "")
        undecided = [column.index for column in self._numeric if column.index not in self._marks]
        shown = {index: {given} if given else cells.marks_shown(table[index]) for index in undecided}
        in_file = set(self._marks.values()).union(*shown.values()) or (
            {"."} if grid.delimiter == "comma" else set()
        )
        for index, own in shown.items():
            if marks := own or (in_file if len(in_file) == 1 and not grid.sheet else None):
                self._marks[index] = max(marks)

    def _numbers(self, column: Column, texts: Sequence[str], batch: Batch) -> Floats:
        quantity, unit = str(column.quantity), column.unit
        found = cells.read_numbers(texts, self._marks.get(column.index))
        if found.runouts:
            if self._kind.life not in (quantity, HALVES.get(quantity), {"reversals": "life"}.get(quantity)):
                raise cells.CellError(found.runouts[0], "Only a life can be marked as a run-out.")
            batch.values.setdefault("failed", np.ones(len(texts), bool))[found.runouts] = False
        if found.percents and (DIMENSIONS[quantity] != "strain" or (unit and unit.name != "%")):
            raise cells.CellError(found.percents[0], "This column is not in percent. Give the number alone.")
        if unit and unit.name == "%" and self._layout.grid.may_hide_percent and not column.is_unit_given:
            detail = (
                "A cell that shows 0.5% holds 0.005, and this workbook may have such cells. In units, give"
            )
            raise cells.CellError(0, f"{detail} mm/mm if these show a percent sign, and % if not.", "units")
        values = unit.convert(found.values) if unit else found.values
        if found.percents and not unit:
            if len(found.percents) < np.isfinite(values).sum():
                raise cells.CellError(
                    found.percents[0], "Only some cells are in percent. Give one unit for all."
                )
            values = values / 100
        return values / 2 if quantity in HALVES else values

    def _add(self, batch: Batch, column: Column, texts: Sequence[str]) -> None:
        quantity = str(column.quantity)
        name = "failed" if quantity in FLAGS else HALVES.get(quantity, quantity)
        name = "life" if (name, self._kind.life) == ("cycles", "life") else name
        if quantity in FLAGS:
            batch.values[name] = batch.values.get(name, True) & cells.read_failures(texts, quantity)
        elif DIMENSIONS[quantity] == "text":
            batch.values.setdefault(name, [cells.read_name(text) for text in texts])
        else:
            values = self._numbers(column, texts, batch)
            differs = ~np.isclose(
                batch.values.setdefault(name, values), values, rtol=2e-3, atol=0, equal_nan=True
            )
            if differs.any():
                detail = (
                    f"This and {batch.headers[name]!r} are both {name}, and differ. "
                    "In columns, name the right one."
                )
                raise cells.CellError(int(differs.argmax()), detail, "columns")
        batch.headers.setdefault(name, column.header)

    def _check_unused(self, column: Column, texts: Sequence[str], batch: Batch) -> None:
        """A remark must not be all that keeps a run-out from counting as a failure."""
        failed = batch.values.get("failed", np.ones(len(texts), bool))
        for index in np.flatnonzero(failed).tolist() if self._kind.life and not column.is_ignored else ():
            if re.search(rf"(?<![a-z])(?:{cells.RUNOUT_WORDS})(?![a-z])", texts[index].casefold()):
                detail = f"This seems to mark a run-out. In columns, name it status, or {IGNORE}."
                raise cells.CellError(index, detail, "columns")

    def batches(self) -> Iterator[Batch]:
        rows, count = self._data_rows(), 0
        while taken := list(islice(rows, BATCH_ROWS)):
            batch, table = (
                Batch([number for number, _ in taken]),
                list(zip(*(row for _, row in taken), strict=False)),
            )
            self._decimal_marks(table)
            for column in sorted(self._layout.columns, key=lambda each: each.quantity is None):
                try:
                    if column.quantity:
                        self._add(batch, column, table[column.index])
                    else:
                        self._check_unused(column, table[column.index], batch)
                except cells.CellError as error:
                    refuse_file(str(error), error.option, batch.rows[error.index], column.header)
            count += len(taken)
            yield batch
        if not count:
            refuse_file("The table has a header, and no rows.")

    def reading(self) -> Reading:
        grid = self._layout.grid
        return Reading(
            format="workbook" if grid.sheet else "text",
            encoding=grid.encoding,
            delimiter=grid.delimiter if len(self._layout.headers) > 1 else None,
            sheet=grid.sheet,
            columns=[_as_read(column) for column in self._layout.columns],
            passed_over=self._passed,
            passed_over_count=self._passed_count,
            notes=list(dict.fromkeys(self.notes)),
        )


def _as_read(column: Column) -> ColumnReading:
    note = f"Halved, to give {HALVES[column.quantity]}." if column.quantity in HALVES else None
    if column.unit is None and DIMENSIONS.get(column.quantity or "") == "strain":
        note = f"With no unit, it is a fraction. {note or ''}".strip()
    return ColumnReading(
        column=column.index + 1,
        header=column.header[:200],
        read_as=column.quantity,
        unit=column.unit.name if column.unit else None,
        note=note,
    )
