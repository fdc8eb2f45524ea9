"""What an .xlsx shows beyond its cells' values, which are all that the library gives."""

import html
import operator
import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby
from typing import Any
from xml.etree import ElementTree

from service.importing.cells import ERROR, UNSAVED, hints_at_runouts

Place = tuple[int, int]
"""Row and column, from 0."""

_CELL = re.compile(rb"<(?:\w+:)?c ([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>)", re.DOTALL)
_NO_VALUE = re.compile(rb"t=\"e\"|(?:</f>|<f[^>]*/>)\s*(?:<v\s*/>|<v></v>)?\s*</c>")
_RUN = re.compile(rb"<(?:\w+:)?r>(.*?)<(?:\w+:)?t\b[^>]*>([^<]*)", re.DOTALL)
_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row (?=[^>]*\bhidden=\"(?:1|true)\")[^>]*?\br=\"(\d{1,9})\"")
_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^]]*]|general|e[-+]|.', re.IGNORECASE)
_CONDITION = re.compile(r"\[(<>|[<>]?=?) ?(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)]", re.IGNORECASE)
_COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1][:9]))


def _marks_a_runout(words: str) -> bool:
    return bool(re.search("[>≥∞]", words)) or hints_at_runouts(words)


@dataclass(frozen=True)
class _Section:
    """Of a number format. Only what changes a number's meaning is kept: percent, and a run-out's mark."""

    compare: str | None = None
    bound: float = 0.0
    scale: float = 1.0
    before: str = ""
    after: str = ""
    has_digits: bool = True

    @classmethod
    def of(cls, tokens: list[str]) -> "_Section":
        condition = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
        compare, bound = (condition[1], float(condition[2])) if condition else (None, 0.0)
        shown = [each for each in tokens if each[0] not in "[_*"]
        digits = [at for at, each in enumerate(shown) if each.lower() in ("0", "#", "?", "general")]
        if not digits:
            words = "".join(each.strip('"\\') for each in shown)
            return cls(compare, bound, before=">" * _marks_a_runout(words), has_digits=False)
        before, after = (
            "".join(each.strip('"\\') for each in part).strip()
            for part in (shown[: digits[0]], shown[digits[-1] + 1 :])
        )
        if "%" in before + after:
            return cls(compare, bound, 100.0 if "%" in shown else 1.0, after="%")
        if _marks_a_runout(f"{before.strip('+')} {after}"):
            return cls(compare, bound, before=">")
        return cls(compare, bound, before="#" * (before == "#"), after="*" * (after == "*"))

    @property
    def is_plain(self) -> bool:
        return not (self.before or self.after)


@lru_cache(maxsize=256)
def _sections(code: str) -> list[_Section]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(code[:500]):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return [_Section.of(each) for each in parts]


def _section_for(value: float, code: str) -> _Section:
    sections = _sections(code)
    if sections[0].compare is None:  # For positive numbers, negative ones and zero.
        at = 0 if value > 0 else 1 if value < 0 else 2
        own = sections[at if at < len(sections) else 0]
    else:
        holding = (s for s in sections if s.compare is None or _COMPARE[s.compare](value, s.bound))
        own = next(holding, _Section())
    # Words in a number's place, such as "<0.1%", leave it in the unit of the others.
    return own if own.has_digits or own.before else next((s for s in sections if s.after == "%"), own)


def text_of(cell: Any, code: str | None = None) -> str:
    """A number as text that can be read only one way. `code` is its format."""
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        return str(cell)
    if code:
        section = _section_for(cell, code)
        return f"{section.before}{text_of(section.scale * cell)}{section.after}"
    return f"{cell:.0f}" if float(cell).is_integer() and abs(cell) < 1e15 else f"{cell:.17e}"


def _with_powers(xml: bytes) -> str | None:
    """Rich text in which a raised digit follows another, and would else be read as one more of them."""
    text, has_power = "", False
    for is_raised, runs in groupby(_RUN.findall(xml), lambda run: b"superscript" in run[0]):
        own = html.unescape(b"".join(words for _, words in runs).decode(errors="replace"))
        is_power = is_raised and text[-1:].isdigit() and bool(re.match(r"[-+−]?\d", own))
        text, has_power = text + "^" * is_power + own, has_power or is_power
    return text if has_power else None


