"""The Celery application, with its one task."""

import ctypes
import logging
import mmap
import os
import signal
import threading
import warnings
from functools import cache
from typing import Any, cast

from billiard import current_process
from celery import signals
from celery.exceptions import SecurityWarning

from service.analyses import warm_up
from service.broker import RUN_JOB, Broker
from service.logs import configure_logs
from service.settings import Settings
from service.store.database import connect
from service.store.leases import LeaseStore
from workers.locks import LongSlots
from workers.pool import TaskPool
from workers.reconciler import Reconciler
from workers.runner import Runner
from workers.watchdog import Watchdog

_FROZEN_PAST_LEASE_S = 5

log = logging.getLogger(__name__)


def run_worker(settings: Settings, quiet: bool) -> int:
    configure_logs(settings, quiet)
    log.info("Loading the kernels. The first start after an install compiles them, and jobs wait.")
    warm_up()

    broker = Broker(settings)
    watchdog = Watchdog(settings.concurrency + 1, settings.lease_s + _FROZEN_PAST_LEASE_S)
    leases = LeaseStore(connect(settings), settings.lease_s)
    reconciler = Reconciler(leases, broker, settings, watchdog.look)
    stopping = ctypes.c_bool.from_buffer(mmap.mmap(-1, 1))  # Memory that the pool's processes share.
    slots, terminated = LongSlots(settings.concurrency), threading.Event()

    @cache
    def runner_of_this_process() -> Runner:
        leases = LeaseStore(connect(settings), settings.lease_s)
        return Runner(
            leases,
            settings,
            slots,
            lambda: stopping.value or terminated.is_set(),
            when_stuck=lambda: os._exit(1),
        )

    @broker.celery.task(name=RUN_JOB)
    def run_job_task(job_id: str) -> None:
        # systemd signals every process at once. This one must live to hand its job back.
        default = signal.signal(signal.SIGTERM, lambda *_: terminated.set())
        try:
            runner_of_this_process().on_message(job_id)
        finally:
            signal.signal(signal.SIGTERM, default)
            terminated.clear()

    def on_fork(**_: object) -> None:
        watchdog.start_pulse(cast(Any, current_process()).index)

    def on_ready(**_: object) -> None:
        reconciler.start()
        log.info("Ready to run %d long jobs at a time, and quick ones beside them.", settings.concurrency)

    def on_shutdown(**_: object) -> None:
        stopping.value = True

    # As root, Celery warns of pickled messages, which are refused here, and names an option that we lack.
    warnings.simplefilter("ignore", SecurityWarning)
    signals.setup_logging.connect(lambda **_: None, weak=False)  # Keeps Celery from replacing the logging.
    signals.worker_process_init.connect(on_fork, weak=False)
    signals.worker_ready.connect(on_ready, weak=False)
    signals.worker_shutting_down.connect(on_shutdown, weak=False)
    worker = broker.celery.Worker(
        pool_cls=TaskPool,
        concurrency=settings.concurrency + 1,
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    reconciler.stop()
    return worker.exitcode or 0
