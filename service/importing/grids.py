"""From a file to rows of text: every way in which it might be cut into cells."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

from charset_normalizer import from_bytes
from python_calamine import CalamineError, CalamineWorkbook

from service.importing import archives
from service.importing.options import ImportOptions, refuse_file
from service.settings import Settings

Row = tuple[int, list[str]]
"""Its number in the file, from 1, and its cells."""

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_MOST_WORKBOOK_MB = 400
_MOST_CELLS = 12_000_000
_LONGEST_LINE = 1_000_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|"}
_WORDS = {
    "aligned spaces": re.compile(r"\S+(?: \S+)*"),
    "space": re.compile(r'"[^"]*"|[^\s"]+(?: ?[(\[][^)\]]*[)\]])?'),
}


@dataclass(frozen=True)
class Grid:
    rows: Callable[[], Iterator[Row]]
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    may_hide_percent: bool = False
    """The workbook formats some cells as percent, and then stores a hundredth of what it shows."""

    @property
    def keeps_empty_cells(self) -> bool:
        return self.delimiter not in _WORDS


def _first_foreign(file: IO[bytes]) -> bytes | None:
    """The first block that is not UTF-8, from the start of a line."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    file.seek(0)
    while block := file.read(1 << 20) + file.readline(_LONGEST_LINE):
        try:
            decoder.decode(block)
        except UnicodeDecodeError:
            return block
    return None


def _legacy_encoding(block: bytes) -> str:
    sample = b"\n".join([line for line in block.splitlines() if not line.isascii()][:200])
    if len(re.findall(rb"(?<![\x80-\xff])\xc3[\x80-\xbf](?![\x80-\xff])", sample)) > 1:  # Accents in UTF-8.
        refuse_file(
            "The text is partly UTF-8, and partly not. Save it again, or give its encoding.", "encoding"
        )
    # Western letters stand alone among ASCII ones, and so fall outside GBK's common characters.
    wide = [each for each in sample.decode("gb18030", "replace") if not each.isascii()]
    if (
        len(wide) > 1
        and "\ufffd" not in wide
        and len("".join(wide).encode("gb2312", "ignore")) >= 1.6 * len(wide)
    ):
        return "gb18030"
    if re.search(rb"[\x80-\xff]{4}", sample):
        found = from_bytes(
            sample, cp_isolation=["cp1251", "cp1253", "cp932", "cp949", "cp950", "gb18030"]
        ).best()
        if found:
            return found.encoding
    return "gb18030" if wide == ["℃"] else "cp1252"


def _encoding(file: IO[bytes], head: bytes, given: str | None) -> str:
    if given:
        try:
            b"a".decode(given, "ignore")
        except (LookupError, ValueError):
            refuse_file("This is no encoding. Give one such as utf-8, gbk or cp1252.", "encoding")
        return given
    if marked := next((name for mark, name in _MARKS.items() if head.startswith(mark)), None):
        return marked
    if b"\0" in head:
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) < len(head) / 8 or min(even, odd) > len(head) / 16:
            refuse_file("This is neither text nor an Excel workbook. Save it as CSV or .xlsx.")
        return "utf-16-le" if odd > even else "utf-16-be"
    foreign = _first_foreign(file)
    return "utf-8" if foreign is None else _legacy_encoding(foreign)


def _lines(file: IO[bytes], encoding: str) -> Iterator[str]:
    file.seek(0)
    text = io.TextIOWrapper(file, encoding, newline="")
    try:
        for line in iter(partial(text.readline, _LONGEST_LINE), ""):
            if len(line) == _LONGEST_LINE:
                refuse_file("A line is over a million characters long. Give a row on each line.")
            yield line
    except UnicodeError:
        refuse_file(f"The text is not all in {encoding}. Save it as UTF-8, or give its encoding.", "encoding")
    finally:
        if not file.closed:
            text.detach()


