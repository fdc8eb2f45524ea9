"""What the sender says of a file, what the reader says back, and how it refuses."""

from typing import Annotated, Any, Literal, NoReturn

from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from service.errors import Fault, InvalidInputError
from service.schemas.base import Input, Output
from service.schemas.quantities import Hours, Name, Remark

Kind = Literal[
    "creep_rupture",
    "creep_curve",
    "creep_theta",
    "tensile_strength",
    "strain_life",
    "stress_life",
    "tension_torsion",
    "life_data",
    "load_signal",
    "load_history",
    "spectrum",
    "stress_field",
]


def _as_one_fault(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
    """Pydantic would report each side of the union, by its own name for it."""
    try:
        return handler(value)
    except ValidationError:
        raise ValueError("Give a name of 1 to 200 characters, in quotes, or a column's number.") from None


Words = Annotated[dict[Name, Annotated[Name | int, WrapValidator(_as_one_fault)]], Field(max_length=200)]


class FileOptions(Input):
    sheet: Name | None = None
    """Of a workbook, where more than one has such a table."""
    columns: Words = Field(default={})
    """A JSON object from a header, or a column's number from 1, to what it holds, or to `ignore`."""
    units: Words = Field(default={})
    """A JSON object from a header, a field, or `stress`, `strain`, `time` or `temperature`, to its unit."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where a number such as 1.234 could be read either way."""
    encoding: Name | None = None
    """Of a text file, such as cp1251, where it is not found rightly."""


class TableOptions(FileOptions):
    kind: str


class ImportOptions(TableOptions):
    kind: Kind
    name: Name | None = None
    """By default, the file's."""
    description: Remark | None = None
    source: Remark | None = None
    shear_strain: Literal["engineering", "tensor"] | None = None
    """What a file of strain tensors holds."""
    duration_h: Hours | None = None
    """Of a spectrum."""


class ColumnReading(Output):
    column: int | None
    """Counted from 1."""
    header: str
    read_as: str | None
    """Null for a column that was not used."""
    unit: str | None = None
    """As it was in the file."""
    note: str | None = None


class PassedRow(Output):
    row: int
    reason: str


class FileReading(Output):
    format: str
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    columns: list[ColumnReading]
    passed_over: list[PassedRow] = Field(default=[])
    """The first 100."""
    passed_over_count: int = 0
    notes: list[str] = Field(default=[])


def refuse_file(
    detail: str, option: str = "file", row: int | None = None, column: str | None = None
) -> NoReturn:
    refuse_with([file_fault(detail, option, row, column)])


def file_fault(detail: str, option: str = "file", row: int | None = None, column: str | None = None) -> Fault:
    """`option` is the form's field that would cure it."""
    places = [f"row {row}"] * (row is not None) + [f"column {(column or '')[:60]!r}"] * (column is not None)
    where = ", ".join(places)
    return Fault(
        pointer=f"/{option}",
        detail=f"{where[0].upper()}{where[1:]}: {detail}" if where else detail,
        row=row,
        column=column and column[:60],
    )


def refuse_with(faults: list[Fault]) -> NoReturn:
    raise InvalidInputError(" ".join(fault.detail for fault in faults[:5]), faults[:50])
