"""What a table says outside the columns that are read, and that would change their meaning."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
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
    r"^(?!.*(?:yield|proof|strength|modul))"
    r".*(?:mean|mittel|均|average|steady|stati[cs]|mid.?range|offset|pre.?(?:load|stress)|vorspann)"
)
_RATIO = r"^r[ _]?[σε]?\s*(?:[=(\[]|$)|(?:stress|strain|load)[ _-]?ratio|sverh(?:ä|ae)ltnis|应[力变]比"
_ANGLE = r"^(?!.*(?:crack|fract|plane|riss|裂)).*(?:[(\[/ ](?:°|deg\w*|grad|rad)[)\]]?$|angle|winkel|^[ψθδ]$)"
_OUT_OF_PHASE = r"out.of.phase|non.?proportional|phasenversch|非比例|异相|^o?op$|^circ(?:le|ular)"
_COUNT = (
    r"quantity|qty|数量|频数|häufigkeit|stück|^freq(?!.*hz)|number in state"
    r"|(?:number|no\.?) of (?:units|items|parts|failures|specimens|samples)"
)
_NOT_TO_BE_LEFT = {
    "load_history": r"[(\[/ ](?:[mgk]?pa|ksi|psi|n/mm2)\b",
    "creep_theta": "theta|θ",
}
_SETTING = re.compile(
    r"(?<![a-z])(?:(?P<ratio>r|ratio|应力比)|(?P<mean>mean stress|σm|sm|mittelspannung|平均应力)"
    r"|(?P<phase>phase\w*(?: angle| shift)?|φ|相位[差角]?))\s*[=:]\s*(?P<value>[-+]?\d*[.,]?\d+)"
    r"(?![\d.,]*\s*(?:[cmμ]m|in)\b)"  # A radius is r too, and a diameter φ.
)
_BY_DEFAULT = {"ratio": -1.0, "mean": 0.0, "phase": 0.0}
_LEAST_LIMIT = {"cycles": 1e6, "time_h": 1e4, "life": 1e4}
"""Tests are stopped at round lives from these up."""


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

    def about_titles(self) -> Iterator[str]:
        """A fit warns of tests that have no ratio, where nothing would warn of a level's, or of a phase."""
        for number, text in self._layout.titles:
            for found in _SETTING.finditer(plain(text)):
                name = next(each for each in _BY_DEFAULT if found[each])
                if self._lacks[name] and float(found["value"].replace(",", ".")) != _BY_DEFAULT[name]:
                    detail = f"A title says {found[0][:40]!r}, and is not read. Make that a column."
                    if name == "phase" or not self._kind.life:
                        refuse_file(detail, row=number)
                    yield detail

    def check_column(self, column: Column, texts: Sequence[str], values: Mapping[str, Any]) -> None:
        """One that is not read, or that holds names, beside the `values` of those that are."""
        if column.is_ignored or column.is_named:
            return
        if "quality" in self._kind.optional:
            if bad := list(filter(cells.is_bad_quality, set(texts))):
                detail = f"This seems to mark a bad value. In columns, name it quality, or {IGNORE}."
                raise cells.CellError(texts.index(bad[0]), detail, "columns")
            return
        if re.search(r"\bunits?\b|einheit|单位", plain(column.header).replace("_", " ")):
            self._check_units(texts)
        for text in dict.fromkeys(texts) if self._lacks["phase"] else ():
            if re.search(_OUT_OF_PHASE, plain(text)):
                detail = f"This seems out of phase. Add a column phase_deg; or in columns, name it {IGNORE}."
                raise cells.CellError(texts.index(text), detail, "columns")
        if self._kind.life:
            self._check_marks(column, texts, values)
            self._check_replicates(column, texts, values.get(self._kind.life))

    def _check_units(self, texts: Sequence[str]) -> None:
        units = {text: unit for text in dict.fromkeys(texts) if (unit := unit_named(text))}
        for text, unit in units.items():
            own = [
                each.unit for each in self._columns if DIMENSIONS.get(each.quantity or "") == unit.dimension
            ]
            is_mixed = self._kind.life == "life" and unit != next(iter(units.values()))
            if is_mixed or (any(own) and unit not in own):
                detail = f"Rows have units of their own. Convert them, and in columns, name this {IGNORE}."
                raise cells.CellError(texts.index(text), detail, "columns")

    def _check_marks(self, column: Column, texts: Sequence[str], values: Mapping[str, Any]) -> None:
        if not column.quantity and "failed" not in values and cells.looks_like_flags(texts):
            detail = f"This may mark the run-outs. In columns, name it failed, runout or {IGNORE}."
            raise cells.CellError(0, detail, "columns")
        marks = {
            text
            for text in set(texts)
            if cells.speaks_of_runouts(text) or ("failed" not in values and plain(text) in ("*", "nf"))
        }
        for index in np.flatnonzero(values.get("failed", np.ones(len(texts)))).tolist() if marks else ():
            if texts[index] in marks:
                names = IGNORE
                with suppress(cells.CellError):
                    cells.read_failures(texts, "status")
                    names = f"status or {IGNORE}"
                detail = (
                    f"This seems to mark a run-out. Put > before its life; or in columns, name this {names}."
                )
                raise cells.CellError(index, detail, "columns")

    def _check_replicates(self, column: Column, texts: Sequence[str], lives: Any) -> None:
        """As under a header that is merged over several columns."""
        before = self._columns[column.index - 1].quantity if column.index else None
        if column.header or not self._layout.header_row or before not in (self._kind.life, "reversals"):
            return
        for index in (at for at, text in enumerate(texts) if text):
            number = re.fullmatch(
                r"[>≥# ]*(\d+(?:\.\d*)?(?:e[-+]?\d+)?)\+?", plain(texts[index]).replace(",", ".")
            )
            if number and lives[index] / 30 < float(number[1]) < lives[index] * 30:
                cure = f"Give a row for each test; or in columns, name this {IGNORE}."
                raise cells.CellError(index, f"These may be more lives. {cure}", "columns")

    def note_lives(self, values: Mapping[str, Any], table: Sequence[Sequence[str]]) -> None:
        self._blank_outcomes = [
            each for each in self._blank_outcomes if all(plain(c) in cells.MISSING for c in table[each.index])
        ]
        self._has_runouts |= not np.all(values.get("failed", True))
        self._longest = np.fmax.reduce(values.get(self._kind.life or "", ()), initial=self._longest)

    def about_runouts(self, note_row: int | None) -> Iterator[str]:
        """Once all rows are read. `note_row` is one below the header that speaks of run-outs."""
        if not self._kind.life or self._has_runouts:
            return
        is_round = (
            self._longest >= _LEAST_LIMIT[self._kind.life] and float(f"{self._longest:.0e}") == self._longest
        )
        is_suspect = is_round and self._meant.isdisjoint(FLAGS)
        remarks = [
            (row, text) for row, text in self._layout.grid.comments.items() if row > self._layout.header_row
        ]
        rows = (
            row
            for row, text in remarks + self._layout.titles * bool(is_suspect)
            if cells.speaks_of_runouts(text)
        )
        if row := note_row or next(rows, None):
            cure = "Put > before their lives, or delete this."
            refuse_file(f"This speaks of run-outs, and no test is marked as one. {cure}", row=row)
        for column in self._blank_outcomes:
            yield f"Column {column.label[:40]!r} is empty, so every test is stored as a failure."
        if is_suspect:
            yield (
                f"The longest life is a round {self._longest:,.0f}, and is stored as a failure. "
                "If that test was stopped, put > before its life."
            )
