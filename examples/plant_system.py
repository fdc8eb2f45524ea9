"""A plant's asset system, from registering a pipe to being told that it needs inspecting.

Start the service with REMLIFE_WEBHOOK_HOSTS=127.0.0.1, and run `python -m examples.plant_system [URL]`.
API_KEY in the environment is sent, if it is set.
"""

import base64
import hmac
import json
import math
import os
import sys
import time
import uuid
from datetime import datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from importlib.resources import files
from typing import Any
from zoneinfo import ZoneInfo

import httpx

ZONE = "Europe/Berlin"


def historian_export(first_day: int, days: int, temperature_c: float) -> bytes:
    """Hourly, in local time, with a shutdown at each weekend."""
    start = datetime.fromisoformat("2024-01-01T00:00Z") + timedelta(days=first_day)
    lines = ["Timestamp;Steam temperature [°C];Pressure [bar]"]
    for hour in range(24 * days):
        moment, swing = start + timedelta(hours=hour), math.sin(hour / 4)
        values = (temperature_c + 3 * swing, 100 + 2 * swing) if moment.weekday() < 6 else (150, 0)
        lines.append(f"{moment.astimezone(ZoneInfo(ZONE)):%d.%m.%Y %H:%M};{values[0]:.1f};{values[1]:.1f}")
    return "\n".join(lines).encode()


def is_genuine(secret: str, headers: Any, body: bytes) -> bool:
    """What a Standard Webhooks library does."""
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    digest = hmac.digest(base64.b64decode(secret.removeprefix("whsec_")), signed, "sha256")
    is_recent = abs(time.time() - int(headers["webhook-timestamp"])) < 300
    return is_recent and hmac.compare_digest(
        f"v1,{base64.b64encode(digest).decode()}", headers["webhook-signature"]
    )


class Inbox(HTTPServer):
    secret = ""
    event: Any = None


class Receiver(BaseHTTPRequestHandler):
    server: Inbox

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers["Content-Length"]))
        if genuine := is_genuine(self.server.secret, self.headers, body):
            self.server.event = json.loads(body)
        self.send_response(204 if genuine else 401)
        self.end_headers()


def play(http: httpx.Client, inbox: Inbox) -> None:
    def call(method: str, path: str, **request: Any) -> Any:
        if (answer := http.request(method, f"/v1/{path}", **request)).is_error:
            sys.exit(answer.json()["detail"])
        return answer.json() if answer.content else None

    pipe = json.loads(files("examples").joinpath("component.json").read_text(encoding="utf-8"))
    pipe |= {"external_id": f"example-{uuid.uuid4().hex[:8]}", "time_zone": ZONE, "alert_below_h": 20_000}
    stored = call("PUT", f"components/by-external-id/{pipe['external_id']}", json=pipe)
    path, url = f"components/{stored['id']}", f"http://127.0.0.1:{inbox.server_port}/"
    hook = call("POST", "webhooks", json={"url": url, "events": ["component.threshold_crossed"]})
    inbox.secret = hook["secret"]

    call("POST", f"{path}/readings/upload", files={"file": historian_export(0, 366, 540)})
    request = {"component": {"id": stored["id"]}, "what_if": [{"temperature_change_c": 10}]}
    life = call("POST", "analyses/component-life", json=request, headers={"Prefer": "wait=120"})["result"]
    print(
        f"After a year: {life['remaining_h']:,.0f} h left, and at least {life['lower_remaining_h']:,.0f} h."
    )
    print(f"Ten degrees hotter: {life['what_if'][0]['remaining_h']:,.0f} h.")

    call("POST", f"{path}/readings/upload", files={"file": historian_export(366, 60, 562)})
    call("POST", f"{path}/inspections", json={"timestamp": "2025-03-01T09:00+01:00", "wall_mm": 19.4})
    call("POST", "components/reassess")
    deadline = time.monotonic() + 120
    while not (inbox.event and inbox.event["data"]["id"] == stored["id"]):
        if time.monotonic() > deadline:
            sys.exit(f"No webhook came. See /v1/webhooks/{hook['id']}/deliveries.")
        inbox.handle_request()
    found = inbox.event["data"]["assessment"]
    print(
        f"{inbox.event['type']}: at least {found['cautious_remaining_h']:,.0f} h left after two hot months."
    )
    print(f"Inspect by {found['next_inspection_at'][:10]}.")
    call("DELETE", f"webhooks/{hook['id']}")


def main(url: str = "http://127.0.0.1:8000") -> None:
    headers = {"Authorization": f"Bearer {key}"} if (key := os.environ.get("API_KEY")) else {}
    with (
        httpx.Client(base_url=url, headers=headers, timeout=150, trust_env=False) as http,
        Inbox(("127.0.0.1", 0), Receiver) as inbox,
    ):
        inbox.timeout = 1
        play(http, inbox)


if __name__ == "__main__":
    main(*sys.argv[1:2])
