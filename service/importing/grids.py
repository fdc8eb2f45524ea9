"""From a file to rows of text: every way in which it might be cut into cells."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import IO

from charset_normalizer import from_bytes

from service.importing import archives
from service.importing.options import TableOptions, refuse_file
from service.importing.workbooks import OLD_MAGIC, Sheet, sheets_of
from service.settings import Settings

Row = tuple[int, list[str]]
"""Its number in the file, from 1, and its cells."""

_LONGEST_LINE = 1_000_000
_BLOCK = 8_192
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
    """A cell that is formatted as percent holds a hundredth of what it shows."""
    set_aside: Set[int] = frozenset()
    """The rows that are hidden, or struck through."""
    comments: Mapping[int, str] = field(default_factory=dict)
    """Those on its cells, by row."""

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


def _likely_code_pages(wide: list[str]) -> list[str]:
    """From what is not ASCII in a text that was read as GBK."""
    # Western letters stand alone among ASCII ones, and so fall outside GBK's common characters.
    common = "".join(wide).encode("gb2312", "ignore")
    if len(wide) < 2 or "\ufffd" in wide or len(common) < 1.6 * len(wide):
        return ["cp1251", "cp1253", "cp932", "cp949", "cp950", "gb18030"]
    # Small Cyrillic and Greek letters lie from E0 up, and Hangul begins with B0 to C8.
    if len(wide) > 2 and 3 * sum(byte >= 0xE0 for byte in common) > 2 * len(common):
        return ["cp1251", "cp1253"]
    is_korean = len(set(wide)) >= 12 and all(0xB0 <= lead <= 0xC8 for lead in common[::2])
    return ["cp949" if is_korean else "gb18030"]


def _legacy_encoding(block: bytes) -> str:
    sample = b"\n".join([line for line in block.splitlines() if not line.isascii()][:200])
    if len(re.findall(rb"(?<![\x80-\xff])\xc3[\x80-\xbf](?![\x80-\xff])", sample)) > 1:  # Accents in UTF-8.
        refuse_file(
            "The text is partly UTF-8, and partly not. Save it again, or give its encoding.", "encoding"
        )
    wide = [each for each in sample.decode("gb18030", "replace") if not each.isascii()]
    if len(likely := _likely_code_pages(wide)) == 1:
        return likely[0]
    if re.search(rb"[\x80-\xff]{4}", sample) and (found := from_bytes(sample, cp_isolation=likely).best()):
        return found.encoding
    return "gb18030" if wide in (["℃"], ["°"]) else "cp1252"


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


def _blocks_of_lines(file: IO[bytes], encoding: str) -> Iterator[io.StringIO]:
    file.seek(0)
    text = io.TextIOWrapper(file, encoding, newline="")
    try:
        while block := text.read(_BLOCK):
            if len(rest := text.readline(_LONGEST_LINE)) == _LONGEST_LINE:
                refuse_file("A line is over a million characters long. Give a row on each line.")
            yield io.StringIO(block + rest, newline="")
    except UnicodeError:
        refuse_file(f"The text is not all in {encoding}. Save it as UTF-8, or give its encoding.", "encoding")
    finally:
        if not file.closed:
            text.detach()


def _text_rows(file: IO[bytes], encoding: str, delimiter: str) -> Iterator[Row]:
    lines = chain.from_iterable(_blocks_of_lines(file, encoding))
    if delimiter in _WORDS:
        for number, line in enumerate(lines, 1):
            yield number, [word.strip('"') for word in _WORDS[delimiter].findall(re.sub(r"^# ", "#", line))]
        return
    reader = csv.reader(lines, delimiter=_DELIMITERS[delimiter], skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error:
        refuse_file("A quotation mark is never closed.", row=reader.line_num)


def _of_sheet(sheet: Sheet) -> Grid:
    if (shown := sheet.appearance) is None:
        return Grid(sheet.rows, sheet=sheet.name, may_hide_percent=True)
    return Grid(sheet.rows, sheet=sheet.name, set_aside=shown.set_aside, comments=shown.comments)


def grids_of(file: IO[bytes], options: TableOptions, settings: Settings) -> list[Grid]:
    """A workbook's sheets, or a text under each delimiter."""
    file.seek(0)
    if not (head := file.read(4_096)):
        refuse_file("The file is empty.")
    if head.startswith((archives.MAGIC, OLD_MAGIC)):
        return [_of_sheet(each) for each in sheets_of(file, options.sheet, settings)]
    if options.sheet is not None:
        refuse_file("Only a workbook has sheets. Leave this out.", "sheet")
    encoding = _encoding(file, head, options.encoding)
    return [
        Grid(partial(_text_rows, file, encoding, name), encoding, name) for name in (*_DELIMITERS, *_WORDS)
    ]
