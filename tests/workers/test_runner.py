import threading
from contextlib import closing
from dataclasses import replace

import pytest
from sqlalchemy import event

from models_core import ConvergenceError, ModelError
from service.analyses import ANALYSES
from service.analyses.base import Outcome
from service.broker import Broker
from service.schemas.jobs import Notice
from service.settings import Settings
from service.store.jobs import NewJob
from service.store.lookup import Lookup
from service.submission import Submitter
from tests.support.processes import free_port, wait_until
from tests.support.service import small_job
from workers.locks import LongSlots
from workers.reconciler import Reconciler

DONE = Outcome(Notice(code="done", detail=""))


@pytest.fixture
def job_running(jobs, monkeypatch):
    """Makes a job whose analysis is the given function of its id and its `Progress`."""

    def make(function):
        job_id, _ = jobs.create(lambda: NewJob("critical-plane", small_job()))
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


def test_the_heartbeat_carries_progress_and_outlasts_the_lease(jobs, leases, runner, job_running):
    short = replace(leases, lease_s=1)

    def slow(job_id, progress):
        for done in (0.1, 0.2, 0.3, 0.4, 0.5, 0.6):
            progress(done)
            wait_until(lambda done=done: jobs.get(job_id).progress == done, 20)
        short.requeue_lost_jobs(max_attempts=5)
        return DONE

    replace(runner, leases=short).on_message(job := job_running(slow))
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


def test_a_stopping_worker_hands_its_job_back(jobs, leases, runner, job_running):
    stopping = iter([False, True])
    job = job_running(lambda _, progress: progress(0.5))
    replace(runner, worker_is_stopping=lambda: next(stopping)).on_message(job)
    assert (jobs.get(job).status, leases.take_unpublished()) == ("queued", [job])


def test_a_job_that_is_not_quick_after_all_takes_a_slot_or_makes_way(jobs, runner, job_running, monkeypatch):
    monkeypatch.setattr("workers.runner.QUICK_S", 0)

    def slow(_, progress):
        wait_until(
            lambda: progress(0.5) or any(job.progress for job in jobs.page(None, 9, ["running"])[0]), 20
        )
        return DONE

    with closing(LongSlots(0)) as none_free:
        replace(runner, slots=none_free).on_message(first := job_running(slow))
    assert (jobs.get(first).status, runner.leases.next_long_job()) == ("queued", first)
    runner.on_message(second := job_running(slow))
    assert [(jobs.get(job).status, jobs.get(job).attempt) for job in (first, second)] == [
        ("succeeded", 2),
        ("succeeded", 1),
    ]


def test_a_job_that_will_not_stop_ends_its_process(jobs, runner, settings, job_running, monkeypatch):
    monkeypatch.setattr("workers.heartbeat.STUCK_AFTER_S", 0.1)
    ended, limits = threading.Event(), settings.model_copy(update={"max_run_s": 0.1, "max_attempts": 1})
    job = job_running(lambda *_: ended.wait(20) and DONE)
    replace(runner, settings=limits, when_stuck=ended.set).on_message(job)
    assert (ended.is_set(), jobs.get(job).error.code, jobs.get(job).result) == (True, "time_limit", None)


def test_a_job_that_the_broker_missed_is_accepted_and_published_later(
    settings, engine, jobs, leases, broker, redis_url
):
    with closing(Broker(Settings(broker_url=f"redis://127.0.0.1:{free_port()}"))) as absent:
        job = Submitter(jobs, leases, Lookup(engine), absent, settings).submit(
            ANALYSES["critical-plane"], small_job()
        )
        Reconciler(leases, absent, settings).reconcile()
    Reconciler(leases, broker, settings).reconcile()
    with broker.celery.connection_for_read() as connection:
        assert connection.default_channel.basic_get("remlife", no_ack=True).payload[0] == [job]


def test_the_reconciler_keeps_its_connection_until_a_fork(engine, leases, broker, settings, monkeypatch):
    hooks, opened, rounds = {}, [], []
    monkeypatch.setattr("os.register_at_fork", hooks.update)
    engine.dispose()
    event.listen(engine, "connect", lambda *_: opened.append(True))
    reconciler = Reconciler(replace(leases, lease_s=0.1), broker, settings, rounds.append)
    reconciler.start()
    wait_until(lambda: len(rounds) >= 3)
    hooks["before"]()
    assert (len(opened), engine.pool.checkedin(), engine.pool.checkedout()) == (1, 0, 0)
    hooks["after_in_parent"]()
    wait_until(lambda: len(opened) == 2)
    reconciler.stop()
    assert engine.pool.checkedin() == 0
