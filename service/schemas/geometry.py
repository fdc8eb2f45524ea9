"""The shapes of parts."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from models_core import fatigue
from models_core.arrays import column
from service.schemas.base import Input, refuse
from service.schemas.quantities import Speed, Strain, Stress


class Pipe(Input):
    kind: Literal["pipe"]
    outer_diameter_mm: Annotated[float, Field(ge=1, le=100_000)]
    wall_mm: Annotated[float, Field(ge=0.05)]

    @model_validator(mode="after")
    def _has_a_bore(self) -> Self:
        if 2 * self.wall_mm >= self.outer_diameter_mm:
            refuse("wall_mm", "The wall must be under half the outer diameter. Give both in mm.")
        return self


class GivenStress(Input):
    """A part whose stress is read, or is worked out elsewhere."""

    kind: Literal["stress"]


class Response(Input):
    """A finite-element result at one speed, at the place that is assessed."""

    speed_rpm: Annotated[Speed, Field(ge=1)]
    stress_mpa: Stress
    strain: Strain | None = None


def _is_a_table(rows: list[Response]) -> list[Response]:
    if len({row.speed_rpm for row in rows}) < len(rows):
        raise ValueError("Give one row for each speed.")
    if len({row.strain is None for row in rows}) > 1:
        raise ValueError("Give the strain in every row, or in none.")
    ordered = sorted(rows, key=lambda row: row.speed_rpm)
    for values in ([row.stress_mpa for row in ordered], [row.strain or 0 for row in ordered]):
        steps = np.diff([0, *values])
        if steps.min() < 0 < steps.max():
            raise ValueError("Stress and strain must grow with speed, from 0 at rest. Check the rows.")
    return rows


ResponseTable = Annotated[list[Response], Field(min_length=1, max_length=200), AfterValidator(_is_a_table)]


def core_table(table: list[Response]) -> fatigue.ResponseTable:
    rows = sorted(table, key=lambda row: np.mean(row.speed_rpm))
    return fatigue.ResponseTable(
        *(column([getattr(row, name) for row in rows]) for name in Response.model_fields)
    )


class Rotor(Input):
    kind: Literal["rotor"]
    response_table: ResponseTable


Geometry = Annotated[Pipe | GivenStress | Rotor, Field(discriminator="kind")]
