"""From a column of text to numbers, flags or names."""

import math
import re
from bisect import insort
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from pydantic import TypeAdapter

from models_core.arrays import Floats, Mask
from service.importing.units import plain

MISSING = {"", "-", "--", "/", "na", "n/a", "#n/a", "nan", "null", "none", "n.a."}
EMPTY = "This cell is empty, or holds no value. Fill it in, or delete the row."
ERROR, UNSAVED = "#ERROR!", "#UNSAVED!"
"""What stands for a workbook's cell that has no value."""
_WITH_NO_VALUE = {
    ERROR: "This cell shows an error. Correct it.",
    UNSAVED: "This formula has no saved value. Open the workbook in Excel or LibreOffice, and save it.",
}
RUNOUT_WORDS = (
    r"run[ -]?outs?|unbroken|not (?:broken|failed|ruptured)|no failure|did not fail|dnf|suspended|censored"
    r"|survived|stopped|discontinued|running|in progress|durchl(?:ä|ae)ufer|abgebrochen|未断裂?|越出|未失效"
    r"|r/?o|dl|kein bruch|ohne bruch|nicht gebrochen|interrupted|ongoing|terminated|试验中|中止|未破坏"
    r"|did not (?:break|rupture|fracture)|un(?:failed|ruptured)|infinite life|still running|test stopped"
    r"|läuft noch"
)
_RUNOUT_HINTS = r"no (?:crack|fracture|rupture)|intact|in service|o\. ?b\."
"""These are as often said of a material, or of a specimen's grips."""
_FAILURE_WORDS = r"fail(?:ed|ure)?|broken?|ruptured?|fractured?|bruch|gebrochen|断裂?|失效|破坏"
_YES = {"1", "1.0", "1,0", "true", "yes", "y", "x", "ja", "j", "wahr", "是"}
_NO = {"0", "0.0", "0,0", "false", "no", "n", "nein", "falsch", "否"}
_RUNOUT_MARK = re.compile(rf"(?:>=?|≥|#)\s*(.+)|(.+?)\s*(?:\+|→|->|\(?(?:{RUNOUT_WORDS}|{_RUNOUT_HINTS})\)?)")

