"""Zip archives, which both workbooks and `.npz` files are."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, NoReturn

from service.errors import TooLargeError
from service.importing.options import refuse_file

MAGIC = b"PK\x03\x04"


def refuse_unpacked(limit_mb: float, limit: str = "REMLIFE_MAX_UNPACKED_MB") -> NoReturn:
    raise TooLargeError(f"The file unpacks to over {limit_mb:g} MB, which is the limit {limit}.")


@contextmanager
def opened_archive(file: IO[bytes], limit_mb: float) -> Iterator[zipfile.ZipFile]:
    """No member can be read past the size that it declares, so those sizes bound all the work."""
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > limit_mb * 1e6:
                refuse_unpacked(limit_mb)
            if any(member.flag_bits & 1 for member in archive.infolist()):
                refuse_file("This file has a password. Save it without one.")
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError):
        refuse_file("This file is damaged, or cut short. Save it again.")
