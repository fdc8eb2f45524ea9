"""A workbook's sheets as rows of text that say what its cells show."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from service.importing import archives
from service.importing.appearance import Appearance, Styles, column_number, text_of
from service.importing.options import refuse_file
from service.settings import Settings

OLD_MAGIC = b"\xd0\xcf\x11\xe0"

_MOST_MB = 400
_MOST_CELLS = 12_000_000


def _check_size(xml: bytes) -> None:
    """The reader fills the whole rectangle that holds a sheet's cells."""
    columns = max(map(column_number, set(re.findall(rb"\br=[\"']([A-Za-z]+)\d", xml))), default=1)
    if columns * max(map(int, re.findall(rb"\br=[\"'][A-Za-z]*(\d{1,12})", xml)), default=0) > _MOST_CELLS:
        refuse_file(f"A sheet spans over {_MOST_CELLS:,} cells. Clear its far cells, or save it as CSV.")


def _inspect(file: IO[bytes], settings: Settings) -> dict[str, Appearance]:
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
            styles, found = Styles(archive), {}
            for sheet in book.iterfind("{*}sheets/*"):
                [link] = [value for name, value in sheet.attrib.items() if name.endswith("}id")]
                _check_size(xml := archive.read(paths[link]))
                found[sheet.attrib["name"]] = styles.appearance(paths[link], xml)
        except (KeyError, ValueError, LookupError, ElementTree.ParseError):
            refuse_file("This workbook is damaged. Save it again.")
    return found


@dataclass(frozen=True)
class Sheet:
    name: str
    cells: CalamineSheet
    appearance: Appearance | None
    """None in an .xls, whose formats are not known."""

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        table, shown = self.cells.to_python(skip_empty_area=False), self.appearance or Appearance()
        formats, width = dict(shown.formats), len(table[0]) if table else 0
        for (row, at), text in shown.texts.items():
            if at < width:  # The library leaves out last rows that hold only unsaved formulas.
                table += [[""] * width for _ in range(row + 1 - len(table))]
                table[row][at] = text
        for (top, left), (bottom, _) in self.cells.merged_cell_ranges or ():
            for row in range(top + 1, min(bottom + 1, len(table))) if left < width else ():
                table[row][left], formats[row, left] = table[top][left], formats.get((top, left), "")
        for row, cells in enumerate(table):
            yield (
                row + 1,
                [text_of(cell, formats.get((row, at)) if formats else None) for at, cell in enumerate(cells)],
            )


def sheets_of(file: IO[bytes], wanted: str | None, settings: Settings) -> list[Sheet]:
    file.seek(0)
    shown = {} if file.read(len(OLD_MAGIC)) == OLD_MAGIC else _inspect(file, settings)
    file.seek(0)
    try:
        book = CalamineWorkbook.from_filelike(file)
        if wanted is not None and wanted not in book.sheet_names:
            refuse_file(f"There is no such sheet. Choose from {', '.join(book.sheet_names)}.", "sheet")
        names = [name for name in book.sheet_names if wanted in (None, name)]
        return [Sheet(name, book.get_sheet_by_name(name), shown.get(name)) for name in names]
    except CalamineError as error:
        refuse_file(f"This workbook cannot be read ({error}). Save it again, with no password.")
