"""What each column of a table holds, and in what unit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from service.errors import Fault
from service.importing.headers import DIMENSIONS, Header
from service.importing.kinds import CYCLE, HALVES, KINDS, UNCLEAR
from service.importing.layout import IGNORE, Layout, as_key
from service.importing.options import file_fault, refuse_with
from service.importing.units import STRAIN_OR_RATE, Unit, names_of, own_unit, plain, unit_named, unit_within

_NEEDS_A_UNIT = ("stress", "temperature", "time", "rate", STRAIN_OR_RATE)
_CONVERTED = {("value", "stress"), ("value", "strain"), ("life", "count")}
"""Quantities that keep any unit but these."""
_QUALIFIERS = {
    "shear": "shear|schub|(?<![a-z])scher|剪",
    "range": r"(?:range|schwingbreite|范围)(?!\s*/\s*2)",
    "reversals": "reversal|2nf?\\b",
    "no field": r"plast|elast|塑|弹|thousand|million|tausend|万|千|10\s?\^|[x×]\s?10(?![a-z])",
}
_FACTOR = re.compile(r"10|1e\d|[万千]|mio|million|thousand|tausend|log|^kc")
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
    overruled: Unit | None = None
    """The file's own unit, where the sender gave another."""

    @property
    def label(self) -> str:
        return self.header or str(self.index + 1)


def _qualifier(layout: Layout, index: int, quantity: str) -> str | None:
    """What the header's other rows say of a column, if that makes it another quantity."""
    meant = re.sub("_(?:xy|yz|xz)", "_shear", quantity)
    for cells in (layout.above, *(cells for _, cells in layout.subheaders)):
        text = plain("".join(cells[index : index + 1]))
        if any(re.search(words, text) and own not in meant for own, words in _QUALIFIERS.items()):
            return text
    return None


def _given_unit(layout: Layout, index: int, quantity: str) -> str | None:
    given = {as_key(name): str(unit) for name, unit in layout.options.units.items()}
    return next((given[key] for key in _unit_keys(layout, index, quantity) if key in given), None)


def _unit_keys(layout: Layout, index: int, quantity: str) -> list[str]:
    return [*layout.keys(index), quantity, HALVES.get(quantity, quantity), DIMENSIONS.get(quantity, "")]


def _unit_above(cells: list[str], index: int, has_another: bool) -> str:
    """Such a word may also be a setting's value, as in "Product form, bar"."""
    *before, cell = map(plain, cells[: index + 1])
    label = "".join(before[-1:])
    is_setting = re.match(r"[^\W\d]{4}|[一-鿿]", label) and not (
        unit_named(label) or re.search("unit|einheit|单位", label)
    )
    is_alone = "".join(map(plain, cells)) == cell
    is_word = (is_setting and has_another) or (cell == "bar" and (is_setting or is_alone))
    return "" if is_word or (len(cell) == 1 and cell.isalpha()) else cell


def _written_units(layout: Layout, index: int, header: Header, dimension: str) -> list[str]:
    """In the header, in the row of units below it, and above it."""
    below = layout.unit_row[1][index : index + 1] if layout.unit_row else []
    has_another = bool(header.unit or header.is_own_name or "".join(below))
    above = [_unit_above(layout.above, index, has_another)] if layout.above else []
    return [
        each
        for each in (header.unit, *below, *filter(partial(_unit_of, dimension), above))
        if each and each.strip()
    ]


def _unit_of(dimension: str, text: str) -> Unit | None:
    return unit if (unit := unit_named(text)) and unit.measures(dimension) else None


def _unit_fault(text: str, written: str | None, dimension: str) -> Fault:
    if written and _FACTOR.search(plain(written)):
        detail = f"{written[:30]!r} scales the numbers. Work that into them, and take it out of the header."
        return file_fault(detail, column=text)
    problem = f"{written[:30]!r} is no unit of {dimension}." if written else "This has no unit."
    return file_fault(
        f"{problem} In units, give one of {', '.join(names_of(dimension))}.", "units", column=text
    )


