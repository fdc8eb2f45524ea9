from dataclasses import replace

import pytest

from models_core import ConvergenceError, ModelError
from service.analyses import ANALYSES
from service.analyses.base import Outcome
from service.broker import Broker
from service.schemas.jobs import Notice
from service.settings import Settings
from service.store.records import RecordStore
from service.submission import Submitter
from tests.support.processes import free_port, wait_until
from tests.support.service import small_job
from workers.reconciler import Reconciler
from workers.runner import run_job

DONE = Outcome(Notice(code="done", detail=""))


@pytest.fixture
def job_running(jobs, monkeypatch):
    """Makes a job whose analysis is the given function of its id and its `Progress`."""

    def make(function):
        job_id, _ = jobs.create("critical-plane", small_job, None)
        analysis = replace(ANALYSES["critical-plane"], run=lambda _, progress: function(job_id, progress))
        monkeypatch.setitem(ANALYSES, analysis.name, analysis)
        return job_id

    return make


@pytest.mark.parametrize(
    ("error", "code"),
    [
        (ConvergenceError("no"), "not_converged"),
        (ModelError("no"), "invalid_input"),
        (KeyError(), "internal_error"),
    ],
)
def test_an_error_fails_the_job_with_a_code(jobs, job_running, work, error, code):
    def fail(job_id, progress):
        raise error

    work(job := job_running(fail))
    assert (jobs.get(job).status, jobs.get(job).error.code, jobs.get(job).result) == ("failed", code, None)


def test_the_heartbeat_carries_progress_and_outlasts_the_lease(jobs, leases, job_running):
    short = replace(leases, lease_s=1)

    def slow(job_id, progress):
        for done in (0.1, 0.2, 0.3, 0.4, 0.5, 0.6):
            progress(done)
            wait_until(lambda done=done: jobs.get(job_id).progress == done, 20)
        short.requeue_lost_jobs(max_attempts=5)
        return DONE

    run_job(short, job := job_running(slow), lambda: False)
    assert (jobs.get(job).status, jobs.get(job).attempt) == ("succeeded", 1)


def test_a_cancellation_unwinds_the_computation(jobs, job_running, work):
    unwound_by = []

    def endless(job_id, progress):
        jobs.cancel(job_id)
        try:
            wait_until(lambda: progress(0.5), 20)
        except BaseException as error:
            unwound_by.append(type(error).__name__)
            raise

    work(job := job_running(endless))
    assert (jobs.get(job).status, unwound_by) == ("cancelled", ["JobInterrupted"])


def test_a_stopping_worker_hands_its_job_back(jobs, leases, job_running):
    stopping = iter([False, True])
    run_job(leases, job := job_running(lambda _, progress: progress(0.5)), lambda: next(stopping))
    assert (jobs.get(job).status, leases.take_unpublished()) == ("queued", [job])


def test_a_job_that_the_broker_missed_is_accepted_and_published_later(
    settings, engine, jobs, leases, broker, redis_url
):
    absent = Broker(Settings(broker_url=f"redis://127.0.0.1:{free_port()}"))
    job = Submitter(jobs, leases, RecordStore(engine), absent).submit(
        ANALYSES["critical-plane"], small_job(), None
    )
    Reconciler(leases, absent, settings).reconcile()
    Reconciler(leases, broker, settings).reconcile()
    with broker.celery.connection_for_read() as connection:
        assert connection.default_channel.basic_get("remlife", no_ack=True).payload[0] == [job]
