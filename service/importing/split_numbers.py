"""Numbers that the delimiter has cut in two, where an empty last column hides that the row grew."""

import re
from collections.abc import Iterator, Sequence
from operator import itemgetter

from service.importing.cells import MISSING, is_number
from service.importing.columns import Column
from service.importing.grids import Row
from service.importing.kinds import KINDS
from service.importing.layout import IGNORE, Layout
from service.importing.options import refuse_file
from service.importing.units import plain

_LIVES = ("life", "time_h", "cycles", "cycles_to_failure", "reversals")
_SMALL_UNITS = ("psi", "kPa", "Pa")
_THOUSANDS = re.compile(r"[->≥# ]*[1-9]\d{0,2},\d{3}(?:\.\d*)?\+?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[->≥# ]*\d+,\d+(?:\.\d*)?\+?")
_DIGITS = re.compile(r"[->≥# ]*[\d.][\d.eE+-]* *")
_CURE = "Save the table with tabs or semicolons"


def _pair(cells: list[str], column: Column) -> str:
    return ",".join(cell.strip() for cell in cells[column.index : column.index + 2])


class SplitNumbers:
    def __init__(self, layout: Layout, columns: Sequence[Column], numeric: Sequence[Column]) -> None:
        self._delimiter, self._numeric = layout.grid.delimiter, numeric
        self._required = KINDS[layout.options.kind].required
        widths = (len(cells) for _, cells in layout.body if sum(map(is_number, cells)) >= len(numeric))
        self._usual_width = max(len(columns), min(widths, default=0))
        self._large = [
            each
            for each in numeric
            if each.quantity in _LIVES or (each.unit and each.unit.name in _SMALL_UNITS)
        ]
        following = columns[numeric[-1].index + 1 :] if self._large else []
        self._spare = following[0] if following and not following[0].is_named else None
        """Where the last number lands when one before it is cut. None once it shows numbers of its own."""

    def check(self, row_numbers: Sequence[int], rows: Sequence[list[str]]) -> None:
        if self._delimiter == "comma" and max(map(len, rows)) > self._usual_width:
            for number, cells in zip(row_numbers, rows, strict=True):
                if len(cells) > self._usual_width:
                    self._check_long_row(number, cells)
        if self._delimiter in ("comma", "space") and (spare := self._spare) and not spare.is_ignored:
            numbers = set(filter(_DIGITS.fullmatch, set(map(itemgetter(spare.index), rows))))
            if numbers:
                self._check_spare_column(spare, numbers, list(zip(row_numbers, rows, strict=True)))

    def _joinable(self, cells: list[str], among: Sequence[Column], form: re.Pattern[str]) -> Iterator[Column]:
        """Those that, joined to the next cell, would leave a row that reads as well."""
        for column in among:
            if form.fullmatch(_pair(cells, column)) and all(
                self._may_hold(each, "".join(cells[each.index + 1 : each.index + 2]))
                for each in self._numeric
                if each.index > column.index
            ):
                yield column

    def _may_hold(self, column: Column, cell: str) -> bool:
        return is_number(cell) or (plain(cell) in MISSING and column.quantity not in self._required)

    def _check_long_row(self, number: int, cells: list[str]) -> None:
        for column in self._joinable(cells, self._numeric[::-1], _THOUSANDS_OR_DECIMALS):
            if cells[self._usual_width - 1].strip():
                detail = f"This row has more cells than others. Is {_pair(cells, column)} one number?"
                refuse_file(f"{detail} {_CURE}.", row=number, column=column.header)

    def _check_spare_column(self, spare: Column, numbers: set[str], rows: Sequence[Row]) -> None:
        filled = [(number, cells) for number, cells in rows if cells[spare.index] in numbers]
        # Where every row has a number there, only the number right before it is in doubt.
        among = [each for each in self._large if len(filled) < len(rows) or each.index == spare.index - 1]
        if not all(any(self._joinable(cells, among, _THOUSANDS)) for _, cells in filled):
            self._spare = None
        elif filled:
            number, cells = filled[0]
            column = next(self._joinable(cells, among, _THOUSANDS))
            detail = (
                f"{_pair(cells, column)} may be one number, cut at its thousands. If so: {_CURE.lower()}. "
                f"If not: in columns, name {spare.label!r} {spare.quantity or IGNORE}."
            )
            refuse_file(detail, "columns", number, column.header)
