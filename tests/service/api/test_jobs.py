import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import event

from service import __version__
from service.analyses.reliability.wrapped import WRAPPABLE
from service.library import example
from tests.support.processes import wait_until
from tests.support.service import SUBMIT, small_job


def submit(api, **changes):
    return api.post(SUBMIT, json=small_job(**changes)).raise_for_status().json()["id"]


def ids(response):
    return [item["id"] for item in response.raise_for_status().json()["items"]]


def test_a_job_is_accepted_and_then_has_its_result(api, work):
    accepted = api.post(SUBMIT, json=small_job())
    job = accepted.json()
    assert (accepted.status_code, accepted.headers["Retry-After"]) == (202, "1")
    assert (job["status"], job["progress"], job["result"], job["version"]) == ("queued", 0, None, None)

    work(job["id"])
    job = api.get(accepted.headers["Location"]).json()
    assert (job["status"], job["progress"], job["error"], job["version"]) == (
        "succeeded",
        1,
        None,
        __version__,
    )
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert job["result"]["criteria"]["mecp"]["cycles"] == pytest.approx(3137.288, rel=1e-3)


def test_prefer_wait_answers_when_the_job_ends(api, work):
    worker = threading.Thread(target=lambda: work(wait_until(lambda: ids(api.get("/v1/jobs")))[0]))
    worker.start()
    answer = api.post(SUBMIT, json=small_job(), headers={"Prefer": "respond-async, wait=100"}, timeout=120)
    worker.join()
    assert (answer.status_code, answer.json()["status"]) == (200, "succeeded")
    assert answer.headers["Preference-Applied"] == "wait=100"


@pytest.mark.parametrize("prefer", ["wait=0.1", "wait=soon", "wait=-1"])
def test_prefer_wait_gives_way_to_polling(api, prefer):
    assert api.post(SUBMIT, json=small_job(), headers={"Prefer": prefer}).status_code == 202


def test_a_job_keeps_the_values_of_stored_records(api, work):
    material = api.post("/v1/materials", json=example("material")).json()["id"]
    dataset = api.post("/v1/datasets", json=example("dataset")).json()["id"]
    job = submit(api, material={"id": material}, load={"id": dataset})
    api.delete(f"/v1/materials/{material}").raise_for_status()
    api.delete(f"/v1/datasets/{dataset}").raise_for_status()

    inputs = api.get(f"/v1/jobs/{job}/inputs").json()
    assert inputs["material"] == example("material")
    assert inputs["load"]["stress_mpa"] == [[200, 0, 0, 350, 0, 0], [200, 0, 0, -350, 0, 0]]
    again = api.post(SUBMIT, json=inputs).json()["id"]
    work(job)
    work(again)
    first, second = (api.get(f"/v1/jobs/{each}").json() for each in (job, again))
    assert (first["status"], first["result"]) == ("succeeded", second["result"])


def test_files_are_downloaded_but_never_loaded_by_a_poll(api, work, engine):
    job = submit(api, search="sweep", step_deg=5)
    work(job)
    statements = []
    event.listen(engine, "before_cursor_execute", lambda *arguments: statements.append(arguments[2]))
    [listed] = api.get(f"/v1/jobs/{job}").json()["files"]
    api.get("/v1/jobs").raise_for_status()
    assert sum("FROM jobs" in statement for statement in statements) == 2
    assert [text for text in statements if "job_inputs" in text or "job_files" in text] == []

    file = api.get(f"/v1/jobs/{job}/files/{listed['name']}")
    assert file.text.startswith("phi_deg,theta_deg,")
    assert (len(file.content), file.headers["Content-Type"]) == (
        listed["size_bytes"],
        "text/csv; charset=utf-8",
    )
    assert "orientation_map.csv" in api.get(f"/v1/jobs/{job}/files/other.csv").json()["detail"]


def test_a_cancelled_job_never_runs(api, work):
    job = submit(api)
    assert [api.post(f"/v1/jobs/{job}/cancel").json()["status"] for _ in range(2)] == ["cancelled"] * 2
    work(job)
    assert api.get(f"/v1/jobs/{job}").json()["attempt"] == 0


