"""Finite-element results: one cycle of stress, and perhaps of strain, at each of many nodes."""

from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from service.schemas.base import Document, Input, refuse
from service.schemas.blobs import Arrays, Blob
from service.schemas.loads import COMPONENTS, StrainTensor, StressTensor
from service.schemas.quantities import Name
from service.schemas.references import or_stored, rows_of
from service.settings import MAX_STEPS

FIELD_KIND = "stress_field"
MAX_NODE = 9_999_999_999
STRESSES = tuple(f"stress_{part}_mpa" for part in COMPONENTS)
STRAINS = tuple(f"strain_{part}" for part in COMPONENTS)

_ARRAYS = ("node", "stress_mpa", "strain", "coordinates")
_Point = Annotated[list[float], Field(min_length=3, max_length=3)]


class StressField(Input):
    """Give the id of an uploaded field. A small one may be written out, as `node` and its arrays."""

    name: Name | None = None
    node: Annotated[list[Annotated[int, Field(ge=0, le=MAX_NODE)]], Field(min_length=1)] | None = None
    stress_mpa: list[Annotated[list[StressTensor], Field(min_length=2, max_length=MAX_STEPS)]] | None = None
    """Nodes × steps × 6: xx, yy, zz, xy, yz, xz."""
    strain: list[list[StrainTensor]] | None = None
    """Total mechanical strain, with engineering shear. By default it follows from Hooke's law."""
    coordinates: list[_Point] | None = None
    chunks: Annotated[list[Blob], Field(min_length=1, max_length=20_000)] | None = None
    cells: Blob | None = None
    """These two stand for an uploaded field in a job's inputs."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.chunks:
            if both := self.values().keys() & {*_ARRAYS}:
                refuse(min(both), "Give either chunks or the arrays.")
            return self
        if self.cells:
            refuse("cells", "Give this only with chunks.")
        if self.node is None or self.stress_mpa is None:
            refuse("stress_mpa" if self.node else "node", "This field is required.")
        if len(set(self.node)) < len(self.node):
            refuse("node", "Give each node once.")
        for name in _ARRAYS[1:]:
            if (array := getattr(self, name)) is not None and len(array) != len(self.node):
                refuse(name, f"Give one for each of the {len(self.node)} nodes.")
        for name in ("stress_mpa", "strain"):
            for index, path in enumerate(getattr(self, name) or ()):
                if len(path) != len(self.stress_mpa[0]):
                    refuse((name, index), f"Give {len(self.stress_mpa[0])} steps, as the first node has.")
        return self

    @property
    def chunk_count(self) -> int:
        return len(self.chunks) if self.chunks else 1

    def chunk(self, index: int) -> Arrays:
        if self.chunks:
            return self.chunks[index].read("node")
        return {name: np.array(value) for name, value in self.values().items() if name in _ARRAYS}


def long_rows(chunk: Arrays, start: int = 0) -> Iterator[Document]:
    """A row for each node and step, as an upload reads them. Steps count from 1."""
    nodes, steps, _ = chunk["stress_mpa"].shape
    for row in range(start, nodes * steps):
        at, step = divmod(row, steps)
        cells = {"node": int(chunk["node"][at]), "step": step + 1}
        for name, columns in (("stress_mpa", STRESSES), ("strain", STRAINS)):
            if name in chunk:
                cells |= zip(columns, chunk[name][at, step].tolist(), strict=True)
        if "coordinates" in chunk:
            cells |= zip("xyz", chunk["coordinates"][at].tolist(), strict=True)
        yield cells


def _from_dataset(dataset: Document) -> Document:
    return {"chunks": rows_of(dataset, FIELD_KIND), "name": dataset["name"], "cells": dataset.get("cells")}


FieldOrStored = Annotated[StressField, or_stored("datasets", StressField, _from_dataset, [FIELD_KIND])]
