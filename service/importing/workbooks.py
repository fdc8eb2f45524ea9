"""A workbook's sheets as rows of text that say what its cells show."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from service.importing import archives
from service.importing.options import refuse_file
from service.settings import Settings

OLD_MAGIC = b"\xd0\xcf\x11\xe0"

_MOST_MB = 400
_MOST_CELLS = 12_000_000
_CELL = re.compile(rb"<(?:\w+:)?c ([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>)", re.DOTALL)
_NO_VALUE = re.compile(rb"t=\"e\"|(?:</f>|<f[^>]*/>)\s*(?:<v\s*/>|<v></v>)?\s*</c>")
_ERROR, _PERCENT = "#VALUE!", "percent"
Marks = dict[tuple[int, int], str]
"""By row and column from 0: an error, a percent format, or a pattern for what a format adds."""


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1][:9]))


def _check_size(xml: bytes) -> None:
    """The reader fills the whole rectangle that holds a sheet's cells."""
    columns = max(map(_column_number, set(re.findall(rb"\br=[\"']([A-Za-z]+)\d", xml))), default=1)
    if columns * max(map(int, re.findall(rb"\br=[\"'][A-Za-z]*(\d{1,12})", xml)), default=0) > _MOST_CELLS:
        refuse_file(f"A sheet spans over {_MOST_CELLS:,} cells. Clear its far cells, or save it as CSV.")


def _mark_of_format(code: str) -> str | None:
    if "%" in re.sub(r'"[^"]*"|\\.', "", code):
        return _PERCENT
    return "{}%" if "%" in code else ">{}" if re.search("[>≥]", re.sub(r"\[.*?\]", "", code)) else None


def _marked_styles(archive: zipfile.ZipFile) -> dict[bytes, str]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {"9": "0%", "10": "0.00%"} | {
        each.get("numFmtId", ""): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/*")
    }
    marks = (
        _mark_of_format(codes.get(each.get("numFmtId", ""), "")) for each in root.iterfind("{*}cellXfs/*")
    )
    return {str(at).encode(): mark for at, mark in enumerate(marks) if mark}


def _marks(xml: bytes, styles: dict[bytes, str]) -> Marks:
    """The library gives an error, and a formula that was never worked out, as an empty cell."""
    found = {}
    for cell in _CELL.finditer(xml) if styles or _NO_VALUE.search(xml) else ():
        style, is_text = re.search(rb'\bs="(\d+)"', cell[1]), b't="str"' in cell[1]
        mark = _ERROR if _NO_VALUE.search(cell[0]) and not is_text else style and styles.get(style[1])
        if mark and (place := re.search(rb'\br="([A-Z]+)(\d+)"', cell[1])):
            found[int(place[2]) - 1, _column_number(place[1]) - 1] = mark
    return found


def _inspect(file: IO[bytes], settings: Settings) -> dict[str, Marks]:
    with archives.opened_archive(file, settings.max_unpacked_mb) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            refuse_file("This archive is no .xlsx workbook. Save the table as .xlsx or CSV.")
        if sum(member.file_size for member in archive.infolist()) > _MOST_MB * 1e6:
            archives.refuse_unpacked(_MOST_MB, "for a workbook: save it as CSV")
        try:
            book, links = (
                ElementTree.fromstring(archive.read(f"xl/{each}"))
                for each in ("workbook.xml", "_rels/workbook.xml.rels")
            )
            paths = {
                each.get("Id"): "xl/" + each.attrib["Target"].removeprefix("/").removeprefix("xl/")
                for each in links
            }
            styles, found = _marked_styles(archive), {}
            for sheet in book.iterfind("{*}sheets/*"):
                [link] = [value for name, value in sheet.attrib.items() if name.endswith("}id")]
                _check_size(xml := archive.read(paths[link]))
                found[sheet.attrib["name"]] = _marks(xml, styles)
        except (KeyError, ValueError, LookupError, ElementTree.ParseError):
            refuse_file("This workbook is damaged. Save it again.")
    return found


def _text_of(cell: Any, mark: str | None) -> str:
    """A number as text that can be read only one way."""
    if mark == _ERROR:
        return mark
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        return str(cell)
    value, pattern = (100.0 * cell, "{}%") if mark == _PERCENT else (float(cell), mark or "{}")
    return pattern.format(f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else f"{value:.17e}")


@dataclass(frozen=True)
class Sheet:
    name: str
    cells: CalamineSheet
    marks: Marks | None
    """None in an .xls, whose formats are not known."""

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        table, marks = self.cells.to_python(skip_empty_area=False), dict(self.marks or {})
        for (top, left), (bottom, _) in self.cells.merged_cell_ranges or ():
            for row in range(top + 1, min(bottom + 1, len(table))) if table and left < len(table[0]) else ():
                table[row][left], marks[row, left] = table[top][left], marks.get((top, left), "")
        for row, cells in enumerate(table):
            yield (
                row + 1,
                [_text_of(cell, marks.get((row, at)) if marks else None) for at, cell in enumerate(cells)],
            )


def sheets_of(file: IO[bytes], wanted: str | None, settings: Settings) -> list[Sheet]:
    file.seek(0)
    marks = {} if file.read(len(OLD_MAGIC)) == OLD_MAGIC else _inspect(file, settings)
    file.seek(0)
    try:
        book = CalamineWorkbook.from_filelike(file)
        if wanted is not None and wanted not in book.sheet_names:
            refuse_file(f"There is no such sheet. Choose from {', '.join(book.sheet_names)}.", "sheet")
        names = [name for name in book.sheet_names if wanted in (None, name)]
        return [Sheet(name, book.get_sheet_by_name(name), marks.get(name)) for name in names]
    except CalamineError as error:
        refuse_file(f"This workbook cannot be read ({error}). Save it again, with no password.")
