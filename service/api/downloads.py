"""Datasets, spectra and result tables, as CSV or Excel files."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse

from service.errors import NotFoundError
from service.exporting.result_tables import result_tables, rows_of_csv
from service.exporting.sheets import MEDIA_TYPES, Format, Rows, write_table
from service.schemas.base import Document, Output
from service.schemas.collections import DATASETS, SPECTRA, Collection, Page
from service.store.jobs import JobStore
from service.store.records import RecordStore

InFormat = Annotated[Format, Query(alias="format")]
AS_A_FILE: dict[str, Any] = {
    "response_class": Response,
    "responses": {200: {"content": {media_type: {} for media_type in MEDIA_TYPES.values()}}},
}


class ResultTable(Output):
    name: str


def table_response(rows: Rows, name: str, form: Format) -> Response:
    """Written whole before it is sent, so that a failure is an error and never a short file."""
    with ExitStack() as stack:
        file = stack.enter_context(tempfile.TemporaryFile())
        write_table(rows, file, form)
        stack.pop_all()

    def blocks() -> Iterator[bytes]:
        with file:
            file.seek(0)
            yield from iter(partial(file.read, 1 << 20), b"")

    stem = re.sub(r"[^\w.-]+", "_", name).strip("._")[:100] or "table"
    plain = re.sub(r"[^!-~]", "_", stem)
    disposition = f"attachment; filename=\"{plain}.{form}\"; filename*=UTF-8''{quote(stem)}.{form}"
    headers = {"Content-Disposition": disposition, "Content-Length": str(file.seek(0, 2))}
    return StreamingResponse(blocks(), headers=headers, media_type=MEDIA_TYPES[form])


def _add_record_route(routes: APIRouter, collection: Collection, records: RecordStore) -> None:
    name = f"download_{collection.singular}"

    @routes.get(f"/{collection.name}/{{id}}/download", name=name, tags=[collection.name], **AS_A_FILE)
    def download(id: str, form: InFormat = "csv") -> Response:
        """In the API's own names and units."""
        return table_response(
            partial(records.bulk, collection, id), records.get(collection, id)["name"], form
        )


def router(records: RecordStore, jobs: JobStore) -> APIRouter:
    routes = APIRouter()
    for collection in (DATASETS, SPECTRA):
        _add_record_route(routes, collection, records)

    def rows_of_file(job_id: str, name: str) -> Iterator[Document]:
        return rows_of_csv(jobs.file(job_id, name).content)

    def tables(job_id: str) -> dict[str, Rows]:
        job = jobs.get(job_id)
        found: dict[str, Rows] = {name: partial(list, rows) for name, rows in result_tables(job).items()}
        for file in job.files:
            if file.media_type == MEDIA_TYPES["csv"]:
                found[file.name] = partial(rows_of_file, job_id, file.name)
        return found

    @routes.get("/jobs/{id}/tables", tags=["jobs"])
    def list_job_tables(id: str) -> Page[ResultTable]:
        """The `summary` of a job's result, each list in it, its CSV files and its `warnings`."""
        return Page(items=[ResultTable(name=name) for name in tables(id)])

    @routes.get("/jobs/{id}/tables/{name}", tags=["jobs"], **AS_A_FILE)
    def download_job_table(id: str, name: str, form: InFormat = "csv") -> Response:
        if name not in (found := tables(id)):
            raise NotFoundError(
                f"The job has no table {name!r}. Its tables: {', '.join(found) or 'none yet'}."
            )
        return table_response(found[name], name.removesuffix(".csv"), form)

    return routes
