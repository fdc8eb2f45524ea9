"""Sends the events that are due, signed as Standard Webhooks specifies, to the hosts that are listed."""

import base64
import hmac
import json
import logging
import ssl
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property

import httpx

from service import __version__
from service.settings import Settings
from service.store.database import OUTAGES
from service.store.webhooks import Attempt, WebhookStore

RETRY_AFTER_S = (1, 5, 30, 120, 600, 1_800, 7_200, 18_000, 36_000, 86_400, 86_400)
_TIMEOUT_S, _CLAIM_S = 10, 45
_LOOK_EVERY_S = 0.5

log = logging.getLogger(__name__)


def objection_to(url: str, settings: Settings) -> str | None:
    """Judged on the very parse that the request is sent by."""
    try:
        parts = httpx.URL(url)
        host = parts.raw_host.decode()
    except (httpx.InvalidURL, ValueError):
        return "This is no URL."
    if parts.scheme not in ("http", "https") or not host or parts.userinfo:
        return "Give an http or https URL, with no user or password in it."
    host, usual = f"[{host}]" if ":" in host else host, 443 if parts.scheme == "https" else 80
    port = usual if parts.port is None else parts.port
    if not 0 < port < 65_536 or {host, f"{host}:{port}"}.isdisjoint(settings.allowed_webhook_hosts):
        return f"{host}:{port} is not in REMLIFE_WEBHOOK_HOSTS. Ask the operator to list it."
    return None


def signature(secret: str, message_id: str, timestamp: int, body: bytes) -> str:
    key = base64.b64decode(secret.removeprefix("whsec_"))
    digest = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


class Courier:
    def __init__(self, store: WebhookStore, settings: Settings) -> None:
        self._store, self._settings = store, settings
        self._senders: dict[str, threading.Thread] = {}
        self._stopped = threading.Event()

    @cached_property
    def _tls(self) -> ssl.SSLContext:
        return ssl.create_default_context()  # It honours SSL_CERT_FILE, for a plant's own authority.

    def _send(self, attempt: Attempt) -> str | None:
        """What went wrong. The answer's body is never read."""
        if objection := objection_to(attempt.url, self._settings):
            return objection
        body, timestamp = json.dumps(attempt.event).encode(), int(time.time())
        headers = {
            "content-type": "application/json",
            "user-agent": f"remlife/{__version__}",
            "webhook-id": attempt.id,
            "webhook-timestamp": str(timestamp),
            "webhook-signature": signature(attempt.secret, attempt.id, timestamp, body),
        }
        try:
            with (
                httpx.Client(
                    timeout=_TIMEOUT_S, follow_redirects=False, trust_env=False, verify=self._tls
                ) as client,
                client.stream("POST", attempt.url, content=body, headers=headers) as answer,
            ):
                return None if answer.is_success else f"The receiver answered {answer.status_code}."
        except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
            return f"The receiver could not be reached: {type(error).__name__}."

    def _drain(self, webhook_id: str) -> None:
        with suppress(*OUTAGES):
            while not self._stopped.is_set() and (attempt := self._store.claim(webhook_id, _CLAIM_S)):
                pauses = RETRY_AFTER_S[attempt.attempts - 1 :]
                self._store.settle(attempt, error := self._send(attempt), pauses[0] if pauses else None)
                if error:
                    log.warning("Delivery %s failed at attempt %d. %s", attempt.id, attempt.attempts, error)
                    return

    def dispatch(self) -> list[threading.Thread]:
        """Each webhook has its own sender, so that a slow receiver holds up no other."""
        self._store.announce_ended_jobs()
        self._senders = {name: each for name, each in self._senders.items() if each.is_alive()}
        for webhook_id in set(self._store.webhooks_due()) - self._senders.keys():
            self._senders[webhook_id] = threading.Thread(target=self._drain, args=[webhook_id], daemon=True)
            self._senders[webhook_id].start()
        return list(self._senders.values())

    def _dispatch_for_ever(self) -> None:
        while not self._stopped.wait(_LOOK_EVERY_S):
            try:
                with suppress(*OUTAGES):
                    self.dispatch()
            except Exception:
                log.exception("Sending webhooks failed, and will be tried again.")

    @contextmanager
    def in_background(self) -> Iterator[None]:
        (thread := threading.Thread(target=self._dispatch_for_ever, daemon=True)).start()
        try:
            yield
        finally:
            self._stopped.set()
            for each in (thread, *self._senders.values()):
                each.join(1)
