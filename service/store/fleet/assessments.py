"""What the jobs on a stored component found. The latest standard one gives it its place in the fleet."""

from dataclasses import dataclass

from sqlalchemy import Connection, Engine, exists, insert, select, update
from sqlalchemy.exc import IntegrityError

from service.errors import GoneError
from service.schemas.base import Document
from service.schemas.fleet import Assessment, Origin
from service.schemas.jobs import UNFINISHED
from service.schemas.times import MS_AN_HOUR, milliseconds
from service.store.clock import now
from service.store.fleet.components import IS_OUTDATED, NEVER_H
from service.store.ids import newest_first
from service.store.tables import assessments, components, jobs
from service.store.webhooks import announce

_c = assessments.c


def expect_assessment(connection: Connection, job_id: str, origin: Origin) -> None:
    try:
        connection.execute(insert(assessments).values(job_id=job_id, **vars(origin)))
    except IntegrityError:
        raise GoneError from None


def keep_assessment(connection: Connection, job_id: str, result: Document, warning_codes: list[str]) -> None:
    """In the transaction that ends the job, so that whoever sees it end finds the fleet up to date."""
    # The component is locked before its assessment, as a deletion locks them.
    its_component = select(_c.component_id).filter_by(job_id=job_id).scalar_subquery()
    component = connection.execute(
        select(components).filter_by(id=its_component).with_for_update(key_share=True)
    ).first()
    if component is None:
        return
    own = connection.execute(select(assessments).filter_by(job_id=job_id)).one()
    facts = {
        "job_id": job_id,
        "assessed_at": connection.scalar(select(now())),
        "is_standard": own.is_standard,
    }
    found = Assessment.model_validate(result | facts | {"warning_codes": warning_codes})
    summary = found.model_dump(mode="json")
    connection.execute(update(assessments).filter_by(job_id=job_id).values(summary=summary))
    if not own.is_standard or own.revision < (component.assessed_revision or 0):
        return

    remaining_h = NEVER_H if found.cautious_remaining_h is None else min(found.cautious_remaining_h, NEVER_H)
    threshold_h = component.document["alert_below_h"]
    standing = {
        "assessment": summary,
        "assessed_revision": own.revision,
        "remaining_h": remaining_h,
        "due_h": milliseconds(found.next_inspection_at) / MS_AN_HOUR if found.next_inspection_at else NEVER_H,
        "is_alerting": remaining_h <= threshold_h,
    }
    connection.execute(update(components).filter_by(id=component.id).values(standing))
    if standing["is_alerting"] and not component.is_alerting:
        named = {"id": component.id, "external_id": component.external_id, "name": component.name}
        data = named | {"alert_below_h": threshold_h, "assessment": summary}
        announce(connection, "component.threshold_crossed", [(found.assessed_at, data)])


@dataclass(frozen=True)
class AssessmentStore:
    engine: Engine

    def page(self, component_id: str, cursor: str | None, limit: int) -> tuple[list[Document], str | None]:
        query = select(assessments).filter_by(component_id=component_id).where(_c.summary.is_not(None))
        rows, following = newest_first(self.engine, query, _c.seq, cursor, limit)
        return [row["summary"] for row in rows], following

    def wanted(self) -> list[str]:
        """The outdated components that no job is yet assessing, the shortest-lived first."""
        under_way = exists().where(
            _c.component_id == components.c.id,
            _c.revision == components.c.revision,
            _c.is_standard,
            jobs.c.id == _c.job_id,
            jobs.c.status.in_(UNFINISHED),
        )
        query = (
            select(components.c.id)
            .where(IS_OUTDATED, ~under_way)
            .order_by(components.c.remaining_h, components.c.seq)
        )
        with self.engine.connect() as connection:
            return list(connection.scalars(query))