def _column(layout: Layout, index: int, quantity: str, header: Header) -> Column | Fault:
    text, kind = layout.headers[index] or str(index + 1), KINDS[layout.options.kind]
    if quantity not in kind.quantities:
        choices = [each for each in UNCLEAR.get(quantity, kind.quantities) if each in kind.quantities]
        return file_fault(
            f"In columns, say what this is: {', '.join(choices)} or {IGNORE}.", "columns", column=text
        )
    given, dimension = _given_unit(layout, index, quantity), DIMENSIONS[quantity]
    in_file = _written_units(layout, index, header, dimension)
    if (
        not given
        and len(stated := {unit.name for each in in_file if (unit := _unit_of(dimension, each))} - {"none"})
        > 1
    ):
        detail = f"The header says both {' and '.join(sorted(stated))}. In units, give the right one."
        return file_fault(detail, "units", column=text)
    written = given or next(iter(in_file), None)
    if is_said := any(key in layout.named for key in layout.keys(index)):
        written = written or unit_within(layout.headers[index], dimension)
    elif other := _qualifier(layout, index, quantity) or (
        dimension == "flag" and re.search(r"\d.*", written or "") and written
    ):
        detail = (
            f"The header also says {other[:40]!r}. "
            "In columns, say what this is; any factor must be in its numbers."
        )
        return file_fault(detail, "columns", column=text)
    unit = unit_named(written or "")
    if layout.options.kind == "stress_field" and quantity == "time_h":  # It only orders the steps.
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
    if (unit is None or not unit.measures(dimension)) if written else is_needed:
        return _unit_fault(text, written, dimension)
    own = unit_named(in_file[0]) if given and in_file else None
    return Column(
        index,
        text,
        quantity,
        None if quantity == "reversals" else unit,
        given is not None,
        is_named=is_said,
        overruled=own if own != unit else None,
    )


def _unmatched(layout: Layout) -> Iterator[Fault]:
    listing = f"The columns are {', '.join(repr(each[:40]) for each in layout.headers[:30])}."
    keys = {key for index in range(len(layout.headers)) for key in layout.keys(index)}
    for name in layout.named.keys() - keys:
        yield file_fault(f"There is no column {name!r}. {listing}", "columns")
    keys |= {
        key
        for at, (quantity, _) in enumerate(layout.meanings)
        if quantity
        for key in _unit_keys(layout, at, quantity)
    }
    for name in {*map(as_key, layout.options.units)} - keys - {*_NEEDS_A_UNIT, "strain"}:
        yield file_fault(f"There is no column {name!r}. {listing}", "units")
    kind, meant = KINDS[layout.options.kind], {quantity for quantity, _ in layout.meanings if quantity}
    meant |= {HALVES.get(each, each) for each in meant} | {
        each for name in meant for each in UNCLEAR.get(name, ())
    }
    meant |= {_STANDS_FOR[each] for each in meant & _STANDS_FOR.keys()}
    stresses = {*CYCLE, "shear_stress_amplitude_mpa"} - {"ratio"}
    required = (
        *kind.required,
        *CYCLE[:1] * (layout.options.kind == "stress_life" and meant.isdisjoint(stresses)),
    )
    if missing := [name for name in required if name not in meant] or (() if meant else kind.optional[:1]):
        cure = "Check the kind, or name them in columns, by header or by number."
        if not ((layout.grid.encoding or "utf").startswith("utf") or listing.isascii()):
            cure += " If they read wrongly, give the file's encoding."
        yield file_fault(f"No column was found for {', '.join(missing)}. {listing} {cure}", "columns")


def read_columns(layout: Layout) -> list[Column]:
    """Refuses the file, with every fault of its header, unless all is clear."""
    found = [
        Column(at, layout.headers[at], is_ignored=bool(quantity))
        if quantity in (None, IGNORE)
        else _column(layout, at, str(quantity), header)
        for at, (quantity, header) in enumerate(layout.meanings)
    ]
    columns = [each for each in found if isinstance(each, Column)]
    if faults := [*_unmatched(layout), *(each for each in found if isinstance(each, Fault))]:
        refuse_with(faults)
    return columns
