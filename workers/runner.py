"""Running jobs, from a message to their ends."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, partial
from math import inf
from typing import Any

from sqlalchemy import Engine

from models_core import ConvergenceError, ModelError, Progress
from service.analyses import ANALYSES
from service.analyses.base import SHARE_OF_PARTS, Outcome
from service.errors import InvalidInputError, NotFoundError
from service.logs import logging_as
from service.schemas.base import Output, validate
from service.schemas.jobs import Notice
from service.settings import Settings
from service.store.database import OUTAGES, outage
from service.store.jobs import JobStore
from service.store.leases import Claim, LeaseStore
from service.store.lookup import Lookup
from service.store.parts import PartStore, is_part, part_file
from workers.heartbeat import LONGEST_BEAT_S, Heartbeat, JobInterrupted
from workers.locks import LongSlots

QUICK_S = 5.0
"""A job that was taken to be quick needs a long one's slot after this."""
_MOST_WRITES = 600

log = logging.getLogger(__name__)


def _inputs(engine: Engine, analysis: str, job_id: str) -> Any:
    return validate(ANALYSES[analysis].adapter, JobStore(engine).inputs(job_id), Lookup(engine))


_inputs_of_whole = lru_cache(1)(_inputs)
"""They never change, and a worker takes a job's parts one after another."""


def _compute(engine: Engine, claim: Claim, progress: Progress) -> Outcome[Any]:
    analysis, inputs_of = ANALYSES[claim.analysis], _inputs_of_whole if claim.whole_id else _inputs
    inputs = inputs_of(engine, claim.analysis, claim.whole_id or claim.job_id)
    if not (analysis.parts and (count := analysis.part_count(inputs))):
        return analysis.run(inputs, progress)
    if claim.part is not None:
        output = analysis.parts.run(inputs, claim.part, progress)
        return Outcome(Output(), files=[part_file(claim.part, output)])
    progress(SHARE_OF_PARTS)
    return analysis.parts.whole(inputs, PartStore(engine).outputs(claim.job_id, count), progress)


def _explain(error: Exception, claim: Claim) -> Notice:
    if isinstance(error, ConvergenceError):
        return Notice(code="not_converged", detail=str(error))
    if isinstance(error, ModelError | InvalidInputError | NotFoundError):
        return Notice(code="invalid_input", detail=str(error))
    log.error("Job %s hit a fault in remlife.", claim.job_id, exc_info=error)
    detail = f"A fault in remlife ({type(error).__name__}) stopped the job. The worker's log has the cause."
    return Notice(code="internal_error", detail=detail)


@dataclass(frozen=True)
class Runner:
    """One pool process's."""

    leases: LeaseStore
    settings: Settings
    slots: LongSlots
    worker_is_stopping: Callable[[], bool] = lambda: False
    when_stuck: Callable[[], None] = lambda: None
    _shown_at: dict[str, float] = field(default_factory=dict, init=False)
    """When the progress of the latest divided job was written."""

    def on_message(self, job_id: str) -> None:
        """Run the job if it is quick. Any other message is a call to work through the long ones."""
        try:
            if self.worker_is_stopping():
                self.leases.mark_unpublished([job_id])
                return
            if claim := None if is_part(job_id) else self.leases.claim_job(job_id):
                self._run(claim)
            if claim is None or self.slots.is_held:
                self._run_long_jobs()
        except OUTAGES as error:
            log.warning("The database is not answering, so the job will be tried later: %s", outage(error))
        finally:
            self.slots.release()

    def _run_long_jobs(self) -> None:
        # Look only once the slot is free: a message that came while it was held has been dropped.
        while self.slots.any_is_free() and self._takes_a_slot_for_work():
            while not self.worker_is_stopping() and (claim := self.leases.claim_long_job()):
                self._run(claim)

    def _takes_a_slot_for_work(self) -> bool:
        return not self.worker_is_stopping() and bool(self.leases.next_long_job()) and self.slots.take()

    def _beat(self, claim: Claim, progress: float, running_s: float) -> bool:
        if running_s > self.settings.max_run_s:
            limit, attempts = self.settings.max_run_s, self.settings.max_attempts
            detail = (
                f"The job ran past REMLIFE_MAX_RUN_S, {limit:g} s, and its {attempts} attempts are used up."
            )
            log.warning("Job %s ran past its time.", claim.job_id)
            self.leases.abandon_job(
                claim, attempts, Notice(code="time_limit", detail=f"{detail} Ask for less.")
            )
            return False
        if running_s > QUICK_S and not self.slots.take():
            log.info("Job %s is not quick after all, and will wait with the long ones.", claim.job_id)
            self.leases.release_job(claim, is_long=True)
            return False
        self._show_progress(claim)
        return self.leases.renew_lease(claim, progress)

    def _show_progress(self, claim: Claim) -> None:
        """No oftener than any job's, however short the parts: on SQLite each write holds up the others."""
        if claim.whole_id and time.monotonic() >= self._shown_at.get(claim.whole_id, -inf) + LONGEST_BEAT_S:
            self._shown_at.clear()
            self._shown_at[claim.whole_id] = time.monotonic()
            PartStore(self.leases.engine).show_progress(claim.whole_id)

    def _finish(self, claim: Claim, outcome: Outcome[Any], progress: Progress) -> bool:
        """Hours of work are not thrown away for a database that is restarting."""
        for _ in range(_MOST_WRITES - 1):
            try:
                return self.leases.finish_job(claim, outcome)
            except OUTAGES as error:
                log.warning("The result is kept until the database answers: %s", outage(error))
            time.sleep(1)
            progress(1)
        return self.leases.finish_job(claim, outcome)

    def _run(self, claim: Claim) -> None:
        leases, job_id = self.leases, claim.job_id
        self._show_progress(claim)
        heartbeat = partial(Heartbeat, partial(self._beat, claim), leases.lease_s / 4)
        with (
            logging_as(
                job_id=job_id, request_id=claim.request_id, analysis=claim.analysis, attempt=claim.attempt
            ),
            heartbeat(self.worker_is_stopping, self.when_stuck) as beating,
        ):
            try:
                ended = self._finish(claim, _compute(leases.engine, claim, beating.report), beating.report)
                log.info("Job %s %s.", job_id, "succeeded" if ended else "was no longer ours")
            except JobInterrupted:
                log.info(
                    "Job %s %s.", job_id, "was handed back" if leases.release_job(claim) else "was stopped"
                )
            except OUTAGES:
                raise
            except Exception as error:
                leases.fail_job(claim, _explain(error, claim))
                log.info("Job %s failed.", job_id)
                PartStore(leases.engine).settle()
