"""Jobs, as workers take, hold and end them.

Every step is one conditional UPDATE, so the database settles each race. A worker may write only while the job
is running and `attempt` is still its own: however often a job is started, it ends once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, Engine, Select, Update, func, insert, or_, select, update

from service import __version__
from service.analyses.base import Assembly, File, Outcome
from service.schemas.jobs import JobFile, Notice, Status
from service.store.clock import now
from service.store.fleet.assessments import keep_assessment
from service.store.parts import AWAITS_PARTS, IS_WAITING
from service.store.tables import job_files, jobs

_REQUEUED = {
    "status": Status.QUEUED,
    "progress": 0,
    "published_at": None,
    "started_at": None,
    "lease_expires_at": None,
}
_MOST_REPUBLISHED = 200


@dataclass(frozen=True)
class Claim:
    job_id: str
    analysis: str
    attempt: int
    request_id: str | None
    whole_id: str | None = None
    part: int | None = None


def _while_held(claim: Claim) -> Update:
    return update(jobs).filter_by(id=claim.job_id, attempt=claim.attempt, status=Status.RUNNING)


def _ended(status: Status) -> dict[str, Any]:
    return {"status": status, "finished_at": now(), "lease_expires_at": None}


def _oldest_queued(is_long: bool, count: int) -> Select[int]:
    queued = select(jobs.c.seq).filter_by(status=Status.QUEUED, is_long=is_long)
    return (queued.where(~AWAITS_PARTS) if is_long else queued).order_by(jobs.c.seq).limit(count)


_LONG_JOBS = (
    select(jobs.c.seq).filter_by(status=Status.RUNNING, lease_expires_at=None).where(~AWAITS_PARTS).limit(1),
    _oldest_queued(is_long=True, count=1),
)
"""The next to take: one whose parts are ready to merge, or else the oldest."""


@dataclass(frozen=True)
class LeaseStore:
    engine: Engine
    lease_s: float

    def _at_once(self) -> Connection:
        """With no open transaction, a worker that freezes holds no lock."""
        return self.engine.connect().execution_options(isolation_level="AUTOCOMMIT")

    def _change(self, change: Update) -> int:
        with self._at_once() as connection:
            return connection.execute(change).rowcount

    def _claim(self, which: ColumnElement[bool]) -> Claim | None:
        change = update(jobs).where(which, IS_WAITING)
        change = change.values(
            status=Status.RUNNING,
            attempt=jobs.c.attempt + 1,
            started_at=func.coalesce(jobs.c.started_at, now()),
            lease_expires_at=now(self.lease_s),
            version=__version__,
        )
        with self._at_once() as connection:
            rows = connection.execute(
                change.returning(*jobs.c["id", "analysis", "attempt", "request_id", "whole_id", "part"])
            ).all()
        return Claim(*rows[0]) if rows else None

    def claim_job(self, job_id: str) -> Claim | None:
        """None if the job is long, or is not queued, as when its message came twice."""
        return self._claim((jobs.c.id == job_id) & ~jobs.c.is_long)

    def next_long_job(self) -> str | None:
        with self._at_once() as connection:
            found = (connection.scalar(query.with_only_columns(jobs.c.id)) for query in _LONG_JOBS)
            return next(filter(None, found), None)

    def claim_long_job(self) -> Claim | None:
        each = (
            query.correlate(None).with_for_update(skip_locked=True, of=jobs).scalar_subquery()
            for query in _LONG_JOBS
        )
        return self._claim(jobs.c.seq == func.coalesce(*each))

    def renew_lease(self, claim: Claim, progress: float) -> bool:
        """False once the job is cancelled or given to another worker."""
        return bool(
            self._change(_while_held(claim).values(progress=progress, lease_expires_at=now(self.lease_s)))
        )

    def finish_job(self, claim: Claim, outcome: Outcome[Any]) -> bool:
        files: list[File | Assembly] = [*outcome.files, *outcome.assemblies]
        listed = [JobFile(name=f.name, media_type=f.media_type, size_bytes=f.size_bytes) for f in files]
        result = outcome.result.model_dump(mode="json")
        change = _while_held(claim).values(
            **_ended(Status.SUCCEEDED),
            progress=1,
            result=result,
            warnings=[warning.model_dump() for warning in outcome.warnings],
            files=[file.model_dump() for file in listed],
        )
        with self.engine.begin() as connection:
            if self.engine.dialect.name == "postgresql":  # Or a worker that froze here would lock the job.
                patience_ms = str(round(1e3 * max(self.lease_s, 1)))
                connection.execute(
                    select(func.set_config("idle_in_transaction_session_timeout", patience_ms, True))
                )
            if not connection.execute(change).rowcount:
                return False
            owner = claim.whole_id or claim.job_id
            for file in outcome.files:
                connection.execute(insert(job_files), {"job_id": owner, **vars(file)})
            if claim.whole_id is None:
                keep_assessment(connection, claim.job_id, result, [each.code for each in outcome.warnings])
        return True

    def fail_job(self, claim: Claim, error: Notice) -> bool:
        return bool(
            self._change(_while_held(claim).values(**_ended(Status.FAILED), error=error.model_dump()))
        )

    def release_job(self, claim: Claim, is_long: bool = False) -> bool:
        """Hand a job back, through no fault of its own, so that it does not count towards the cap."""
        return bool(self._change(_while_held(claim).values(**_REQUEUED, is_long=jobs.c.is_long | is_long)))

    def _lose(self, which: Update, max_attempts: int, error: Notice) -> int:
        """Queue these jobs again, or fail those that have used up their attempts."""
        lost, capped = (
            which.values(lost_attempts=jobs.c.lost_attempts + 1),
            jobs.c.lost_attempts + 1 >= max_attempts,
        )
        failed = self._change(lost.where(capped).values(**_ended(Status.FAILED), error=error.model_dump()))
        return failed + self._change(lost.where(~capped).values(_REQUEUED))

    def abandon_job(self, claim: Claim, max_attempts: int, error: Notice) -> bool:
        return bool(self._lose(_while_held(claim), max_attempts, error))

    def requeue_lost_jobs(self, max_attempts: int, all_workers_gone: bool = False) -> int:
        """Take back each job whose lease has expired."""
        lost = update(jobs).filter_by(status=Status.RUNNING).where(~IS_WAITING)
        if not all_workers_gone:
            lost = lost.where(jobs.c.lease_expires_at < now())
        error = Notice(
            code="worker_lost",
            detail=f"A worker died or froze on this job, and its {max_attempts} attempts are used up. "
            "See the workers' logs and memory, then submit it again.",
        )
        return self._lose(lost, max_attempts, error)

    def take_unpublished(self) -> list[str]:
        """The oldest queued jobs whose message may be lost, marked as published for the caller to do so."""
        stale = or_(jobs.c.published_at.is_(None), jobs.c.published_at < now(-self.lease_s))
        oldest = (jobs.c.seq.in_(_oldest_queued(is_long, _MOST_REPUBLISHED)) for is_long in (False, True))
        change = (
            update(jobs).filter_by(status=Status.QUEUED).where(or_(*oldest), stale).values(published_at=now())
        )
        with self._at_once() as connection:
            return [row.id for row in sorted(connection.execute(change.returning(jobs.c.seq, jobs.c.id)))]

    def mark_unpublished(self, job_ids: Sequence[str] | None = None) -> None:
        """Note that the broker has no message for these queued jobs, or for any."""
        change = update(jobs).filter_by(status=Status.QUEUED).values(published_at=None)
        self._change(change if job_ids is None else change.where(jobs.c.id.in_(job_ids)))
