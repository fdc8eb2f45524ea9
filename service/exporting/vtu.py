"""Values at nodes, as a VTK unstructured grid."""

import base64
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from service.schemas.blobs import Arrays

_VERTEX = 1


def _array(name: str, values: NDArray[Any]) -> Iterator[bytes]:
    kind = {"f": "Float", "i": "Int", "u": "UInt"}[values.dtype.kind] + str(8 * values.itemsize)
    width = values.shape[1] if values.ndim > 1 else 1
    yield f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{width}" format="binary">'.encode()
    content = np.ascontiguousarray(values, values.dtype.newbyteorder("<")).data
    yield base64.b64encode(values.nbytes.to_bytes(8, "little") + content)
    yield b"</DataArray>\n"


def write_vtu(coordinates: NDArray[Any], values: Mapping[str, NDArray[Any]], cells: Arrays | None) -> bytes:
    """With no cells, each node is one, since ParaView draws nothing else."""
    each = np.arange(len(coordinates), dtype=np.int32)
    cells = cells or {
        "connectivity": each,
        "offsets": each + 1,
        "types": np.full(len(each), _VERTEX, np.uint8),
    }
    parts = [
        b'<?xml version="1.0"?>\n'
        b'<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
        b"<UnstructuredGrid>",
        f'<Piece NumberOfPoints="{len(each)}" NumberOfCells="{len(cells["types"])}">\n'.encode(),
    ]
    points = {"Points": coordinates if coordinates.dtype.kind == "f" else coordinates.astype(float)}
    for section, arrays in (("PointData", values), ("Points", points), ("Cells", cells)):
        parts += [
            f"<{section}>\n".encode(),
            *chain.from_iterable(map(_array, arrays, arrays.values())),
            f"</{section}>\n".encode(),
        ]
    return b"".join([*parts, b"</Piece></UnstructuredGrid></VTKFile>\n"])
