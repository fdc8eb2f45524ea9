"""What a table says outside the columns that are read, and that would change their meaning."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from service.errors import Fault
from service.importing import cells
from service.importing.columns import Column
from service.importing.headers import DIMENSIONS, read_header
from service.importing.kinds import CYCLE, FLAGS, HALVES, KINDS
from service.importing.layout import IGNORE, Layout
from service.importing.options import file_fault, refuse_file
from service.importing.units import plain, unit_named, unit_within

_MEAN = (
    r"^(?!.*(?:yield|proof|strength|modul|gpa|0[.,]2|range|amplitude|residual|\brm\b))"
    r".*(?:mean|mittel|均|average|steady|\bstati[cs]|mid.?range|offset|pre.?(?:load|stress)|vorspann)"
)
_RATIO = r"^r[ _]?[σε]?\s*(?:[=(\[]|$)|(?:stress|strain|load)[ _-]?ratio|sverh(?:ä|ae)ltnis|应[力变]比"
_ANGLE = (
    r"^(?!.*(?:crack|fract|plane|riss|裂|twist|rotat|drill|orient|build|notch))"
    r".*(?:[(\[/ ](?:°|deg\w*|grad|rad)[)\]]?$|angle|winkel|^[ψθδ]$)"
)
_OUT_OF_PHASE = r"out.of.phase|non.?proportional|phasenversch|非比例|异相"
_PATH, _ROUND_PATH = r"path|load|type|mode|pfad|last|路径|^$", r"^o?op$|^circ(?:le|ular)"
_COUNT = (
    r"quantity|qty|数量|频数|häufigkeit|^stück|^freq(?:uency|\.)?$|number in state"
    r"|(?:number|no\.?) of (?:units|items|parts|failures|specimens|samples)"
)
_NOT_TO_BE_LEFT = {
    "load_history": r"[(\[/ ](?:[mgk]?pa|ksi|psi|n/mm2)\b",
    "creep_theta": "theta|θ",
}
_SETTING = re.compile(
    r"(?<![a-z])(?:"
    r"(?P<ratio>(?:r|^ratio)(?=\s*[=:])|(?:stress|strain|load|r)[ -]ratio(?: r)?|应力比)"
    r"|(?P<mean>mean stress|mittelspannung|平均应力|[σs]m(?=\s*[=:]))"
    r"|(?P<phase>phase\w*(?: angle| shift)?|相位[差角]?|φ(?=\s*[=:]))"
    r")\s*(?:[(\[][^)\]]{1,9}[)\]])?\s*[=:]?\s*(?P<value>[-+]?\d*[.,]?\d+)"
    r"(?![\d.,]*\s*(?:[cmμ]m|in)\b)"  # A radius is r too, and a diameter φ.
)
_SCALED_LIVES = re.compile(
    r"\b(?:li[fv]e|cycles|reversals|time|lastspiel|schwingspiel|lebensdauer)[^,;.]{0,20}"
    r"\bin (?:thousands|millions|tausend|millionen|mio\b)"
    r"|\bin (?:thousands|millions) of (?:cycles|reversals|hours)|单位\W{0,3}[万千](?:次|周|小时)"
)
_MOST_NOTES, _MOST_WORDS = 5, 100
_LEAST_PHASE_DEG = 15
"""Below this, a title's "phase" is more likely a project's."""
_PLAINLY_A_RUNOUT = r"run.?out|unbroken|(?:did )?not (?:fail|br[eo])|durchl|未断|越出"
"""A cell's comment may as well say that a gauge stopped."""
_BY_DEFAULT = {"ratio": -1.0, "mean": 0.0, "phase": 0.0}
_LEAST_LIMIT = {"cycles": 1e6, "time_h": 1e4, "life": 1e4}
"""Tests are stopped at round lives from these up."""


def _cure_for(marks: Sequence[str]) -> str:
    names = IGNORE
    with suppress(cells.CellError):
        cells.read_failures(marks, "status")
        names = f"status or {IGNORE}"
    return f"Put > before its life; or in columns, name this {names}."


def _as_life(text: str) -> float:
    number = re.fullmatch(r"[>≥# ]*(\d+(?:\.\d*)?(?:e[-+]?\d+)?)\+?", plain(text).replace(",", "."))
    return float(number[1]) if number else np.nan


