import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from sqlalchemy import update
from standardwebhooks import Webhook

from service.courier import RETRY_AFTER_S, Courier, objection_to
from service.settings import Settings
from service.store.clock import now
from service.store.tables import deliveries
from service.store.webhooks import WebhookStore
from tests.support.components import PIPE, readings
from tests.support.processes import wait_until
from tests.support.service import small_job, submit


@pytest.fixture
def own_settings():
    return {"webhook_hosts": "127.0.0.1"}


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.received.append(
            (self.rfile.read(int(self.headers["Content-Length"])), dict(self.headers))
        )
        self.send_response(self.server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver():
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.received, server.status, server.url = [], 204, f"http://127.0.0.1:{server.server_port}/hook"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.fixture
def deliver(engine, settings):
    """One round, as if every pause were over."""

    def once(settings=settings):
        with engine.begin() as connection:
            connection.execute(
                update(deliveries)
                .where(deliveries.c.next_attempt_at.is_not(None))
                .values(next_attempt_at=now(-1))
            )
        for sender in Courier(WebhookStore(engine), settings).dispatch():
            sender.join()

    return once


def events(receiver, hook):
    return [Webhook(hook["secret"]).verify(*each) for each in receiver.received]


def test_each_end_of_a_job_is_announced_once_and_signed(api, work, receiver, deliver):
    earlier = submit(api, small_job())
    hook = api.post("/v1/webhooks", json={"url": receiver.url}).json()
    assert "whsec_" not in api.get("/v1/webhooks").text + api.get(f"/v1/webhooks/{hook['id']}").text
    cancelled = submit(api, small_job())
    deliver()
    work(earlier)
    api.post(f"/v1/jobs/{cancelled}/cancel")
    deliver()
    deliver()
    found = [(each["type"], each["data"]["id"], each["data"]["status"]) for each in events(receiver, hook)]
    assert sorted(found) == sorted(
        [("job.finished", earlier, "succeeded"), ("job.finished", cancelled, "cancelled")]
    )


def test_a_component_is_announced_when_it_crosses_its_threshold(api, work, receiver, deliver):
    hook = api.post(
        "/v1/webhooks", json={"url": receiver.url, "events": ["component.threshold_crossed"]}
    ).json()
    stored = api.post("/v1/components", json=PIPE | {"external_id": "P1", "alert_below_h": 50_000}).json()
    counts = []
    for day, temperature_c in enumerate([540, 590, 590]):
        rows = readings([(temperature_c, 10)] * 24, range(24 * day, 24 * day + 24))
        api.post(f"/v1/components/{stored['id']}/readings", json={"readings": rows})
        work(api.post("/v1/components/reassess").json()["items"][0]["job_id"])
        deliver()
        counts.append(len(receiver.received))
    assert (counts, events(receiver, hook)[0]["data"]["external_id"]) == ([0, 1, 1], "P1")


def test_a_redirect_is_a_failure_that_is_retried_and_at_last_given_up(api, work, receiver, deliver):
    path, receiver.status = api.post("/v1/webhooks", json={"url": receiver.url}).headers["Location"], 307
    work(submit(api, small_job()))
    for _ in range(len(RETRY_AFTER_S) + 3):
        deliver()
    [delivery] = api.get(f"{path}/deliveries").json()["items"]
    assert [headers["webhook-id"] for _, headers in receiver.received] == [delivery["id"]] * (
        len(RETRY_AFTER_S) + 1
    )
    assert (delivery["next_attempt_at"], delivery["delivered_at"], "307" in delivery["last_error"]) == (
        None,
        None,
        True,
    )


def test_a_host_that_is_no_longer_listed_gets_nothing(api, work, receiver, deliver):
    path = api.post("/v1/webhooks", json={"url": receiver.url}).headers["Location"]
    work(submit(api, small_job()))
    deliver(Settings())
    assert "REMLIFE_WEBHOOK_HOSTS" in api.get(f"{path}/deliveries").json()["items"][0]["last_error"]
    assert receiver.received == []
    assert (
        api.post("/v1/webhooks", json={"url": receiver.url.replace("127.0.0.1", "localhost")}).status_code
        == 422
    )


@pytest.mark.parametrize(
    ("url", "is_allowed"),
    [
        ("https://Plant.example:8/a", True),
        ("https://ports.example/", True),
        ("http://ports.example/", False),
        ("https://plant.example.other.example/", False),
        ("https://plant.example@other.example/", False),
        ("ftp://plant.example/", False),
        ("http://[", False),
    ],
)
def test_which_urls_are_allowed(url, is_allowed):
    assert (
        objection_to(url, Settings(webhook_hosts="plant.example, ports.example:443")) is None
    ) == is_allowed


def test_a_killed_service_still_owes_its_events(start, receiver):
    server, receiver.status = start("serve", "--port", "0", webhook_hosts="127.0.0.1"), 503
    with server.client() as client:
        hook = client.post("/v1/webhooks", json={"url": receiver.url}).json()
        client.post(f"/v1/jobs/{(job := submit(client, small_job()))}/cancel")
        path = f"/v1/webhooks/{hook['id']}/deliveries"
        wait_until(lambda: any(each["last_error"] for each in client.get(path).json()["items"]))
    server.kill()
    receiver.status = 200
    with start("serve", "--port", "0", webhook_hosts="127.0.0.1").client() as client:
        wait_until(lambda: client.get(path).json()["items"][0]["delivered_at"])
    assert events(receiver, hook)[-1]["data"]["id"] == job
