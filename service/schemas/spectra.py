"""A load spectrum: the cycles that a part sees in a stated time."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from service.schemas.base import Input, refuse
from service.schemas.loads import LoadOrStored
from service.schemas.quantities import Name, Positive, Remark
from service.schemas.references import or_stored


class Condition(Input):
    """A load, or the life under it, or both."""

    name: Name | None = None
    load: LoadOrStored | None = None
    """An id names a dataset of kind `load_history`."""
    cycles_to_failure: Annotated[float, Field(ge=1)] | None = None
    """The life at this level alone, where it is known outright. No model is then asked for it."""

    @model_validator(mode="after")
    def _has_a_load_or_a_life(self) -> Self:
        if self.load is None and self.cycles_to_failure is None:
            refuse("load", "Give the level's load, or its cycles_to_failure, or both.")
        return self


class Level(Condition):
    cycles: Positive
    """How many of these cycles are applied. In a spectrum, how many fall within its duration."""


class Spectrum(Input):
    name: Name | None = None
    description: Remark | None = None
    source: Remark | None = None
    duration_h: Positive
    levels: Annotated[list[Level], Field(min_length=1)]
    """In the order in which they are applied."""


class NamedSpectrum(Spectrum):
    """A spectrum to store."""

    name: Name


SpectrumOrStored = Annotated[Spectrum, or_stored("spectra", Spectrum)]
