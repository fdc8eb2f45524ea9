"""Requests whose right answers come from a publication, a closed form or a second method."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from models_core import ModelError
from service.analyses.local import run_locally
from service.errors import ServiceError
from service.schemas.base import Document


@dataclass(frozen=True)
class Check:
    case: str
    basis: str
    pointer: str
    expected: Any
    computed: Any
    tolerance: float | None
    """As a share of the expected value. With none, the two must be equal."""

    @property
    def difference(self) -> float | None:
        is_numeric = self.tolerance is not None and isinstance(self.computed, int | float) and self.expected
        return float(self.computed / self.expected - 1) if is_numeric else None

    @property
    def holds(self) -> bool:
        if self.difference is None or self.tolerance is None:
            return bool(self.computed == self.expected)
        return abs(self.difference) <= self.tolerance


def reference_cases() -> dict[str, Document]:
    """By folder and name."""
    found = {
        f"{folder.name}/{each.name.removesuffix('.json')}": json.loads(each.read_text(encoding="utf-8"))
        for folder in files("examples").joinpath("cases").iterdir()
        for each in folder.iterdir()
    }
    return dict(sorted(found.items()))


def _at(node: Any, pointer: str) -> Any:
    try:
        for part in pointer.split("/")[1:]:
            node = node[int(part) if isinstance(node, list) else part]
    except (LookupError, TypeError):
        return None
    return node


def checks_of(name: str, case: Document) -> Iterator[Check]:
    """A case that is refused fails each of its checks."""
    try:
        result = run_locally(case["analysis"], case["inputs"]).result.model_dump(mode="json")
    except (ModelError, ServiceError):
        result = {}
    for each in case["expect"]:
        yield Check(name, case["basis"], each["at"], each["value"], _at(result, each["at"]), each.get("rtol"))
