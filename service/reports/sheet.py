"""What one analysis's report is made from, and what it says beyond the result's own tables."""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from models_core.arrays import Floats
from service.analyses import ANALYSES
from service.reports.charts import Chart
from service.reports.wording import percent, rounded
from service.schemas.base import Document, Fetch, validate
from service.schemas.jobs import Job


@dataclass(frozen=True)
class Case:
    """A job that has succeeded, as it was stored. A report never works its answer out again."""

    job: Job[Any]
    inputs: Document
    file: Callable[[str], bytes]
    fetch: Fetch

    @property
    def result(self) -> Document:
        return self.job.result or {}

    @cached_property
    def checked(self) -> Any:
        """The inputs as the analysis took them."""
        return validate(ANALYSES[self.job.analysis].adapter, self.inputs, self.fetch)

    def table(self, name: str) -> dict[str, Floats]:
        """The columns of one of its CSV files, or none if it has no such file."""
        if name not in [each.name for each in self.job.files]:
            return {}
        header, _, body = self.file(name).partition(b"\n")
        body = (
            (b"\n" + body)
            .replace(b",,", b",nan,")
            .replace(b",,", b",nan,")
            .replace(b",\n", b",nan\n")
            .replace(b"\n,", b"\nnan,")
        )
        names = header.decode().split(",")
        cells = (
            np.loadtxt(io.BytesIO(body), delimiter=",", ndmin=2)
            if body.strip()
            else np.empty((0, len(names)))
        )
        return dict(zip(names, cells.T, strict=True))


@dataclass(frozen=True)
class Finding:
    label: str
    value: str
    unit: str = ""
    note: str = ""


def life(label: str, found: Document, field: str = "cycles", unit: str = "cycles", note: str = "") -> Finding:
    """A null life is never left to be read as an endless one."""
    if found.get(field) is not None:
        return Finding(label, rounded(found[field]), unit, note)
    if found.get("runout"):
        return Finding(label, "Run-out", note="The model sees no damage")
    return Finding(
        label, "No answer", note="Past the model's reach" if found.get("out_of_range") else "See the warnings"
    )


def first_few(findings: Iterable[Finding], most: int) -> Iterator[Finding]:
    yield from (every := list(findings))[:most]
    if len(every) > most:
        yield Finding("More answers", str(len(every) - most), note="In the result, below")


def at_least(text: str, confidence: float) -> str:
    """For a one-sided `confidence`."""
    return f"At least {text}, with {percent(confidence)} confidence"


def column(rows: Iterable[Document], name: str) -> Floats:
    return np.array([row.get(name) for row in rows], dtype=float)


@dataclass(frozen=True)
class Sheet:
    title: str
    findings: Callable[[Case], Iterable[Finding]]
    equations: Callable[[Case], Iterable[str]]
    charts: Sequence[Callable[[Case], Iterable[Chart]]]
    """Apart, so that one which cannot be drawn costs no other."""
