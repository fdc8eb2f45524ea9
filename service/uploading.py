"""From a user's file to a stored record: the whole of it, or nothing."""

import hashlib
import json
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import IO, Any, cast

from pydantic import TypeAdapter

from service.errors import InvalidInputError, TooLargeError
from service.importing.fields import opened_field
from service.importing.options import FileReading, ImportOptions, refuse_file
from service.importing.reader import TableReader
from service.importing.tables import checked_rows, collection_of, heading_of
from service.schemas.base import Document, collector_paused, parse_json, validate
from service.schemas.blobs import Arrays, blobs_in
from service.schemas.fields import FIELD_KIND
from service.settings import Settings
from service.store.blobs import BlobStore
from service.store.ids import IdempotencyKey
from service.store.records import Chunk, Content, RecordStore

_OPTIONS = TypeAdapter(ImportOptions)
_IN_JSON = {
    "columns": '{"Load": "stress_mpa"}',
    "units": '{"stress": "ksi"}',
    "tags": '{"TT1": "temperature_c"}',
    "duration_h": "800",
}


def decoded(form: Document) -> Document:
    """A form's fields, or a command's options, which are all text."""
    given = {name: value for name, value in form.items() if value not in (None, "")}
    for name in given.keys() & _IN_JSON.keys():
        try:
            given[name] = parse_json(given[name].encode(errors="replace"))
        except InvalidInputError as error:
            refuse_file(f"{error.detail} Give {name} as in {_IN_JSON[name]}.", name)
    return given


def import_options(form: Document, file_name: str | None) -> ImportOptions:
    stem = PurePosixPath((file_name or "").replace("\\", "/")).stem
    return validate(
        _OPTIONS, {"name": "".join(filter(str.isprintable, stem))[:200] or "upload"} | decoded(form)
    )


def check_upload_size(size: int, settings: Settings) -> None:
    if size > settings.max_upload_mb * 1e6:
        raise TooLargeError(
            f"The file is over {settings.max_upload_mb:g} MB, which is the limit REMLIFE_MAX_UPLOAD_MB."
        )


def fingerprint(file: IO[bytes], options: Document) -> list[Any]:
    file.seek(0)
    return [hashlib.file_digest(cast(Any, file), "sha256").hexdigest(), options]


@collector_paused()
def read_content(
    file: IO[bytes], options: ImportOptions, settings: Settings, put: Callable[[Arrays], Document]
) -> tuple[Content, FileReading]:
    """`put` stores a blob."""
    heading = heading_of(options)
    if options.kind != FIELD_KIND:
        reader = TableReader(file, options, settings)
        chunks = [chunk for rows in checked_rows(reader, options, settings) for chunk in Chunk.of_json(rows)]
        return Content(heading, chunks), reader.reading()

    chunks, stored, node_count = [], [], 0
    with opened_field(file, options, settings) as source:
        for arrays in source.chunks:
            nodes, steps, _ = arrays["stress_mpa"].shape
            stored.append(put(arrays))
            chunks.append(Chunk(nodes * steps, json.dumps(stored[-1:])))
            heading |= {
                "node_count": (node_count := node_count + nodes),
                "step_count": steps,
                "has_strain": "strain" in arrays,
                "has_coordinates": "coordinates" in arrays,
            }
        heading |= {"cells": put(source.cells)} if source.cells else {}
    return Content(heading, chunks, list(blobs_in({**heading, "chunks": stored}))), source.reading


def upload(
    file: IO[bytes],
    options: ImportOptions,
    store: RecordStore,
    settings: Settings,
    key: IdempotencyKey | None = None,
) -> tuple[str, bytes]:
    """The record's id, and its JSON with how its file was read. A replay reads the file again, for that."""
    collection = collection_of(options)

    def stored() -> tuple[str, FileReading]:  # Its rows are freed before the reply is made.
        with BlobStore(store.engine).staging() as staging:
            content, reading = read_content(file, options, settings, staging.put)
            return store.create(collection, lambda: content, key), reading

    record_id, reading = stored()
    return record_id, store.get_json(collection, record_id, file=reading.model_dump())
