"""The declaration from which an analysis gets its route, its catalogue entry, its task and its command."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

from pydantic import TypeAdapter

from models_core import Progress
from service.schemas.base import Document, Input, Output
from service.schemas.jobs import Notice

Inputs = TypeVar("Inputs", bound=Input)
Result = TypeVar("Result", bound=Output)


@dataclass(frozen=True)
class File:
    name: str
    media_type: str
    content: bytes


@dataclass(frozen=True)
class Outcome(Generic[Result]):
    """Every poll returns the result, so whatever is bulky goes into a file."""

    result: Result
    warnings: Sequence[Notice] = ()
    files: Sequence[File] = ()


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

    @cached_property
    def adapter(self) -> TypeAdapter[Inputs]:
        return TypeAdapter(self.inputs)
