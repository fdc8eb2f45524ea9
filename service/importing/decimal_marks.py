"""Each column's decimal mark. Its own numbers show it, or else those of the other columns do."""

from collections.abc import Sequence

from service.importing.cells import marks_shown
from service.importing.columns import Column
from service.importing.headers import DIMENSIONS
from service.importing.layout import Layout


class DecimalMarks:
    def __init__(self, layout: Layout, numeric: Sequence[Column]) -> None:
        self._grid = layout.grid
        given = {"point": ".", "comma": ","}.get(layout.options.decimal or "")
        self._taken = {column.index: given for column in numeric if given}
        """A column's mark never changes, for earlier rows were read by it."""
        self._unshown = [] if given else list(numeric)

    def of_batch(self, table: Sequence[Sequence[str]]) -> dict[int, str]:
        """By column. One that is left out has nothing to show its mark."""
        shown = {column.index: marks_shown(table[column.index]) for column in self._unshown}
        in_file = set(self._taken.values()).union(*shown.values()) or (
            {"."} if self._grid.delimiter == "comma" else set()
        )
        for index, own in shown.items():
            if own:
                self._taken.setdefault(index, max(own))
        self._unshown = [column for column in self._unshown if not shown[column.index]]
        unsure = {each.index for each in self._unshown if not self._may_follow(in_file, each, table)}
        for index in {column.index for column in self._unshown} - unsure:
            self._taken.setdefault(index, max(in_file))
        return {index: mark for index, mark in self._taken.items() if index not in unsure}

    def _may_follow(self, in_file: set[str], column: Column, table: Sequence[Sequence[str]]) -> bool:
        if len(in_file) != 1 or self._grid.sheet:
            return False
        # Whatever the other columns show, 12.000 cycles are seldom twelve, and nor is 12.000 beside 300.
        mark, texts = max(in_file), table[column.index]
        if DIMENSIONS[str(column.quantity)] == "count":
            return mark not in "".join(texts)
        return not (f"{mark}000" in "".join(texts) and any(map(str.isdecimal, texts)))
