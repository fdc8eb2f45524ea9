"""Holds a running job's lease, reports its progress, and learns when it must stop."""

import logging
import threading
from collections.abc import Callable
from typing import Self

from sqlalchemy.exc import SQLAlchemyError

from service.store.leases import Claim, LeaseStore

_LONGEST_BEAT_S = 0.25

log = logging.getLogger(__name__)


class JobInterrupted(BaseException):
    """Unwinds a computation that is no longer wanted. Like Ctrl-C, it passes `except Exception`."""


class Heartbeat:
    def __init__(self, leases: LeaseStore, claim: Claim, worker_is_stopping: Callable[[], bool]) -> None:
        self._leases, self._claim, self._worker_is_stopping = leases, claim, worker_is_stopping
        self._progress, self._held = 0.0, True
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._beat, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def report(self, done: float) -> None:
        """The computation's `Progress`."""
        if not self._held or self._worker_is_stopping():
            raise JobInterrupted
        self._progress = max(self._progress, min(done, 0.99))  # 1 is for a result that is stored.

    def _beat(self) -> None:
        while self._held and not self._done.wait(min(_LONGEST_BEAT_S, self._leases.lease_s / 4)):
            try:
                self._held = self._leases.renew_lease(self._claim, self._progress)
            except SQLAlchemyError as error:
                # Work on: the result is written only if the job is still ours by then.
                log.warning("The lease of job %s was not renewed: %s", self._claim.job_id, error)
