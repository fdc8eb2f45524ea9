"""Finding a table in a file: its delimiter or sheet, its header, and what each column holds, in what unit."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, takewhile

from service.errors import Fault
from service.importing.cells import is_number
from service.importing.grids import Grid, Row
from service.importing.headers import DIMENSIONS, Header, read_header
from service.importing.kinds import HALVES, KINDS, UNCLEAR
from service.importing.options import TableOptions, file_fault, refuse_file, refuse_with
from service.importing.units import Unit, names_of, own_unit, plain, unit_named, unit_within

IGNORE = "ignore"

_HEAD_ROWS = 120
_MOST_COLUMNS = 2_000
_NEEDS_A_UNIT = ("stress", "temperature", "time", "rate")
_CONVERTED = {("value", "stress"), ("value", "strain"), ("life", "count")}
"""Quantities that keep any unit but these."""
_QUALIFIERS = {
    "shear": "shear|schub|scher|剪",
    "range": r"(?:range|schwingbreite|范围)(?!\s*/\s*2)",
    "reversals": "reversal|2nf?\\b",
    "no field": r"plast|elast|塑|弹|thousand|million|tausend|万|千|10\s?\^|[x×]\s?10",
}
_NOT_TO_BE_LEFT = {
    "load_history": r"[(\[/ ](?:[mgk]?pa|ksi|psi|n/mm2)\b",
    "tension_torsion": "phase|相位|lag",
    "life_data": "quantity|qty|数量",
}
"""Headers that, if they were passed over, would leave a field at its default."""
_STANDS_FOR = {"time_h": "step", "reversals": "life"}


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    quantity: str | None = None
    unit: Unit | None = None
    """None where the file names none."""
    is_unit_given: bool = False
    is_ignored: bool = False
    is_named: bool = False
    """These two are on the sender's word."""


def _key(text: str | int) -> str:
    return " ".join(plain(str(text)).lstrip("#").split())


