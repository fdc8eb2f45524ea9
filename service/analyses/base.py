"""The declaration from which an analysis gets its route, its catalogue entry, its task and its command."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Generic, TypeVar

import numpy as np
from pydantic import TypeAdapter

from models_core import Progress
from models_core.arrays import Floats, Mask
from models_core.progress import portion
from service.schemas.base import Document, Input, Output
from service.schemas.blobs import Arrays
from service.schemas.fleet import Origin
from service.schemas.jobs import Notice

Inputs = TypeVar("Inputs", bound=Input)
Result = TypeVar("Result", bound=Output)

SHARE_OF_PARTS = 0.95
"""Of a divided job's progress. The rest is for merging."""


@dataclass(frozen=True)
class File:
    name: str
    media_type: str
    content: bytes

    @property
    def size_bytes(self) -> int:
        return len(self.content)


@dataclass(frozen=True)
class Assembly:
    """A file that is put together from a job's parts when it is asked for, and so is not stored twice."""

    name: str
    media_type: str
    size_bytes: int
    write: Callable[[], bytes]

    def file(self) -> File:
        return File(self.name, self.media_type, self.write())


@dataclass(frozen=True)
class Outcome(Generic[Result]):
    """Every poll returns the result, so whatever is bulky goes into a file."""

    result: Result
    warnings: Sequence[Notice] = ()
    files: Sequence[File] = ()
    assemblies: Sequence[Assembly] = ()


def _as_given(inputs: Inputs, _: object) -> Inputs:
    return inputs


@dataclass(frozen=True)
class LifeFunction(Generic[Inputs]):
    """How an analysis gives one life for each of many samples, when some numbers of its inputs are arrays."""

    measure: str
    """The field of its result that this life is."""
    lives: Callable[[Inputs, Progress], Floats]
    """`inf` for a run-out, 0 for a failure at once, and NaN where the model has no answer."""
    check: Callable[[Inputs], Collection[str]]
    """Refuses inputs that ask for more than one life, and gives the names of the fields that cannot vary.

    It is asked at the ends of each variable's range too, so it also refuses what the model is blind to.
    """
    possible: Callable[[Inputs], Mask | bool] = lambda _: True
    """Which samples keep to the rules between fields. `lives` is given only those."""
    settle: Callable[[Inputs, Any], Inputs] = _as_given
    """From the inputs and their result, the same inputs with whatever they had to fit put in."""
    width: Callable[[Inputs], int] = lambda _: 1
    """About how many numbers one sample takes in memory."""
    scatter_target: str | None = None
    """For a life that is only what is left. Scatter acts on the spent part too, so it must go in here."""


@dataclass(frozen=True)
class Parts(Generic[Inputs, Result]):
    """How a job is divided among workers. A lost worker then costs only its part."""

    count: Callable[[Inputs], int]
    run: Callable[[Inputs, int, Progress], Arrays]
    merge: Callable[[Inputs, Sequence[Arrays], Progress], Outcome[Result]]
    """Gives the result and the warnings. The other workers idle meanwhile, so keep it short."""
    assemblies: Callable[[Sequence[Arrays]], Iterable[Assembly]]

    def whole(self, inputs: Inputs, outputs: Sequence[Arrays], progress: Progress) -> Outcome[Result]:
        outcome = self.merge(inputs, outputs, portion(progress, SHARE_OF_PARTS, 1))
        return replace(outcome, assemblies=list(self.assemblies(outputs)))

    def run_all(self, inputs: Inputs, progress: Progress) -> Outcome[Result]:
        edges = np.linspace(0, SHARE_OF_PARTS, self.count(inputs) + 1).tolist()
        outputs = [self.run(inputs, at, portion(progress, *ends)) for at, ends in enumerate(pairwise(edges))]
        whole = self.whole(inputs, outputs, progress)
        return replace(whole, files=[each.file() for each in whole.assemblies], assemblies=())


@dataclass(frozen=True)
class Analysis(Generic[Inputs, Result]):
    name: str
    summary: str
    inputs: type[Inputs]
    """Its validators refuse all that can be refused before queueing."""
    result: type[Result]
    run: Callable[[Inputs, Progress], Outcome[Result]]
    """Must report progress at least once a second: that is where a cancelled job stops."""
    example: Document
    warm_up: Sequence[Document] = ()
    """Small inputs that between them call every kernel. A worker runs them before it takes jobs."""
    is_long: Callable[[Inputs], bool] = lambda _: False
    """Whether it may well take over a second or two. Large inputs count as long anyway."""
    life: LifeFunction[Inputs] | None = None
    """With it, `reliability` and `life-bounds` can wrap the analysis."""
    parts: Parts[Inputs, Result] | None = None
    origin: Callable[[Inputs], Origin | None] = lambda _: None
    """The stored component, if any, that keeps the result as an assessment."""

    def part_count(self, inputs: Inputs) -> int:
        """0 for a job that runs whole."""
        count = self.parts.count(inputs) if self.parts else 1
        return count if count > 1 else 0

    @cached_property
    def adapter(self) -> TypeAdapter[Inputs]:
        return TypeAdapter(self.inputs)
