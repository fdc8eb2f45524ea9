"""The one reader of tables: from a file to batches of columns, in the API's names and units."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import IO, Any, NoReturn

import numpy as np

from models_core.arrays import Floats, Mask
from service.importing import cells
from service.importing.columns import Column, read_columns
from service.importing.decimal_marks import DecimalMarks
from service.importing.doubts import Doubts
from service.importing.grids import grids_of
from service.importing.headers import DIMENSIONS
from service.importing.kinds import FLAGS, HALVES, KINDS
from service.importing.layout import IGNORE, find_layout
from service.importing.options import ColumnReading, FileReading, TableOptions, refuse_file, refuse_with
from service.importing.rows import DataRows
from service.importing.split_numbers import SplitNumbers
from service.importing.units import own_unit, plain, unit_named
from service.settings import Settings

BATCH_ROWS = 20_000
ROWS_IN_CACHE = 2_000
"""Batches of so few rows are read a third faster. A check that compares rows must remember earlier ones."""
_MOST_SUBSTEPS = 1e6
_EARLIER_BLANKS = "Cells from here on change what those above mean. Write failed or run-out in every row."
_CUT = re.compile(r"\d{1,3}(?:[ ,]\d{3})+")


@dataclass
class Batch:
    rows: list[int]
    """Their numbers in the file."""
    values: dict[str, Any] = field(default_factory=dict)
    """By field: an array with NaN for an empty cell, or a list of names."""
    headers: dict[str, str] = field(default_factory=dict)
    unread: dict[str, Sequence[str]] = field(default_factory=dict)
    """By header: the cells of the columns that were not understood, and that nobody said to ignore."""

    def refuse(self, index: int, name: str | None, detail: str, option: str = "file") -> NoReturn:
        refuse_file(detail, option, self.rows[index], self.headers.get(name or ""))


class TableReader:
    def __init__(self, file: IO[bytes], options: TableOptions, settings: Settings) -> None:
        self._kind = KINDS[options.kind]
        self.layout = find_layout(grids_of(file, options, settings), options)
        self.columns = read_columns(self.layout)
        self._doubts = Doubts(self.layout, self.columns)
        if faults := list(self._doubts.in_header()):
            refuse_with(faults)
        self._used = [column for column in self.columns if column.quantity]
        self._numeric = [
            each for each in self._used if DIMENSIONS[str(each.quantity)] not in ("text", "flag")
        ]
        self._marks: dict[int, str] = {}
        self._is_in_percent: dict[int, bool] = {}
        self._outcomes: dict[int, dict[str, bool]] = {}
        self._rows, self._row_count = DataRows(self.layout, self.columns, self._doubts.check_text), 0
        for number, text in self.layout.titles:
            self._doubts.check_text(number, text)
        self.notes: list[str] = []
        if not (self.layout.grid.encoding or "utf").startswith("utf") and not options.encoding:
            self.notes.append(
                f"The text is not Unicode, and was read as {self.layout.grid.encoding}. "
                "If a name reads wrongly, give its encoding."
            )

    def _numbers(self, column: Column, texts: Sequence[str], batch: Batch) -> Floats:
        quantity, unit = str(column.quantity), column.unit
        found = cells.read_numbers(texts, self._marks.get(column.index), "timestamp" in self._kind.required)
        is_lone = len(self.columns) == 1 and self.layout.grid.delimiter
        if is_lone and not self._row_count and _CUT.fullmatch(texts[0]):
            self.notes.append(f"{texts[0]!r} was read as one number. If it is several, give each a row.")
        if found.runouts:
            if self._kind.life not in (("cycles", "life") if quantity == "reversals" else (quantity,)):
                raise cells.CellError(found.runouts[0], "Only a life can be marked as a run-out.")
            batch.values.setdefault("failed", np.ones(len(texts), bool))[found.runouts] = False
        if found.percents and DIMENSIONS[quantity] != "strain":
            raise cells.CellError(found.percents[0], "This column is not in percent. Give the number alone.")
        if unit and unit.name == "%" and self.layout.grid.may_hide_percent and not column.is_unit_given:
            detail = (
                "In an .xls, a cell that shows 0.5% cannot be told from one that shows 0.005. In units, give"
            )
            raise cells.CellError(0, f"{detail} mm/mm if these show a percent sign, and % if not.", "units")
        if DIMENSIONS[quantity] == "strain" and not (unit and unit.name == "%"):
            self._check_percents(column, found)
            unit = unit_named("%") if found.percents else unit
        values = unit.convert(found.values) if unit else found.values
        return values / 2 if quantity in HALVES else values

    def _check_percents(self, column: Column, found: cells.Numbers) -> None:
        """All the numbers of a column have the sign, in every batch, or none has. A zero may do without."""
        has_sign = np.zeros(len(found.values), bool)
        has_sign[found.percents] = True
        if (telling := np.flatnonzero(has_sign | (np.nan_to_num(found.values) != 0))).size:
            usual = self._is_in_percent.setdefault(column.index, bool(has_sign[telling[0]]))
            if (odd := telling[has_sign[telling] != usual]).size:
                raise cells.CellError(int(odd[0]), "Only some cells are in percent. Give one unit for all.")

    def _check_outcomes(self, batch: Batch, table: Sequence[Sequence[str]]) -> None:
        """No cell may say that a test broke where another marks it as a run-out."""
        for index, has_broken in self._outcomes.items():
            for at in np.flatnonzero(~batch.values["failed"]).tolist():
                if has_broken[cell := table[index][at]] and plain(cell) not in cells.MISSING:
                    detail = "This says that the test broke, but another cell marks it as a run-out."
                    cure = f"Correct one of them; or in columns, name the wrong one {IGNORE}."
                    refuse_file(f"{detail} {cure}", "file", batch.rows[at], self.columns[index].label)

    def _failures(self, column: Column, texts: Sequence[str]) -> Mask:
        """What a blank means depends on the column's other cells, in every batch."""
        earlier = self._outcomes.setdefault(column.index, {})
        try:
            found = cells.read_failures([*earlier, *texts], str(column.quantity))
        except cells.CellError as error:
            if error.index >= len(earlier):
                raise cells.CellError(error.index - len(earlier), str(error), error.option) from None
            raise cells.CellError(0, _EARLIER_BLANKS) from None
        if found[: len(earlier)].tolist() != list(earlier.values()):
            raise cells.CellError(0, _EARLIER_BLANKS)
        found = found[len(earlier) :]
        earlier |= zip(texts, found.tolist(), strict=True)
        return found

    def _add(self, batch: Batch, column: Column, texts: Sequence[str]) -> None:
        quantity = str(column.quantity)
        name = "failed" if quantity in FLAGS else HALVES.get(quantity, quantity)
        name = "life" if (name, self._kind.life) == ("cycles", "life") else name
        if quantity == "timestamp":
            batch.values[name] = (
                cells.joined_times(batch.values[name], texts) if name in batch.values else texts
            )
        elif quantity == "quality":
            batch.values.setdefault(name, {})[column.index] = cells.read_quality(texts)
        elif quantity == "tag":
            batch.values[name] = texts
        elif quantity in FLAGS:
            batch.values[name] = batch.values.get(name, True) & self._failures(column, texts)
        elif quantity == "step":  # A later column counts within an earlier.
            own = self._numbers(column, cells.read_steps(texts), batch)
            batch.values[name] = batch.values.get(name, 0) * _MOST_SUBSTEPS + own
        elif DIMENSIONS[quantity] == "text":
            batch.values.setdefault(name, cells.read_names(texts))
        elif name not in batch.values:
            batch.values[name] = self._numbers(column, texts, batch)
        else:
            values = self._numbers(column, texts, batch)
            differs = ~np.isclose(batch.values[name], values, rtol=2e-3, atol=0, equal_nan=True)
            if differs.any():
                detail = (
                    f"This and {batch.headers[name]!r} are both {name}, and differ. "
                    "In columns, name the right one."
                )
                raise cells.CellError(int(differs.argmax()), detail, "columns")
        batch.headers.setdefault(name, column.header)

    def batches(self, later_rows: int = BATCH_ROWS) -> Iterator[Batch]:
        """The first is always large, for it settles how numbers are written."""
        rows, set_aside = iter(self._rows), list[int]()
        split_numbers = SplitNumbers(self.layout, self.columns, self._numeric)
        decimal_marks = DecimalMarks(self.layout, self._numeric)
        while taken := list(islice(rows, later_rows if self._row_count else BATCH_ROWS)):
            batch, by_row = Batch([number for number, _ in taken]), [row for _, row in taken]
            split_numbers.check(batch.rows, by_row)
            table = list(zip(*by_row, strict=False))
            self._marks = decimal_marks.of_batch(table)
            for column in sorted(self.columns, key=_turn):
                try:
                    if column.quantity:
                        self._add(batch, column, table[column.index])
                    elif not column.is_ignored:
                        batch.unread[column.header] = table[column.index]
                    if column.quantity in (None, "specimen"):
                        self._doubts.check_column(column, table[column.index], batch.values)
                except cells.CellError as error:
                    refuse_file(str(error), error.option, batch.rows[error.index], column.label)
            self._check_outcomes(batch, table)
            self._row_count += len(taken)
            set_aside += (
                sorted(self.layout.grid.set_aside & {*batch.rows}) if self.layout.grid.set_aside else ()
            )
            self._doubts.note_lives(batch.values, table)
            yield batch
        if not self._row_count:
            refuse_file("The table has a header, and no rows.")
        self.notes[:0] = self._doubts.about_settings
        self.notes += [*self._rows.notes, *self._doubts.about_runouts(self._rows.remarks)]
        if set_aside:
            self.notes.append(
                f"Rows that are hidden or struck through were read too: {', '.join(map(str, set_aside[:20]))}"
                f"{' and more' * (len(set_aside) > 20)}. Delete any that should not count."
            )

    def reading(self) -> FileReading:
        grid = self.layout.grid
        return FileReading(
            format="workbook" if grid.sheet else "text",
            encoding=grid.encoding,
            delimiter=grid.delimiter if len(self.layout.headers) > 1 else None,
            sheet=grid.sheet,
            columns=[_as_read(column) for column in self.columns],
            passed_over=self._rows.passed,
            passed_over_count=self._rows.passed_count,
            notes=list(dict.fromkeys(self.notes)),
        )


def _turn(column: Column) -> tuple[bool, bool]:
    """Flags are read before what might stand in for them, and a load step before its substeps."""
    is_substep = column.quantity == "step" and re.search("sub|frame|incr", plain(column.header))
    return column.quantity in (None, "specimen"), bool(is_substep)


def _as_read(column: Column) -> ColumnReading:
    note = f"Halved, to give {HALVES[column.quantity]}." if column.quantity in HALVES else None
    if column.unit is None and column.is_named and (own := own_unit(DIMENSIONS[str(column.quantity)])):
        note = f"With no unit, it is in {own.name}. {note or ''}".strip()
    elif column.unit is None and DIMENSIONS.get(column.quantity or "") == "strain":
        note = f"With no unit, it is a fraction. {note or ''}".strip()
    elif column.overruled:
        note = f"The file says {column.overruled.name}, and units overrules it. {note or ''}".strip()
    return ColumnReading(
        column=column.index + 1,
        header=column.header[:200],
        read_as=column.quantity,
        unit=column.unit.name if column.unit else None,
        note=note,
    )
