"""Users' files, as multipart forms."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import IO, Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from pydantic import BaseModel
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from service.api.requests import Key, json_response
from service.errors import NotJsonError
from service.importing.options import FileReading, ImportOptions, refuse_file
from service.importing.tables import collection_of
from service.schemas.base import Document
from service.schemas.collections import StoredDataset, StoredSpectrum
from service.settings import Settings
from service.store.ids import IdempotencyKey
from service.store.records import RecordStore
from service.uploading import check_upload_size, fingerprint, import_options, upload

_MEDIA_TYPE = "multipart/form-data"
_FORM_BYTES = 2_000
"""About what a form adds to its file."""


class UploadedDataset(StoredDataset):
    file: FileReading


class UploadedSpectrum(StoredSpectrum):
    file: FileReading


@dataclass(frozen=True)
class RawUpload:
    request: Request
    file: IO[bytes]
    file_name: str | None
    form: Document

    def keyed(self, key: str | None) -> IdempotencyKey | None:
        route, key_name = self.request.scope["path"], self.request.state.key_name
        return (
            None
            if key is None
            else IdempotencyKey.of(key, route, fingerprint(self.file, self.form), key_name)
        )


async def _read_upload(request: Request) -> AsyncIterator[RawUpload]:
    """The file goes to the disk as it comes."""
    if not request.headers.get("content-type", "").lower().startswith(_MEDIA_TYPE):
        raise NotJsonError(f"Send the file in a form, as {_MEDIA_TYPE}: with curl, -F file=@tests.csv.")
    settings, size = request.app.state.settings, -_FORM_BYTES
    check_upload_size(size + int(request.headers.get("content-length", 0)), settings)

    async def counted() -> Any:
        nonlocal size
        async for block in request.stream():
            check_upload_size(size := size + len(block), settings)
            yield block

    try:
        form = await MultiPartParser(request.headers, counted(), max_files=1, max_fields=30).parse()
    except (MultiPartException, ValueError, LookupError) as error:
        refuse_file(f"The form cannot be read: {error} Send one file, and each option as text.")
    try:
        if not isinstance(file := form.get("file"), UploadFile):
            refuse_file("Attach the file under this name: with curl, -F file=@tests.csv.")
        if repeated := [name for name in form if len(form.getlist(name)) > 1]:
            refuse_file("This is given twice. Give it once.", repeated[0])
        yield RawUpload(request, file.file, file.filename, {k: v for k, v in form.items() if k != "file"})
    finally:
        await form.close()


Upload = Annotated[RawUpload, Depends(_read_upload)]


def form_body(options: type[BaseModel]) -> dict[str, Any]:
    """A route's `openapi_extra`. In a form, an object is JSON text and nothing is null."""
    schema = options.model_json_schema()
    fields: Document = {"file": {"type": "string", "format": "binary"}}
    for name, field in schema["properties"].items():
        own = field.get("anyOf", [field])[0]
        fields[name] = {"type": "string", "default": ""} if own["type"] == "object" else own
        fields[name] |= {"description": field.get("description", "")}
    form = {"type": "object", "properties": fields, "required": ["file", *schema.get("required", ())]}
    return {"requestBody": {"required": True, "content": {_MEDIA_TYPE: {"schema": form}}}}


def router(store: RecordStore, settings: Settings) -> APIRouter:
    routes = APIRouter(tags=["datasets"])

    @routes.post(
        "/datasets/upload",
        status_code=201,
        response_model=UploadedDataset | UploadedSpectrum,
        openapi_extra=form_body(ImportOptions),
    )
    def upload_dataset(sent: Upload, key: Key = None) -> Response:
        """CSV, text or Excel; for a field, also `.npz` or `.vtu`. A spectrum is stored in `/v1/spectra`."""
        options = import_options(sent.form, sent.file_name)
        record_id, record = upload(sent.file, options, store, settings, sent.keyed(key))
        return json_response(record, 201, f"/v1/{collection_of(options).name}/{record_id}")

    return routes