@dataclass(frozen=True)
class Layout:
    grid: Grid
    options: TableOptions
    headers: list[str]
    header_row: int
    """0 if there is none."""
    body: list[Row]
    """The first rows below it that are not empty."""
    above: list[str] = field(default_factory=list)
    """The row before it, unless that is a title."""

    @cached_property
    def _named(self) -> dict[str, str]:
        """The sender's `columns`, by header. They may be written either way round."""
        known = {*KINDS[self.options.kind].quantities, IGNORE}
        pairs = ((_key(left), _key(right)) for left, right in self.options.columns.items())
        return dict(
            (left, right) if right in known or left not in known else (right, left) for left, right in pairs
        )

    def _keys(self, index: int) -> list[str]:
        return [str(index + 1), _key(self.headers[index])]

    @cached_property
    def _meanings(self) -> list[tuple[str | None, Header]]:
        kind, read = KINDS[self.options.kind], [read_header(each) for each in self.headers]
        said = [
            next((self._named[k] for k in self._keys(at) if k in self._named), None)
            for at in range(len(read))
        ]
        found = [
            own or (None if (m := kind.meaning(h.quantity)) in said else m)
            for own, h in zip(said, read, strict=True)
        ]
        if self.options.kind in ("load_signal", "life_data") and len(found) == 1 and found[0] is None:
            is_bare = (
                not re.match(r"[-+]?\d", self.headers[0])
                if self.header_row
                else is_number("".join(self.body[0][1]))
            )
            found[0] = kind.required[0] if is_bare and read[0].quantity is None else None
        return list(zip(found, read, strict=True))

    @cached_property
    def score(self) -> tuple[bool, int, bool, int, bool]:
        """A cut that fits; known columns; a header; rows with as many cells; a header right above them."""
        width, understood = len(self.headers), self.understood
        # Cut at its spaces, a header may show more known words than it has columns.
        is_even = understood > 0 and width > 1 and 2 * self.alike > len(self.body[:30])
        fits = is_even or (understood > 1 and self.grid.keeps_empty_cells)
        alike = self.alike if width > 1 or understood else -1
        return fits, understood, self.header_row > 0, alike, self.is_above_numbers

    @property
    def alike(self) -> int:
        return sum(len(cells) == len(self.headers) for _, cells in self.body[:30])

    @property
    def is_above_numbers(self) -> bool:
        return any(any(map(is_number, self._used(cells) or cells)) for _, cells in self.body[:1])

    @property
    def understood(self) -> int:
        return sum(quantity is not None for quantity, _ in self._meanings)

    def _used(self, cells: list[str]) -> list[str]:
        return [
            cell
            for cell, (quantity, _) in zip(cells, self._meanings, strict=False)
            if quantity and cell.strip()
        ]

    @cached_property
    def subheaders(self) -> list[Row]:
        """Symbols, units or a second language, between the header and the first numbers."""

        def has_no_number(row: Row) -> bool:
            used = self._used(row[1])
            is_words = not any(
                re.match(r"\W*\d(?!nf?$)|#", plain(cell)) and not unit_named(cell) for cell in used
            )
            return (
                bool(used)
                and is_words
                and any(cell.strip() != "1" for cell in used)
                and (len(used) > 1 or len(row[1]) == len(self.headers))
            )

        return list(takewhile(has_no_number, self.body[:3])) if self.header_row else []

    @cached_property
    def unit_row(self) -> Row | None:
        def are_units(cells: list[str]) -> bool:
            pairs = [
                (unit_named(cell), q)
                for cell, (q, _) in zip(cells, self._meanings, strict=False)
                if q and cell.strip()
            ]
            return 2 * sum(
                bool(unit and (unit.dimension == DIMENSIONS.get(q) or len(unit.name) > 1))
                for unit, q in pairs
            ) >= len(pairs)

        return next((row for row in reversed(self.subheaders) if are_units(row[1])), None)

    def _qualifier(self, index: int, quantity: str) -> str | None:
        """What the header's other rows say of a column, if that makes it another quantity."""
        for cells in (self.above, *(cells for _, cells in self.subheaders)):
            text = plain("".join(cells[index : index + 1]))
            if any(re.search(words, text) and own not in quantity for own, words in _QUALIFIERS.items()):
                return text
        return None

    def _given_unit(self, index: int, quantity: str) -> str | None:
        given = {_key(name): str(unit) for name, unit in self.options.units.items()}
        return next((given[key] for key in self._unit_keys(index, quantity) if key in given), None)

    def _unit_keys(self, index: int, quantity: str) -> list[str]:
        return [*self._keys(index), quantity, HALVES.get(quantity, quantity), DIMENSIONS.get(quantity, "")]

    def _written_unit(self, index: int, header: Header) -> str | None:
        below = self.unit_row[1][index : index + 1] if self.unit_row else []
        return header.unit or next((cell for cell in below if cell.strip()), None)

    def _column(self, index: int, quantity: str, header: Header) -> Column | Fault:
        text, kind = self.headers[index] or str(index + 1), KINDS[self.options.kind]
        if quantity not in kind.quantities:
            choices = [each for each in UNCLEAR.get(quantity, kind.quantities) if each in kind.quantities]
            return file_fault(
                f"In columns, say what this is: {', '.join(choices)} or {IGNORE}.", "columns", column=text
            )
        given, dimension = self._given_unit(index, quantity), DIMENSIONS[quantity]
        written = given or self._written_unit(index, header)
        if is_said := any(key in self._named for key in self._keys(index)):
            written = written or unit_within(self.headers[index], dimension)
        elif other := self._qualifier(index, quantity) or (
            dimension == "flag" and re.search(r"\d.*", written or "") and written
        ):
            detail = (
                f"The header also says {other[:40]!r}. "
                "In columns, say what this is; any factor must be in its numbers."
            )
            return file_fault(detail, "columns", column=text)
        unit = unit_named(written or "")
        if self.options.kind == "stress_field" and quantity == "time_h":  # It only orders the steps.
            return Column(index, text, quantity)
        if dimension in ("any", "text", "flag", "none"):
            unit = unit or (unit_named(unit_within(text, "stress") or "") if dimension == "any" else None)
            converted = unit if unit and (quantity, unit.dimension) in _CONVERTED else None
            return Column(index, text, quantity, converted, given is not None, is_named=is_said)
        if unit and unit.dimension == "none" and dimension not in _NEEDS_A_UNIT:
            unit = own_unit(dimension)
        is_named = is_said or (header.is_own_name and header.quantity == quantity)
        # A creep strain in percent can pass for a fraction, where a fatigue strain cannot.
        is_needed = (dimension in _NEEDS_A_UNIT or quantity == "strain") and not is_named
        if (unit is None or unit.dimension != dimension) if written else is_needed:
            problem = f"{written[:30]!r} is no unit of {dimension}." if written else "This has no unit."
            return file_fault(
                f"{problem} In units, give one of {', '.join(names_of(dimension))}.", "units", column=text
            )
        return Column(index, text, quantity, None if quantity == "reversals" else unit, given is not None)

    def _unmatched(self) -> Iterator[Fault]:
        listing = f"The columns are {', '.join(repr(each[:40]) for each in self.headers[:30])}."
        keys = {key for index in range(len(self.headers)) for key in self._keys(index)}
        for name in self._named.keys() - keys:
            yield file_fault(f"There is no column {name!r}. {listing}", "columns")
        keys |= {
            key
            for at, (quantity, _) in enumerate(self._meanings)
            if quantity
            for key in self._unit_keys(at, quantity)
        }
        for name in {*map(_key, self.options.units)} - keys - {*_NEEDS_A_UNIT, "strain"}:
            yield file_fault(f"There is no column {name!r}. {listing}", "units")
        kind, meant = KINDS[self.options.kind], {quantity for quantity, _ in self._meanings if quantity}
        suspects = _NOT_TO_BE_LEFT.get(self.options.kind) if "phase_deg" not in meant else None
        for header, (quantity, _) in zip(self.headers, self._meanings, strict=True):
            is_repeat = quantity is None and kind.meaning(
                read_header(re.sub(r"[ _#]+\d+$", "", header)).quantity
            ) == (kind.life or "")
            if (is_repeat and not self._named) or (
                suspects and quantity is None and re.search(suspects, plain(header))
            ):
                yield file_fault(
                    f"This is not known, and may matter. In columns, name it, or {IGNORE}.",
                    "columns",
                    column=header,
                )
        meant |= {HALVES.get(each, each) for each in meant} | {
            each for name in meant for each in UNCLEAR.get(name, ())
        }
        meant |= {_STANDS_FOR[each] for each in meant & _STANDS_FOR.keys()}
        if missing := [name for name in kind.required if name not in meant] or (
            () if meant else kind.optional[:1]
        ):
            cure = "Check the kind, or name them in columns, by header or by number."
            yield file_fault(f"No column was found for {', '.join(missing)}. {listing} {cure}", "columns")

    @cached_property
    def columns(self) -> list[Column]:
        found = [
            Column(at, self.headers[at], is_ignored=bool(quantity))
            if quantity in (None, IGNORE)
            else self._column(at, str(quantity), header)
            for at, (quantity, header) in enumerate(self._meanings)
        ]
        columns = [each for each in found if isinstance(each, Column)]
        if faults := [*self._unmatched(), *(each for each in found if isinstance(each, Fault))]:
            refuse_with(faults)
        return columns