_TWO_WAYS = r"[1-9]\d{0,2}[.,]\d{3}"
_EITHER_WAY = re.compile(rf"^[^\d.,\n]*{_TWO_WAYS}(?![\d.,e])", re.MULTILINE | re.IGNORECASE)
_SHOWS = {
    mark: re.compile(
        rf"^(?![^\d.,\n]*{_TWO_WAYS}(?![\d.,e]))[^{mark}\n]*[{mark}]\d[^.,\n]*$|[{other}]\d{{3}}[{other}]\d{{3}}",
        re.MULTILINE | re.IGNORECASE,
    )
    for mark, other in (".,", ",.")
}
"""Cells that can be read only with this decimal mark."""
_NUMBER = {
    mark: re.compile(
        rf"([-+]?)\s?(\d*|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+)(?:[{mark}](\d*))?"
        r"(?:\s?(?:[ed]|[×x*·]\s?10\^)([-+]?\d{1,3}))?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_UNUSUAL = {
    mark: re.compile(
        rf"\n(?!-?(?:\d{{1,30}}+|[1-9]\d{{0,2}}+(?:[{other} ']\d{{3}}){{1,9}})(?:[{mark}]\d++)?"
        r"(?:[eE][-+]?\d\d?)?%?(?:\n|\Z)).*",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
"""A line that holds more than a number and a percent sign, or less, or that might overflow."""
_TO_BARE = {mark: str.maketrans(mark, ".", f"{other} '%") for mark, other in (".,", ",.")}
_TO_ZEROS = str.maketrans("123456789", "0" * 9)
_FLOATS = TypeAdapter(list[float])
_SERIAL, _WORKBOOK_FLOAT = re.compile(r"0|[1-9][0-9]{0,8}"), re.compile(r"-?\d\.\d{17}e[-+]\d+")
_POWER = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")


class CellError(ValueError):
    def __init__(self, index: int, detail: str, option: str = "file") -> None:
        super().__init__(detail)
        self.index, self.option = index, option


def marks_shown(cells: Sequence[str]) -> set[str]:
    text = "\n".join(cells)
    return {mark for mark, pattern in _SHOWS.items() if ("." in text or "," in text) and pattern.search(text)}


def _number(text: str, mark: str) -> float | None:
    found = _NUMBER[mark].fullmatch("1e" + text[3:] if text.startswith("10^") else text)
    if not found or not (found[2] or found[3]):
        return None
    whole = re.sub(r"\D", "", found[2])
    value = float(f"{found[1]}{whole}.{found[3] or 0}e{found[4] or 0}")
    return value if math.isfinite(value) else None


def _plain_number(cell: str) -> str:
    return plain(cell if cell.isascii() else _POWER.sub(r"^\g<0>", cell)).lstrip("'")


def is_number(cell: str) -> bool:
    text = _plain_number(cell).strip("%>≥+ #")
    return any(_number(text, mark) is not None for mark in ".,")


@dataclass
class Numbers:
    values: Floats
    """NaN where a cell is empty."""
    runouts: list[int] = field(default_factory=list)
    percents: list[int] = field(default_factory=list)
    """The cells that are marked as one or the other."""


def _is_no_number(cell: str, mark: str) -> str:
    like = f" with a decimal {'point' if mark == '.' else 'comma'}" if is_number(cell) else ""
    runout = ", after a > if it is a run-out's life" if re.search(r"[*†↑)]\s*$", cell) else ""
    return f"{cell[:40]!r} is not a number{like}. Give the number alone{runout}."


def _bare_numbers(lines: str) -> Floats:
    """JSON's parser is three times as fast as NumPy's, which also reads +1 and .5."""
    try:
        return np.array(_FLOATS.validate_json("[" + lines.replace("\n", ",") + "]", strict=True))
    except ValueError:
        return np.array(lines.split("\n"), dtype=float)


def _usual_numbers(cells: Sequence[str], mark: str) -> Numbers:
    """Read all at once. Any other cell is left as NaN."""
    lines = "\n" + "\n".join(cells)
    if lines.count("\n") > len(cells):
        return Numbers(np.full(len(cells), np.nan))
    usual = _UNUSUAL[mark].sub("\nNaN", lines)[1:]
    percents = [at for at, line in enumerate(usual.split("\n")) if "%" in line] if "%" in usual else []
    return Numbers(_bare_numbers(usual.translate(_TO_BARE[mark])), percents=percents)


def read_numbers(cells: Sequence[str], mark: str | None, words_are_missing: bool = False) -> Numbers:
    """`mark` is the decimal mark, if anything has shown it. A historian writes "Bad" for a missing value."""
    text = "\n".join(cells)
    if mark is None and (unclear := _EITHER_WAY.search(text)):
        detail = (
            f"{unclear[0]} has either a decimal mark or a thousands separator. Set decimal to point or comma."
        )
        raise CellError(min(text.count("\n", 0, unclear.start()), len(cells) - 1), detail, "decimal")
    mark = mark or "."
    if "_" not in text and {".": ",", ",": "."}[mark] not in text:
        with suppress(ValueError):
            values = _bare_numbers(text.replace(",", "."))
            if len(values) == len(cells) and np.isfinite(values).all():
                return Numbers(values)

    found = _usual_numbers(cells, mark)
    for index in np.flatnonzero(np.isnan(found.values)).tolist():
        cell = cells[index]
        if (text := _plain_number(cell)) in MISSING or (
            words_are_missing and not re.fullmatch(r"[-+]?[.,]?\d[^#]*", text)
        ):
            continue
        if marked := _RUNOUT_MARK.fullmatch(text):
            found.runouts.append(index)
            text = marked[1] or marked[2]
        if text.endswith("%"):
            insort(found.percents, index)
        if (value := _number(text.removesuffix("%").rstrip(), mark)) is None:
            raise CellError(index, _WITH_NO_VALUE.get(cell) or _is_no_number(cell, mark))
        found.values[index] = value
    return found


def shapes(cells: Iterable[str]) -> set[str]:
    """With every digit as 0, so that a long column has few."""
    return set("\0".join(cells).translate(_TO_ZEROS).split("\0"))


def worded(cells: Sequence[str], test: Callable[[str], bool]) -> set[str]:
    """Those that pass a test of their words. Names that differ only in their digits are tested once."""
    return set(filter(test, set(cells))) if any(map(test, shapes(cells))) else set()


def speaks_of_runouts(text: str) -> bool:
    return bool(
        re.search(
            rf"(?<![a-z-])(?:{RUNOUT_WORDS})(?![\w-](?<![一-鿿]))|^\s*(?:>|≥|→|->|\+)\s*$", text.casefold()
        )
    )


def hints_at_runouts(text: str) -> bool:
    return speaks_of_runouts(text) or bool(re.search(rf"\b(?:{_RUNOUT_HINTS})(?![\w-])", text.casefold()))


def may_mark_a_runout(cell: str) -> bool:
    return bool(re.fullmatch(rf"{_RUNOUT_HINTS}|nf|\*", plain(cell)))


def stands_for_a_number(cell: str) -> bool:
    """As NaN and "about 7000" do."""
    roughly, no_number = r"(?:about|approx\w*|ca|circa|etwa)[. ]+|约 ?", r"nan|#n/a|[-+]?(?:inf(?:inity)?|∞)"
    return bool(re.match(rf"(?:{roughly})[-+]?\d|(?:{no_number})$", plain(cell)))


def is_outcome(cell: str) -> bool:
    return bool(re.fullmatch(f"{RUNOUT_WORDS}|{_RUNOUT_HINTS}|{_FAILURE_WORDS}|[fs]", plain(cell)))


def is_yes_or_no(cell: str) -> bool:
    return plain(cell) in (_YES | _NO) - {"1", "n", "x", "y"}  # Those are units or symbols too.


def looks_like_flags(cells: Sequence[str]) -> bool:
    words = {plain(cell) for cell in set(cells)}
    return len(words) == 2 and (
        words == {"f", "s"} or (words - {""} <= _YES | _NO and not words.isdisjoint(_YES))
    )


def read_steps(cells: Sequence[str]) -> list[str]:
    """Abaqus writes Step-1, and Increment 3: Step Time = 0.5."""
    own = {
        cell: re.sub(r"(?i)^(?:step|increment|frame)[ _-]*(\d+)(?::.*)?$", r"\1", cell.strip())
        for cell in set(cells)
    }
    return [own[cell] for cell in cells]


def read_failures(cells: Sequence[str], quantity: str) -> Mask:
    """Which tests broke, from a column of `failed`, `runout` or `status`."""
    meanings: dict[str, bool | None] = {}
    words = set(map(plain, set(cells)))
    yes, no = ({"t"}, {"f"}) if words == {"t", "f"} else (_YES, _NO)
    has_failures = any(re.fullmatch(_FAILURE_WORDS, each) for each in words)
    runout_words = f"{RUNOUT_WORDS}|{_RUNOUT_HINTS}" if has_failures else RUNOUT_WORDS
    for cell in dict.fromkeys(cells):
        text = plain(cell)
        if re.fullmatch(runout_words, text) or re.fullmatch(_FAILURE_WORDS, text):
            meanings[cell] = not re.fullmatch(runout_words, text)
        elif quantity != "status" and text in yes | no:
            meanings[cell] = (text in yes) == (quantity == "failed")
        elif text == "s" or (text == "f" and words & {"s", "c"}) or (text == "c" and "f" in words):
            # Failed; suspended or censored.
            meanings[cell] = text == "f"
        elif text in MISSING:
            meanings[cell] = None
        else:
            cure = (
                "In columns, name it failed, runout or ignore."
                if text in yes | no
                else "Write failed or run-out here; or put > before each run-out's life, and in columns, "
                "name this ignore."
            )
            detail = f"{cell[:40]!r} does not say whether the test broke. {cure}"
            raise CellError(cells.index(cell), detail, "columns")
    said = set(meanings.values())
    if None in said and True in said and quantity != "runout" and (False in said or quantity == "status"):
        index = next(index for index, cell in enumerate(cells) if meanings[cell] is None)
        raise CellError(index, "Say whether this test broke, as the other rows do.")
    # Where only one outcome is marked, the blanks are the other.
    blank = quantity == "runout" or True not in said
    meanings = {cell: blank if meaning is None else meaning for cell, meaning in meanings.items()}
    return np.fromiter(map(meanings.get, cells), bool)


def is_bad_quality(cell: str) -> bool:
    return bool(re.match(r"bad|uncertain|questionable|invalid|schlecht|坏|异常", plain(cell)))


def read_quality(cells: Sequence[str]) -> Mask:
    """Which rows a historian vouches for. OPC's codes for that are 192 to 255, where others use 0."""
    meanings, distinct = {}, dict.fromkeys(cells)
    for cell in distinct:
        if "192" in distinct and re.fullmatch(r"[0-9]{1,3}", cell):
            meanings[cell] = int(cell) >= 192
        elif re.match(r"good|ok$|gut$|正常|好|$", plain(cell)) or is_bad_quality(cell):
            meanings[cell] = not is_bad_quality(cell)
        else:
            detail = (
                f"{cell[:40]!r} is neither good nor bad. "
                "In columns, name it ignore, and leave out the bad rows."
            )
            raise CellError(cells.index(cell), detail, "columns")
    return np.array([meanings[cell] for cell in cells])


def joined_times(firsts: Sequence[str], seconds: Sequence[str]) -> list[str]:
    """A date, a time of day and AM or PM may each have a column."""
    if (blank := next((at for at, each in enumerate(seconds) if not each.strip()), None)) is not None:
        raise CellError(blank, EMPTY)
    is_clock_first = ":" in firsts[0] and any(map(str.isdigit, seconds[0]))
    return list(
        map(" ".join, zip(*((seconds, firsts) if is_clock_first else (firsts, seconds)), strict=True))
    )


def read_name(cell: str) -> str | int | None:
    if (text := " ".join(cell.split()))[:1].isalpha() or not text:
        return text or None
    if _SERIAL.fullmatch(text):
        return int(text)
    if _WORKBOOK_FLOAT.fullmatch(text):
        return str(float(text))
    return text[1:] if text.startswith(("'-", "'=", "'+", "'@")) else text


def read_names(cells: Sequence[str]) -> list[str | int | None]:
    are_clean = all(each[:1].isalpha() and read_name(each) == each for each in shapes(cells))
    return list(cells if are_clean else map(read_name, cells))
