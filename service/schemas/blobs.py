"""Arrays too large for JSON. A blob never changes, so a job that names one keeps the values it ran on."""

import io
import math
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Annotated, Any, Self

import numpy as np
from numpy.lib.format import read_array_header_1_0, read_magic
from numpy.typing import NDArray
from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from models_core import ModelError
from service.schemas.base import Fetch, Input, refuse

BLOBS = "blobs"
Arrays = Mapping[str, NDArray[Any]]

_PREAMBLE = 10
"""The bytes before an array's header. The last two are its length."""


def pack(arrays: Arrays) -> bytes:
    """The names and then each array, in NumPy's own format. An `.npz` would spend its time on checksums."""
    buffer = io.BytesIO()
    for each in (np.array(list(arrays)), *arrays.values()):
        np.save(buffer, each, allow_pickle=False)
    return buffer.getvalue()


@lru_cache(64)
def _described(header: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """NumPy takes long to parse one, and the parts of a job have the same few."""
    read_magic(file := io.BytesIO(header))
    return read_array_header_1_0(file)


def _arrays_in(content: memoryview) -> Iterator[NDArray[Any]]:
    while content:
        start = _PREAMBLE + int.from_bytes(content[_PREAMBLE - 2 : _PREAMBLE], "little")
        shape, is_fortran, dtype = _described(bytes(content[:start]))
        values = np.frombuffer(content, dtype, math.prod(shape), start)
        yield values.reshape(shape, order="F" if is_fortran else "C")
        content = content[start + values.nbytes :]


def unpack(content: bytes | memoryview) -> dict[str, NDArray[Any]]:
    """Read-only views of the content, which may not be aligned."""
    names, *arrays = _arrays_in(memoryview(content).toreadonly())
    return dict(zip(names.tolist(), arrays, strict=True))


class Blob(Input):
    """As a job's inputs name it. It lasts for as long as any record or job does so."""

    blob: Annotated[str, Field(pattern=r"^[0-9a-f]{32}$")]
    _fetch: Fetch = PrivateAttr()

    @model_validator(mode="after")
    def _keeps_its_store(self, info: ValidationInfo) -> Self:
        if info.context is None:
            refuse("blob", "Give the values here: stored records cannot be looked up.")
        self._fetch = info.context
        return self

    def read(self, *holding: str) -> dict[str, NDArray[Any]]:
        arrays = unpack(self._fetch(BLOBS, self.blob)["content"])
        if not arrays.keys() >= {*holding}:
            raise ModelError(f"The blob {self.blob} holds no {holding[-1]}. Name the record by its id.")
        return arrays


def blobs_in(node: Any) -> Iterator[str]:
    """The ids in a checked document. Blobs are never among a table's rows, so those are not searched."""
    if isinstance(node, dict):
        if node.keys() == {"blob"}:
            yield node["blob"]
        for part in node.values():
            yield from blobs_in(part)
    elif isinstance(node, list) and node and isinstance(node[0], dict) and "blob" in node[0]:
        yield from (each["blob"] for each in node)
