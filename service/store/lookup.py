"""What the ids in a request stand for."""

from dataclasses import dataclass

from sqlalchemy import Engine

from service.schemas.base import Document
from service.schemas.blobs import BLOBS
from service.schemas.fleet import COMPONENTS
from service.store.blobs import BlobStore
from service.store.fleet.components import ComponentStore
from service.store.records import RecordStore


@dataclass(frozen=True)
class Lookup:
    """A `Fetch`."""

    engine: Engine

    def __call__(self, collection: str, record_id: str) -> Document:
        if collection == BLOBS:
            return {"content": BlobStore(self.engine).content(record_id)}
        if collection == COMPONENTS:
            return ComponentStore(self.engine).fetch(record_id)
        return RecordStore(self.engine).fetch(collection, record_id)
