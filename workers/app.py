"""The Celery application, with its one task."""

import ctypes
import logging
import mmap
import warnings
from functools import cache

from celery import signals
from celery.exceptions import SecurityWarning

from models_core.progress import unreported
from service.analyses import ANALYSES
from service.broker import RUN_JOB, Broker
from service.schemas.base import validate
from service.settings import Settings
from service.store.database import connect
from service.store.leases import LeaseStore
from workers.reconciler import Reconciler
from workers.runner import run_job

log = logging.getLogger(__name__)


def warm_up() -> None:
    """Compile or load every kernel before the pool forks, so that no job is ever stuck in that."""
    for analysis in ANALYSES.values():
        for body in analysis.warm_up:
            analysis.run(validate(analysis.adapter, body), unreported)


def run_worker(settings: Settings, quiet: bool) -> int:
    logging.basicConfig(format="%(levelname)s %(processName)s: %(message)s", level=logging.WARNING)
    logging.getLogger("workers").setLevel(logging.WARNING if quiet else logging.INFO)
    log.info("Loading the kernels. The first start after an install compiles them, and jobs wait.")
    warm_up()

    broker = Broker(settings)
    reconciler = Reconciler(LeaseStore(connect(settings, pooled=False), settings.lease_s), broker, settings)
    stopping = ctypes.c_bool.from_buffer(mmap.mmap(-1, 1))  # Memory that the pool's processes share.

    @cache
    def leases_of_this_process() -> LeaseStore:
        return LeaseStore(connect(settings), settings.lease_s)

    @broker.celery.task(name=RUN_JOB)
    def run_job_task(job_id: str) -> None:
        run_job(leases_of_this_process(), job_id, lambda: stopping.value)

    def on_ready(**_: object) -> None:
        reconciler.start()
        log.info("Ready to run %d jobs at a time.", settings.concurrency)

    def on_shutdown(**_: object) -> None:
        stopping.value = True

    # As root, Celery warns of pickled messages, which are refused here, and names an option that we lack.
    warnings.simplefilter("ignore", SecurityWarning)
    signals.setup_logging.connect(lambda **_: None, weak=False)  # Keeps Celery from replacing the logging.
    signals.worker_ready.connect(on_ready, weak=False)
    signals.worker_shutting_down.connect(on_shutdown, weak=False)
    worker = broker.celery.Worker(
        pool_cls="prefork",
        concurrency=settings.concurrency,
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    return worker.exitcode or 0
