"""A component's inspections. Each is known by its time, so sending one twice changes nothing."""

import re
from dataclasses import dataclass

from sqlalchemy import Engine, delete, insert, select

from service.errors import ConflictError, NotFoundError
from service.schemas.base import Document
from service.schemas.components import MAX_INSPECTIONS, Inspection
from service.schemas.times import milliseconds
from service.store.fleet.components import locked, revise
from service.store.tables import inspections

_c = inspections.c


@dataclass(frozen=True)
class InspectionStore:
    engine: Engine

    def add(self, component_id: str, inspection: Inspection) -> Document:
        time_ms, document = milliseconds(inspection.timestamp), inspection.document()
        with self.engine.begin() as connection:
            locked(connection, component_id)
            query = select(_c.time_ms, _c.document).filter_by(component_id=component_id)
            stored = dict(connection.execute(query).all())
            if stored.get(time_ms, document) != document:
                raise ConflictError(
                    f"The inspection {time_ms} is at this time, and differs. Delete it first."
                )
            if time_ms not in stored:
                if len(stored) >= MAX_INSPECTIONS:
                    raise ConflictError(f"A component holds at most {MAX_INSPECTIONS:,} inspections.")
                connection.execute(
                    insert(inspections).values(component_id=component_id, time_ms=time_ms, document=document)
                )
                revise(connection, component_id)
        return {"id": str(time_ms)} | document

    def all(self, component_id: str) -> list[Document]:
        query = select(inspections).filter_by(component_id=component_id).order_by(_c.time_ms.desc())
        with self.engine.connect() as connection:
            return [{"id": str(row.time_ms)} | row.document for row in connection.execute(query)]

    def delete(self, component_id: str, inspection_id: str) -> None:
        time_ms = int(inspection_id) if re.fullmatch(r"-?[0-9]{1,15}", inspection_id) else None
        with self.engine.begin() as connection:
            locked(connection, component_id)
            if not connection.execute(
                delete(inspections).filter_by(component_id=component_id, time_ms=time_ms)
            ).rowcount:
                raise NotFoundError(f"The component has no inspection {inspection_id!r}.")
            revise(connection, component_id)