def _layouts(grid: Grid, options: TableOptions) -> Iterator[Layout]:
    head = [(number, cells) for number, cells in islice(grid.rows(), _HEAD_ROWS) if "".join(cells).strip()]
    has_numbers = [any(map(is_number, cells[:_MOST_COLUMNS])) for _, cells in head]
    # Below a row of numbers alone, a header would be that of a second table.
    filled = [[cell for cell in cells[:20] if cell.strip()] for _, cells in head]
    fewest = min(2, max(map(len, filled[-5:]), default=0))
    last = next(
        (at for at, own in enumerate(filled) if len(own) >= fewest and all(map(is_number, own))), len(head)
    )
    for at, (number, cells) in enumerate(head[:last]):
        if not has_numbers[at] and len(cells) <= _MOST_COLUMNS:
            is_header_too = (
                at > 0
                and head[at - 1][0] == number - 1
                and len(head[at - 1][1]) == len(cells)
                and len(filled[at - 1]) > 1
            )
            above = head[at - 1][1] if is_header_too else []
            yield Layout(grid, options, [cell.strip() for cell in cells], number, head[at + 1 :], above)
    if widths := Counter(
        len(cells) for (_, cells), numeric in zip(head, has_numbers, strict=True) if numeric
    ):
        yield Layout(grid, options, [""] * min(widths.most_common(1)[0][0], _MOST_COLUMNS), 0, head)


def _cut_finer(single: Layout, layouts: Sequence[Layout]) -> Layout:
    """One column of 1,25 is two of 1 and 25, if its header is cut likewise."""
    for each in layouts if single.options.decimal != "comma" else ():
        if (
            each.header_row == single.header_row
            and len(each.headers) > 1
            and each.alike == len(each.body[:30]) > 0
        ):
            if not each.header_row:
                refuse_file(
                    "This may be one column or several. Name them in columns, or set decimal to comma.",
                    "columns",
                )
            return each
    return single


def find_layout(grids: Sequence[Grid], options: TableOptions) -> Layout:
    layouts = [each for grid in grids for each in _layouts(grid, options)]
    if not layouts:
        refuse_file("The file has no rows.")
    chosen = max(layouts, key=lambda each: each.score)
    if len(chosen.headers) == 1 and not chosen.grid.sheet:
        chosen = _cut_finer(chosen, layouts)
    enough = min(chosen.understood, max(len(KINDS[options.kind].required), 1))
    rivals = [each for each in layouts if each.understood >= enough]
    if len(sheets := dict.fromkeys(each.grid.sheet for each in rivals)) > 1:
        refuse_file(f"Several sheets may hold the table: {', '.join(map(str, sheets))}. Choose one.", "sheet")
    for each in rivals:
        if (
            each.grid is chosen.grid
            and 0 < each.header_row < chosen.header_row
            and each.understood
            and each.is_above_numbers
        ):
            refuse_file(
                f"A table begins here, and another in row {chosen.header_row}. Give one in a file.",
                row=each.header_row,
            )
    return chosen
