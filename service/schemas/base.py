"""The base of every input, and the one road from JSON text to a checked input."""

import gc
import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any, NoReturn, Self, TypeVar, cast

from pydantic import (
    BaseModel,
    ConfigDict,
    ModelWrapValidatorHandler,
    TypeAdapter,
    ValidationError,
    model_validator,
)
from pydantic_core import InitErrorDetails, PydanticCustomError

from models_core import ModelError
from service.errors import Fault, InvalidInputError

T = TypeVar("T")
Document = dict[str, Any]
Location = tuple[str | int, ...]
Refusal = tuple[Location, str]
Fetch = Callable[[str, str], Document]
"""The whole of a stored record, from its collection and id. Raises `NotFoundError`."""

_MOST_FAULTS = 50
_WORDING = {
    "missing": "This field is required.",
    "finite_number": "Give a finite number: NaN and infinity are refused.",
    "float_type": "Give a number, without quotes or a unit, as in 1200.5: a decimal point, no separators.",
    "int_type": "Give a whole number, without quotes or a decimal point.",
    "bool_type": "Give true or false.",
    "string_type": "Give text, in quotes.",
    "list_type": "Give a list, in square brackets.",
    "model_type": "Give an object, in braces.",
    "model_attributes_type": "Give an object, in braces.",
    "greater_than": "Give a value above {gt:g}.",
    "greater_than_equal": "Give a value of at least {ge:g}.",
    "less_than": "Give a value below {lt:g}.",
    "less_than_equal": "Give a value of at most {le:g}.",
    "too_short": "Give at least {min_length} items; this has {actual_length}.",
    "too_long": "Give at most {max_length} items.",
    "literal_error": "Choose {expected}.",
    "union_tag_invalid": "Choose one of {expected_tags}.",
    "union_tag_not_found": "This field is required: it says which other fields apply.",
    "value_error": "{error}",
}


def wording(error: Mapping[str, Any]) -> str:
    """One of pydantic's errors, in an engineer's words."""
    template = _WORDING.get(error["type"])
    return template.format(**error.get("ctx", {})) if template else error["msg"].rstrip(".") + "."


def _refusals(error: ValidationError) -> Iterator[Refusal]:
    for item in error.errors(include_url=False, include_input=False):
        tag = item.get("ctx", {}).get("discriminator")
        yield item["loc"] + ((tag.strip("'"),) if tag else ()), wording(item)


def _printable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def refuse_all(refusals: Iterable[Refusal]) -> NoReturn:
    """From a validator, refuse fields that are named relative to the value that it checks."""
    errors = [
        InitErrorDetails(
            type=PydanticCustomError("value_error", "{error}", {"error": _printable(detail)}),
            loc=location,
            input=None,
        )
        for location, detail in refusals
    ]
    raise ValidationError.from_exception_data("input", errors)


def refuse(field: str | Location, detail: str) -> NoReturn:
    refuse_all([((field,) if isinstance(field, str) else field, detail)])


@contextmanager
def refusing(*location: str | int) -> Iterator[None]:
    """From a validator, let a model's own objection refuse a field."""
    try:
        yield
    except ModelError as error:
        refuse(location, str(error))


@contextmanager
def within(*location: str | int) -> Iterator[None]:
    """From a validator, let a check on one of its parts refuse that part's fields."""
    try:
        yield
    except ValidationError as error:
        refuse_all(((*location, *where), detail) for where, detail in _refusals(error))


class Input(BaseModel):
    """Nothing is coerced or passed over: a misspelt constant must not fall back to a default."""

    model_config = ConfigDict(
        extra="forbid", strict=True, allow_inf_nan=False, frozen=True, use_attribute_docstrings=True
    )

    @model_validator(mode="wrap")
    @classmethod
    def _suggest_for_unknown_fields(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        known = cls.__pydantic_fields__
        if not isinstance(data, dict) or data.keys() <= known.keys():
            return handler(data)
        refusals: list[Refusal] = []
        for name in [name for name in data if name not in known][:_MOST_FAULTS]:
            close = get_close_matches(name[:100].lower(), known, n=1)
            cure = f"Did you mean {close[0]}?" if close else f"The fields here are {', '.join(known)}."
            refusals.append(((_printable(name),), f"Unknown field. {cure}"))
        try:
            handler({name: value for name, value in data.items() if name in known})
        except ValidationError as error:
            refusals += _refusals(error)
        refuse_all(refusals)

    def values(self, *without: str) -> Document:
        """The fields that are not null, as they are, to pass on by name."""
        named = ((name, getattr(self, name)) for name in type(self).model_fields if name not in without)
        return {name: value for name, value in named if value is not None}

    def but(self, **changes: Any) -> Self:
        """A copy with some fields changed, unchecked, and with nothing cached."""
        fields = {name: getattr(self, name) for name in type(self).model_fields}
        return cast(Self, self.model_construct(**fields | changes))

    def document(self) -> Document:
        """The JSON that gives this input again."""
        with collector_paused():
            return self.model_dump(mode="json", exclude_none=True)


class Output(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, frozen=True, use_attribute_docstrings=True)


def pointer_to(location: Iterable[str | int]) -> str:
    """As a JSON Pointer."""
    return _printable("".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in location))


def _without_branches(location: Location, node: Any) -> Iterator[str | int]:
    """A location, less the `kind` or `model` by which pydantic names a union's branch."""
    in_branch = False
    for part in location:
        in_branch = not in_branch and isinstance(node, dict) and part in (node.get("kind"), node.get("model"))
        if not in_branch:
            yield part
            try:
                node = node[part]
            except (LookupError, TypeError):
                node = None


@contextmanager
def collector_paused() -> Iterator[None]:
    """A long table makes many objects and no garbage, and collecting meanwhile would triple the time."""
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@contextmanager
def checking(body: Any = None) -> Iterator[None]:
    """Turns what validators refuse into the service's own error."""
    try:
        yield
    except ValidationError as error:
        found = list(_refusals(error))
        faults = [
            Fault(pointer=pointer_to(_without_branches(where, body)), detail=detail)
            for where, detail in found[:_MOST_FAULTS]
        ]
        more = f" ({len(found) - 1} more to change.)" if len(found) > 1 else ""
        raise InvalidInputError(
            f"{faults[0].pointer or 'The body'}: {faults[0].detail}{more}", faults
        ) from None


def validate(adapter: TypeAdapter[T], body: Any, fetch: Fetch | None = None) -> T:
    """Check a request body, replacing each `{"id": ...}` by what `fetch` gives for it."""
    with checking(body), collector_paused():
        return adapter.validate_python(body, context=fetch)


def _without_repeats(pairs: list[tuple[str, Any]]) -> Document:
    document = dict(pairs)
    if len(document) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise ValueError(f"the field {name!r} is given twice in one object")
    return document


def parse_json(text: bytes) -> Any:
    """JSON in UTF-8, -16 or -32, with or without a byte-order mark."""
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except UnicodeDecodeError:
        detail = "The text is not in UTF-8: save or send it as UTF-8."
    except RecursionError:
        detail = "The JSON is nested too deeply, far past the limit REMLIFE_MAX_NESTING."
    except ValueError as error:
        detail = f"This is not valid JSON: {error}."
    raise InvalidInputError(detail, [Fault(pointer="", detail=detail)])
