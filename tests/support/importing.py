"""Reading a file as an upload does, with no database."""

import io
import json

import pytest

from service.errors import InvalidInputError
from service.importing.options import ImportOptions
from service.settings import Settings
from service.uploading import read_content


def _read(content, kind, put, **options):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    return read_content(file, ImportOptions(kind=kind, name="n", **options), Settings(), put)


def read(content, kind, **options):
    stored, reading = _read(content, kind, None, **options)
    return [row for chunk in stored.chunks for row in json.loads(chunk.text)], reading


def read_field(content, **options):
    """Its blobs, in order."""
    blobs = []
    _read(content, "stress_field", lambda arrays: blobs.append(arrays) or {"blob": "b"}, **options)
    return blobs


def field_notes(content, **options):
    return _read(content, "stress_field", lambda _: {"blob": "b"}, **options)[1].notes


def refusal(content, kind, **options):
    with pytest.raises(InvalidInputError) as refused:
        _read(content, kind, lambda _: {"blob": "b"}, **options)
    return refused.value.faults[0]
