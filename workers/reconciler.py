"""Finds the jobs that a dead worker or a forgetful broker left behind. Any number may run at once."""

import logging
import os
import threading
import time

from service.broker import Broker
from service.settings import Settings
from service.store.leases import LeaseStore

log = logging.getLogger(__name__)


class Reconciler:
    def __init__(self, leases: LeaseStore, broker: Broker, settings: Settings) -> None:
        self._leases, self._broker, self._max_attempts = leases, broker, settings.max_attempts
        self._busy = threading.Lock()

    def reconcile(self) -> None:
        if lost := self._leases.requeue_lost_jobs(self._max_attempts):
            log.warning("Took back %d jobs from lost workers.", lost)
        unpublished = self._leases.take_unpublished()
        for index, job_id in enumerate(unpublished):
            if not self._broker.publish(job_id):
                self._leases.mark_unpublished(unpublished[index:])
                break
        self._broker.prune()

    def start(self) -> None:
        """Reconcile in a thread, for as long as the process lives."""
        # The pool forks to replace a dead child. One forked in mid-transaction would inherit its locks.
        release = self._busy.release
        os.register_at_fork(before=self._busy.acquire, after_in_parent=release, after_in_child=release)
        threading.Thread(target=self._reconcile_for_ever, daemon=True).start()

    def _reconcile_for_ever(self) -> None:
        while True:
            with self._busy:
                try:
                    self.reconcile()
                except Exception:
                    log.exception("Reconciling failed, and will be tried again.")
            time.sleep(min(1.0, self._leases.lease_s / 2))
