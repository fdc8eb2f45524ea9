import pytest

from service.library import example
from service.store.api_keys import KeyStore
from service.store.tables import api_keys
from tests.support.service import SUBMIT, small_job

FRONT_END = "https://assets.example"


@pytest.fixture
def own_settings():
    return {"cors_origins": f"{FRONT_END}, http://other.example:8080"}


@pytest.fixture
def keys(engine):
    return KeyStore(engine)


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}


def routes(api):
    paths = api.get("/openapi.json").json()["paths"]
    return [(method, path) for path, item in paths.items() if path.startswith("/v1") for method in item]


def test_once_a_key_exists_every_route_needs_one(api, keys):
    assert api.get("/v1/jobs").status_code == 200
    secret = keys.create("plant")
    for headers in ({}, bearer(secret[:-1]), bearer(secret.upper()), {"Authorization": f"Basic {secret}"}):
        answers = [api.request(method, path, headers=headers) for method, path in routes(api)]
        assert {(answer.status_code, answer.headers.get("WWW-Authenticate")) for answer in answers} == {
            (401, "Bearer")
        }
    assert api.get("/v1/jobs", headers=bearer(secret) | {"Host": "plant.example"}).status_code == 200
    assert [api.get(path).status_code for path in ("/healthz", "/metrics", "/docs")] == [200] * 3


def test_a_read_only_key_changes_nothing(api, keys):
    headers = bearer(keys.create("viewer", read_only=True))
    for method, path in routes(api):
        assert (api.request(method, path, headers=headers).status_code == 403) == (method != "get"), path


def test_revoking_holds_at_once_and_opens_nothing(api, keys):
    headers = bearer(keys.create("plant"))
    job = api.post(SUBMIT, json=small_job(), headers=headers).json()
    keys.revoke("plant")
    assert (job["key_name"], api.get("/v1/jobs", headers=headers).status_code) == ("plant", 401)
    assert (api.get("/v1/jobs").status_code, keys.any_exists()) == (401, True)


def test_only_a_hash_is_stored(engine, keys):
    secret = keys.create("plant")
    with engine.connect() as connection:
        assert secret[3:12] not in str(connection.execute(api_keys.select()).all())


def test_each_key_has_its_own_idempotency_keys(api, keys):
    one, other = (bearer(keys.create(name)) | {"Idempotency-Key": "1"} for name in ("one", "other"))
    ids = [
        api.post("/v1/materials", json=example("material"), headers=each).json()["id"]
        for each in (one, other, one)
    ]
    assert ids[0] == ids[2] != ids[1]


def test_only_listed_front_ends_may_call(api, keys):
    asking = {
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "authorization,prefer,content-type",
    }
    assert [
        api.options(SUBMIT, headers=asking | {"Origin": at}).status_code
        for at in (FRONT_END, "https://x.example")
    ] == [200, 400]
    assert api.post(SUBMIT, json=small_job(), headers={"Origin": "https://x.example"}).status_code == 403
    assert api.get("/metrics", headers={"Host": "x.example"}).status_code == 403
    answer = api.post(SUBMIT, json=small_job(), headers={"Origin": FRONT_END})
    assert (answer.status_code, "Location" in answer.headers["Access-Control-Expose-Headers"]) == (202, True)
    keys.create("plant")
    refused = api.get("/v1/jobs", headers={"Origin": FRONT_END})
    assert (refused.status_code, refused.headers["Access-Control-Allow-Origin"]) == (401, FRONT_END)
