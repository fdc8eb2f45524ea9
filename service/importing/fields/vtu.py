"""A VTK unstructured grid, whose point data has a tensor for each step: `stress_0`, `stress_1` and so on."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from service.importing.fields import unread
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
from service.importing.fields.vtu_names import (
    FAMILIES,
    check_none_is_left_out,
    check_same_steps,
    component_orders,
    family_of,
    series_of,
)
from service.importing.options import ColumnReading, FileReading, ImportOptions, refuse_file
from service.importing.units import Unit, plain
from service.schemas.blobs import Arrays
from service.settings import Settings

_DATA = ("PointData", "CellData")
_CELLS = ("connectivity", "offsets", "types")
_MOST_CELL_BYTES = 200e6
_IN_NINE, _MIRRORED = [0, 4, 8, 1, 5, 2], [0, 4, 8, 3, 7, 6]


@dataclass(frozen=True)
class _Tensors:
    arrays: list[DataArray]
    values: list[Spooled]
    unit: Unit

    @classmethod
    def of(cls, vtk: VtkFile, arrays: list[DataArray], field: str, options: ImportOptions) -> "_Tensors":
        family, widths = family_of(arrays[0]), {each.width for each in arrays}
        if not (widths in ({6}, {9}) or (len(arrays) == 1 and min(widths) % 6 == 0)):
            refuse_file("Give each step an array of 6 or 9 components.", column=arrays[0].name)
        written = "mm/mm" if field == "strain" else "MPa" if family == field else None
        unit = unit_of(family, field.removesuffix("_mpa"), options, written)
        return cls(arrays, [vtk.read(each) for each in arrays], unit)

    @property
    def steps(self) -> int:
        return sum(max(1, each.width // 6) for each in self.values)

    @cached_property
    def _places(self) -> NDArray[np.intp]:
        """Of each step's components, in a node's row. Each array may name them in an order of its own."""
        orders = np.array(component_orders(self.arrays), np.intp)
        return 6 * np.arange(self.steps, dtype=np.intp)[:, None] + orders

    def rows(self, start: int, stop: int) -> NDArray[Any]:
        found = side_by_side(self.values, start, stop)
        found = found.reshape(len(found), self.steps, -1)
        if found.shape[2] == 6:
            return in_own_unit(np.take(found.reshape(len(found), -1), self._places, axis=1), self.unit)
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


def _find_series(vtk: VtkFile, options: ImportOptions) -> dict[str, list[DataArray]]:
    at_points = [each for each in vtk.arrays if each.section == "PointData"]
    families = {field: own for field in FAMILIES if (own := series_of(at_points, field, options))}
    check_unit_keys(options, known := dict.fromkeys(map(family_of, at_points)))
    listing = f"The point data are {', '.join(each[:40] for each in list(known)[:30]) or 'none'}."
    ignorable = {family_of(each) for each in vtk.arrays if each.section in _DATA}
    for name, meaning in options.columns.items():
        if plain(name) not in (known if meaning in FAMILIES else ignorable if meaning == "ignore" else ()):
            refuse_file(f"{listing} Name each as one of {', '.join(FAMILIES)} or ignore.", "columns")
    if "stress_mpa" not in families:
        refuse_file(
            f"No stress was found. {listing} Name it in columns; move cell data to the points.", "columns"
        )
    check_same_steps(families["stress_mpa"], families.get("strain", []))
    return families


def _check_the_rest(
    vtk: VtkFile, families: dict[str, list[DataArray]], options: ImportOptions, notes: list[str]
) -> None:
    """The arrays that are not read, and that nobody said to ignore."""
    settled = {*map(plain, options.columns), *(family_of(own[0]) for own in families.values())}
    numeric = (each for each in vtk.arrays if each.section in _DATA and each.is_numeric)
    rest = [each for each in numeric if family_of(each) not in settled]
    for series in (families[field] for field in families if field != "node"):
        check_none_is_left_out(series, [each for each in rest if each.section == "PointData"])
    if "strain" in families:
        if any(unread.is_abaqus_thermal_strain(family_of(each)) for each in rest):
            notes.append(unread.STRAIN_MAY_BE_THERMAL)
        return
    if any(unread.is_measure_of_strain(family_of(each)) for each in rest):
        notes.append(unread.STRAIN_IS_NO_TENSOR)
    for each in rest:
        is_on_cells = family_of(each) in FAMILIES["strain"] and each.width > 1  # A scalar E is a modulus.
        if (is_on_cells or unread.may_be_strain(family_of(each))) and not vtk.read(each).is_zero():
            cure = "In columns, name it ignore, or strain if it is the total strain and is at the points."
            refuse_file(f"{unread.STRAIN_IS_UNREAD} {cure}", "columns", column=family_of(each))


def _read(vtk: VtkFile, options: ImportOptions, settings: Settings) -> FieldSource:
    if vtk.elements.get("VTKFile", {}).get("type") != "UnstructuredGrid":
        refuse_file("This XML is no unstructured grid. Save the model as one .vtu file.")
    count, families = int(vtk.elements["Piece"]["NumberOfPoints"]), _find_series(vtk, options)
    notes: list[str] = []
    _check_the_rest(vtk, families, options, notes)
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

    fields = {family_of(own[0]): field for field, own in families.items()}
    units = {name: tensors[field].unit.name for name, field in fields.items() if field in tensors}
    columns = [
        ColumnReading(column=None, header=name, read_as=fields.get(name), unit=units.get(name))
        for name in dict.fromkeys(family_of(each) for each in vtk.arrays if each.section == "PointData")
    ]
    cells = _cells(vtk, count, notes)
    return FieldSource(chunks(), FileReading(format="vtu", columns=columns, notes=notes), cells)


def read_vtu(file: IO[bytes], spool: IO[bytes], options: ImportOptions, settings: Settings) -> FieldSource:
    try:
        return _read(VtkFile(file, spool, settings.max_unpacked_mb), options, settings)
    except FAULTS:
        refuse_damaged()
