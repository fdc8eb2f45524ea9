"""Jobs, as workers take, hold and end them.

Every step is one conditional UPDATE, so the database settles each race. A worker may write only while the job
is running and `attempt` is still its own: however often a job is started, it ends once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Engine, Update, insert, or_, select, update

from service import __version__
from service.analyses.base import Outcome
from service.schemas.jobs import JobFile, Notice, Status
from service.store.clock import now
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


def _while_held(claim: Claim) -> Update:
    return update(jobs).filter_by(id=claim.job_id, attempt=claim.attempt, status=Status.RUNNING)


def _ended(status: Status) -> dict[str, Any]:
    return {"status": status, "finished_at": now(), "lease_expires_at": None}


@dataclass(frozen=True)
class LeaseStore:
    engine: Engine
    lease_s: float

    def _change(self, change: Update) -> int:
        with self.engine.begin() as connection:
            return connection.execute(change).rowcount

    def claim_job(self, job_id: str) -> Claim | None:
        """None if the job is not queued, as when its message came twice."""
        change = update(jobs).filter_by(id=job_id, status=Status.QUEUED)
        change = change.values(
            status=Status.RUNNING,
            attempt=jobs.c.attempt + 1,
            started_at=now(),
            lease_expires_at=now(self.lease_s),
            version=__version__,
        )
        with self.engine.begin() as connection:
            row = connection.execute(change.returning(jobs.c.analysis, jobs.c.attempt)).first()
        return None if row is None else Claim(job_id, row.analysis, row.attempt)

    def renew_lease(self, claim: Claim, progress: float) -> bool:
        """False once the job is cancelled or given to another worker."""
        return bool(
            self._change(_while_held(claim).values(progress=progress, lease_expires_at=now(self.lease_s)))
        )

    def finish_job(self, claim: Claim, outcome: Outcome[Any]) -> bool:
        listed = [
            JobFile(name=f.name, media_type=f.media_type, size_bytes=len(f.content)) for f in outcome.files
        ]
        change = _while_held(claim).values(
            **_ended(Status.SUCCEEDED),
            progress=1,
            result=outcome.result.model_dump(mode="json"),
            warnings=[warning.model_dump() for warning in outcome.warnings],
            files=[file.model_dump() for file in listed],
        )
        with self.engine.begin() as connection:
            if not connection.execute(change).rowcount:
                return False
            for file in outcome.files:
                connection.execute(insert(job_files), {"job_id": claim.job_id, **vars(file)})
        return True

    def fail_job(self, claim: Claim, error: Notice) -> bool:
        return bool(
            self._change(_while_held(claim).values(**_ended(Status.FAILED), error=error.model_dump()))
        )

    def release_job(self, claim: Claim) -> bool:
        """Hand a job back, through no fault of its own, so that it does not count towards the cap."""
        return bool(self._change(_while_held(claim).values(_REQUEUED)))

    def requeue_lost_jobs(self, max_attempts: int, all_workers_gone: bool = False) -> int:
        """Queue again each job whose lease has expired, or fail it if that keeps happening."""
        lost = update(jobs).filter_by(status=Status.RUNNING).values(lost_attempts=jobs.c.lost_attempts + 1)
        if not all_workers_gone:
            lost = lost.where(jobs.c.lease_expires_at < now())
        error = Notice(
            code="worker_lost",
            detail=f"A worker died or froze in each of {max_attempts} attempts at this job. "
            "See the workers' logs and memory, then submit it again.",
        )
        capped = jobs.c.lost_attempts + 1 >= max_attempts
        failed = self._change(lost.where(capped).values(**_ended(Status.FAILED), error=error.model_dump()))
        return failed + self._change(lost.where(~capped).values(_REQUEUED))

    def take_unpublished(self) -> list[str]:
        """The oldest queued jobs whose message may be lost, marked as published for the caller to do so."""
        stale = or_(jobs.c.published_at.is_(None), jobs.c.published_at < now(-self.lease_s))
        oldest = (
            select(jobs.c.seq).filter_by(status=Status.QUEUED).order_by(jobs.c.seq).limit(_MOST_REPUBLISHED)
        )
        change = update(jobs).where(jobs.c.seq.in_(oldest), stale).values(published_at=now())
        with self.engine.begin() as connection:
            return [row.id for row in sorted(connection.execute(change.returning(jobs.c.seq, jobs.c.id)))]

    def mark_unpublished(self, job_ids: Sequence[str] | None = None) -> None:
        """Note that the broker has no message for these queued jobs, or for any."""
        change = update(jobs).filter_by(status=Status.QUEUED).values(published_at=None)
        self._change(change if job_ids is None else change.where(jobs.c.id.in_(job_ids)))
