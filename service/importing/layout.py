"""Finding a table in a file: its delimiter or sheet, its header, and what each column holds, in what unit."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from service.errors import Fault
from service.importing.cells import is_number
from service.importing.grids import Grid, Row
from service.importing.headers import DIMENSIONS, Header, read_header
from service.importing.kinds import HALVES, KINDS, UNCLEAR
from service.importing.options import ImportOptions, file_fault, refuse_file, refuse_with
from service.importing.units import Unit, names_of, own_unit, plain, unit_named

IGNORE = "ignore"

_HEAD_ROWS = 120
_MOST_COLUMNS = 2_000
_NEEDS_A_UNIT = ("stress", "temperature", "time", "rate")
_CONVERTED = {("value", "stress"), ("value", "strain"), ("life", "count")}
"""Quantities that keep any unit but these."""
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
    """On the sender's word."""


def _key(text: str | int) -> str:
    return " ".join(plain(str(text)).lstrip("#").split())


@dataclass(frozen=True)
class Layout:
    grid: Grid
    options: ImportOptions
    headers: list[str]
    header_row: int
    """0 if there is none."""
    body: list[Row]
    """The first rows below it that are not empty."""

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
            is_bare = self.header_row > 0 or is_number("".join(self.body[0][1]))
            found[0] = kind.required[0] if is_bare and read[0].quantity is None else None
        return list(zip(found, read, strict=True))

    @cached_property
    def score(self) -> tuple[bool, int, bool, int, bool]:
        """A cut that fits; known columns; a header; rows with as many cells; a header right above them."""
        width, body = len(self.headers), self.body[:30]
        alike = sum(len(cells) == width for _, cells in body)
        understood = self.understood
        # Cut at its spaces, a header may show more known words than it has columns.
        fits = (understood > 1 and self.grid.keeps_empty_cells) or (
            understood > 0 and width > 1 and 2 * alike > len(body)
        )
        is_above = any(any(map(is_number, cells)) for _, cells in body[:1])
        return fits, understood, self.header_row > 0, alike if width > 1 or understood else -1, is_above

    @property
    def understood(self) -> int:
        return sum(quantity is not None for quantity, _ in self._meanings)

    @cached_property
    def unit_row(self) -> Row | None:
        for number, cells in self.body[:1]:
            used = [
                cell
                for cell, (quantity, _) in zip(cells, self._meanings, strict=False)
                if quantity and cell.strip()
            ]
            has_units = any(unit_named(cell) for cell in used if cell.strip() != "1")
            if (
                self.header_row
                and has_units
                and not any(is_number(cell) and cell.strip() != "1" for cell in used)
            ):
                return number, cells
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
        unit = unit_named(written or "")
        if self.options.kind == "stress_field" and quantity == "time_h":  # It only orders the steps.
            return Column(index, text, quantity)
        if dimension in ("any", "text", "flag", "none"):
            converted = unit if unit and (quantity, unit.dimension) in _CONVERTED else None
            return Column(index, text, quantity, converted, given is not None)
        if unit and unit.dimension == "none" and dimension not in _NEEDS_A_UNIT:
            unit = own_unit(dimension)
        is_named = (header.is_own_name and header.quantity == quantity) or any(
            k in self._named for k in self._keys(index)
        )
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


def _layouts(grid: Grid, options: ImportOptions) -> Iterator[Layout]:
    head = [(number, cells) for number, cells in islice(grid.rows(), _HEAD_ROWS) if "".join(cells).strip()]
    has_numbers = [any(map(is_number, cells[:_MOST_COLUMNS])) for _, cells in head]
    # Below a row of numbers alone, a header would be that of a second table.
    only_numbers = (all(is_number(cell) for cell in cells[:20] if cell.strip()) for _, cells in head)
    last = next((at for at, is_data in enumerate(only_numbers) if is_data), len(head))
    for at, (number, cells) in enumerate(head[:last]):
        if not has_numbers[at] and len(cells) <= _MOST_COLUMNS:
            yield Layout(grid, options, [cell.strip() for cell in cells], number, head[at + 1 :])
    if widths := Counter(
        len(cells) for (_, cells), numeric in zip(head, has_numbers, strict=True) if numeric
    ):
        yield Layout(grid, options, [""] * min(widths.most_common(1)[0][0], _MOST_COLUMNS), 0, head)


def find_layout(grids: Sequence[Grid], options: ImportOptions) -> Layout:
    best = [max(own, key=lambda each: each.score) for grid in grids if (own := list(_layouts(grid, options)))]
    if not best:
        refuse_file("The file has no rows.")
    chosen = max(best, key=lambda each: each.score)
    enough = min(chosen.understood, max(len(KINDS[options.kind].required), 1))
    if (
        chosen.grid.sheet
        and len(rivals := [each.grid.sheet for each in best if each.understood >= enough]) > 1
    ):
        refuse_file(f"Several sheets may hold the table: {', '.join(map(str, rivals))}. Choose one.", "sheet")
    return chosen
