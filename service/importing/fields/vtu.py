"""A VTK unstructured grid, whose point data has a tensor for each step: `stress_0`, `stress_1` and so on."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from service.importing.fields.source import (
    FieldSource,
    check_size,
    check_unit_keys,
    in_own_unit,
    node_numbers,
    unit_of,
)
from service.importing.fields.spool import Spooled, nodes_per_chunk, side_by_side
from service.importing.fields.vtk_xml import FAULTS, DataArray, VtkFile, refuse_damaged
from service.importing.options import ColumnReading, FileReading, ImportOptions, refuse_file
from service.importing.units import Unit, plain
from service.schemas.blobs import Arrays
from service.schemas.loads import COMPONENTS
from service.settings import Settings

_STEP = re.compile(
    r"(.*?)[\s_.:@=#(\[-]*(?:(?:step|frame|time|t(?==))[\s_=-]*)?(\d+(?:\.\d+)?(?:e[-+]?\d+)?)[)\]]?"
)
_FAMILIES = {
    "stress_mpa": ("stress_mpa", "stress", "s", "sigma", "cauchy_stress"),
    "strain": ("strain", "e", "le", "epto", "epsilon"),
    "node": ("node", "node_id", "nodeid", "node_number", "node_label", "ansys_node_num"),
}
_CELLS = ("connectivity", "offsets", "types")
_MOST_CELL_BYTES = 200e6
_IN_NINE, _MIRRORED = [0, 4, 8, 1, 5, 2], [0, 4, 8, 3, 7, 6]


def _split(name: str) -> tuple[str, float | None]:
    """An array's family, and its step."""
    found = _STEP.fullmatch(plain(name[:200]))
    return (found[1], float(found[2])) if found else (plain(name), None)


def _family(arrays: list[DataArray], field: str, options: ImportOptions) -> list[DataArray]:
    """In the order of their steps."""
    said = {plain(name): plain(str(meaning)) for name, meaning in options.columns.items()}
    names = [name for name in said if said[name] == field] or [n for n in _FAMILIES[field] if n not in said]
    own = [each for each in arrays if _split(each.name)[0] in names]
    steps = [_split(each.name)[1] for each in own]
    if (
        len({_split(each.name)[0] for each in own}) > 1
        or len(set(steps)) < len(own)
        or (None in steps and own[1:])
    ):
        listing = ", ".join(each.name[:40] for each in own[:10])
        refuse_file(f"These are not one series of {field}: {listing}. In columns, name the one.", "columns")
    return sorted(own, key=lambda each: _split(each.name)[1] or 0)


def _order(array: DataArray) -> list[int]:
    """VTK's order is ours. A file converted from Abaqus names its components, and swaps the last two."""
    names = [plain(array.attributes.get(f"ComponentName{at}", str(at))) for at in range(6)]
    if names == list("012345"):
        return [*range(6)]
    axes = (re.findall("[xyz]", name.translate(str.maketrans("123", "xyz"))) for name in names)
    if sorted(parts := ["".join(sorted((each * 2)[:2])) for each in axes]) != sorted(COMPONENTS):
        refuse_file(
            f"Its components are named {', '.join(names)}. Name them {', '.join(COMPONENTS)}.",
            column=array.name,
        )
    return [parts.index(part) for part in COMPONENTS]


