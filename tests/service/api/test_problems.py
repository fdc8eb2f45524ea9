import json

import pytest

from tests.support.service import SUBMIT, small_job

JSON = {"Content-Type": "application/json"}
GOOD = json.dumps(small_job())

pytestmark = pytest.mark.parametrize("settings", ["sqlite"], indirect=True)


def assert_problem(answer, status, words):
    problem = answer.json()
    assert (answer.status_code, answer.headers["Content-Type"]) == (status, "application/problem+json")
    assert problem.keys() == {"type", "title", "status", "detail", "errors"}
    assert problem["status"] == status
    assert words in problem["detail"]


BAD_BODIES = [
    ("", 422, "not valid JSON"),
    ('{"material": }', 422, "line 1 column 14"),
    ("[]", 422, "Give an object"),
    ("[" * 100_000, 422, "nested too deeply"),
    ('{"search": "exact", "search": "sweep"}', 422, "'search' is given twice"),
    (GOOD.replace("796.3", "NaN"), 422, "/load/stress_amplitude_mpa: Give a finite number"),
    (GOOD.replace("796.3", "1e999"), 422, "finite"),
    (GOOD.replace("796.3", "9" * 400), 422, "/load/stress_amplitude_mpa"),
    (GOOD.replace("796.3", "9" * 5000), 422, "not valid JSON"),
    (GOOD.replace('"steps"', '"\\ud800"'), 422, "Unknown field"),
    (GOOD.replace("GH4169", "\\ud800"), 422, "/material/name"),
    (GOOD.replace("tension_torsion", "\\ud800"), 422, "/load"),
    (json.dumps(small_job(material={"id": "\ud800\0"})), 422, "/material/id"),
    (b'{"name": "\xe9"}', 422, "UTF-8"),
    (" " * 2_000_001, 413, "REMLIFE_MAX_BODY_MB"),
]


def test_bad_bodies_make_no_job(api):
    for content, status, words in BAD_BODIES:
        assert_problem(
            api.post(SUBMIT, content=content, headers=JSON | {"Idempotency-Key": "k"}), status, words
        )
    assert api.get("/v1/jobs").json()["items"] == []


def test_json_is_read_as_windows_saves_it(api):
    for encoding in ("utf-8-sig", "utf-16"):
        assert api.post(SUBMIT, content=GOOD.encode(encoding), headers=JSON).status_code == 202


def test_bad_routes_and_parameters(api):
    assert_problem(api.post(SUBMIT, content=GOOD), 415, "Content-Type: application/json")
    assert_problem(api.post("/v1/analyses/other", json={}), 404, "/docs")
    assert_problem(api.delete("/v1/jobs"), 405, "Not Allowed")
    assert_problem(api.get("/v1/jobs/none"), 404, "'none'")
    assert_problem(api.post("/v1/jobs/%00/cancel"), 404, "No job")
    assert_problem(api.get("/v1/jobs?limit=0"), 422, "limit: Give a value of at least 1")
    assert_problem(api.get("/v1/jobs?status=done"), 422, "'succeeded'")
    assert_problem(api.get("/v1/jobs?cursor=x"), 422, "`next`")
    assert_problem(api.get("/v1/jobs?created_after=0001-01-01T00:00:00%2B10:00"), 422, "1970")
    assert_problem(api.get("/v1/jobs?analysis=critical_plane"), 422, "critical-plane")
    assert_problem(api.get("/v1/datasets?kind=creep"), 422, "creep_curve")
    assert_problem(api.get("/v1/jobs?state=queued"), 422, "status")


def test_web_pages_from_elsewhere_are_refused(api):
    assert_problem(api.get("/v1/jobs", headers={"Host": "plant.example"}), 403, "Host")
    assert_problem(api.get("/v1/jobs", headers={"Origin": "https://plant.example"}), 403, "Origin")
    assert (
        api.get("/v1/jobs", headers={"Host": "localhost:80", "Origin": "http://localhost:80"}).status_code
        == 200
    )


def test_a_broken_database_is_a_503(api, engine):
    with engine.begin() as connection:
        connection.exec_driver_sql("ALTER TABLE jobs RENAME TO away")
    answer = api.get("/v1/jobs")
    assert_problem(answer, 503, "database")
    assert "Retry-After" in answer.headers
