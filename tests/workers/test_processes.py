"""The real commands, killed and interrupted. Waits are bounded only so that a fault cannot hang the run."""

import os
import signal
import sqlite3
from contextlib import closing

import pytest

from tests.support.processes import alive, wait_until
from tests.support.service import BRIEF, ENDLESS, SUBMIT, ended, small_job, submit, under_way, when

WAIT = {"Prefer": "wait=120"}


def test_after_kill_9_every_accepted_job_ends_once(start):
    server = start("serve", "--port", "0", "--data-dir", "da ta;?#%", concurrency=1)
    with server.client() as client:
        before = ended(client, submit(client, small_job(search="sweep", step_deg=10)))
        interrupted = submit(client, BRIEF)
        queued = [submit(client, small_job(search="sweep", step_deg=10)) for _ in range(8)]
        assert under_way(client, interrupted)["status"] == "running"
    server.kill()

    with start("serve", "--port", "0", "--data-dir", "da ta;?#%", lease_s=3600).client() as client:
        jobs = [ended(client, job) for job in (interrupted, *queued)]
        assert [(job["status"], job["attempt"]) for job in jobs] == [("succeeded", 2)] + [
            ("succeeded", 1)
        ] * 8
        assert all(job["result"] == before["result"] for job in jobs[1:])
        assert client.get(f"/v1/jobs/{before['id']}").json() == before
        assert len(client.get("/v1/jobs").json()["items"]) == 10


def test_cancelling_a_running_job_frees_its_worker(start, tmp_path):
    server = start("serve", "--port", "0", concurrency=1)
    with server.client() as client:
        job = submit(client, ENDLESS)
        first = under_way(client, job)["progress"]
        when(client, job, lambda job: first < job["progress"] < 1)
        client.post(f"/v1/jobs/{job}/cancel").raise_for_status()
        assert (
            client.post(SUBMIT, json=small_job(search="sweep"), headers=WAIT).json()["status"] == "succeeded"
        )
        assert f"Job {job} was stopped" in server.output
    with closing(sqlite3.connect(tmp_path / "remlife-data" / "broker.sqlite3")) as broker:
        wait_until(lambda: broker.execute("SELECT count(*) FROM kombu_message").fetchall() == [(0,)], 30)


@pytest.mark.parametrize(
    ("send", "stop"),
    [
        (os.killpg, signal.SIGINT),
        (os.kill, signal.SIGTERM),
        (os.killpg, signal.SIGTERM),
        (os.kill, signal.SIGKILL),
    ],
    ids=["ctrl-c", "terminated", "all terminated", "api alone killed"],
)
def test_stopping_leaves_no_process_and_hands_the_job_back(start, tmp_path, send, stop):
    server = start("serve", "--port", "0", concurrency=2)
    with server.client() as client:
        under_way(client, submit(client, ENDLESS))
    family = server.family()
    assert len(family) == 5
    send(server.process.pid, stop)
    if stop == signal.SIGKILL:
        wait_until(lambda: not alive(family), 30)
    else:
        assert (server.process.wait(30), alive(family)) == (0, [])
    assert "Traceback" not in server.output
    with closing(sqlite3.connect(tmp_path / "remlife-data" / "remlife.sqlite3")) as database:
        assert database.execute("SELECT status, lost_attempts FROM jobs").fetchall() == [("queued", 0)]


def test_ctrl_c_during_start_up_leaves_no_process(start):
    server = start("serve", "--port", "0")
    family = wait_until(lambda: len(found := server.family()) > 1 and found)
    os.killpg(server.process.pid, signal.SIGINT)
    assert (server.process.wait(30), alive(family)) == (0, [])


@pytest.mark.parametrize("victims", [slice(1, 2), slice(2, None)], ids=["worker", "pool children"])
def test_a_killed_worker_is_replaced_and_its_job_run_again(start, victims):
    server = start("serve", "--port", "0", concurrency=1, lease_s=2)
    with server.client() as client:
        job = submit(client, BRIEF)
        under_way(client, job)
        for process in server.family()[victims]:
            process.kill()
        job = ended(client, job)
    assert (job["status"], job["attempt"]) == ("succeeded", 2)


def test_a_folder_serves_one_service(start):
    start("serve", "--port", "0").client().close()
    second = start("serve", "--port", "0")
    assert (second.process.wait(60), "Another remlife" in second.output) == (1, True)


def test_a_worker_wants_a_migrated_database(start, postgres_url, redis_url):
    early = start("worker", database_url=postgres_url, broker_url=redis_url)
    assert (early.process.wait(60), "remlife migrate" in early.output) == (1, True)
