"""What ships with remlife: the read-only starter library, and each analysis's example."""

import csv
import json
from functools import cache
from importlib.resources import files

from service.errors import NotFoundError
from service.schemas.base import Document, validate
from service.schemas.collections import COLLECTIONS


def _read(name: str) -> str:
    return files("examples").joinpath(name).read_text(encoding="utf-8")


def example(analysis: str) -> Document:
    return dict(json.loads(_read(f"{analysis}.json")))


def _cell(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _with_rows(entry: Document) -> Document:
    if table := entry.pop("rows_from", None):
        rows = csv.DictReader(_read(f"library/{table}").splitlines())
        entry["rows"] = [{name: _cell(text) for name, text in row.items()} for row in rows]
    return entry


@cache
def starter_library() -> dict[tuple[str, str], Document]:
    """Each record, by its collection and id."""
    return {
        (collection, record_id): validate(COLLECTIONS[collection].adapter, _with_rows(entry)).document()
        for collection, entries in json.loads(_read("library/records.json")).items()
        for record_id, entry in entries.items()
    }


def fetch(collection: str, record_id: str) -> Document:
    """Look a record up with no database."""
    library = starter_library()
    if (collection, record_id) not in library:
        known = ", ".join(name for owner, name in library if owner == collection)
        raise NotFoundError(f"Without a server, only the starter library has ids ({known}). Give the values.")
    return library[collection, record_id]