class Doubts:
    def __init__(self, layout: Layout, columns: Sequence[Column]) -> None:
        self._layout, self._columns, self._kind = layout, columns, KINDS[layout.options.kind]
        self._meant = {HALVES.get(each.quantity, each.quantity) for each in columns if each.quantity}
        stresses = len(self._meant & {*CYCLE})
        has_no_mean = "ratio" in self._kind.optional and "ratio" not in self._meant and stresses < 2
        self._lacks = {
            "ratio": has_no_mean and bool(stresses or self._kind.life),
            "mean": has_no_mean and bool(stresses),
            "phase": "phase_deg" in self._kind.optional and "phase_deg" not in self._meant,
        }
        """What the table leaves at its default."""
        self._longest, self._has_runouts = 0.0, False
        self._hints: dict[str, str] = {}
        self._words: dict[int, dict[str, None]] = {}
        """The first few that each column holds."""
        self.about_settings: list[str] = []
        """The notes that `check_text` has made."""
        self._blank_outcomes = [each for each in columns if each.quantity in ("failed", "status")]

    def _may_matter(self, header: str) -> bool:
        text, life = plain(header[:200]), self._kind.life
        is_stress = bool(unit_within(text, "stress") or re.search("stress|spannung|应力", text))
        patterns = {
            **{words: kind == self._layout.options.kind for kind, words in _NOT_TO_BE_LEFT.items()},
            _RATIO: self._lacks["ratio"],
            _MEAN: self._lacks["mean"] and is_stress,
            f"phase|相位|lag|{_ANGLE}": self._lacks["phase"],
            "censor|zensi|删失": bool(life) and self._meant.isdisjoint(FLAGS),
        }
        unnumbered = self._kind.meaning(read_header(re.sub(r"[ _#]+\d+$", "", text)).quantity)
        is_repeat = life is not None and unnumbered == life and not self._layout.named
        return is_repeat or any(applies and re.search(words, text) for words, applies in patterns.items())

    def in_header(self) -> Iterator[Fault]:
        for column in (each for each in self._columns if not (each.quantity or each.is_ignored)):
            if self._kind.life == "life" and re.search(_COUNT, plain(column.header)):
                detail = f"This may count units. Give a row for each unit; or in columns, name it {IGNORE}."
                yield file_fault(detail, "columns", column=column.header)
            elif self._may_matter(column.header):
                detail = f"This is not known, and may matter. In columns, name it, or {IGNORE}."
                yield file_fault(detail, "columns", column=column.header)

    def check_text(self, number: int, text: str) -> None:
        """A title or a comment. A fit warns of tests with no ratio, where nothing would of a level's."""
        words = re.sub(r"(\d+) ?(?:°|deg\w*) out.of.phase", r"phase \1", plain(text))
        if found := _SCALED_LIVES.search(words):
            detail = f"This says {found[0][:60]!r}. Work that into the numbers, and delete it."
            refuse_file(detail, row=number)
        for found in _SETTING.finditer(words):
            name = next(each for each in _BY_DEFAULT if found[each])
            value = float(found["value"].replace(",", "."))
            if self._lacks[name] and value != _BY_DEFAULT[name]:
                what = "title" if number < self._layout.header_row else "comment"
                detail = f"A {what} says {found[0][:40]!r}, and is not read. Make that a column."
                if abs(value) >= _LEAST_PHASE_DEG if name == "phase" else not self._kind.life:
                    refuse_file(detail, row=number)
                if len(self.about_settings) < _MOST_NOTES:
                    self.about_settings.append(detail)

    def check_column(self, column: Column, texts: Sequence[str], values: Mapping[str, Any]) -> None:
        """One that is not read, or that holds names, beside the `values` of those that are."""
        if column.is_ignored or column.is_named:
            return
        if "quality" in self._kind.optional:
            if bad := list(filter(cells.is_bad_quality, set(texts))):
                detail = f"This seems to mark a bad value. In columns, name it quality, or {IGNORE}."
                raise cells.CellError(texts.index(bad[0]), detail, "columns")
            return
        if re.search(r"^(?!.*modul).*(?:\bunits?\b|einheit|单位)", plain(column.header).replace("_", " ")):
            self._check_units(self._with_earlier(column, texts), texts)
        if self._lacks["phase"]:
            self._check_phase(column, texts)
        if self._kind.life:
            self._check_marks(column, texts, values)
            self._check_replicates(column, texts, values.get(self._kind.life))

    def _with_earlier(self, column: Column, texts: Sequence[str]) -> list[str]:
        """Its different cells, after those of earlier batches."""
        words = self._words.get(column.index, {}) | dict.fromkeys(texts)
        self._words[column.index] = dict.fromkeys(islice(words, _MOST_WORDS))
        return list(words)

    def _check_phase(self, column: Column, texts: Sequence[str]) -> None:
        signs = f"{_OUT_OF_PHASE}|{_ROUND_PATH}" if re.search(_PATH, plain(column.header)) else _OUT_OF_PHASE
        if found := cells.worded(texts, lambda text: bool(re.search(signs, plain(text)))):
            detail = f"This seems out of phase. Add a column phase_deg; or in columns, name it {IGNORE}."
            raise cells.CellError(
                next(at for at, text in enumerate(texts) if text in found), detail, "columns"
            )

    def _check_units(self, words: Sequence[str], texts: Sequence[str]) -> None:
        units = {text: unit for text in words if (unit := unit_named(text))}
        if all(len(text) == 1 for text in units) and any(len(text) == 1 for text in {*words} - {*units}):
            return  # A plant's units A, B, C and D.
        for text, unit in units.items():
            own = [
                each.unit for each in self._columns if DIMENSIONS.get(each.quantity or "") == unit.dimension
            ]
            is_mixed = self._kind.life == "life" and unit != next(iter(units.values()))
            if is_mixed or (any(own) and unit not in own):
                detail = f"Rows have units of their own. Convert them, and in columns, name this {IGNORE}."
                raise cells.CellError(texts.index(text) if text in texts else 0, detail, "columns")

    def _check_marks(self, column: Column, texts: Sequence[str], values: Mapping[str, Any]) -> None:
        is_unmarked = "failed" not in values and not self._has_runouts
        words = texts if column.quantity else self._with_earlier(column, texts)
        if not column.quantity and is_unmarked and cells.looks_like_flags(words):
            detail = f"This may mark the run-outs. In columns, name it failed, runout or {IGNORE}."
            raise cells.CellError(0, detail, "columns")
        has_failed = np.flatnonzero(values.get("failed", np.ones(len(texts))))
        hints = cells.worded(
            texts, lambda text: cells.hints_at_runouts(text) or cells.may_mark_a_runout(text)
        )
        lives = np.nan_to_num(values.get(self._kind.life or "", np.zeros(len(texts))))
        is_telling = bool(hints) and is_unmarked and len(set(words)) > 1
        longest = lives.max()
        for index in (at for at in (has_failed.tolist() if hints else ()) if texts[at] in hints):
            is_likely = is_telling and 0 < lives[index] == longest and cells.may_mark_a_runout(texts[index])
            if is_likely or cells.speaks_of_runouts(texts[index]):
                raise cells.CellError(index, f"This seems to mark a run-out. {_cure_for(texts)}", "columns")
            if is_telling:
                self._hints.setdefault(f"Column {column.label[:40]!r}", texts[index])

    def _check_replicates(self, column: Column, texts: Sequence[str], lives: Any) -> None:
        """As under a header that is merged over several columns."""
        before = self._columns[column.index - 1].quantity if column.index else None
        if column.header or not self._layout.header_row or before not in (self._kind.life, "reversals"):
            return
        filled = [at for at, text in enumerate(texts) if text]
        alike = [at for at in filled if lives[at] / 10 < _as_life(texts[at]) < lives[at] * 10]
        if 2 * len(alike) > len(filled):
            cure = f"Give a row for each test; or in columns, name this {IGNORE}."
            raise cells.CellError(alike[0], f"These may be more lives. {cure}", "columns")

    def note_lives(self, values: Mapping[str, Any], table: Sequence[Sequence[str]]) -> None:
        self._blank_outcomes = [
            each for each in self._blank_outcomes if all(plain(c) in cells.MISSING for c in table[each.index])
        ]
        self._has_runouts |= not np.all(values.get("failed", True))
        self._longest = np.fmax.reduce(values.get(self._kind.life or "", ()), initial=self._longest)

    def about_runouts(self, remarks: Mapping[int, str]) -> Iterator[str]:
        """Once all rows are read. `remarks` are the rows below the header that are no data."""
        if not self._kind.life or self._has_runouts:
            return
        is_round = (
            self._longest >= _LEAST_LIMIT[self._kind.life] and float(f"{self._longest:.0e}") == self._longest
        )
        is_suspect = is_round and self._meant.isdisjoint(FLAGS)
        comments = {
            row: text for row, text in self._layout.grid.comments.items() if row > self._layout.header_row
        }
        plain_comments = [each for each in comments.items() if re.search(_PLAINLY_A_RUNOUT, plain(each[1]))]
        for row, text in (*remarks.items(), *plain_comments, *self._layout.titles * bool(is_suspect)):
            if cells.speaks_of_runouts(text):
                cure = "Put > before their lives, or delete this."
                refuse_file(f"This speaks of run-outs, and no test is marked as one. {cure}", row=row)
        asides = {
            f"Row {row}": text
            for row, text in {**comments, **remarks}.items()
            if cells.hints_at_runouts(text)
        }
        for place, text in islice((self._hints | asides).items(), _MOST_NOTES):
            yield f"{place} says {text.strip()[:60]!r}. If that marks a run-out, put > before its life."
        for column in self._blank_outcomes:
            yield f"Column {column.label[:40]!r} is empty, so every test is stored as a failure."
        if is_suspect:
            yield (
                f"The longest life is a round {self._longest:,.0f}, and is stored as a failure. "
                "If that test was stopped, put > before its life."
            )
