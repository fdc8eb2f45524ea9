"""What an operator asks of the database: which workers live, how the jobs fare, and to prune old ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Engine, Row, delete, func, insert, select, update

from service.schemas.jobs import UNFINISHED
from service.store.blobs import BlobStore, let_go
from service.store.clock import now
from service.store.parts import IS_WHOLE
from service.store.tables import deliveries, idempotency_keys, jobs, workers

_PRUNED_AT_ONCE = 200


@dataclass(frozen=True)
class Backlog:
    """The jobs of one status and one length."""

    status: str
    is_long: bool
    count: int
    lost_attempts: int
    oldest: datetime
    now: datetime


@dataclass(frozen=True)
class OperationsStore:
    engine: Engine

    def report_worker(self, worker_id: str, host: str, for_s: float) -> None:
        """Note that a worker lives, and may be taken to for so long."""
        with self.engine.begin() as connection:
            if not connection.execute(
                update(workers).filter_by(id=worker_id).values(expires_at=now(for_s))
            ).rowcount:
                connection.execute(delete(workers).where(workers.c.expires_at < now(-3_600)))
                connection.execute(insert(workers).values(id=worker_id, host=host, expires_at=now(for_s)))

    def live_worker_hosts(self) -> list[str]:
        with self.engine.connect() as connection:
            return list(connection.scalars(select(workers.c.host).where(workers.c.expires_at > now())))

    def backlog(self) -> list[Backlog]:
        groups = jobs.c.status, jobs.c.is_long
        totals: tuple[Any, ...] = (
            func.count(),
            func.sum(jobs.c.lost_attempts),
            func.min(jobs.c.created_at),
            now(),
        )
        with self.engine.connect() as connection:
            query = select(*groups, *totals).where(IS_WHOLE, jobs.c.status.in_(UNFINISHED)).group_by(*groups)
            return [Backlog(*row) for row in connection.execute(query)]

    def recently_ended(self, within_s: float, most: int) -> Sequence[Row[Any]]:
        names = ("analysis", "status", "lost_attempts", "created_at", "started_at", "finished_at")
        query = select(*jobs.c[names]).where(IS_WHOLE, jobs.c.finished_at > now(-within_s))
        with self.engine.connect() as connection:
            return connection.execute(query.order_by(jobs.c.finished_at.desc()).limit(most)).all()

    def count_ended(self, older_than_s: float) -> int:
        with self.engine.connect() as connection:
            return (
                connection.scalar(
                    select(func.count()).where(IS_WHOLE, jobs.c.finished_at < now(-older_than_s))
                )
                or 0
            )

    def prune(self, older_than_s: float) -> int:
        """Delete jobs that ended so long ago, with all that is theirs, in batches that hold up no one."""
        pruned = 0
        with self.engine.connect() as connection:
            ended_before = connection.scalar(select(now(-older_than_s)))
        with self.engine.begin() as connection:
            settled = delete(deliveries).filter_by(next_attempt_at=None)
            connection.execute(settled.where(deliveries.c.created_at < ended_before))
        old = select(jobs.c.id).where(IS_WHOLE, jobs.c.finished_at < ended_before).limit(_PRUNED_AT_ONCE)
        while True:
            with self.engine.begin() as connection:
                ids = list(connection.scalars(delete(jobs).where(jobs.c.id.in_(old)).returning(jobs.c.id)))
                connection.execute(delete(idempotency_keys).where(idempotency_keys.c.created_id.in_(ids)))
                freed = let_go(connection, ids)
            BlobStore(self.engine).discard(freed)
            if not ids:
                BlobStore(self.engine).discard_abandoned()
                return pruned
            pruned += len(ids)
