"""Liveness, readiness and metrics. Every figure is from the database, so any API process gives the same."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np
from fastapi import APIRouter, Depends, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.core import GaugeMetricFamily

from service import __version__
from service.api import problems
from service.api.access import Gate
from service.broker import Broker
from service.schemas.base import Output
from service.schemas.jobs import Status
from service.store.database import OUTAGES
from service.store.operations import OperationsStore

WINDOW_S = 900
_MOST_RECENT_JOBS = 10_000
_PATIENCE_S = 3
_QUANTILES = (0.5, 0.9, 0.99, 1)
_LENGTHS = {False: "quick", True: "long"}


class Health(Output):
    status: str
    version: str


class Readiness(Output):
    status: Literal["ok", "unavailable"]
    database: bool
    broker: bool
    workers: int | None
    """How many are alive. Null if the database is not answering."""


def _gauge(name: str, meaning: str, *labels: str) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"remlife_{name}", meaning, labels=labels)


@dataclass(frozen=True)
class _Collector:
    store: OperationsStore

    def collect(self) -> Iterator[GaugeMetricFamily]:
        yield GaugeMetricFamily("remlife_workers", "Live workers.", len(self.store.live_worker_hosts()))
        backlog = {(each.status, each.is_long): each for each in self.store.backlog()}
        queued = _gauge("queue_depth", "Jobs that wait for a worker.", "length")
        running = _gauge("running_jobs", "Jobs that a worker has.", "length")
        age = _gauge("queue_age_seconds", "Since the oldest queued job was accepted.", "length")
        for (status, gauge), is_long in product(
            ((Status.QUEUED, queued), (Status.RUNNING, running)), _LENGTHS
        ):
            found = backlog.get((status, is_long))
            gauge.add_metric([_LENGTHS[is_long]], found.count if found else 0)
            if gauge is queued:
                age.add_metric(
                    [_LENGTHS[is_long]], (found.now - found.oldest).total_seconds() if found else 0
                )
        yield from (queued, running, age)

        recent = self.store.recently_ended(WINDOW_S, _MOST_RECENT_JOBS)
        lost = sum(each.lost_attempts for each in backlog.values()) + sum(job.lost_attempts for job in recent)
        yield GaugeMetricFamily("remlife_job_retries", "Lost attempts of unfinished and recent jobs.", lost)
        ended = _gauge("recent_jobs", "Jobs that ended in the last 15 minutes.", "analysis", "status")
        for labels, count in Counter((job.analysis, job.status) for job in recent).items():
            ended.add_metric(labels, count)
        yield ended
        for name, meaning, first, last in (
            ("job_wait_seconds", "From acceptance to the last start.", "created_at", "started_at"),
            ("job_duration_seconds", "From the last start to the result.", "started_at", "finished_at"),
        ):
            gauge, seconds = (
                _gauge(name, f"Of recent jobs that succeeded. {meaning}", "analysis", "quantile"),
                defaultdict(list),
            )
            for job in recent:
                if job.status == Status.SUCCEEDED:
                    seconds[job.analysis].append((getattr(job, last) - getattr(job, first)).total_seconds())
            for (analysis, own), quantile in product(seconds.items(), _QUANTILES):
                gauge.add_metric([analysis, str(quantile)], float(np.quantile(own, quantile)))
            yield gauge


def router(store: OperationsStore, broker: Broker, gate: Gate) -> APIRouter:
    routes = APIRouter(tags=["service"])
    asker = ThreadPoolExecutor(2)  # A frozen database keeps its connections open, and never answers.

    @routes.get("/healthz")
    async def get_health() -> Health:
        """The process is alive. This says nothing of the database or the workers."""
        return Health(status="ok", version=__version__)

    @routes.get("/readyz", responses={503: {"model": Readiness, "description": "A part is missing."}})
    def get_readiness(response: Response) -> Readiness:
        """Whether a job would run now. With the database alone, jobs are still accepted, and wait."""
        try:
            workers = len((asking := asker.submit(store.live_worker_hosts)).result(_PATIENCE_S))
        except (*OUTAGES, TimeoutError):
            asking.cancel()
            workers = None
        answers = broker.is_answering()
        if not (ready := bool(workers and answers)):
            response.status_code, response.headers["Retry-After"] = 503, "2"
        return Readiness(
            status="ok" if ready else "unavailable",
            database=workers is not None,
            broker=answers,
            workers=workers,
        )

    @routes.get(
        "/metrics",
        dependencies=[Depends(gate.refuse_foreign)],
        response_class=Response,
        responses={200: {"content": {"text/plain": {}}}} | problems.RESPONSES,
    )
    def get_metrics() -> Response:
        """For Prometheus."""
        return Response(generate_latest(_Collector(store)), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    return routes
