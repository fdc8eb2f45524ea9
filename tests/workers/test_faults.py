"""PostgreSQL, Redis, the API and workers as real processes, each made to fail.

A trigger logs every write to a job that ends it or comes after its end. After each test, every job must have
exactly one.
"""

import re
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass

import psutil
import pytest

from service.broker import Broker
from service.library import example
from service.settings import Settings
from service.store.database import connect
from tests.support.fields import harmonics, submit_field, upload_field
from tests.support.processes import commands, wait_until
from tests.support.servers import Server, own_postgres, own_redis
from tests.support.service import BRIEF, ENDLESS, SUBMIT, ended, small_job, submit, under_way, when

LEASE_S = 2
AUDIT = """
CREATE TABLE endings (job_id text);
CREATE FUNCTION log_ending() RETURNS trigger LANGUAGE plpgsql
    AS 'BEGIN INSERT INTO endings VALUES (NEW.id); RETURN NULL; END';
CREATE TRIGGER log_ending AFTER UPDATE ON jobs FOR EACH ROW
    WHEN (OLD.finished_at IS NOT NULL OR NEW.finished_at IS NOT NULL) EXECUTE FUNCTION log_ending();
"""


@dataclass
class Stack:
    postgres: Server
    redis: Server
    variables: dict

    def sql(self, statement):
        with connect(Settings(**self.variables), pooled=False).begin() as connection:
            found = connection.exec_driver_sql(statement)
            return found.all() if found.returns_rows else None


@pytest.fixture(scope="module")
def stack():
    with own_postgres() as postgres, own_redis() as redis:
        yield Stack(
            postgres, redis, {"database_url": postgres.url, "broker_url": redis.url, "lease_s": LEASE_S}
        )


@pytest.fixture(scope="module")
def service(stack, tmp_path_factory):
    with commands(tmp_path_factory.mktemp("api")) as start:
        assert start("migrate", **stack.variables).process.wait(60) == 0
        stack.sql(AUDIT)
        with start("serve", "--port", "0", **stack.variables).client() as client:
            yield client


@pytest.fixture
def client(service, stack, start):
    """It needs `start` so that the test's workers outlive this check."""
    yield service
    wait_until(lambda: not service.get("/v1/jobs?status=queued&status=running").json()["items"])
    counted = "SELECT count(job_id) FROM jobs LEFT JOIN endings ON job_id = id GROUP BY id"
    assert set(stack.sql(counted)) == {(1,)}


@pytest.fixture
def worker(start, stack, service):
    stack.sql("DELETE FROM workers")  # Those that an earlier test killed count as live for their lease.

    def ready(**variables):
        command = start("worker", **stack.variables | {"concurrency": 1} | variables)
        wait_until(lambda: "Ready to run" in command.output)
        return command

    return ready


def signalled(processes, number):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


def outcomes(client, *job_ids):
    return [(job["status"], job["attempt"]) for job in (ended(client, each) for each in job_ids)]


def test_a_pool_child_is_killed(client, worker):
    children = worker().family()[1:]
    under_way(client, job := submit(client, BRIEF))
    signalled(children, signal.SIGKILL)
    assert outcomes(client, job, submit(client, small_job())) == [("succeeded", 2), ("succeeded", 1)]


def test_a_whole_worker_is_killed(client, worker):
    doomed = worker()
    under_way(client, job := submit(client, BRIEF))
    waiting = submit(client, BRIEF)
    doomed.kill()
    worker()
    assert outcomes(client, job, waiting) == [("succeeded", 2), ("succeeded", 1)]
    assert client.get(f"/v1/jobs/{job}/files/orientation_map.csv").text.count("\n") == 360 * 181 + 1


def test_a_worker_freezes_past_its_lease_and_is_resumed(client, worker):
    sleeper = worker()
    under_way(client, job := submit(client, BRIEF))
    signalled(sleeper.family(), signal.SIGSTOP)
    worker()
    when(client, job, lambda job: job["attempt"] == 2)
    signalled(sleeper.family(), signal.SIGCONT)
    wait_until(lambda: "was stopped" in sleeper.output or "no longer ours" in sleeper.output)
    assert outcomes(client, job) == [("succeeded", 2)]


def test_every_message_is_delivered_three_times(client, worker, stack):
    jobs = [submit(client, body) for body in (BRIEF, *[small_job()] * 30)]
    broker = Broker(Settings(**stack.variables))
    assert all(broker.publish(job) for job in jobs * 2)
    broker.close()
    worker(concurrency=3)
    assert outcomes(client, *jobs) == [("succeeded", 1)] * 31


def test_redis_restarts_empty(client, worker, stack):
    running = worker()
    signalled(running.family(), signal.SIGSTOP)
    jobs = [submit(client, small_job()) for _ in range(10)]
    with stack.redis.down():
        signalled(running.family(), signal.SIGCONT)
    assert {status for status, _ in outcomes(client, *jobs, submit(client, small_job()))} == {"succeeded"}


@pytest.mark.parametrize("fault", ["down", "frozen"])
def test_jobs_are_accepted_promptly_without_redis(client, worker, stack, fault):
    worker()
    with getattr(stack.redis, fault)(), ThreadPoolExecutor(20) as pool:
        answers = list(pool.map(lambda _: client.post(SUBMIT, json=small_job(), timeout=3), range(20)))
        assert client.get("/readyz").json()["broker"] is False
    assert [answer.status_code for answer in answers] == [202] * 20
    assert outcomes(client, *(answer.json()["id"] for answer in answers)) == [("succeeded", 1)] * 20
    wait_until(lambda: client.get("/readyz").status_code == 200)


