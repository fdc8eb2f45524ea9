"""Finite-element results, read a chunk of nodes at a time, so that no field is ever whole in memory."""

import codecs
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import IO

from service.importing import archives
from service.importing.fields.long_table import read_long_table
from service.importing.fields.npz import read_npz
from service.importing.fields.source import FieldSource, check_values
from service.importing.fields.vtu import read_vtu
from service.importing.options import ImportOptions
from service.importing.tables import to_engineering
from service.schemas.blobs import Arrays
from service.settings import Settings


def _source(file: IO[bytes], spool: IO[bytes], options: ImportOptions, settings: Settings) -> FieldSource:
    file.seek(0)
    head = file.read(64)
    if head.removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"<"):
        return read_vtu(file, spool, options, settings)
    if head.startswith(archives.MAGIC):
        with archives.opened_archive(file, settings.max_unpacked_mb) as archive:
            if any(name.endswith(".npy") for name in archive.namelist()):
                return read_npz(archive, spool, options, settings)
    return read_long_table(file, spool, options, settings)


def _checked(chunk: Arrays, options: ImportOptions) -> Arrays:
    if "strain" in chunk:
        chunk = {**chunk, "strain": to_engineering(chunk["strain"], options)}
    check_values(chunk)
    return chunk


@contextmanager
def opened_field(file: IO[bytes], options: ImportOptions, settings: Settings) -> Iterator[FieldSource]:
    """Its chunks are checked as they are taken, and have engineering shear strain."""
    with tempfile.TemporaryFile() as spool:
        source = _source(file, spool, options, settings)
        yield replace(source, chunks=(_checked(chunk, options) for chunk in source.chunks))
