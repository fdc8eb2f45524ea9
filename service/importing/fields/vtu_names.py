"""What the names of a .vtu's arrays say: the quantity, the step, and the order of the components."""

import re
from collections import Counter

from service.importing.fields.vtk_xml import DataArray
from service.importing.options import ImportOptions, refuse_file
from service.importing.units import plain
from service.schemas.loads import COMPONENTS

_STEP = re.compile(
    r"(.*?)[\s_.:@=#(\[-]*?(?:(?:step|frame|time|t(?==))[\s_=-]*?)?"
    r"((?:(?<=[_:@=(\[])-)?\d+(?:\.\d+)?(?:e[-+]?\d+)?)[)\]]?"
)
_NO_STEP = re.compile("mean|amplitude|range|dev|princ|error|therm|elast|plast|creep")
FAMILIES = {
    "stress_mpa": ("stress_mpa", "stress", "s", "sigma", "cauchy_stress"),
    "strain": ("strain", "e", "le", "epto", "epsilon"),
    "node": ("node", "node_id", "nodeid", "node_number", "node_label", "ansys_node_num"),
}


def family_of(array: DataArray) -> str:
    """Its name, less its step."""
    found = _STEP.fullmatch(plain(array.name[:200]))
    return found[1] if found else plain(array.name)


def _step_of(array: DataArray) -> float | None:
    found = _STEP.fullmatch(plain(array.name[:200]))
    return float(found[2]) if found else None


def series_of(arrays: list[DataArray], field: str, options: ImportOptions) -> list[DataArray]:
    """In the order of their steps."""
    said = {plain(name): plain(str(meaning)) for name, meaning in options.columns.items()}
    names = [name for name in said if said[name] == field] or [n for n in FAMILIES[field] if n not in said]
    own = [each for each in arrays if family_of(each) in names]
    steps = [_step_of(each) for each in own]
    if (
        len({family_of(each) for each in own}) > 1
        or len(set(steps)) < len(own)
        or (None in steps and own[1:])
    ):
        listing = ", ".join(each.name[:40] for each in own[:10])
        refuse_file(f"These are not one series of {field}: {listing}. In columns, name the one.", "columns")
    return sorted(own, key=lambda each: _step_of(each) or 0)


def check_none_is_left_out(series: list[DataArray], others: list[DataArray]) -> None:
    """Beside stress_0 and stress_1, stress_peak may be a step. A whole series of stress_dev is not."""
    begins = re.compile(re.escape(family_of(series[0])) + "(?![a-z])")
    alike = [
        each
        for each in others
        if each.width in (6, 9, series[0].width)
        and begins.match(family_of(each))
        and not _NO_STEP.search(family_of(each))
    ]
    counts = Counter(stems := [re.sub(r"[-+.\d]+", "", each.name) for each in alike])
    for each, stem in zip(alike, stems, strict=True):
        is_only_numbered = not re.search(r"[^\W\d_]", begins.sub("", family_of(each), count=1))
        if is_only_numbered or counts[stem] != len(series):
            detail = (
                f"{each.name[:40]!r} may be a step. If so, number it like {series[-1].name[:40]!r}. "
                f"If not, in columns, name {family_of(each)!r} ignore."
            )
            refuse_file(detail, "columns", column=family_of(each))


def check_same_steps(stress: list[DataArray], strain: list[DataArray]) -> None:
    for own, other in zip(stress, strain, strict=True) if len(stress) == len(strain) > 1 else ():
        if _step_of(own) != _step_of(other):
            refuse_file(f"This would go with {own.name[:40]!r}. Number their steps alike.", column=other.name)


def component_orders(series: list[DataArray]) -> list[list[int]]:
    orders = list(map(_component_order, series))
    if None in orders and any(each not in (None, [*range(6)]) for each in orders):
        detail = "Other steps name their components, in another order than VTK's. Name these too."
        refuse_file(detail, column=series[orders.index(None)].name)
    return [each or [*range(6)] for each in orders]


def _component_order(array: DataArray) -> list[int] | None:
    """VTK's order is ours. A file converted from Abaqus names its components, and swaps the last two."""
    names = [plain(array.attributes.get(f"ComponentName{at}", str(at))) for at in range(6)]
    if names == list("012345"):
        return None
    axes = (re.findall("[xyz]", name.translate(str.maketrans("123", "xyz"))) for name in names)
    if sorted(parts := ["".join(sorted((each * 2)[:2])) for each in axes]) != sorted(COMPONENTS):
        refuse_file(
            f"Its components are named {', '.join(names)}. Name them {', '.join(COMPONENTS)}.",
            column=array.name,
        )
    return [parts.index(part) for part in COMPONENTS]
