"""The report's one page, which needs nothing from anywhere else."""

import hashlib
import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from pydantic_core import to_json

from service.analyses import ANALYSES
from service.exporting.result_tables import is_table
from service.reports.charts import Chart
from service.reports.drawing import draw
from service.reports.sheet import Case
from service.reports.sheets import sheet_of
from service.reports.wording import label, shown
from service.schemas.base import Document

_MOST_ROWS, _MOST_COLUMNS, _LONG_TEXT = 120, 9, 40
_NOT_PRINTED = ("joint_posterior", "reading_chunks", "chunks", "cells", "draws", "lg_errors")
_NAMING = ("name", "model", "node", "specimen")
_PLOTTED = ("damage_over_time",)
_TEMPLATES = Environment(
    loader=PackageLoader("service.reports"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["shown"] = shown

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Block:
    """Single values, or a table, under a heading."""

    heading: str
    values: list[tuple[str, str]]
    header: list[str]
    rows: list[list[str]]
    left_out: int = 0


def _cells(row: Document) -> Document:
    """A row's objects spread into columns, unless they hold more objects."""
    inner = {name: value for name, value in row.items() if isinstance(value, dict)}
    spread = {name: value for name, value in row.items() if name not in inner}
    for name, parts in inner.items():
        own = {
            key if key not in spread else f"{name}_{key}": value
            for key, value in parts.items()
            if value is not None
        }
        spread |= {name: parts} if any(isinstance(each, dict) for each in own.values()) else own
    return spread


def _tables(heading: str, rows: list[Document], digits: int) -> Iterator[Block]:
    """As many as it takes to fit a page's width. Each begins with the column that names its rows."""
    cells = list(map(_cells, rows[:_MOST_ROWS]))
    # A flag that no row raises is no news.
    given = {
        name: None
        for row in cells
        for name, each in row.items()
        if each not in (None, []) and (each is not False or name == "failed")
    }
    if not (names := sorted(given, key=lambda name: name not in _NAMING)):
        return
    texts = {name: [shown(row.get(name), digits) for row in cells] for name in names}
    long = [name for name in names[1:] if max(map(len, texts[name])) > _LONG_TEXT and len(names) > 3]
    short, count = [name for name in names[1:] if name not in long], _MOST_COLUMNS - 1
    for at, own in enumerate(
        [short[start : start + count] for start in range(0, len(short) or 1, count)]
        + [[name] for name in long]
    ):
        lines = [list(line) for line in zip(*(texts[name] for name in (names[0], *own)), strict=True)]
        kept = [line for line in lines if not at or set(line[1:]) != {shown(None)}]
        yield Block(
            "" if at else heading, [], list(map(label, (names[0], *own))), kept, len(rows) - len(cells)
        )


def _blocks(node: Document, digits: int, heading: str = "") -> Iterator[Block]:
    given = {
        name: value
        for name, value in node.items()
        if value not in (None, [], {}) and name not in _NOT_PRINTED + _PLOTTED
    }
    nested = {name: value for name, value in given.items() if isinstance(value, dict) or is_table(value)}
    if values := [(label(name), shown(value, digits)) for name, value in given.items() if name not in nested]:
        yield Block(heading, values, [], [])
    for name, value in nested.items():
        title = f"{heading} › {label(name)}" if heading else label(name)
        if isinstance(value, list):
            yield from _tables(title, value, digits)
        elif is_table(value) and not any(
            isinstance(each, dict) for row in value.values() for each in row.values()
        ):
            yield from _tables(title, [{"name": key} | row for key, row in value.items()], digits)
        else:
            yield from _blocks(value, digits, title)


def _typeset(equation: str) -> Markup:
    """With its powers raised and its subscripts lowered."""
    nested = r"\((?:[^()]|\([^()]*\))*\)"
    text = re.sub(
        rf"\^({nested}|[\w.]*\w)",
        lambda found: f"<sup>{re.sub(r'^[(](.*)[)]$', lambda inner: inner[1], found[1])}</sup>",
        str(escape(equation)),
    )
    name, colon, rest = text.partition(": ")
    lowered = re.sub(r"(?<=[A-Zσενt])_(\w+)", r"<sub>\1</sub>", rest or name)
    return Markup(f"<b>{name}</b>{colon}{lowered}" if colon else lowered)


def charts_of(case: Case) -> Iterator[Chart | None]:
    """None stands for one that cannot be made, as when a later release would refuse the job's inputs."""
    for make in sheet_of(case.job.analysis).charts:
        try:
            yield from make(case)
        except Exception:
            log.exception("A plot of job %s could not be made.", case.job.id)
            yield None


def _inline(chart: Chart | None) -> Markup | None:
    try:
        svg = chart and draw(chart, "svg", is_titled=False).decode()
    except Exception:
        log.exception("A plot could not be drawn.")
        return None
    return (
        Markup(
            re.sub(
                r'^<svg[^>]*?(viewBox="[^"]*")[^>]*>',
                r'<svg \1 aria-hidden="true">',
                svg[svg.index("<svg") :],
            )
        )
        if svg
        else None
    )


def _subject(inputs: Document) -> str | None:
    named = (inputs.get(each) or {} for each in ("component", "field", "spectrum", "material"))
    own = (", ".join(filter(None, (each.get("name"), each.get("external_id")))) for each in named)
    return next(filter(None, own), None) or ("inputs" in inputs and _subject(inputs["inputs"])) or None


def report_page(case: Case) -> str:
    sheet, analysis = sheet_of(case.job.analysis), ANALYSES.get(case.job.analysis)
    figures = [(chart, _inline(chart)) for chart in charts_of(case)]
    return _TEMPLATES.get_template("report.html").render(
        title=sheet.title,
        subject=_subject(case.inputs),
        summary=analysis.summary if analysis else "",
        job=case.job,
        findings=list(sheet.findings(case)),
        figures=[each for each in figures if each[1]],
        lacks_a_figure=not all(svg for _, svg in figures),
        equations=list(map(_typeset, sheet.equations(case))),
        results=list(_blocks(case.result, digits=5)),
        inputs=list(_blocks(case.inputs, digits=10)),
        seed=case.result.get("seed"),
        digest=hashlib.sha256(to_json(case.inputs)).hexdigest(),
    )
