"""Finding a table in a file: its delimiter or sheet, and its header."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, takewhile

from service.importing.cells import MISSING, is_number, is_outcome, is_yes_or_no, stands_for_a_number
from service.importing.grids import Grid, Row
from service.importing.headers import DIMENSIONS, Header, read_header
from service.importing.kinds import KINDS
from service.importing.options import TableOptions, refuse_file
from service.importing.units import plain, unit_named

IGNORE = "ignore"

_HEAD_ROWS = 120
_MOST_COLUMNS = 2_000
_LONGEST_TITLE = 300
_UNIT_OF_FORCE = re.compile(r"\W*(?:[km]?n|lbf?|kips?|kgf)\W*")
_HEADER_WORDS = re.compile(
    r"(?:pl|(?:in)?el)asti(?:sche|c)|shear|schub|scher|range|schwingbreite|reversals?|2nf?"
    r"|(?:thousand|million)s?|tausend|stress|strain|spannung|dehnung|amplitude|component|cycles|life"
    r"|number|failure|\b(?:of|to|in|x(?=\s?10))|[塑弹]性|剪切?|应[力变]|范围|[万千次幅]|[\W\d]"
)


def as_key(text: str | int) -> str:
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
    titles: list[tuple[int, str]] = field(default_factory=list)
    """All the rows above it, with their numbers."""
    is_last_resort: bool = False
    """No better header was found in the file, so a rig's own may serve."""

    def _key(self, name: str | int) -> str:
        """Letter case counts only where nothing else tells two headers apart, as with n and N."""
        is_twin = (
            self.headers.count(str(name)) == 1 and list(map(as_key, self.headers)).count(as_key(name)) > 1
        )
        return str(self.headers.index(str(name)) + 1) if is_twin else as_key(name)

    @cached_property
    def named(self) -> dict[str, str]:
        """The sender's `columns`, by header. They may be written either way round."""
        known = {*KINDS[self.options.kind].quantities, IGNORE}
        pairs = ((self._key(left), self._key(right)) for left, right in self.options.columns.items())
        return dict(
            (left, right) if right in known or left not in known else (right, left) for left, right in pairs
        )

    def keys(self, index: int) -> list[str]:
        return [str(index + 1), as_key(self.headers[index])]

    @cached_property
    def meanings(self) -> list[tuple[str | None, Header]]:
        kind, read = KINDS[self.options.kind], [read_header(each) for each in self.headers]
        said = [
            next((self.named[k] for k in self.keys(at) if k in self.named), None) for at in range(len(read))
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
        if self.is_last_resort and len(spare := self._rigs_own_columns()) == 1 and not found[spare[0]]:
            found[spare[0]] = kind.required[-1]
        return list(zip(found, read, strict=True))

    def _rigs_own_columns(self) -> list[int]:
        """A number or a unit stands below one, which tells it from a setting such as "Control, Force"."""
        kind = KINDS[self.options.kind]
        if any(
            re.search(kind.rivals, plain(each)) and not read_header(each).quantity for each in self.headers
        ):
            return []
        pattern = re.compile(rf"(?:{kind.last_resort})\s*(?:[(\[].*)?")
        below = (cell for _, cells in self.body[:1] for cell in cells)
        return [
            at
            for at, (header, cell) in enumerate(zip(self.headers, below, strict=False))
            if pattern.fullmatch(plain(header))
            and (is_number(cell) or unit_named(cell) or _UNIT_OF_FORCE.fullmatch(plain(cell)))
        ]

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

    def names(self, quantity: str) -> bool:
        """Whether this is a table with a header for it. A lone column is taken with any header."""
        is_named = any(
            meant == quantity and (header.quantity or self.named) for meant, header in self.meanings
        )
        return is_named and (self.alike > 0 or self.grid.keeps_empty_cells) and self.has_numbers

    @property
    def has_numbers(self) -> bool:
        return any(re.match(r"\W*\d", cell) for _, cells in self.body for cell in self._used(cells))

    @property
    def understood(self) -> int:
        return sum(quantity is not None for quantity, _ in self.meanings)

    def _with_quantities(self, cells: list[str]) -> list[tuple[str, str]]:
        """The cells of a row that are read."""
        pairs = zip(cells, self.meanings, strict=False)
        return [(cell, quantity) for cell, (quantity, _) in pairs if quantity and quantity != IGNORE]

    def _used(self, cells: list[str]) -> list[str]:
        return [cell for cell, _ in self._with_quantities(cells) if cell.strip()]

    def _is_faulty_data(self, cells: list[str]) -> bool:
        pairs = [(cell, DIMENSIONS.get(q)) for cell, q in self._with_quantities(cells)]
        measured = [cell for cell, dimension in pairs if dimension not in ("text", "flag") and cell.strip()]
        flags = [cell for cell, dimension in pairs if dimension == "flag"]
        is_flagged = any(map(is_yes_or_no, flags))
        is_named = any(re.search(r"\d", cell) for cell, dimension in pairs if dimension == "text")
        is_blank = (is_named or any(map(is_outcome, flags))) and all(
            plain(cell) in MISSING for cell in measured
        )
        return is_flagged or is_blank or (bool(measured) and all(map(stands_for_a_number, measured)))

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
                and not self._is_faulty_data(row[1])
                and any(cell.strip() != "1" for cell in used)
                and (len(used) > 1 or len(row[1]) == len(self.headers))
            )

        return list(takewhile(has_no_number, self.body[:3])) if self.header_row else []

    @cached_property
    def unit_row(self) -> Row | None:
        def are_units(cells: list[str]) -> bool:
            pairs = [(unit_named(cell), q) for cell, q in self._with_quantities(cells) if cell.strip()]
            return 2 * sum(
                bool(unit and (unit.measures(DIMENSIONS.get(q, "")) or len(unit.name) > 1))
                for unit, q in pairs
            ) >= len(pairs)

        return next((row for row in reversed(self.subheaders) if are_units(row[1])), None)