@dataclass
class Appearance:
    """Of one sheet."""

    formats: dict[Place, str] = field(default_factory=dict)
    texts: dict[Place, str] = field(default_factory=dict)
    """What stands for a cell's value. The library gives an error, and an unsaved formula, as empty."""
    set_aside: set[int] = field(default_factory=set)
    """The rows, from 1, that are hidden or have a cell struck through."""
    comments: dict[int, str] = field(default_factory=dict)
    """By row, from 1."""


class Styles:
    """What a workbook's sheets share."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        root = self._root("xl/styles.xml")
        codes = {"9": "0%", "10": "0.00%"} | {
            each.get("numFmtId", ""): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/*")
        }
        struck_fonts = {
            str(at)
            for at, font in enumerate(root.iterfind("{*}fonts/*"))
            if any(each.get("val") not in ("0", "false") for each in font.iterfind("{*}strike"))
        }
        styles = {str(at).encode(): each for at, each in enumerate(root.iterfind("{*}cellXfs/*"))}
        self._struck = {at for at, each in styles.items() if each.get("fontId") in struck_fonts}
        marked = {key for key, code in codes.items() if not all(each.is_plain for each in _sections(code))}
        self._formats = {
            at: codes[each.attrib["numFmtId"]]
            for at, each in styles.items()
            if each.get("numFmtId") in marked
        }
        shared = self._read("xl/sharedStrings.xml")
        strings = re.split(rb"<(?:\w+:)?si\b", shared)[1:] if b"superscript" in shared else []
        self._powers = {str(at).encode(): text for at, text in enumerate(map(_with_powers, strings)) if text}

    def _read(self, path: str) -> bytes:
        return self._archive.read(path) if path in self._archive.namelist() else b""

    def _root(self, path: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._read(path) or b"<none/>")

    def _comments(self, path: str) -> dict[int, str]:
        folder, name = posixpath.split(path)
        found: dict[int, str] = {}
        for link in self._root(f"{folder}/_rels/{name}.rels"):
            if link.get("Type", "").endswith("/comments"):
                target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
                for each in self._root(target).iterfind("{*}commentList/*"):
                    row = int(re.sub(r"\D", "", each.attrib["ref"].partition(":")[0]))
                    found[row] = " ".join([found.get(row, ""), *each.itertext()])
        return found

    def _text(self, cell: re.Match[bytes]) -> str | None:
        if b't="str"' not in cell[1] and (lack := _NO_VALUE.search(cell[0])):
            return ERROR if lack[0] == b't="e"' else UNSAVED
        if self._powers and b't="s"' in cell[1] and (index := re.search(rb">(\d+)<", cell[0])):
            return self._powers.get(index[1])
        return _with_powers(cell[0]) if b"superscript" in cell[0] else None

    def appearance(self, path: str, xml: bytes) -> Appearance:
        hidden = _HIDDEN_ROW.findall(xml) if b"hidden" in xml else []
        found = Appearance(set_aside=set(map(int, hidden)), comments=self._comments(path))
        is_marked = self._formats or self._struck or self._powers or b"superscript" in xml
        for cell in _CELL.finditer(xml) if is_marked or _NO_VALUE.search(xml) else ():
            style, text = b"".join(re.findall(rb'\bs="(\d+)"', cell[1])), self._text(cell)
            is_struck = cell[2] and style in self._struck
            if (text or is_struck or style in self._formats) and (
                name := re.search(rb'\br="([A-Z]+)(\d+)"', cell[1])
            ):
                place = int(name[2]) - 1, column_number(name[1]) - 1
                if text:
                    found.texts[place] = text
                if style in self._formats:
                    found.formats[place] = self._formats[style]
                if is_struck:
                    found.set_aside.add(place[0] + 1)
        return found
