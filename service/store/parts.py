"""Jobs that are divided among workers.

A part is a long job that clients never see, and is leased and retried like any other. The whole job holds no
lease meanwhile. Once every part has succeeded, a worker claims the whole and merges them. The parts' rows
are then dropped. Their outputs are files of the whole that it does not list, and last as long as it does.
"""

from dataclasses import dataclass

from sqlalchemy import Engine, case, delete, exists, func, select, update

from service import __version__
from service.analyses.base import SHARE_OF_PARTS, File
from service.errors import NotFoundError
from service.schemas.blobs import Arrays, pack, unpack
from service.schemas.jobs import UNFINISHED, Status
from service.store.clock import now
from service.store.tables import job_files, jobs

_others = jobs.alias("others")
_ITS_PARTS = _others.c.whole_id == jobs.c.id

IS_WHOLE = jobs.c.whole_id.is_(None)
AWAITS_PARTS = exists().where(_ITS_PARTS, _others.c.status != Status.SUCCEEDED)
IS_WAITING = jobs.c.status.in_(UNFINISHED) & jobs.c.lease_expires_at.is_(None)


def part_id(whole_id: str, part: int) -> str:
    return f"{whole_id}.{part}"


def is_part(job_id: str) -> bool:
    return "." in job_id


def part_file(part: int, output: Arrays) -> File:
    return File(str(part), "application/octet-stream", pack(output))


@dataclass(frozen=True)
class PartStore:
    engine: Engine

    def show_progress(self, whole_id: str) -> None:
        done = select(SHARE_OF_PARTS * func.avg(_others.c.progress)).where(_ITS_PARTS).scalar_subquery()
        change = update(jobs).where(jobs.c.id == whole_id, IS_WAITING)
        change = change.values(
            status=Status.RUNNING,
            started_at=func.coalesce(jobs.c.started_at, now()),
            version=__version__,
            progress=case((done > jobs.c.progress, done), else_=jobs.c.progress),
        )
        with self.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            connection.execute(change)

    def settle(self) -> None:
        """Fail each job that has a failed part, and drop the parts of each that has ended."""
        error = select(_others.c.error).where(_ITS_PARTS, _others.c.status == Status.FAILED).limit(1)
        with self.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            for whole_id in connection.scalars(select(jobs.c.whole_id).where(~IS_WHOLE).distinct()).all():
                failing = update(jobs).where(jobs.c.id == whole_id, IS_WAITING, error.exists())
                connection.execute(
                    failing.values(status=Status.FAILED, finished_at=now(), error=error.scalar_subquery())
                )
                status = connection.scalar(select(jobs.c.status).filter_by(id=whole_id))
                if status not in UNFINISHED:
                    connection.execute(delete(jobs).filter_by(whole_id=whole_id))
                if status in (Status.FAILED, Status.CANCELLED):  # Only now can no part add to them.
                    connection.execute(delete(job_files).filter_by(job_id=whole_id))

    def outputs(self, whole_id: str, count: int = 1) -> list[Arrays]:
        """In the order of the parts, of which there are at least `count`."""
        query = select(job_files.c.name, job_files.c.content).filter_by(job_id=whole_id)
        with self.engine.connect() as connection:
            found = connection.execute(query.execution_options(binary=True)).all()
        if len(found) < count:
            raise NotFoundError("The job has ended, and its parts are gone.")
        # SQLite would sort them through a temporary file.
        return [unpack(row.content) for row in sorted(found, key=lambda row: int(row.name))]
