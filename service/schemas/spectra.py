"""A load spectrum: the cycles that a part sees in a stated time."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from service.schemas.base import Input, refuse
from service.schemas.loads import Load
from service.schemas.quantities import Name, Positive, Remark


class Level(Input):
    name: Name | None = None
    cycles: Positive
    """How many of these cycles fall within the spectrum's duration."""
    load: Load | None = None
    cycles_to_failure: Annotated[float, Field(ge=1)] | None = None
    """The life at this level alone, where it is known outright."""

    @model_validator(mode="after")
    def _has_a_load_or_a_life(self) -> Self:
        if self.load is None and self.cycles_to_failure is None:
            refuse("load", "Give the level's load, or its cycles_to_failure, or both.")
        return self


class NamedSpectrum(Input):
    """A spectrum to store."""

    name: Name
    description: Remark | None = None
    source: Remark | None = None
    duration_h: Positive
    levels: Annotated[list[Level], Field(min_length=1)]
    """In the order in which they are applied."""
