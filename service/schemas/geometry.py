"""The shapes of parts."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from service.schemas.base import Input, refuse


class Pipe(Input):
    kind: Literal["pipe"]
    outer_diameter_mm: Annotated[float, Field(ge=1, le=100_000)]
    wall_mm: Annotated[float, Field(ge=0.05)]

    @model_validator(mode="after")
    def _has_a_bore(self) -> Self:
        if 2 * self.wall_mm >= self.outer_diameter_mm:
            refuse("wall_mm", "The wall must be under half the outer diameter. Give both in mm.")
        return self
