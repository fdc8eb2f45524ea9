"""The arrays of a VTK XML file: as text, in base64 or appended raw, and packed by zlib or LZMA or not."""

import base64
import lzma
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import IO, Any, NoReturn
from xml.parsers import expat

import numpy as np

from service.importing.archives import refuse_unpacked
from service.importing.fields.spool import BLOCK_BYTES, Spooled
from service.importing.options import refuse_file

_UNPACKERS: dict[str, Any] = {
    "vtkZLibDataCompressor": zlib.decompressobj,
    "vtkLZMADataCompressor": lzma.LZMADecompressor,
}
_MOST_ARRAYS = 20_000
_MOST_DEPTH = 20


def refuse_damaged() -> NoReturn:
    refuse_file("This .vtu file is damaged, or cut short. Save it again.")


class _AppendedData(Exception):  # noqa: N818
    """What follows is not XML."""


@dataclass
class DataArray:
    section: str
    attributes: dict[str, str]
    start: int
    stop: int = 0
    """Where its text is in the file."""

    @property
    def name(self) -> str:
        return self.attributes.get("Name", "")

    @property
    def is_numeric(self) -> bool:
        return self.attributes.get("type") not in ("String", "Bit")

    @property
    def width(self) -> int:
        return int(self.attributes.get("NumberOfComponents", 1))


class _Bytes:
    """Takes so many bytes at a time from blocks of any size."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks, self._held = blocks, bytearray()

    def take(self, count: int) -> bytes:
        while len(self._held) < count:
            if (block := next(self._blocks, None)) is None:
                refuse_damaged()
            self._held += block
        taken = bytes(self._held[:count])
        del self._held[:count]
        return taken


def _from_base64(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """A header may be encoded apart from its data, so padding may come in the middle."""
    text = b""
    for block in blocks:
        text += block.partition(b"<")[0].translate(None, b" \t\r\n")
        whole, text = text[: len(text) // 4 * 4], text[len(text) // 4 * 4 :]
        yield b"".join(base64.b64decode(run + b"==") for run in whole.split(b"=") if run)


@dataclass
class VtkFile:
    file: IO[bytes]
    spool: IO[bytes]
    limit_mb: float
    elements: dict[str, dict[str, str]] = field(default_factory=dict)
    """The attributes of the first of each tag."""
    arrays: list[DataArray] = field(default_factory=list)
    _appended_at: int = 0

    def __post_init__(self) -> None:
        parser, open_tags = expat.ParserCreate(), [""]

        def opened(tag: str, attributes: dict[str, str]) -> None:
            if tag == "Piece" and tag in self.elements:
                refuse_file("This file has several pieces. Merge them, and save one.")
            if (
                len(self.arrays) > _MOST_ARRAYS
                or len(open_tags) > _MOST_DEPTH
                or len(self.elements) > _MOST_ARRAYS
            ):
                refuse_damaged()
            self.elements.setdefault(tag, attributes)
            if tag == "AppendedData":
                self._appended_at = parser.CurrentByteIndex
                raise _AppendedData
            if tag == "DataArray":
                self.arrays.append(DataArray(open_tags[-1], attributes, 0))
            open_tags.append(tag)

        def text(_: str) -> None:
            """Notes where an array's numbers are, before or after the elements that it holds."""
            if open_tags[-1] == "DataArray" and not _.isspace():
                array = self.arrays[-1]
                array.start, array.stop = (
                    array.start or parser.CurrentByteIndex,
                    parser.CurrentByteIndex + len(_),
                )

        parser.StartElementHandler, parser.EndElementHandler = opened, lambda _: open_tags.pop()
        parser.CharacterDataHandler = text
        parser.StartDoctypeDeclHandler = lambda *_: refuse_damaged()
        self.file.seek(0)
        try:
            while block := self.file.read(BLOCK_BYTES):
                parser.Parse(block)
            parser.Parse(b"", True)
        except _AppendedData:
            self.file.seek(self._appended_at)
            self._appended_at += self.file.read(4_096).find(b"_") + 1
        except (expat.ExpatError, LookupError, ValueError):
            refuse_damaged()

    def _blocks(self, start: int, stop: int = 2**62) -> Iterator[bytes]:
        size = 1 << 14  # Most arrays of a small model are small, and an appended one has no known end.
        self.file.seek(start)
        while block := self.file.read(min(size := min(2 * size, BLOCK_BYTES), stop - self.file.tell())):
            yield block

    def _dtype(self, name: str) -> np.dtype[Any]:
        dtype = np.dtype(name.lower())
        if dtype.kind not in "iuf":
            refuse_damaged()
        return dtype.newbyteorder(">" if self.elements["VTKFile"].get("byte_order") == "BigEndian" else "<")

    def _check_room(self, size: int) -> None:
        if self.spool.seek(0, 2) + size > self.limit_mb * 1e6:
            refuse_unpacked(self.limit_mb)

    def _from_text(self, array: DataArray, dtype: np.dtype[Any]) -> Iterator[bytes]:
        rest = b""
        for block in chain(self._blocks(array.start, array.stop), [b" "]):
            words = (rest + block).split()
            rest = b"" if block[-1:].isspace() else words.pop()[:100]
            self._check_room(len(words) * dtype.itemsize)
            yield np.array(list(map(float, words))).astype(dtype).tobytes()

    def _from_binary(self, source: _Bytes) -> Iterator[bytes]:
        root = self.elements["VTKFile"]
        counter = self._dtype(root.get("header_type", "UInt32"))

        def counts(many: int) -> list[int]:
            return list(np.frombuffer(source.take(many * counter.itemsize), counter).tolist())

        if not (packer := root.get("compressor")):
            self._check_room(size := counts(1)[0])
            yield from (source.take(min(BLOCK_BYTES, size - at)) for at in range(0, size, BLOCK_BYTES))
            return
        if packer not in _UNPACKERS:
            refuse_file("This file's compression is not read. Save it with zlib, or with none.")
        blocks, size, last = counts(3)
        self._check_room(max(blocks - 1, 0) * max(size, 256) + (last or size))
        for packed in counts(blocks):
            yield _UNPACKERS[packer]().decompress(source.take(packed), max(size, 1))

    def _decoded(self, array: DataArray, dtype: np.dtype[Any]) -> Iterator[bytes]:
        if (form := array.attributes.get("format", "ascii")) == "ascii":
            return self._from_text(array, dtype)
        if form == "binary":
            return self._from_binary(_Bytes(_from_base64(self._blocks(array.start, array.stop))))
        blocks = self._blocks(self._appended_at + int(array.attributes["offset"]))
        is_raw = self.elements["AppendedData"].get("encoding") == "raw"
        return self._from_binary(_Bytes(blocks if is_raw else _from_base64(blocks)))

    def read(self, array: DataArray) -> Spooled:
        dtype = self._dtype(array.attributes["type"])
        return Spooled.of(self._decoded(array, dtype), self.spool, dtype, array.width)


FAULTS = (KeyError, ValueError, TypeError, OverflowError, ZeroDivisionError, zlib.error, lzma.LZMAError)
"""What a file's wrong attribute or wrong byte raises."""
