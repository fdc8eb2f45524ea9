"""The Celery broker. It carries only job ids, and may lose or repeat them: the database is the truth."""

import logging
import sqlite3
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from contextvars import copy_context
from functools import cached_property, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, cast
from urllib.parse import urlsplit

from celery import Celery
from kombu.transport import sqlalchemy as sql_transport

from service.errors import SetupError
from service.settings import Settings

RUN_JOB = "remlife.run_job"
QUEUE = "remlife"

_PATIENCE_S = 1.0

log = logging.getLogger(__name__)


class _EmbeddedChannel(sql_transport.Channel):
    """Owns its database connection, which kombu would share by URL and never close."""

    def __init__(self, connection: Any, **options: Any) -> None:
        self._engines: dict[str, Any] = {}
        super().__init__(connection, **options)

    def close(self) -> None:
        super().close()
        if self._engines:
            cast(Any, self).session.close()
        for engine, _ in self._engines.values():
            engine.dispose()


class EmbeddedTransport(sql_transport.Transport):
    """kombu's SQLite transport, made quick to respond and cheap to leave idle."""

    Channel = _EmbeddedChannel
    polling_interval = 0.01

    @cached_property
    def _watcher(self) -> sqlite3.Connection:
        return cast(sqlite3.Connection, cast(Any, self).client.transport_options["creator"]())

    def drain_events(self, connection: Any, timeout: float | None = None, **_: Any) -> None:
        # Celery acknowledges only between these calls, so its 2 s timeout would stall every burst of jobs.
        # kombu's own look takes a write lock and several ORM queries, so it waits for this cheap one.
        if self._watcher.execute("SELECT 1 FROM kombu_message WHERE visible = 1 LIMIT 1").fetchall():
            super().drain_events(connection, timeout=self.polling_interval / 2)
        else:
            time.sleep(self.polling_interval)
            raise TimeoutError


def _open_embedded(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(path, timeout=2, check_same_thread=False)
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = OFF")  # The file is made anew at every start.
    return connection


def _connection(url: str, **transport_options: Any) -> dict[str, Any]:
    # These URLs, unlike `broker_url`, yield to no CELERY_BROKER_URL that is meant for another program.
    options = {"max_retries": 0, **transport_options}
    return {"broker_read_url": url, "broker_write_url": url, "broker_transport_options": options}


def _embedded_connection(path: Path) -> dict[str, Any]:
    # The path stays out of the URL, where Celery would misread some of its characters.
    transport = {"broker_transport": f"{__name__}:{EmbeddedTransport.__name__}"}
    return _connection("sqlite:///embedded", creator=partial(_open_embedded, path)) | transport


def _redis_connection(url: str) -> dict[str, Any]:
    if not url.startswith(("redis://", "rediss://")):
        raise SetupError("Set REMLIFE_BROKER_URL to redis://host:port/number, or leave it unset.")
    try:
        _ = urlsplit(url).port
    except ValueError:  # Its own message would show a part of the password.
        raise SetupError("REMLIFE_BROKER_URL is malformed. In its password, write / as %2F.") from None
    if find_spec("redis") is None:
        raise SetupError("Redis needs its client: install remlife with the extra [redis].")
    # Without these, publishing to a frozen Redis blocks for minutes.
    return _connection(url, socket_connect_timeout=1, socket_timeout=1)


class Broker:
    def __init__(self, settings: Settings) -> None:
        url, self._file = settings.broker_url, settings.data_dir.resolve() / "broker.sqlite3"
        self._is_embedded = url is None
        self.celery = Celery("remlife", set_as_current=False, fixups=[])
        self.celery.conf.update(
            task_default_queue=QUEUE,
            task_ignore_result=True,
            # Leases do the retrying. With late acknowledgement, Redis redelivers a job that runs long.
            task_acks_late=False,
            task_publish_retry=False,
            worker_prefetch_multiplier=1,
            worker_enable_remote_control=False,
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
            **(_embedded_connection(self._file) if url is None else _redis_connection(url)),
        )

    def publish(self, job_id: str) -> bool:
        """False if the broker did not take it. The job stays accepted, and the reconciler tries again."""
        try:
            self.celery.send_task(RUN_JOB, args=[job_id])
        except Exception as error:  # Each transport has errors of its own, and none may fail a request.
            log.warning("Job %s could not be published yet: %r", job_id, error)
            return False
        return True

    @cached_property
    def _helpers(self) -> ThreadPoolExecutor:
        return ThreadPoolExecutor(4, thread_name_prefix="broker")

    def _promptly(self, attempt: Callable[[], bool]) -> bool:
        """A frozen broker takes seconds to time out, and many requests would wait for each other's turn."""
        future = self._helpers.submit(copy_context().run, attempt)
        try:
            return future.result(_PATIENCE_S)
        except TimeoutError:
            future.cancel()
            return False

    def publish_promptly(self, *job_ids: str) -> bool:
        return self._promptly(lambda: all(map(self.publish, job_ids)))

    def is_answering(self) -> bool:
        def ask() -> bool:
            try:
                with self.celery.connection_for_write() as connection:
                    self._declare(connection)
            except Exception:
                return False
            return True

        return self._promptly(ask)

    def reset_embedded(self) -> None:
        """Start an empty file with its queue declared, or the first connections would race to do so."""
        for suffix in ("", "-wal", "-shm"):
            Path(f"{self._file}{suffix}").unlink(missing_ok=True)
        with self.celery.connection_for_write() as connection:
            self._declare(connection)

    def _declare(self, connection: Any) -> None:
        self.celery.amqp.queues[QUEUE].bind(connection.default_channel).declare()

    def prune(self) -> None:
        """Delete the embedded broker's consumed messages, which kombu keeps for ever."""
        if self._is_embedded:
            with closing(_open_embedded(self._file)) as connection, connection:
                connection.execute("DELETE FROM kombu_message WHERE NOT visible")

    def close(self) -> None:
        self._helpers.shutdown(cancel_futures=True)
        cast(Any, self.celery.pool).force_close_all()
