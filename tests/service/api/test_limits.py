import socket

import pytest

from service.library import example
from service.store.api_keys import KeyStore
from tests.support.service import SUBMIT, small_job, submit


@pytest.fixture
def own_settings():
    return {"max_nesting": 8, "max_rows": 40, "max_steps": 30, "max_samples": 500, "max_queued_jobs": 2}


HISTORY = {"kind": "history", "stress_mpa": [[step, 0, 0, 0, 0, 0] for step in range(31)]}


@pytest.mark.parametrize("settings", ["sqlite"], indirect=True)
@pytest.mark.parametrize(
    ("route", "body", "pointer", "limit"),
    [
        (SUBMIT, {"load": [[[[[[[[1]]]]]]]]}, "/load" + "/0" * 7, "NESTING"),
        ("/v1/datasets", {"name": "d", "kind": "life_data", "rows": [{"life": 1}] * 41}, "/rows", "ROWS"),
        ("/v1/analyses/strain-life-fit", example("strain-life-fit"), "/tests", "ROWS"),
        (SUBMIT, small_job(load=HISTORY), "/load/stress_mpa", "STEPS"),
        (SUBMIT, small_job(load={"kind": "tension_torsion"}), "/load/steps", "STEPS"),
        ("/v1/analyses/reliability", example("reliability"), "/samples", "SAMPLES"),
    ],
    ids=["nesting", "rows", "stored rows", "history", "default steps", "samples"],
)
def test_past_a_limit_the_answer_names_it(api, route, body, pointer, limit):
    answer = api.post(route, json=body)
    [fault] = answer.json()["errors"]
    assert (answer.status_code, fault["pointer"], f"REMLIFE_MAX_{limit}" in fault["detail"]) == (
        422,
        pointer,
        True,
    )


@pytest.mark.parametrize("settings", ["sqlite"], indirect=True)
def test_a_large_body_is_refused_before_it_is_sent_or_as_it_comes(api):
    with socket.create_connection((api.base_url.host, api.base_url.port), timeout=30) as connection:
        head = f"POST {SUBMIT} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
        connection.sendall(f"{head}Content-Length: 9000000000\r\n\r\n".encode())
        assert connection.recv(12) == b"HTTP/1.1 413"
    chunked = api.post(
        SUBMIT, content=(b" " * 100_000 for _ in range(21)), headers={"Content-Type": "application/json"}
    )
    assert (chunked.status_code, "REMLIFE_MAX_BODY_MB" in chunked.text) == (413, True)


def test_each_key_may_queue_only_so_many(api, engine, work):
    one, other = (f"Bearer {KeyStore(engine).create(name)}" for name in ("one", "other"))
    api.headers["Authorization"] = one
    first = api.post(SUBMIT, json=small_job(), headers={"Idempotency-Key": "k"}).json()["id"]
    submit(api, small_job())
    refused = api.post(SUBMIT, json=small_job())
    assert (refused.status_code, "Retry-After" in refused.headers, "MAX_QUEUED_JOBS" in refused.text) == (
        429,
        True,
        True,
    )
    assert api.post(SUBMIT, json=small_job(), headers={"Idempotency-Key": "k"}).json()["id"] == first
    assert api.post(SUBMIT, json=small_job(), headers={"Authorization": other}).status_code == 202
    work(first)
    assert api.post(SUBMIT, json=small_job()).status_code == 202
