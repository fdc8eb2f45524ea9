"""Fixtures: a real database, a real HTTP server in a thread, and real `remlife` processes."""

from contextlib import closing

import httpx
import numpy as np
import pytest
import uvicorn

from service.api.app import create_app
from service.broker import Broker
from service.cli.serve import Service, listen
from service.library import example
from service.settings import Settings
from service.store.database import connect, migrate
from service.store.jobs import JobStore
from service.store.leases import LeaseStore
from tests.support.processes import commands, wait_until
from workers.locks import LongSlots
from workers.runner import Runner

SUBMIT = "/v1/analyses/critical-plane"


def small_job(**changes):
    return example("critical-plane") | changes


def slow_job(steps):
    """A shear path of nearly constant width, on which few pairs of steps can be ruled out."""
    turn = np.linspace(0, 2 * np.pi, steps, endpoint=False)
    path = 400 * (np.exp(1j * turn) - 0.1 * np.exp(-2j * turn))
    stress = [[0, 0, 0, 0, point.imag, point.real] for point in path.tolist()]
    return small_job(load={"kind": "history", "stress_mpa": stress}, criteria=None, search="sweep")


BRIEF, ENDLESS = slow_job(480), slow_job(4096)


def submit(client, body):
    return client.post(SUBMIT, json=body).raise_for_status().json()["id"]


def when(client, job_id, condition):
    return wait_until(lambda: condition(job := client.get(f"/v1/jobs/{job_id}").json()) and job)


def under_way(client, job_id):
    return when(client, job_id, lambda job: job["progress"] > 0)


def ended(client, job_id):
    return when(client, job_id, lambda job: job["finished_at"])


@pytest.fixture
def own_settings():
    """For a test module to override."""
    return {}


@pytest.fixture(params=["sqlite", "postgres"])
def settings(request, tmp_path, own_settings):
    """The embedded stack, or PostgreSQL with Redis."""
    servers = (
        {"database_url": "postgres_url", "broker_url": "redis_url"} if request.param == "postgres" else {}
    )
    urls = {name: request.getfixturevalue(fixture) for name, fixture in servers.items()}
    return Settings(data_dir=tmp_path, max_body_mb=2, **urls, **own_settings)


@pytest.fixture
def engine(settings):
    engine = connect(settings)
    migrate(engine)
    yield engine
    engine.dispose()


@pytest.fixture
def jobs(engine):
    return JobStore(engine)


@pytest.fixture
def leases(engine):
    return LeaseStore(engine, lease_s=30)


@pytest.fixture
def broker(settings):
    broker = Broker(settings)
    broker.reset_embedded()
    yield broker
    broker.close()


@pytest.fixture
def api(settings, engine, broker):
    """A client of a service with no worker: a job stays queued until the test calls `work`."""
    config = uvicorn.Config(create_app(settings, engine, broker), log_config=None)
    service = Service(uvicorn.Server(config), listen("127.0.0.1", 0))
    with service.in_background(), httpx.Client(base_url=service.url, timeout=60, trust_env=False) as client:
        yield client


@pytest.fixture
def runner(leases, settings):
    with closing(LongSlots(1)) as slots:
        yield Runner(leases, settings, slots)


@pytest.fixture
def work(runner):
    return runner.on_message


@pytest.fixture
def start(tmp_path):
    with commands(tmp_path) as start:
        yield start
