from dataclasses import replace

from prometheus_client.parser import text_string_to_metric_families

from service.store.operations import OperationsStore
from tests.support.service import SUBMIT, small_job, submit


def test_readiness_needs_a_live_worker(api, engine):
    store = OperationsStore(engine)
    store.report_worker("gone", "host", -1)
    answer = api.get("/readyz")
    assert (answer.status_code, answer.json()) == (
        503,
        {"status": "unavailable", "database": True, "broker": True, "workers": 0},
    )
    store.report_worker("gone", "host", 60)
    assert (api.get("/readyz").status_code, api.get("/readyz").json()["workers"]) == (200, 1)


def test_metrics_count_the_queue_the_durations_and_the_retries(api, leases, work):
    retried, running = submit(api, small_job()), submit(api, small_job())
    replace(leases, lease_s=-1).claim_job(retried)
    leases.requeue_lost_jobs(max_attempts=5)
    work(retried)
    leases.claim_job(running)
    for _ in range(2):
        submit(api, small_job(search="sweep"))
    families = text_string_to_metric_families(api.get("/metrics").text)
    found = {
        (s.name.removeprefix("remlife_"), *s.labels.values()): s.value
        for each in families
        for s in each.samples
    }
    assert [found["queue_depth", length] for length in ("quick", "long")] == [0, 2]
    assert (found["running_jobs", "quick"], found["job_retries",], found["workers",]) == (1, 1, 0)
    assert found["recent_jobs", "critical-plane", "succeeded"] == 1
    assert found["queue_age_seconds", "quick"] == 0 <= found["queue_age_seconds", "long"] < 600
    assert 0 < found["job_duration_seconds", "critical-plane", "0.5"] < 600


def test_a_job_keeps_its_requests_id_unless_that_is_no_plain_word(api):
    for given, is_kept in (("trace-7.a", True), ('x" level="error', False)):
        answer = api.post(SUBMIT, json=small_job(), headers={"X-Request-ID": given})
        assert answer.json()["request_id"] == answer.headers["X-Request-ID"]
        assert (answer.headers["X-Request-ID"] == given) == is_kept


def test_a_fault_is_a_problem_document_with_an_id(api, monkeypatch, caplog):
    monkeypatch.setattr("service.store.jobs.JobStore.get", lambda *_: 1 / 0)
    answer = api.get("/v1/jobs/any")
    assert (answer.status_code, answer.json()["status"], "X-Request-ID" in answer.headers) == (500, 500, True)
    assert "ZeroDivisionError" in caplog.text
