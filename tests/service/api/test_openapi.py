import json
import re

import pytest
from jsonschema import Draft202012Validator

from service.analyses import ANALYSES

pytestmark = pytest.mark.parametrize("settings", ["sqlite"], indirect=True)


@pytest.fixture
def own_settings():
    """For the example. Nothing sends webhooks here."""
    return {"webhook_hosts": "127.0.0.1"}


def check(document, content, instance):
    schema = content["schema"] | {"components": document["components"]}
    assert list(Draft202012Validator(schema).iter_errors(instance)) == []


def test_every_reference_resolves(api):
    text = api.get("/openapi.json").text
    references = set(re.findall(r'"#/([^"]+)"', text))
    assert references <= {f"components/schemas/{name}" for name in json.loads(text)["components"]["schemas"]}
    assert "components/schemas/CriticalPlaneInputs" in references


def test_each_example_and_its_answer_fit_their_schemas(api, work):
    document = api.get("/openapi.json").json()
    posts = {
        path: item["post"]
        for path, item in document["paths"].items()
        if "application/json" in item.get("post", {}).get("requestBody", {}).get("content", ())
        and "{" not in path
    }
    assert len(posts) == len(ANALYSES) + 5
    for path, post in posts.items():
        body = post["requestBody"]["content"]["application/json"]
        check(document, body, body["example"])
        created = api.post(path, json=body["example"]).raise_for_status()
        work(created.json()["id"])
        answer = post["responses"][str(created.status_code)]["content"]["application/json"]
        check(document, answer, created.json() | api.get(created.headers["Location"]).json())
        check(
            document,
            post["responses"]["4XX"]["content"]["application/problem+json"],
            api.post(path, json=1).json(),
        )


def test_each_catalogue_example_runs(api, work):
    items = api.get("/v1/analyses").json()["items"]
    assert [item["name"] for item in items] == list(ANALYSES)
    for item in items:
        assert Draft202012Validator(item["input_schema"]).is_valid(item["example"])
        job = api.post(f"/v1/analyses/{item['name']}", json=item["example"]).json()["id"]
        work(job)
        assert Draft202012Validator(item["result_schema"]).is_valid(
            api.get(f"/v1/jobs/{job}").json()["result"]
        )


def test_the_schema_allows_a_stored_material(api):
    item = api.get("/v1/analyses").json()["items"][0]
    assert Draft202012Validator(item["input_schema"]).is_valid(
        item["example"] | {"material": {"id": "tc4-20c"}}
    )


def test_docs_need_no_other_host(api):
    page = api.get("/docs").text
    assert "://" not in page
    assert '"validatorUrl": null' in page
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert [api.get(asset).status_code for asset in assets] == [200] * 3
