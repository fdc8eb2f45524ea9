"""Inputs that may be given inline or as `{"id": ...}`. Validation puts the stored values in their place."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, cast

from pydantic import BeforeValidator, Field, ValidationInfo

from service.errors import NotFoundError
from service.schemas.base import Document, Input, refuse


class Reference(Input):
    """A stored record. The job keeps a copy of its values."""

    id: str


def resolved(collection: str, reference: Document, info: ValidationInfo) -> Document:
    if len(reference) > 1:
        refuse("id", "Give either an id alone, or the values with no id.")
    record_id = Reference.model_validate(reference).id
    if info.context is None:
        refuse("id", "Give the values here: stored records cannot be looked up.")
    try:
        return cast(Document, info.context(collection, record_id))
    except NotFoundError as error:
        refuse("id", error.detail)


def or_stored(
    collection: str, inline: Any, convert: Callable[[Document], Any] = dict, kinds: Sequence[str] = ()
) -> BeforeValidator:
    """Let a field of the type `inline` be given as the id of a record, which `convert` turns into one."""

    def resolve(value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, str):
            refuse((), 'Give the values, or a stored record as {"id": "..."}.')
        if not isinstance(value, dict) or "id" not in value:
            return value
        return convert(resolved(collection, value, info))

    # So that a client can offer the records that would do.
    which: Document = {"x-collection": collection} | ({"x-kinds": list(kinds)} if kinds else {})
    reference = Annotated[Reference, Field(json_schema_extra=which)]
    return BeforeValidator(resolve, json_schema_input_type=inline | reference)


def rows_of(dataset: Document, *kinds: str) -> list[Document]:
    if dataset["kind"] not in kinds:
        refuse("id", f"This dataset is of kind {dataset['kind']}. Give one of kind {' or '.join(kinds)}.")
    return list(dataset["rows"])


def rows_or_stored(inline: Any, *kinds: str) -> BeforeValidator:
    """Let a table be given as the id of a dataset of one of these kinds."""
    return or_stored("datasets", inline, lambda dataset: rows_of(dataset, *kinds), kinds)
