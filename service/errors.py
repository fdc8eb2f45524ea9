"""What the service refuses, and why. `service.api.problems` maps these to HTTP."""

from collections.abc import Sequence

from pydantic import BaseModel, Field


class Fault(BaseModel):
    """One thing to change in a request."""

    pointer: str = Field(description="A JSON Pointer into the request body; empty for the whole of it.")
    detail: str = Field(description="What is wrong, and what to change.")
    parameter: str | None = Field(default=None, description="The query parameter or header, if it is one.")
    row: int | None = Field(default=None, description="Of an uploaded file, counted from 1.")
    column: str | None = Field(default=None, description="Of an uploaded file: its header.")


class ServiceError(Exception):
    def __init__(self, detail: str, faults: Sequence[Fault] = ()) -> None:
        super().__init__(detail)
        self.detail, self.faults = detail, list(faults)


class InvalidInputError(ServiceError):
    @classmethod
    def in_parameter(cls, parameter: str, detail: str) -> "InvalidInputError":
        return cls(detail, [Fault(pointer="", parameter=parameter, detail=detail)])

    @classmethod
    def at(cls, pointer: str, detail: str) -> "InvalidInputError":
        return cls(f"{pointer}: {detail}", [Fault(pointer=pointer, detail=detail)])


class GoneError(InvalidInputError):
    def __init__(self) -> None:
        detail = "The stored values that this names have been deleted. Name a record that exists."
        super().__init__(detail, [Fault(pointer="", detail=detail)])


class NotFoundError(ServiceError):
    pass


class ConflictError(ServiceError):
    pass


class ForbiddenError(ServiceError):
    pass


class TooLargeError(ServiceError):
    pass


class NotJsonError(ServiceError):
    pass


class SetupError(ServiceError):
    """A command cannot start as things are set up."""


class UnauthorizedError(ServiceError):
    pass


class TooManyError(ServiceError):
    pass
