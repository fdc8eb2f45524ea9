"""What each column of a table holds, and in what unit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from service.errors import Fault
from service.importing.headers import DIMENSIONS, Header, read_header
from service.importing.kinds import HALVES, KINDS, UNCLEAR
from service.importing.layout import IGNORE, Layout, as_key
from service.importing.options import file_fault, refuse_with
from service.importing.units import STRAIN_OR_RATE, Unit, names_of, own_unit, plain, unit_named, unit_within

_NEEDS_A_UNIT = ("stress", "temperature", "time", "rate", STRAIN_OR_RATE)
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
    "creep_theta": "theta|θ",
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
    overruled: Unit | None = None
    """The file's own unit, where the sender gave another."""


def _qualifier(layout: Layout, index: int, quantity: str) -> str | None:
    """What the header's other rows say of a column, if that makes it another quantity."""
    for cells in (layout.above, *(cells for _, cells in layout.subheaders)):
        text = plain("".join(cells[index : index + 1]))
        if any(re.search(words, text) and own not in quantity for own, words in _QUALIFIERS.items()):
            return text
    return None


def _given_unit(layout: Layout, index: int, quantity: str) -> str | None:
    given = {as_key(name): str(unit) for name, unit in layout.options.units.items()}
    return next((given[key] for key in _unit_keys(layout, index, quantity) if key in given), None)


def _unit_keys(layout: Layout, index: int, quantity: str) -> list[str]:
    return [*layout.keys(index), quantity, HALVES.get(quantity, quantity), DIMENSIONS.get(quantity, "")]


def _written_unit(layout: Layout, index: int, header: Header) -> str | None:
    below = layout.unit_row[1][index : index + 1] if layout.unit_row else []
    return header.unit or next((cell for cell in below if cell.strip()), None)


def _column(layout: Layout, index: int, quantity: str, header: Header) -> Column | Fault:
    text, kind = layout.headers[index] or str(index + 1), KINDS[layout.options.kind]
    if quantity not in kind.quantities:
        choices = [each for each in UNCLEAR.get(quantity, kind.quantities) if each in kind.quantities]
        return file_fault(
            f"In columns, say what this is: {', '.join(choices)} or {IGNORE}.", "columns", column=text
        )
    given, dimension = _given_unit(layout, index, quantity), DIMENSIONS[quantity]
    written = given or _written_unit(layout, index, header)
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
        problem = f"{written[:30]!r} is no unit of {dimension}." if written else "This has no unit."
        return file_fault(
            f"{problem} In units, give one of {', '.join(names_of(dimension))}.", "units", column=text
        )
    own = unit_named(_written_unit(layout, index, header) or "") if given else None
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
    suspects = _NOT_TO_BE_LEFT.get(layout.options.kind) if "phase_deg" not in meant else None
    for header, (quantity, _) in zip(layout.headers, layout.meanings, strict=True):
        is_repeat = quantity is None and kind.meaning(
            read_header(re.sub(r"[ _#]+\d+$", "", header)).quantity
        ) == (kind.life or "")
        if (is_repeat and not layout.named) or (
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