@dataclass(frozen=True)
class _Tensors:
    arrays: list[DataArray]
    values: list[Spooled]
    unit: Unit

    @classmethod
    def of(cls, vtk: VtkFile, arrays: list[DataArray], field: str, options: ImportOptions) -> "_Tensors":
        family, widths = _split(arrays[0].name)[0], {each.width for each in arrays}
        if not (widths in ({6}, {9}) or (len(arrays) == 1 and min(widths) % 6 == 0)):
            refuse_file("Give each step an array of 6 or 9 components.", column=arrays[0].name)
        written = "mm/mm" if field == "strain" else "MPa" if family == field else None
        unit = unit_of(family, field.removesuffix("_mpa"), options, written)
        return cls(arrays, [vtk.read(each) for each in arrays], unit)

    @property
    def steps(self) -> int:
        return sum(max(1, each.width // 6) for each in self.values)

    def rows(self, start: int, stop: int) -> NDArray[Any]:
        found = side_by_side(self.values, start, stop)
        found = found.reshape(len(found), self.steps, -1)
        if found.shape[2] == 6:
            return in_own_unit(np.ascontiguousarray(found[..., _order(self.arrays[0])]), self.unit)
        if np.abs(found[..., _IN_NINE] - found[..., _MIRRORED]).max() > 1e-3 * np.abs(found).max():
            refuse_file("This tensor is not symmetric. Give Cauchy stress.", column=self.arrays[0].name)
        return in_own_unit(np.ascontiguousarray(found[..., _IN_NINE]), self.unit)


def _cells(vtk: VtkFile, nodes: int, notes: list[str]) -> Arrays | None:
    arrays = {each.name: each for each in vtk.arrays if each.section == "Cells"}
    cells = {name: vtk.read(arrays[name]) for name in _CELLS if name in arrays}
    if len(cells) < len(_CELLS) or not cells["types"].count:
        return None
    if (
        len(arrays) > len(_CELLS)
        or sum(each.count * each.dtype.itemsize for each in cells.values()) > _MOST_CELL_BYTES
    ):
        notes.append("The cells are polyhedra or over 200 MB, so results will be drawn on the points alone.")
        return None
    points, offsets, types = (cells[name].rows().ravel() for name in _CELLS)
    if (
        len(offsets) != len(types)
        or offsets[-1] != len(points)
        or not 0 <= points.min() <= points.max() < nodes
    ):
        refuse_damaged()
    return {"connectivity": points, "offsets": offsets, "types": types}


def _read(vtk: VtkFile, options: ImportOptions, settings: Settings) -> FieldSource:
    if vtk.elements.get("VTKFile", {}).get("type") != "UnstructuredGrid":
        refuse_file("This XML is no unstructured grid. Save the model as one .vtu file.")
    count, notes = int(vtk.elements["Piece"]["NumberOfPoints"]), []
    at_points = [each for each in vtk.arrays if each.section == "PointData"]
    families = {field: own for field in _FAMILIES if (own := _family(at_points, field, options))}
    known = dict.fromkeys(_split(each.name)[0] for each in at_points)
    check_unit_keys(options, known)
    listing = f"The point data are {', '.join(each[:40] for each in list(known)[:30]) or 'none'}."
    for name, meaning in options.columns.items():
        if plain(name) not in known or meaning not in (*_FAMILIES, "ignore"):
            refuse_file(f"{listing} Name each as one of {', '.join(_FAMILIES)} or ignore.", "columns")
    if "stress_mpa" not in families:
        refuse_file(
            f"No stress was found. {listing} Name it in columns; move cell data to the points.", "columns"
        )

    tensors = {
        field: _Tensors.of(vtk, own, field, options) for field, own in families.items() if field != "node"
    }
    check_size(count, steps := tensors["stress_mpa"].steps, settings)
    if "strain" in tensors and tensors["strain"].steps != steps:
        refuse_file(
            f"There are {steps} steps of stress, and {tensors['strain'].steps} of strain. Give both for each."
        )
    if (
        "strain" in tensors
        and tensors["strain"].values[0].width == 9
        and options.shear_strain == "engineering"
    ):
        refuse_file("A strain of 9 components is a tensor. Say so.", "shear_strain")
    [points] = [vtk.read(each) for each in vtk.arrays if each.section == "Points"]
    numbers = [vtk.read(each) for each in families.get("node", ())]
    read = [points, *numbers, *(each for own in tensors.values() for each in own.values)]
    if {each.count for each in read} != {count} or points.width != 3:
        refuse_damaged()
    if not numbers:
        notes.append("With no array named node, the nodes are numbered from 0, as ParaView numbers points.")
    node = node_numbers(numbers[0].rows()[:, 0], "node") if numbers else np.arange(count)

    def chunks() -> Iterator[Arrays]:
        for start in range(0, count, size := nodes_per_chunk(steps)):
            own = {field: each.rows(start, start + size) for field, each in tensors.items()}
            yield {"node": node[start : start + size], **own, "coordinates": points.rows(start, start + size)}

    fields = {_split(own[0].name)[0]: field for field, own in families.items()}
    units = {name: tensors[field].unit.name for name, field in fields.items() if field in tensors}
    columns = [
        ColumnReading(column=None, header=name, read_as=fields.get(name), unit=units.get(name))
        for name in known
    ]
    cells = _cells(vtk, count, notes)
    return FieldSource(chunks(), FileReading(format="vtu", columns=columns, notes=notes), cells)


def read_vtu(file: IO[bytes], spool: IO[bytes], options: ImportOptions, settings: Settings) -> FieldSource:
    try:
        return _read(VtkFile(file, spool, settings.max_unpacked_mb), options, settings)
    except FAULTS:
        refuse_damaged()
