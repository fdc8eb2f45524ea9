"""A table with a row for each node and step, in any order."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import IO

import numpy as np

from models_core.arrays import Floats
from service.importing.fields import unread
from service.importing.fields.source import FieldSource, check_size, no_node_number
from service.importing.fields.spool import Spooled, nodes_per_chunk
from service.importing.options import ImportOptions, refuse_file
from service.importing.reader import ROWS_IN_CACHE, Batch, TableReader
from service.schemas.blobs import Arrays
from service.schemas.fields import STRAINS, STRESSES
from service.settings import Settings

_GROUPS = {"stress_mpa": STRESSES, "strain": STRAINS, "coordinates": tuple("xyz")}
_ROUND_OFF = dict.fromkeys(STRESSES[4:], 1e-6) | dict.fromkeys(STRAINS[4:], 1e-11)
_ROWS_AT_ONCE = 200_000
_ROW, _NODE, _STEP, _VALUES = range(4)
_FLOAT = np.dtype(float)


@dataclass
class _Distinct:
    """Merged only as often as it doubles."""

    parts: list[Floats] = field(default_factory=lambda: [np.empty(0)])

    def add(self, values: Floats) -> None:
        self.parts.append(np.unique(values))
        if sum(map(len, self.parts)) > 2 * len(self.parts[0]):
            self.merged()

    def merged(self) -> Floats:
        self.parts = [np.unique(np.concatenate(self.parts))]
        return self.parts[0]


def _refuse_unread(batch: Batch, matters: Callable[[str], bool], detail: str) -> None:
    """A column of zeros may be left."""
    for header in filter(matters, batch.unread):
        for row, cell in zip(batch.rows, batch.unread[header], strict=True):
            if re.match(r"[-+−0., ]*[1-9]", cell):
                refuse_file(detail, "columns", row, header)


def _complete_plane(batch: Batch, tensor: tuple[str, ...], notes: list[str]) -> None:
    problem = f"The model is not plane, and no column was found for {' or '.join(tensor[4:])}."
    for name, round_off in _ROUND_OFF.items():
        if (loaded := np.abs(batch.values.get(name, 0)) > round_off).any():
            batch.refuse(
                int(loaded.argmax()), name, f"{problem} Add them, or name them in columns.", "columns"
            )
    _refuse_unread(batch, unread.may_be_out_of_plane, f"{problem} In columns, name this, or ignore.")
    notes.append("With no yz and no xz, the model is taken to be plane or axisymmetric.")
    batch.values |= dict.fromkeys(tensor[4:], np.zeros(len(batch.rows)))


def _groups(batch: Batch, notes: list[str]) -> list[str]:
    for tensor in (STRESSES, STRAINS):
        if batch.values.keys() & {*tensor} == {*tensor[:4]}:
            _complete_plane(batch, tensor, notes)
    if batch.values.keys().isdisjoint(STRAINS):
        cure = "In columns, name the total strain strain_xx to strain_xz, or name this ignore."
        _refuse_unread(batch, unread.may_be_strain, f"{unread.STRAIN_IS_UNREAD} {cure}")
        if any(map(unread.is_measure_of_strain, batch.unread)):
            notes.append(unread.STRAIN_IS_NO_TENSOR)
    elif any(map(unread.is_abaqus_thermal_strain, batch.unread)):
        notes.append(unread.STRAIN_MAY_BE_THERMAL)
    for names in _GROUPS.values():
        if 0 < len(missing := [name for name in names if name not in batch.values]) < len(names):
            detail = f"No column was found for {', '.join(missing)}. In columns, name it, or ignore its like."
            refuse_file(detail, "columns")
    return [group for group, names in _GROUPS.items() if names[0] in batch.values]


def _as_table(batch: Batch, groups: list[str]) -> Floats:
    step = "step" if "step" in batch.values else "time_h"
    names = ["node", step, *(name for group in groups for name in _GROUPS[group])]
    table = np.column_stack([batch.rows, *(batch.values[name] for name in names)])
    for row, column in np.argwhere(np.isnan(table))[:1].tolist():
        batch.refuse(row, names[column - 1], "This cell is empty. Leave out the nodes that have no result.")
    if (wrong := no_node_number(table[:, _NODE])).any():
        batch.refuse(int(wrong.argmax()), "node", "This is no node number. Give a whole number.")
    return table


def _places(rows: Floats, nodes: Floats, steps: Floats) -> np.ndarray:
    return np.searchsorted(nodes, rows[:, _NODE]) * len(steps) + np.searchsorted(steps, rows[:, _STEP])


def _by_chunk(table: Spooled, nodes: Floats, steps: Floats) -> Spooled:
    """The same rows, with those of each chunk together. Every node must have every step, once."""
    size, expected = nodes_per_chunk(len(steps)) * len(steps), len(nodes) * len(steps)
    seen, filled = np.zeros(expected, bool), np.arange(0, expected, size)
    moved = Spooled.of((), table.file, _FLOAT, table.width)
    for start in range(0, table.count, _ROWS_AT_ONCE):
        rows = table.rows(start, start + _ROWS_AT_ONCE)
        places = _places(rows, nodes, steps)
        order = np.argsort(places, kind="stable")
        rows, places = rows[order], places[order]
        for row, node, step in rows[seen[places] | (np.diff(places, prepend=-1) == 0)][:1, :_VALUES]:
            cure = (
                "Give results averaged at the nodes, for one part, with steps that are numbered throughout."
            )
            refuse_file(f"Node {node:.0f} has step {step:g} twice. {cure}", row=int(row))
        seen[places] = True
        chunks, firsts = np.unique(places // size, return_index=True)
        for chunk, own in zip(chunks, np.split(rows, firsts[1:]), strict=True):
            table.file.seek(moved.offset + int(filled[chunk]) * rows[0].nbytes)
            table.file.write(own.tobytes())
            filled[chunk] += len(own)
    if not seen.all():
        node, step = divmod(int(seen.argmin()), len(steps))
        refuse_file(f"Node {nodes[node]:.0f} has no step {steps[step]:g}. Give every node every step.")
    return Spooled(table.file, moved.offset, _FLOAT, expected, table.width)


def _chunks(table: Spooled, nodes: Floats, steps: Floats, groups: list[str]) -> Iterator[Arrays]:
    size = nodes_per_chunk(len(steps)) * len(steps)
    for start in range(0, table.count, size):
        rows = table.rows(start, start + size)
        rows = rows[np.argsort(_places(rows, nodes, steps))].reshape(-1, len(steps), table.width)
        chunk, column = {"node": rows[:, 0, _NODE].astype(np.int64)}, _VALUES
        for group in groups:
            own = rows[..., column : (column := column + len(_GROUPS[group]))]
            chunk[group] = np.ascontiguousarray(own[:, 0] if group == "coordinates" else own)
        yield chunk


def read_long_table(
    file: IO[bytes], spool: IO[bytes], options: ImportOptions, settings: Settings
) -> FieldSource:
    reader, nodes, steps, groups = TableReader(file, options, settings), _Distinct(), _Distinct(), []
    for batch in reader.batches(ROWS_IN_CACHE):
        rows = _as_table(batch, groups := _groups(batch, reader.notes))
        nodes.add(rows[:, _NODE])
        steps.add(rows[:, _STEP])
        check_size(len(nodes.parts[0]), max(2, len(steps.parts[0])), settings)
        spool.write(rows.tobytes())
    width = _VALUES + sum(len(_GROUPS[group]) for group in groups)
    table = Spooled(spool, 0, _FLOAT, spool.tell() // (_FLOAT.itemsize * width), width)
    check_size(len(nodes.merged()), len(steps.merged()), settings)
    known = nodes.merged(), steps.merged()
    return FieldSource(_chunks(_by_chunk(table, *known), *known, groups), reader.reading())
