"""Webhooks, and the events that are owed to them. An event is stored before it is sent, so none is lost."""

import base64
import secrets
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from pydantic_core import to_jsonable_python
from sqlalchemy import Connection, Engine, RowMapping, delete, exists, func, insert, literal, select, update

from service.errors import ConflictError, NotFoundError
from service.schemas.base import Document
from service.schemas.jobs import UNFINISHED
from service.schemas.webhooks import Delivery, EventType
from service.store.clock import now
from service.store.ids import IdempotencyKey, create_once, named, newest_first
from service.store.parts import IS_WHOLE
from service.store.tables import assessments, deliveries, jobs, unannounced_jobs, webhooks

_MOST_WEBHOOKS = 100
_ANNOUNCED_AT_ONCE = 200
_OF_A_JOB = ("id", "analysis", "status", "error", "finished_at", "key_name", "request_id")
_IS_DUE = deliveries.c.next_attempt_at <= now()


@dataclass(frozen=True)
class Attempt:
    seq: int
    id: str
    attempts: int
    """With this one."""
    event: Document
    url: str
    secret: str


def expect_end(connection: Connection, job_id: str) -> None:
    if_wanted = select(literal(job_id)).where(exists().select_from(webhooks))
    connection.execute(insert(unannounced_jobs).from_select(["job_id"], if_wanted))


def announce(connection: Connection, kind: EventType, events: Sequence[tuple[datetime, Document]]) -> None:
    hooks = connection.execute(
        select(webhooks.c.id, webhooks.c.document).with_for_update(read=True, key_share=True)
    )
    bodies = [to_jsonable_python({"type": kind, "timestamp": time, "data": data}) for time, data in events]
    rows = [
        {"webhook_id": hook.id, "id": f"msg_{uuid.uuid4().hex}", "event": body}
        for hook in hooks.all()
        for body in bodies
        if kind in hook.document["events"]
    ]
    if rows:
        connection.execute(
            insert(deliveries).values(created_at=now(), next_attempt_at=now(), attempts=0), rows
        )


def _insert(document: Document, connection: Connection, webhook_id: str) -> None:
    if (connection.scalar(select(func.count()).select_from(webhooks)) or 0) >= _MOST_WEBHOOKS:
        raise ConflictError(f"There are {_MOST_WEBHOOKS} webhooks already. Delete one.")
    secret = "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
    connection.execute(
        insert(webhooks).values(id=webhook_id, created_at=now(), secret=secret, document=document)
    )
    unfinished = select(jobs.c.id).where(
        IS_WHOLE, jobs.c.status.in_(UNFINISHED), jobs.c.id.not_in(select(unannounced_jobs))
    )
    connection.execute(insert(unannounced_jobs).from_select(["job_id"], unfinished))


def _shown(row: RowMapping) -> Document:
    return {"id": row["id"], "created_at": row["created_at"], **row["document"]}


@dataclass(frozen=True)
class WebhookStore:
    engine: Engine

    def _row(self, webhook_id: str) -> RowMapping:
        with self.engine.connect() as connection:
            row = (
                connection.execute(select(webhooks).where(named(webhooks.c.id, webhook_id)))
                .mappings()
                .first()
            )
        if row is None:
            raise NotFoundError(f"No webhook has the id {webhook_id!r}. GET /v1/webhooks lists them.")
        return row

    def create(self, check: Callable[[], Document], key: IdempotencyKey | None) -> Document:
        row = self._row(create_once(self.engine, key, lambda: partial(_insert, check()))[0])
        return _shown(row) | {"secret": row["secret"]}

    def get(self, webhook_id: str) -> Document:
        return _shown(self._row(webhook_id))

    def page(self, cursor: str | None, limit: int) -> tuple[list[Document], str | None]:
        rows, following = newest_first(self.engine, select(webhooks), webhooks.c.seq, cursor, limit)
        return list(map(_shown, rows)), following

    def delete(self, webhook_id: str) -> None:
        doomed = delete(webhooks).filter_by(id=self._row(webhook_id)["id"])
        with self.engine.begin() as connection:
            connection.execute(doomed)

    def deliveries(
        self, webhook_id: str, cursor: str | None, limit: int
    ) -> tuple[list[Document], str | None]:
        query = select(deliveries).filter_by(webhook_id=self._row(webhook_id)["id"])
        rows, following = newest_first(self.engine, query, deliveries.c.seq, cursor, limit)
        return [{name: row[name] for name in Delivery.model_fields} for row in rows], following

    def announce_ended_jobs(self) -> None:
        query = select(*jobs.c[_OF_A_JOB], assessments.c.component_id).join_from(jobs, unannounced_jobs)
        query = query.outerjoin(assessments, assessments.c.job_id == jobs.c.id).where(
            jobs.c.finished_at.is_not(None)
        )
        with self.engine.connect() as connection:
            ended = connection.execute(query.limit(_ANNOUNCED_AT_ONCE)).mappings().all()
        if ended:
            ours = delete(unannounced_jobs).where(unannounced_jobs.c.job_id.in_([job["id"] for job in ended]))
            with self.engine.begin() as connection:
                taken = set(connection.scalars(ours.returning(unannounced_jobs.c.job_id)))
                announce(
                    connection,
                    "job.finished",
                    [(job["finished_at"], dict(job)) for job in ended if job["id"] in taken],
                )

    def webhooks_due(self) -> list[str]:
        with self.engine.connect() as connection:
            return list(connection.scalars(select(deliveries.c.webhook_id).where(_IS_DUE).distinct()))

    def claim(self, webhook_id: str, for_s: float) -> Attempt | None:
        """If its sender dies, it falls due again after so long."""
        due = select(deliveries.c.seq).filter_by(webhook_id=webhook_id).where(_IS_DUE)
        first = (
            due.order_by(deliveries.c.next_attempt_at, deliveries.c.seq)
            .limit(1)
            .correlate(None)
            .scalar_subquery()
        )
        change = update(deliveries).where(deliveries.c.seq == first, _IS_DUE)
        change = change.values(attempts=deliveries.c.attempts + 1, next_attempt_at=now(for_s))
        with self.engine.begin() as connection:
            row = connection.execute(
                change.returning(*deliveries.c["seq", "id", "attempts", "event"])
            ).first()
            hook = connection.execute(select(webhooks).filter_by(id=webhook_id)).first()
        return (
            Attempt(row.seq, row.id, row.attempts, row.event, hook.document["url"], hook.secret)
            if row and hook
            else None
        )

    def settle(self, attempt: Attempt, error: str | None, retry_in_s: float | None) -> None:
        outcome = {"last_error": error} if error else {"delivered_at": now()}
        following = now(retry_in_s) if error and retry_in_s is not None else None
        change = update(deliveries).filter_by(seq=attempt.seq, delivered_at=None)
        with self.engine.begin() as connection:
            connection.execute(change.values(next_attempt_at=following, **outcome))
