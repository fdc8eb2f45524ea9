"""Values at nodes, as a VTK unstructured grid."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from service.schemas.blobs import Arrays

Piece = bytes | NDArray[Any]
"""Text, or an array that is yet to be encoded."""

_VERTEX = 1
_LENGTH_BYTES = 8


def _array(name: str, values: NDArray[Any]) -> Iterator[Piece]:
    kind = {"f": "Float", "i": "Int", "u": "UInt"}[values.dtype.kind] + str(8 * values.itemsize)
    width = values.shape[1] if values.ndim > 1 else 1
    yield f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{width}" format="binary">'.encode()
    yield values
    yield b"</DataArray>\n"


def vtu_pieces(
    coordinates: NDArray[Any], values: Mapping[str, NDArray[Any]], cells: Arrays | None
) -> Iterator[Piece]:
    """With no cells, each node is one, since ParaView draws nothing else."""
    each = np.arange(len(coordinates), dtype=np.int32)
    cells = cells or {
        "connectivity": each,
        "offsets": each + 1,
        "types": np.full(len(each), _VERTEX, np.uint8),
    }
    yield (
        b'<?xml version="1.0"?>\n'
        b'<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
        b"<UnstructuredGrid>"
    )
    yield f'<Piece NumberOfPoints="{len(each)}" NumberOfCells="{len(cells["types"])}">\n'.encode()
    points = {"Points": coordinates if coordinates.dtype.kind == "f" else coordinates.astype(float)}
    for section, arrays in (("PointData", values), ("Points", points), ("Cells", cells)):
        yield f"<{section}>\n".encode()
        for name, array in arrays.items():
            yield from _array(name, array)
        yield f"</{section}>\n".encode()
    yield b"</Piece></UnstructuredGrid></VTKFile>\n"


def _encoded(values: NDArray[Any]) -> bytes:
    content = np.ascontiguousarray(values, values.dtype.newbyteorder("<")).data
    return base64.b64encode(values.nbytes.to_bytes(_LENGTH_BYTES, "little") + content)


def written(pieces: Sequence[Piece]) -> bytes:
    return b"".join(each if isinstance(each, bytes) else _encoded(each) for each in pieces)


def written_size(pieces: Sequence[Piece]) -> int:
    """Base64 writes four characters for every three bytes, or for the last one or two."""
    return sum(
        len(each) if isinstance(each, bytes) else (_LENGTH_BYTES + each.nbytes + 2) // 3 * 4
        for each in pieces
    )
