"""Says that its worker lives, and finds the jobs that a dead one or a forgetful broker left behind."""

import logging
import math
import os
import socket
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from service.broker import Broker
from service.settings import Settings
from service.store.database import OUTAGES, outage
from service.store.leases import LeaseStore
from service.store.operations import OperationsStore
from service.store.parts import PartStore

_LEAST_ALIVE_S = 5

log = logging.getLogger(__name__)


class Reconciler:
    def __init__(
        self,
        leases: LeaseStore,
        broker: Broker,
        settings: Settings,
        on_round: Callable[[float], None] = lambda _: None,
    ) -> None:
        """`on_round` is given the seconds between rounds."""
        self._leases, self._broker, self._max_attempts = leases, broker, settings.max_attempts
        self._busy, self._stopped = threading.Lock(), threading.Event()
        self._report = partial(
            OperationsStore(leases.engine).report_worker, uuid.uuid4().hex, socket.gethostname()
        )
        self._reported_at, self._outage_at, self._on_round = -math.inf, -math.inf, on_round

    def reconcile(self) -> None:
        alive_s = max(self._leases.lease_s, _LEAST_ALIVE_S)
        if time.monotonic() > self._reported_at + alive_s / 4:
            self._report(alive_s)
            self._reported_at = time.monotonic()
        # No lease could be renewed while the database was down, so their holders get time to do it.
        is_settled = time.monotonic() > self._outage_at + _LEAST_ALIVE_S
        if is_settled and (lost := self._leases.requeue_lost_jobs(self._max_attempts)):
            log.warning("Took back %d jobs from lost workers.", lost)
        PartStore(self._leases.engine).settle()
        # The message for a long job may have gone to a busy worker, while another is idle or new.
        waiting = self._leases.next_long_job()
        unpublished = self._leases.take_unpublished() or ([waiting] if waiting else [])
        for index, job_id in enumerate(unpublished):
            if not self._broker.publish(job_id):
                self._leases.mark_unpublished(unpublished[index:])
                break
        self._broker.prune()

    def start(self) -> None:
        """Reconcile in a thread, for as long as the process lives."""
        release = self._busy.release
        os.register_at_fork(before=self._pause, after_in_parent=release, after_in_child=release)
        threading.Thread(target=self._reconcile_for_ever, daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()
        with self._busy, suppress(*OUTAGES):
            self._report(0)
        self._leases.engine.dispose()

    def _pause(self) -> None:
        """The pool forks to replace a dead child, which must inherit neither a lock nor a connection."""
        self._busy.acquire()
        self._leases.engine.dispose()

    def _reconcile_for_ever(self) -> None:
        while not self._stopped.is_set():
            with self._busy:
                try:
                    self.reconcile()
                except OUTAGES as error:
                    self._outage_at = time.monotonic()
                    log.warning("The database is not answering: %s", outage(error))
                except Exception:
                    log.exception("Reconciling failed, and will be tried again.")
            self._stopped.wait(pause_s := min(1.0, self._leases.lease_s / 2))
            self._on_round(pause_s)