def _is_title(filled: list[str]) -> bool:
    """A lone unit, or a word such as Plastic, belongs to the header below it."""
    text = plain("".join(filled))
    return len(filled) < 2 and not (unit_named(text) or _HEADER_WORDS.sub("", text[:_LONGEST_TITLE]) == "")


def _layouts(grid: Grid, options: TableOptions) -> Iterator[Layout]:
    head = [(number, cells) for number, cells in islice(grid.rows(), _HEAD_ROWS) if "".join(cells).strip()]
    has_numbers = [any(map(is_number, cells[:_MOST_COLUMNS])) for _, cells in head]
    # Below a row of numbers alone, a header would be that of a second table.
    filled = [[cell for cell in cells[:20] if cell.strip()] for _, cells in head]
    fewest = min(2, max(map(len, filled[-5:]), default=0))
    last = next(
        (at for at, own in enumerate(filled) if len(own) >= fewest and all(map(is_number, own))), len(head)
    )
    titles = [(number, " ".join(filter(None, cells))[:_LONGEST_TITLE]) for number, cells in head[:last]]
    for at, (number, cells) in enumerate(head[:last]):
        if not has_numbers[at] and len(cells) <= _MOST_COLUMNS:
            is_header_too = (
                at > 0
                and head[at - 1][0] == number - 1
                and len(head[at - 1][1]) == len(cells)
                and not _is_title(filled[at - 1])
            )
            above = head[at - 1][1] if is_header_too else []
            yield Layout(
                grid, options, [cell.strip() for cell in cells], number, head[at + 1 :], above, titles[:at]
            )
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
    kind = KINDS[options.kind]
    if kind.last_resort and not any(each.names(kind.required[-1]) for each in layouts):
        layouts = [replace(each, is_last_resort=True) for each in layouts]
    chosen = max(layouts, key=lambda each: each.score)
    if len(chosen.headers) == 1 and not chosen.grid.sheet:
        chosen = _cut_finer(chosen, layouts)
    enough = min(chosen.understood, max(len(kind.required), 1))
    rivals = [each for each in layouts if each.understood >= enough and (each is chosen or each.has_numbers)]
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
