"""Running one job, from its id to its end."""

import logging
from collections.abc import Callable
from typing import Any

from sqlalchemy.exc import OperationalError

from models_core import ConvergenceError, ModelError, Progress
from service.analyses import ANALYSES
from service.analyses.base import Outcome
from service.errors import InvalidInputError
from service.schemas.base import validate
from service.schemas.jobs import Notice
from service.store.jobs import JobStore
from service.store.leases import Claim, LeaseStore
from workers.heartbeat import Heartbeat, JobInterrupted

log = logging.getLogger(__name__)


def _compute(jobs: JobStore, claim: Claim, progress: Progress) -> Outcome[Any]:
    analysis = ANALYSES[claim.analysis]
    return analysis.run(validate(analysis.adapter, jobs.inputs(claim.job_id)), progress)


def _explain(error: Exception, claim: Claim) -> Notice:
    if isinstance(error, ConvergenceError):
        return Notice(code="not_converged", detail=str(error))
    if isinstance(error, ModelError | InvalidInputError):
        return Notice(code="invalid_input", detail=str(error))
    log.error("Job %s hit a fault in remlife.", claim.job_id, exc_info=error)
    detail = f"A fault in remlife ({type(error).__name__}) stopped the job. The worker's log has the cause."
    return Notice(code="internal_error", detail=detail)


def run_job(leases: LeaseStore, job_id: str, worker_is_stopping: Callable[[], bool]) -> None:
    if worker_is_stopping():
        leases.mark_unpublished([job_id])
        return
    claim = leases.claim_job(job_id)
    if claim is None:
        return
    with Heartbeat(leases, claim, worker_is_stopping) as heartbeat:
        try:
            ended = leases.finish_job(claim, _compute(JobStore(leases.engine), claim, heartbeat.report))
            log.info("Job %s %s.", job_id, "succeeded" if ended else "was no longer ours")
        except JobInterrupted:
            log.info("Job %s %s.", job_id, "was handed back" if leases.release_job(claim) else "was stopped")
        except OperationalError as error:
            log.warning("Job %s lost the database, and will run again: %s", job_id, error.orig)
        except Exception as error:
            leases.fail_job(claim, _explain(error, claim))
            log.info("Job %s failed.", job_id)
