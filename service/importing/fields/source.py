"""What each reader of fields gives, and the checks that they share."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from models_core.arrays import Indices
from service.importing.options import FileReading, ImportOptions, refuse_file
from service.importing.units import Unit, names_of, plain, unit_named
from service.schemas.blobs import Arrays
from service.schemas.fields import MAX_NODE
from service.schemas.quantities import MAX_STRAIN, MAX_STRESS_MPA
from service.settings import Settings

_MOST_STEPS_OF_ALL_NODES = 2**30


@dataclass(frozen=True)
class FieldSource:
    chunks: Iterator[Arrays]
    """`node`, `stress_mpa`, and perhaps `strain`, with shear as the file has it, and `coordinates`."""
    reading: FileReading
    cells: Arrays | None = None


def check_size(nodes: int, steps: int, settings: Settings) -> None:
    if steps < 2:
        refuse_file("A cycle needs at least two steps. Add the unloaded state, if that is the other.")
    if steps > settings.max_steps:
        refuse_file(f"Give at most {settings.max_steps:,} steps, which is the limit REMLIFE_MAX_STEPS.")
    if not 0 < nodes <= settings.max_rows:
        refuse_file(f"Give 1 to {settings.max_rows:,} nodes, which is the limit REMLIFE_MAX_ROWS.")
    if nodes * steps >= _MOST_STEPS_OF_ALL_NODES:
        refuse_file(f"Give under {_MOST_STEPS_OF_ALL_NODES:,} steps over all nodes. Leave out the interior.")


def no_node_number(numbers: NDArray[Any]) -> NDArray[np.bool_]:
    return np.asarray(~((numbers >= 0) & (numbers <= MAX_NODE) & (numbers == np.round(numbers))))


def node_numbers(numbers: NDArray[Any], column: str) -> Indices:
    if (wrong := no_node_number(numbers)).any():
        refuse_file(f"{numbers[wrong][0]} is no node number. Give whole numbers.", column=column)
    distinct, counts = np.unique(numbers, return_counts=True)
    if len(distinct) < len(numbers):
        refuse_file(f"Node {distinct[counts > 1][0]:.0f} is there twice. Give each once.", column=column)
    return numbers.astype(np.int64)


def check_unit_keys(options: ImportOptions, arrays: Iterable[str]) -> None:
    if unknown := {*map(plain, options.units)} - {"stress", "strain", *arrays}:
        refuse_file(f"There is no array {min(unknown)!r}. Give a unit for stress, or for strain.", "units")


def unit_of(array: str, dimension: str, options: ImportOptions, written: str | None) -> Unit:
    """That of a binary file's array: as the sender says, or else as its name does."""
    given = {plain(name): str(unit) for name, unit in options.units.items()}
    unit = unit_named(given.get(plain(array)) or given.get(dimension) or written or "")
    if unit is None or unit.dimension != dimension:
        detail = f"Its unit is not known. In units, give {dimension} one of {', '.join(names_of(dimension))}."
        refuse_file(detail, "units", column=array)
    return unit


def in_own_unit(values: NDArray[Any], unit: Unit) -> NDArray[Any]:
    """Single precision stays so, which halves what is stored and loses nothing."""
    if unit.factor == 1 and values.dtype in (np.float32, np.float64):
        return values
    return np.asarray(values.astype(float) * unit.factor)


def check_values(chunk: Arrays) -> None:
    for name, limit, cure in (
        ("stress_mpa", MAX_STRESS_MPA, "Say its unit, in units, or leave out a node that is singular."),
        ("strain", MAX_STRAIN, "Say its unit, in units: it looks like percent or microstrain."),
        ("coordinates", 1e30, "Correct it."),
    ):
        values = chunk.get(name)
        if values is not None and not -limit < values.min() <= values.max() < limit:
            place = np.argwhere(~(np.abs(values) < limit))[0]
            value, node = values[tuple(place)], chunk["node"][place[0]]
            cure = cure if np.isfinite(value) else "Leave out the nodes that have no result."
            refuse_file(f"Node {node} has {value:g} in {name}. {cure}")
