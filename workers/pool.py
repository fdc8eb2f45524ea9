"""Celery's prefork pool, made to outlive the killing of an idle child.

With the embedded broker its children share one pipe, and an idle one holds that pipe's semaphore. Killed, it
would never give it back, and no job would run again.
"""

from typing import Any, cast

from billiard.pool import Pool
from celery.concurrency import prefork

from workers.locks import ProcessLock


class _Pool(Pool):
    def _setup_queues(self: Any) -> None:
        cast(Any, super())._setup_queues()
        self._inqueue._rlock, self._outqueue._wlock = ProcessLock(), ProcessLock()


class TaskPool(prefork.TaskPool):
    BlockingPool = _Pool
