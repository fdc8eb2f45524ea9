"""Arrays on disk, to be read back a range of nodes at a time."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

BLOCK_BYTES = 1 << 22
_STEPS_PER_CHUNK = 262_144


def nodes_per_chunk(steps: int) -> int:
    return max(1, _STEPS_PER_CHUNK // steps)


@dataclass(frozen=True)
class Spooled:
    """Rows of `width` numbers. A memory map would count as the process's own once it had been read."""

    file: IO[bytes]
    offset: int
    dtype: np.dtype[Any]
    count: int
    width: int = 1

    @classmethod
    def of(cls, blocks: Iterable[bytes], file: IO[bytes], dtype: np.dtype[Any], width: int = 1) -> "Spooled":
        offset = file.seek(0, os.SEEK_END)
        size = sum(map(file.write, blocks))
        return cls(file, offset, dtype, size // (dtype.itemsize * width), width)

    def rows(self, start: int = 0, stop: int | None = None) -> NDArray[Any]:
        size, stop = self.dtype.itemsize * self.width, min(self.count if stop is None else stop, self.count)
        self.file.seek(self.offset + start * size)
        found = np.frombuffer(self.file.read((stop - start) * size), self.dtype).reshape(-1, self.width)
        return found.astype(self.dtype.newbyteorder("="), copy=False)

    def is_zero(self) -> bool:
        size = max(1, BLOCK_BYTES // (self.dtype.itemsize * self.width))
        return not any(self.rows(start, start + size).any() for start in range(0, self.count, size))


def side_by_side(arrays: Sequence[Spooled], start: int, stop: int) -> NDArray[Any]:
    return np.hstack([each.rows(start, stop) for each in arrays])
