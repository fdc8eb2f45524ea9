"""The three kinds of record that users store."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, Generic, TypeVar

from pydantic import TypeAdapter

from service.schemas.base import Output
from service.schemas.datasets import Dataset
from service.schemas.materials import NamedMaterial
from service.schemas.spectra import Level, NamedSpectrum

Item = TypeVar("Item")


class Page(Output, Generic[Item]):
    items: list[Item]
    next: str | None = None
    """The `cursor` for the next page; null on the last."""


class Stored(Output):
    id: str
    read_only: bool
    """True in the starter library."""
    created_at: datetime
    updated_at: datetime


class StoredMaterial(Stored, NamedMaterial):
    pass


class _Listed(Stored):
    name: str
    description: str | None = None
    source: str | None = None


class StoredDataset(_Listed):
    """Its rows are at `/v1/datasets/{id}/rows`."""

    kind: str
    row_count: int
    node_count: int | None = None
    step_count: int | None = None
    has_strain: bool | None = None
    has_coordinates: bool | None = None
    """Only a `stress_field` has these four."""


class SpectrumSummary(_Listed):
    duration_h: float
    level_count: int


class StoredSpectrum(SpectrumSummary):
    levels: list[Level]


@dataclass(frozen=True)
class Collection:
    name: str
    singular: str
    body: Any
    """The type that creates or replaces a record."""
    record: type[Stored]
    listed: type[Stored]
    bulk: str | None = None
    """The field that may be long, and so is stored apart and left out of lists."""
    bulk_count: str | None = None

    @cached_property
    def adapter(self) -> TypeAdapter[Any]:
        return TypeAdapter(self.body)


MATERIALS = Collection("materials", "material", NamedMaterial, StoredMaterial, StoredMaterial)
DATASETS = Collection("datasets", "dataset", Dataset, StoredDataset, StoredDataset, "rows", "row_count")
SPECTRA = Collection(
    "spectra", "spectrum", NamedSpectrum, StoredSpectrum, SpectrumSummary, "levels", "level_count"
)
COLLECTIONS = {collection.name: collection for collection in (MATERIALS, DATASETS, SPECTRA)}
