"""Holds a running job's lease, reports its progress, and learns when it must stop."""

import contextvars
import logging
import threading
import time
from collections.abc import Callable
from typing import Self

from sqlalchemy.exc import SQLAlchemyError

LONGEST_BEAT_S = 0.25
STUCK_AFTER_S = 30.0

log = logging.getLogger(__name__)


class JobInterrupted(BaseException):
    """Unwinds a computation that is no longer wanted. Like Ctrl-C, it passes `except Exception`."""


class Heartbeat:
    def __init__(
        self,
        beat: Callable[[float, float], bool],
        every_s: float,
        worker_is_stopping: Callable[[], bool],
        when_stuck: Callable[[], None],
    ) -> None:
        """`beat` takes the progress and the seconds so far, and says whether the job is still ours."""
        self._beat, self._every_s = beat, min(LONGEST_BEAT_S, every_s)
        self._worker_is_stopping, self._when_stuck = worker_is_stopping, when_stuck
        self._progress, self._held = 0.0, True
        self._done = threading.Event()
        self._thread = threading.Thread(target=contextvars.copy_context().run, args=[self._keep], daemon=True)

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

    def _keep(self) -> None:
        start = time.monotonic()
        while self._held and not self._done.wait(self._every_s):
            try:
                self._held = self._beat(self._progress, time.monotonic() - start)
            except SQLAlchemyError as error:
                # Work on: the result is written only if the job is still ours by then.
                log.warning("The lease was not renewed: %s", getattr(error, "orig", error))
        if not self._done.wait(STUCK_AFTER_S):
            log.error("The job is no longer ours, and has not stopped. Ending its process.")
            self._when_stuck()
