"""The embedded stack: a SQLite broker, and a Celery worker as a child process."""

import fcntl
import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Engine

from service.broker import Broker
from service.errors import SetupError
from service.settings import Settings
from service.store.database import migrate
from service.store.leases import LeaseStore

# By name, since the service does not import `workers`. -P keeps the current folder off the import path.
WORKER_COMMAND = [sys.executable, "-P", "-m", "workers"]
_STOP_WITHIN_S = 5

log = logging.getLogger(__name__)


@contextmanager
def _sole_use_of(data_dir: Path) -> Iterator[int]:
    """A lock that the worker inherits, so that it is free only when every earlier process has gone."""
    data_dir.mkdir(parents=True, exist_ok=True)
    with (data_dir / "lock").open("w") as lock:
        deadline = time.monotonic() + _STOP_WITHIN_S + 1
        while True:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() > deadline:
                    raise SetupError(
                        f"Another remlife is using {data_dir}. Stop it, or give --data-dir."
                    ) from None
                time.sleep(0.1)
        yield lock.fileno()


def _keep_worker_running(settings: Settings, lock: int, quiet: bool, stop: threading.Event) -> None:
    command = [*WORKER_COMMAND, "--embedded", *(["--quiet"] if quiet else [])]
    environment = os.environ | settings.environment()
    while not stop.is_set():
        # The worker stops when its input closes, which happens however this process ends.
        with subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            env=environment,
            pass_fds=[lock],
        ) as worker:
            while worker.poll() is None and not stop.wait(0.1):
                pass
            try:
                worker.communicate(timeout=_STOP_WITHIN_S)
            except subprocess.TimeoutExpired:
                worker.kill()
        if not stop.wait(1):
            log.error("The worker ended with status %s. Starting another.", worker.returncode)


@contextmanager
def embedded_stack(settings: Settings, engine: Engine, broker: Broker, quiet: bool) -> Iterator[None]:
    with _sole_use_of(settings.data_dir) as lock:
        migrate(engine)
        broker.reset_embedded()
        leases = LeaseStore(engine, settings.lease_s)
        # The lock vouches only for the database in this folder: another may have workers of its own.
        leases.requeue_lost_jobs(settings.max_attempts, all_workers_gone=settings.database_url is None)
        leases.mark_unpublished()

        stop = threading.Event()
        supervisor = threading.Thread(
            target=_keep_worker_running, args=(settings, lock, quiet, stop), daemon=True
        )
        supervisor.start()
        try:
            yield
        finally:
            stop.set()
            supervisor.join()
