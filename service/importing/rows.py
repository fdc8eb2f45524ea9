"""Which rows of a table are data. One that might be is never passed over."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import chain, islice
from operator import itemgetter
from string import digits

from service.importing import cells
from service.importing.columns import Column
from service.importing.grids import Row
from service.importing.headers import DIMENSIONS
from service.importing.kinds import HALVES, KINDS
from service.importing.layout import Layout
from service.importing.options import PassedRow, refuse_file
from service.importing.units import plain

_MOST_LISTED = 100
_BLOCK_ROWS = 500
_BLANKS = " \t\r\n\x1a\ufeff"
# A spreadsheet's error, such as #DIV/0!, and a number that overflowed to stars, are no comments.
_COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]+[!?]$|#{3,}$)|//|!|\*\*(?!\*+$))")
_MTS_BLOCKS = ("data acquisition", "cyclic acquisition", "data header:")
"""An MTS rig begins each block of readings with one of these."""
_TOTAL = r"(?:sub-?|grand )?total|sum|(?:zwischen)?summe|gesamt|合计|总计|小计"
_STATISTIC = (
    r"(?:(?:geom\w*\.?|arith\w*\.?|log\.?)[ -]?)?"
    r"(?:mean|average|avg|median|min(?:imum)?|max(?:imum)?)\.?(?: value| life)?"
    r"|s\.?d\.?|st(?:an)?d\w*\.? ?dev\w*\.?|count|cov"
    r"|ø|x̄|mittel(?:wert)?|durchschnitt|standardabw\w*\.?|anzahl|(?:平均|最大|最小)值?|均值|标准[偏]?差"
)


class DataRows:
    def __init__(self, layout: Layout, columns: list[Column], check_text: Callable[[int, str], None]) -> None:
        self._check_text = check_text
        self._layout, self._columns, self._kind = layout, columns, KINDS[layout.options.kind]
        self._numeric = [
            each.index
            for each in columns
            if DIMENSIONS.get(each.quantity or "", "text") not in ("text", "flag")
        ]
        # A spectrum's level may well be named Max.
        self._summary = re.compile(
            f"(?:{_TOTAL}|{_TOTAL if layout.options.kind == 'spectrum' else _STATISTIC})"
            r"(?: ?\(n ?= ?\d+\)| of \d+)?:?"
        )
        headings = (layout.headers, *(row for _, row in (*layout.subheaders, layout.unit_row or (0, []))))
        self._headings = {cell.strip() for row in headings for cell in row} | {"MW"}
        self._headings |= cells.shapes(self._headings)  # As a block of rows shows them.
        self._start = max([layout.header_row, *(number for number, _ in layout.subheaders)])
        self._is_name_stem = lru_cache(1_000)(self._is_no_label)
        self.passed: list[PassedRow] = []
        self.passed_count = 0
        self.remarks: dict[int, str] = {}
        """The rows below the header that hint at run-outs."""
        self.notes: list[str] = []

    def _is_comment(self, number: int, row: list[str]) -> bool:
        """A first cell such as #10124 is a run-out, or a specimen's number."""
        if not _COMMENT.match(row[0]) or plain(row[0]) in cells.MISSING:
            return False
        first = self._columns[0]
        is_name = first.index not in self._numeric
        may_be_numbered = is_name or HALVES.get(first.quantity or "", first.quantity) == self._kind.life
        if may_be_numbered and re.match(r"\s*#\s?\d", row[0]) and cells.is_number(row[0].strip(" #")):
            if not is_name and re.match(r"\s*#\s", row[0]):
                detail = "This may be a comment, or a run-out. Delete the row, or put > for the #."
                refuse_file(detail, row=number, column=first.header)
            return False
        has_numbers = any(cells.is_number(cell) for at in self._numeric for cell in row[at : at + 1])
        if is_name and has_numbers and not re.match(r"\s*(?:#|//|!)\s+\S+\s+\S", row[0]):
            detail = "This may be a comment, or a name. Delete the row, or the mark before the name."
            refuse_file(detail, row=number, column=first.header)
        return True

    def _is_note(self, number: int, row: list[str], filled: list[str]) -> bool:
        text = plain(filled[0])
        if text in cells.MISSING or re.match(r"[-+>≥#(.,]*\s?\d", text):
            return False
        if len(self._layout.headers) == 1 and re.fullmatch(r"\S+ [\d.,e+-]+", text):  # Such as "about 7000".
            return False
        is_labelled = len(filled) == 2 and text.endswith(":")
        is_prose = " " in text or (len(self._layout.headers) > 1 and (len(row) == 1 or not text.isascii()))
        if not (is_labelled or (len(filled) == 1 and is_prose)):
            return False
        if re.search(r"(?<![a-z])(?:r|t|temp\w*|phase|φ|温度|应力比)\s*[=:]\s*-?\d", plain(" ".join(filled))):
            refuse_file("This seems to give a value for the rows below it. Make that a column.", row=number)
        return True

    def _is_no_label(self, stem: str) -> bool:
        """With or without a number after it."""
        texts = plain(stem), plain(f"{stem}0")
        return not any(
            each.endswith(":") or each in _MTS_BLOCKS or self._summary.fullmatch(each) for each in texts
        )

    def _is_plainly_data(self, row: list[str]) -> bool:
        """A number, or a name and more. Most rows are, and are spared the slower `_why_passed`."""
        if (first := row[0].strip()) in self._headings:
            return False
        if first[:1].isalpha():
            return self._is_name_stem(first.rstrip(digits)) and bool("".join(row[1:]).strip(_BLANKS))
        return first.removeprefix("-")[:1].isdecimal()

    def _why_passed(self, number: int, row: list[str]) -> str | None:
        layout, filled = self._layout, [cell.strip() for cell in row if cell.strip(_BLANKS)]
        if not filled or (
            {*filled} == {cells.UNSAVED} and not any("".join(row[at : at + 1]) for at in self._numeric)
        ):
            return "empty"
        if number < layout.header_row:
            return "above the header"
        if layout.unit_row and row == layout.unit_row[1]:
            return "units"
        if filled == [each for each in layout.headers if each] or any(
            row == each for _, each in layout.subheaders
        ):
            return "header"
        if plain(filled[0]) in _MTS_BLOCKS:
            return "header"
        if self._summary.fullmatch(plain(filled[0])):
            return "summary"
        reason = (
            "comment"
            if self._is_comment(number, row)
            else "note"
            if self._is_note(number, row, filled)
            else None
        )
        if reason:
            self._check_text(number, text := " ".join(filled))
            if cells.hints_at_runouts(text):
                self.remarks[number] = text
        if filled[0] == "MW" and not self.notes:  # Mittelwert, or somebody's initials.
            self.notes.append(f"Row {number} begins with MW, and was read. If it is a mean, delete it.")
        return reason

    def _check_quotes(self, number: int, row: list[str]) -> None:
        """A stray quotation mark, or a ditto, makes one cell of all that follows it."""
        for cell in row:
            if (
                re.search(r"[\r\n]", cell)
                and len(re.findall(r"[,;\t|]", cell)) >= len(row) - 1
                and re.search(r"[,;\t|\n] ?-?\d", cell)
            ):
                refuse_file("A quotation mark here runs on over the next rows. Remove it.", row=number)

    def _are_plainly_data(self, block: list[Row], last: int) -> bool:
        """Rows that begin alike but for their digits are judged once."""
        rows = [row for _, row in block]
        is_unbroken = last >= self._start and block[-1][0] == last + len(block)
        if not (is_unbroken and set(map(len, rows)) == {len(self._layout.headers)}):
            return False
        if all(self._is_plainly_data([first]) for first in cells.shapes(map(itemgetter(0), rows))):
            return True  # Numbers all, where a name needs a second cell.
        starts = cells.shapes(map("\1".join, map(itemgetter(slice(2)), rows)))
        return all(each.count("\1") == 1 and self._is_plainly_data(each.split("\1")) for each in starts)

    def _blocks(self) -> Iterator[Iterable[Row]]:
        rows, last = self._layout.grid.rows(), 0
        while block := list(islice(rows, _BLOCK_ROWS)):
            yield block if self._are_plainly_data(block, last) else self._one_by_one(block, last)
            last = block[-1][0]

    def __iter__(self) -> Iterator[Row]:
        return chain.from_iterable(self._blocks())

    def _one_by_one(self, block: list[Row], last: int) -> Iterator[Row]:
        layout, width, start = self._layout, len(self._layout.headers), self._start
        for number, row in block:
            if number > last + 1 and number > start:
                self._check_quotes(last + 1, row)
            last = number
            if number > start and len(row) == width and self._is_plainly_data(row):
                yield number, row
            elif reason := self._why_passed(number, row):
                self.passed_count += number != layout.header_row
                if len(self.passed) < _MOST_LISTED and number != layout.header_row:
                    self.passed.append(PassedRow(row=number, reason=reason))
            elif "".join(row[width:]).strip() or (len(row) < width and not layout.grid.keeps_empty_cells):
                detail = (
                    f"It has {len(row)} cells for {width} columns. "
                    "Does a number hold the delimiter, or is one"
                )
                refuse_file(f"{detail} missing? Save the table with tabs or semicolons.", row=number)
            else:
                yield number, row + [""] * (width - len(row))