def test_the_database_restarts(client, worker, stack):
    running = worker()
    jobs = [submit(client, BRIEF) for _ in range(2)]
    under_way(client, jobs[0])
    with stack.postgres.down():
        for answer in (
            client.get(f"/v1/jobs/{jobs[0]}"),
            client.post(SUBMIT, json=small_job()),
            client.get("/readyz"),
        ):
            assert (answer.status_code, answer.headers["Retry-After"]) == (503, "2")
        assert client.get("/healthz").status_code == 200
        wait_until(lambda: "is kept until the database answers" in running.output)
    assert outcomes(client, *jobs, submit(client, small_job())) == [("succeeded", 1)] * 3
    assert "Traceback" not in running.output


def test_a_job_is_accepted_though_the_database_stops_while_its_sender_waits(client, worker, stack):
    with ThreadPoolExecutor(1) as pool:
        sent = pool.submit(client.post, SUBMIT, json=small_job(), headers={"Prefer": "wait=120"})
        wait_until(lambda: client.get("/v1/jobs?status=queued").json()["items"])
        with stack.postgres.down():
            assert sent.result().status_code == 202
    worker()
    assert outcomes(client, sent.result().json()["id"]) == [("succeeded", 1)]


def test_a_frozen_pool_child_is_replaced(client, worker):
    children = worker().family()[1:]
    under_way(client, job := submit(client, BRIEF))
    signalled(children, signal.SIGSTOP)
    assert outcomes(client, job) == [("succeeded", 2)]


def test_an_idle_worker_takes_the_long_jobs_that_a_busy_one_was_told_of(client, worker):
    worker(lease_s=3600)
    under_way(client, endless := submit(client, ENDLESS))
    worker(lease_s=3600)
    for _ in range(4):
        assert outcomes(client, submit(client, small_job(search="sweep", step_deg=10))) == [("succeeded", 1)]
    client.post(f"/v1/jobs/{endless}/cancel").raise_for_status()


def test_a_lost_worker_costs_a_field_only_its_part(client, worker, stack):
    doomed = worker()
    job = submit_field(client, upload_field(client, harmonics(nodes=400, steps=2_048)), ["liu"])
    parts = f"SELECT status, attempt FROM jobs WHERE whole_id = '{job}' ORDER BY part"
    wait_until(lambda: stack.sql(parts)[1] == ("running", 1))
    doomed.kill()
    [(kept,)] = stack.sql(f"SELECT count(*) FROM jobs WHERE whole_id = '{job}' AND status = 'succeeded'")
    heir = worker()
    done = ended(client, job)
    assert (done["status"], done["result"]["node_count"], kept > 0) == ("succeeded", 400, True)
    assert len(re.findall(rf"Job {job}\.\d succeeded", heir.output)) == 4 - kept


def test_sigterm_hands_the_job_back(client, worker, stack):
    leaving = worker(lease_s=3600)
    under_way(client, job := submit(client, BRIEF))
    alive = stack.sql("SELECT count(*) FROM workers WHERE expires_at > now() + interval '1 minute'")
    leaving.process.terminate()
    assert (alive, leaving.process.wait(30), leaving.family()) == ([(1,)], 0, [])
    wait_until(lambda: client.get("/readyz").json()["workers"] == 0, 30)
    worker(max_attempts=1)
    assert outcomes(client, job) == [("succeeded", 2)]


def test_twenty_submits_with_one_idempotency_key_make_one_job(client, worker, stack):
    worker()
    [(before,)] = stack.sql("SELECT count(*) FROM jobs")
    with ThreadPoolExecutor(20) as pool:
        answers = pool.map(
            lambda _: client.post(SUBMIT, json=small_job(), headers={"Idempotency-Key": "k"}), range(20)
        )
        [job] = {answer.raise_for_status().json()["id"] for answer in answers}
    assert (outcomes(client, job), stack.sql("SELECT count(*) FROM jobs")) == (
        [("succeeded", 1)],
        [(before + 1,)],
    )


def test_a_job_that_kills_its_worker_every_time_fails_at_the_cap(client, worker):
    victim, job = worker(max_attempts=3), submit(client, ENDLESS)
    for attempt in (1, 2, 3):
        when(
            client, job, lambda job, attempt=attempt: (job["status"], job["attempt"]) == ("running", attempt)
        )
        signalled(victim.family()[1:], signal.SIGKILL)
    error = ended(client, job)["error"]
    assert (outcomes(client, job), error["code"], "3 attempts" in error["detail"]) == (
        [("failed", 3)],
        "worker_lost",
        True,
    )
    assert outcomes(client, submit(client, small_job())) == [("succeeded", 1)]


def test_a_job_that_overruns_every_time_fails_at_the_cap(client, worker):
    worker(max_attempts=2, max_run_s=1)
    job = ended(client, submit(client, ENDLESS))
    assert (job["status"], job["attempt"], job["error"]["code"]) == ("failed", 2, "time_limit")
    assert "REMLIFE_MAX_RUN_S" in job["error"]["detail"]


def test_a_quick_fit_does_not_wait_behind_long_sweeps(client, worker):
    worker()
    sweeps = [submit(client, ENDLESS) for _ in range(6)]
    under_way(client, sweeps[0])
    fit = client.post(
        "/v1/analyses/creep-rupture", json=example("creep-rupture"), headers={"Prefer": "wait=120"}
    )
    statuses = [client.get(f"/v1/jobs/{job}").json()["status"] for job in sweeps]
    assert (fit.json()["status"], statuses) == ("succeeded", ["running"] + ["queued"] * 5)
    client.post(f"/v1/jobs/{sweeps[0]}/cancel")
    under_way(client, sweeps[1])
    for job in reversed(sweeps):
        client.post(f"/v1/jobs/{job}/cancel").raise_for_status()