def test_a_finished_job_cannot_be_cancelled(api, work):
    job = submit(api)
    work(job)
    assert api.post(f"/v1/jobs/{job}/cancel").status_code == 409
    assert api.get(f"/v1/jobs/{job}").json()["status"] == "succeeded"


def test_pages_do_not_shift_when_jobs_arrive(api):
    submitted = [submit(api) for _ in range(4)]
    first = api.get("/v1/jobs", params={"limit": 2})
    submit(api)
    second = api.get("/v1/jobs", params={"limit": 2, "cursor": first.json()["next"]})
    assert ids(first) + ids(second) == submitted[::-1]
    assert second.json()["next"] is None


def test_filters(api, work):
    done = submit(api)
    work(done)
    cancelled = submit(api)
    api.post(f"/v1/jobs/{cancelled}/cancel")
    queued = submit(api)
    middle = api.get(f"/v1/jobs/{cancelled}").json()["created_at"]

    def listed(**filters):
        return ids(api.get("/v1/jobs", params=filters))

    assert listed(status="queued") == [queued]
    assert listed(status=["succeeded", "cancelled"]) == [cancelled, done]
    assert (len(listed(analysis="critical-plane")), listed(analysis="creep-curve")) == (3, [])
    assert (listed(created_after=middle), listed(created_before=middle)) == ([queued], [done])
    assert listed(created_before=middle.replace("Z", "+05:00")) == []
    assert len(ids(api.get(f"/v1/jobs?created_after={middle.replace('Z', '+05:00')}"))) == 3


def test_one_idempotency_key_makes_one_job(api):
    def post(body):
        return api.post(SUBMIT, json=body, headers={"Idempotency-Key": "order 17"})

    with ThreadPoolExecutor(10) as pool:
        answers = list(pool.map(post, [small_job()] * 20))
    reordered = post(dict(reversed(small_job().items())))
    assert {answer.json()["id"] for answer in [*answers, reordered]} == set(ids(api.get("/v1/jobs")))
    assert len(ids(api.get("/v1/jobs"))) == 1

    other = post(small_job(search="sweep"))
    assert (other.status_code, other.json()["errors"][0]["parameter"]) == (422, "Idempotency-Key")


def test_a_replay_outlives_the_material_and_a_refusal_spends_no_key(api):
    headers, material = (
        {"Idempotency-Key": "k"},
        api.post("/v1/materials", json=example("material")).json()["id"],
    )
    assert api.post(SUBMIT, json=small_job(load=None), headers=headers).status_code == 422
    first = api.post(SUBMIT, json=small_job(material={"id": material}), headers=headers)
    api.delete(f"/v1/materials/{material}")
    assert api.post(SUBMIT, json=small_job(material={"id": material}), headers=headers).json() == first.json()


LOADS = {
    "spectrum-life": "/spectrum/levels/0/cycles",
    "critical-plane": "/load/strain_amplitude",
    "creep-rupture": "/predict/0/stress_mpa",
    "theta-projection": "/service/pressure_mpa",
    "component-life": "/component/stress_multiplier",
}


@pytest.mark.parametrize("name", WRAPPABLE)
def test_any_life_is_sampled_and_bounded_as_a_job(api, work, name):
    inputs = example(name)
    inputs = inputs | {each: inputs[each][:1] for each in ("criteria", "predict") if each in inputs}
    variable = {"name": "load", "targets": [LOADS[name]], "scales": True}
    span = {"low": 0.99, "high": 1.01}

    def result(wrapper, own, **more):
        body = {"analysis": name, "inputs": inputs, "variables": [variable | own], **more}
        work(job := api.post(f"/v1/analyses/{wrapper}", json=body).raise_for_status().json()["id"])
        return api.get(f"/v1/jobs/{job}").json()["result"]

    bounds = result("life-bounds", {"bounds": {"kind": "interval", **span}})
    sampled = result("reliability", {"distribution": {"kind": "uniform", **span}}, samples=2_000)
    assert all(bounds["lower_life"] <= each["life"] <= bounds["upper_life"] for each in sampled["quantiles"])
