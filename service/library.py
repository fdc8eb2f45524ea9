"""What ships with remlife: the read-only starter library, and each analysis's example."""

import csv
import json
from functools import cache
from importlib.resources import files
from typing import Any

from service.errors import NotFoundError
from service.schemas.base import Document, validate
from service.schemas.collections import COLLECTIONS


def _read(name: str) -> str:
    return files("examples").joinpath(name).read_text(encoding="utf-8")


def example(analysis: str) -> Document:
    return dict(json.loads(_read(f"{analysis}.json")))


def _cell(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text


def _row(cells: dict[str, str]) -> Document:
    row = {name: _cell(text) for name, text in cells.items() if not name.startswith("theta_")}
    theta = [_cell(text) for name, text in cells.items() if name.startswith("theta_")]
    return row | ({"theta": theta} if theta else {})


def table(name: str) -> list[Document]:
    return [_row(cells) for cells in csv.DictReader(_read(f"library/{name}").splitlines())]


def _with_rows(entry: Document) -> Document:
    if name := entry.pop("rows_from", None):
        entry["rows"] = table(name)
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