def _text_rows(file: IO[bytes], encoding: str, delimiter: str) -> Iterator[Row]:
    if delimiter in _WORDS:
        for number, line in enumerate(_lines(file, encoding), 1):
            yield number, [word.strip('"') for word in _WORDS[delimiter].findall(re.sub(r"^# ", "#", line))]
        return
    reader = csv.reader(_lines(file, encoding), delimiter=_DELIMITERS[delimiter], skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error:
        refuse_file("A quotation mark is never closed.", row=reader.line_num)


def _text_of(cell: Any) -> str:
    """A number as text that can be read only one way."""
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e15 else f"{cell:.17e}"
    return str(cell)


def _check_sheet_size(xml: bytes) -> None:
    """The reader fills the whole rectangle that holds a sheet's cells."""
    letters = max(
        set(re.findall(rb"\br=[\"']([A-Za-z]+)\d", xml)),
        key=lambda each: (len(each), each.upper()),
        default=b"A",
    )
    rows = max(map(int, re.findall(rb"\br=[\"'][A-Za-z]*(\d{1,12})", xml)), default=0)
    if (
        rows * sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1][:9]))
        > _MOST_CELLS
    ):
        refuse_file(f"A sheet spans over {_MOST_CELLS:,} cells. Clear its far cells, or save it as CSV.")


def _inspect_workbook(file: IO[bytes], settings: Settings) -> bool:
    """Whether it has cells that are formatted as percent."""
    with archives.opened_archive(file, settings.max_unpacked_mb) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            refuse_file("This archive is no .xlsx workbook. Save the table as .xlsx or CSV.")
        if sum(member.file_size for member in archive.infolist()) > _MOST_WORKBOOK_MB * 1e6:
            archives.refuse_unpacked(_MOST_WORKBOOK_MB, "for a workbook: save it as CSV")
        styles = b""
        for name in archive.namelist():
            content = archive.read(name)
            if b"sheetData" in content:
                _check_sheet_size(content)
            styles = content if name == "xl/styles.xml" else styles
    used = b"".join(re.findall(rb"cellXfs.*cellXfs", styles, re.DOTALL))
    return bool(re.search(rb'numFmtId="(?:9|10)"', used) or re.search(rb'formatCode="[^"]*%', styles))


def _sheets(file: IO[bytes], wanted: str | None, may_hide_percent: bool) -> Iterator[Grid]:
    file.seek(0)
    try:
        book = CalamineWorkbook.from_filelike(file)
        if wanted is not None and wanted not in book.sheet_names:
            refuse_file(f"There is no such sheet. Choose from {', '.join(book.sheet_names)}.", "sheet")
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names if wanted in (None, name)}
    except CalamineError as error:
        refuse_file(f"This workbook cannot be read ({error}). Save it again, with no password.")

    def rows(name: str) -> Iterator[Row]:
        for number, cells in enumerate(sheets[name].to_python(skip_empty_area=False), 1):
            yield number, list(map(_text_of, cells))

    return (Grid(partial(rows, name), sheet=name, may_hide_percent=may_hide_percent) for name in sheets)


def grids_of(file: IO[bytes], options: ImportOptions, settings: Settings) -> list[Grid]:
    """A workbook's sheets, or a text under each delimiter."""
    file.seek(0)
    if not (head := file.read(4_096)):
        refuse_file("The file is empty.")
    if head.startswith((archives.MAGIC, _OLD_WORKBOOK)):
        may_hide_percent = head.startswith(_OLD_WORKBOOK) or _inspect_workbook(file, settings)
        return list(_sheets(file, options.sheet, may_hide_percent))
    if options.sheet is not None:
        refuse_file("Only a workbook has sheets. Leave this out.", "sheet")
    encoding = _encoding(file, head, options.encoding)
    return [
        Grid(partial(_text_rows, file, encoding, name), encoding, name) for name in (*_DELIMITERS, *_WORDS)
    ]
