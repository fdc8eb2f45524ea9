"""NumPy's archive of arrays. Only numbers are read, so nothing in it is ever unpickled."""

import math
import tokenize
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from service.importing.fields.source import (
    FieldSource,
    check_size,
    check_unit_keys,
    in_own_unit,
    node_numbers,
    unit_of,
)
from service.importing.fields.spool import BLOCK_BYTES, Spooled, nodes_per_chunk, side_by_side
from service.importing.fields.unread import may_be_strain
from service.importing.options import ColumnReading, FileReading, ImportOptions, refuse_file
from service.schemas.blobs import Arrays
from service.settings import Settings

_UNITS = {"stress_mpa": ("stress", "MPa"), "strain": ("strain", "mm/mm")}
_NAMES = ("node", *_UNITS, "coordinates")


@dataclass(frozen=True)
class _Array:
    shape: tuple[int, ...]
    is_by_column: bool
    """In Fortran's order, as MATLAB has it."""
    values: Spooled

    def rows(self, start: int, stop: int) -> NDArray[Any]:
        count, width, flat = self.shape[0], math.prod(self.shape[1:]), self.values
        if not self.is_by_column:
            return replace(flat, count=count, width=width).rows(start, stop).reshape(-1, *self.shape[1:])
        columns = [
            replace(flat, offset=flat.offset + at * count * flat.dtype.itemsize, count=count)
            for at in range(width)
        ]
        return np.ascontiguousarray(
            side_by_side(columns, start, stop).reshape(-1, *self.shape[1:], order="F")
        )


def _header(member: IO[bytes], name: str) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    try:
        is_first = npy.read_magic(member) == (1, 0)
        return (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(member)
    except (ValueError, SyntaxError, tokenize.TokenError):
        refuse_file("This array is damaged. Save it again, with numpy.savez.", column=name)


def _spooled(archive: zipfile.ZipFile, name: str, spool: IO[bytes]) -> _Array:
    with archive.open(f"{name}.npy") as member:
        shape, is_by_column, dtype = _header(member, name)
        if dtype.kind not in "iuf":
            refuse_file("Give an array of plain numbers. Pickled objects are never read.", column=name)
        values = Spooled.of(iter(partial(member.read, BLOCK_BYTES), b""), spool, dtype)
    if values.count != math.prod(shape) or min(shape, default=0) < 0:
        refuse_file("This array is cut short. Save it again.", column=name)
    return _Array(shape, is_by_column, values)


def _holds_strain(archive: zipfile.ZipFile, name: str, spool: IO[bytes]) -> bool:
    """Its shape tells it from a count `ne`, a tolerance `eps` and a modulus `E`."""
    if not (name.casefold() == "e" or may_be_strain(name)):
        return False
    with archive.open(f"{name}.npy") as member:
        axes = len(_header(member, name)[0])
    is_shaped_so = axes >= (3 if name.casefold() == "e" else 1 if len(name) > 3 else 2)
    return is_shaped_so and not _spooled(archive, name, spool).values.is_zero()


def read_npz(
    archive: zipfile.ZipFile, spool: IO[bytes], options: ImportOptions, settings: Settings
) -> FieldSource:
    held = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
    check_unit_keys(options, _UNITS)
    if options.columns:
        refuse_file(f"An .npz has no columns. Name its arrays {', '.join(_NAMES)}.", "columns")
    if missing := [name for name in _NAMES[:2] if name not in held]:
        refuse_file(f"There is no array {missing[0]}. The arrays are {', '.join(held[:30])}.")
    for name in sorted({*held} - {*_NAMES}):
        if "strain" in name.casefold() or ("strain" not in held and _holds_strain(archive, name, spool)):
            refuse_file("Name this strain if it is the strain, and else leave it out.", column=name)
    arrays = {name: _spooled(archive, name, spool) for name in _NAMES if name in held}

    if len(shape := arrays["stress_mpa"].shape) != 3 or shape[2] != 6:
        refuse_file(f"This is shaped {shape}. Give nodes × steps × 6.", column="stress_mpa")
    check_size(shape[0], shape[1], settings)
    for name, expected in {"node": shape[:1], "strain": shape, "coordinates": (shape[0], 3)}.items():
        if name in arrays and arrays[name].shape != expected:
            detail = f"This is shaped {arrays[name].shape}, and stress_mpa {shape}. Give {expected}."
            refuse_file(detail, column=name)
    node = node_numbers(arrays["node"].rows(0, shape[0]), "node")
    units = {
        name: unit_of(name, kind, options, own) for name, (kind, own) in _UNITS.items() if name in arrays
    }

    def chunks() -> Iterator[Arrays]:
        for start in range(0, len(node), size := nodes_per_chunk(shape[1])):
            read = {name: array.rows(start, start + size) for name, array in arrays.items()}
            converted = {name: in_own_unit(read[name], unit) for name, unit in units.items()}
            yield read | converted | {"node": node[start : start + size]}

    columns = [
        ColumnReading(
            column=None,
            header=name[:200],
            read_as=name if name in arrays else None,
            unit=units[name].name if name in units else None,
        )
        for name in held[:200]
    ]
    return FieldSource(chunks(), FileReading(format="npz", columns=columns))
