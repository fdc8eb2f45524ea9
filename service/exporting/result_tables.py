"""Any analysis's result, as tables."""

import csv
import io
from collections.abc import Iterator
from typing import Any

from service.schemas.base import Document
from service.schemas.jobs import Job


def is_table(node: Any) -> bool:
    rows = list(node.values()) if isinstance(node, dict) else node
    if not (isinstance(rows, list) and rows and all(isinstance(row, dict) for row in rows)):
        return False
    return isinstance(node, list) or all(row.keys() == rows[0].keys() for row in rows)


def _parts(node: Document, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each table and each single value, by its path. Like objects under their own names are a table too."""
    for name, value in node.items():
        if isinstance(value, dict) and is_table(value):
            yield prefix + name, [{"name": key} | row for key, row in value.items()]
        elif isinstance(value, dict):
            yield from _parts(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def result_tables(job: Job[Any]) -> dict[str, list[Document]]:
    parts = dict(_parts(job.result or {}))
    tables = {
        "summary": [{"field": name, "value": value} for name, value in parts.items() if not is_table(value)],
        **{name: value for name, value in parts.items() if is_table(value)},
        "warnings": [each.model_dump() for each in job.warnings],
    }
    return {name: rows for name, rows in tables.items() if rows}


def rows_of_csv(content: bytes) -> Iterator[Document]:
    """Of an analysis's own file, which holds only numbers."""
    for row in csv.DictReader(io.TextIOWrapper(io.BytesIO(content), "utf-8")):
        yield {
            name: (int(cell) if cell.isdigit() else float(cell)) if cell else None
            for name, cell in row.items()
        }
