"""Jobs, as clients create, read and cancel them. `service.store.leases` is the workers' side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any

from sqlalchemy import Connection, Engine, bindparam, func, insert, select, update

from service.analyses import ANALYSES
from service.analyses.base import File
from service.errors import ConflictError, NotFoundError
from service.schemas.base import Document
from service.schemas.blobs import blobs_in
from service.schemas.fleet import Origin
from service.schemas.jobs import UNFINISHED, Job, Status
from service.store.blobs import hold
from service.store.clock import now
from service.store.fleet.assessments import expect_assessment
from service.store.ids import IdempotencyKey, create_once, is_name, named, newest_first
from service.store.parts import IS_WHOLE, PartStore, part_id
from service.store.tables import job_files, job_inputs, jobs
from service.store.webhooks import expect_end

_BY_ID = select(jobs).where(jobs.c.id == bindparam("id"), IS_WHOLE)
"""Built once, for every poll runs it."""


@dataclass(frozen=True)
class NewJob:
    analysis: str
    inputs: Document
    is_long: bool = False
    key_name: str | None = None
    request_id: str | None = None
    parts: int = 0
    """How many it is divided into, if it is."""
    origin: Origin | None = None


def _insert(job: NewJob, connection: Connection, job_id: str) -> None:
    queued = insert(jobs).values(
        analysis=job.analysis,
        is_long=job.is_long or job.parts > 0,
        key_name=job.key_name,
        request_id=job.request_id,
        status=Status.QUEUED,
        progress=0,
        attempt=0,
        lost_attempts=0,
        created_at=now(),
        published_at=now(),  # Ahead of the fact, to save a write. If it never happens, this goes stale.
        warnings=[],
        files=[],
    )
    connection.execute(queued, {"id": job_id})
    if parts := [{"id": part_id(job_id, at), "whole_id": job_id, "part": at} for at in range(job.parts)]:
        connection.execute(queued, parts)
    connection.execute(insert(job_inputs), {"job_id": job_id, "document": job.inputs})
    hold(connection, job_id, blobs_in(job.inputs))
    expect_end(connection, job_id)
    if job.origin:
        expect_assessment(connection, job_id, job.origin)


@dataclass(frozen=True)
class JobStore:
    engine: Engine

    def create(self, check: Callable[[], NewJob], key: IdempotencyKey | None = None) -> tuple[str, bool]:
        """Commit the queued job that `check` gives. Returns its id, and whether it is new."""
        return create_once(self.engine, key, lambda: partial(_insert, check()))

    def queued(self, key_name: str | None) -> int:
        query = select(func.count()).select_from(jobs).filter_by(status=Status.QUEUED, key_name=key_name)
        with self.engine.connect() as connection:
            return connection.scalar(query.where(IS_WHOLE)) or 0

    def get(self, job_id: str) -> Job[Any]:
        with self.engine.connect() as connection:
            row = connection.execute(_BY_ID, {"id": job_id}).mappings().first() if is_name(job_id) else None
        if row is None:
            raise NotFoundError(f"No job has the id {job_id!r}. GET /v1/jobs lists them.")
        return Job[Any].model_validate(row)

    def page(
        self,
        cursor: str | None,
        limit: int,
        statuses: Sequence[Status] = (),
        analysis: str | None = None,
        created_after: datetime | None = None,
        created_before: datetime | None = None,
    ) -> tuple[list[Job[Any]], str | None]:
        query = select(jobs).where(IS_WHOLE)
        if statuses:
            query = query.where(jobs.c.status.in_(statuses))
        if analysis is not None:
            query = query.where(named(jobs.c.analysis, analysis))
        if created_after is not None:
            query = query.where(jobs.c.created_at > created_after)
        if created_before is not None:
            query = query.where(jobs.c.created_at < created_before)
        rows, following = newest_first(self.engine, query, jobs.c.seq, cursor, limit)
        return [Job[Any].model_validate(row) for row in rows], following

    def cancel(self, job_id: str) -> Job[Any]:
        """End the job here and now. Its worker learns of it at the next heartbeat, and can write no more."""
        change = update(jobs).where(named(jobs.c.id, job_id), IS_WHOLE, jobs.c.status.in_(UNFINISHED))
        with self.engine.begin() as connection:
            connection.execute(
                change.values(status=Status.CANCELLED, finished_at=now(), lease_expires_at=None)
            )
        PartStore(self.engine).settle()
        job = self.get(job_id)
        if job.status is not Status.CANCELLED:
            raise ConflictError(f"The job has already {job.status}, so there is nothing to cancel.")
        return job

    def inputs(self, job_id: str) -> Document:
        query = select(job_inputs.c.document).where(job_inputs.c.job_id == self.get(job_id).id)
        with self.engine.connect() as connection:
            return dict(connection.execute(query).scalar_one())

    def file(self, job_id: str, name: str) -> File:
        job = self.get(job_id)
        if name not in (names := [file.name for file in job.files]):
            listed = ", ".join(names) or "none"
            raise NotFoundError(
                f"The job has no file {name!r}. Its status is {job.status}; its files: {listed}."
            )
        query = select(job_files).filter_by(job_id=job.id, name=name)
        with self.engine.connect() as connection:
            if row := connection.execute(query.execution_options(binary=True)).first():
                return File(row.name, row.media_type, row.content)
        if not (parts := ANALYSES[job.analysis].parts):
            raise NotFoundError(f"The job {job.id} has just been pruned.")
        assemblies = parts.assemblies(PartStore(self.engine).outputs(job.id))
        return next(each for each in assemblies if each.name == name).file()
