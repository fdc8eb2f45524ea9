"""The Celery broker. It carries only job ids, and may lose or repeat them: the database is the truth."""

import hashlib
import logging
import sqlite3
from contextlib import closing
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from celery import Celery
from kombu.transport import sqlalchemy as sql_transport

from service.errors import SetupError
from service.settings import Settings

RUN_JOB = "remlife.run_job"
QUEUE = "remlife"

log = logging.getLogger(__name__)


class EmbeddedTransport(sql_transport.Transport):
    """kombu's SQLite transport, made quick to respond."""

    polling_interval = 0.02

    def drain_events(self, connection: Any, **_: Any) -> None:
        # Celery acknowledges only between these calls, so its 2 s timeout would stall every burst of jobs.
        super().drain_events(connection, timeout=self.polling_interval / 2)


def _open_embedded(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(path, timeout=2, check_same_thread=False)
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = OFF")  # The file is made anew at every start.
    return connection


class Broker:
    def __init__(self, settings: Settings) -> None:
        self._file = None if settings.broker_url else settings.data_dir.resolve() / "broker.sqlite3"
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
            **self._connection_settings(settings.broker_url),
        )

    def _connection_settings(self, url: str | None) -> dict[str, Any]:
        if url is None:
            # Celery would misread some characters of a path, so the URL only tells one file from another.
            url = f"sqlite:///{hashlib.sha256(bytes(self._file or b'')).hexdigest()}"
            transport = {"broker_transport": f"{__name__}:{EmbeddedTransport.__name__}"}
            options: dict[str, Any] = {"creator": partial(_open_embedded, self._file or Path())}
        elif not url.startswith(("redis://", "rediss://")):
            raise SetupError("Set REMLIFE_BROKER_URL to redis://host:port/number, or leave it unset.")
        elif find_spec("redis") is None:
            raise SetupError("Redis needs its client: install remlife with the extra [redis].")
        else:
            # Without these, publishing to a frozen Redis blocks for minutes.
            transport, options = {}, {"socket_connect_timeout": 1, "socket_timeout": 1}
        # These two, unlike `broker_url`, are not overridden by a CELERY_BROKER_URL meant for another program.
        urls = {"broker_read_url": url, "broker_write_url": url}
        return {**urls, **transport, "broker_transport_options": {"max_retries": 0, **options}}

    def publish(self, job_id: str) -> bool:
        """False if the broker did not take it. The job stays accepted, and the reconciler tries again."""
        try:
            self.celery.send_task(RUN_JOB, args=[job_id])
        except Exception as error:  # Each transport has errors of its own, and none may fail a request.
            log.warning("Job %s could not be published yet: %r", job_id, error)
            return False
        return True

    def reset_embedded(self) -> None:
        """Start an empty file with its queue declared, or the first connections would race to do so."""
        assert self._file is not None
        for suffix in ("", "-wal", "-shm"):
            Path(f"{self._file}{suffix}").unlink(missing_ok=True)
        with self.celery.connection_for_write() as connection:
            self.celery.amqp.queues[QUEUE].bind(connection.default_channel).declare()

    def prune(self) -> None:
        """Delete the embedded broker's consumed messages, which kombu keeps for ever."""
        if self._file is not None:
            with closing(_open_embedded(self._file)) as connection, connection:
                connection.execute("DELETE FROM kombu_message WHERE NOT visible")
