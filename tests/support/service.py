"""Fixtures: a real database, a real HTTP server in a thread, and real `remlife` processes."""

import os
from contextlib import ExitStack

import httpx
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
from tests.support.processes import Command
from workers.runner import run_job

SUBMIT = "/v1/analyses/critical-plane"


def small_job(**changes):
    return example("critical-plane") | changes


@pytest.fixture(params=["sqlite", "postgres"])
def settings(request, tmp_path):
    url = request.getfixturevalue("postgres_url") if request.param == "postgres" else None
    return Settings(data_dir=tmp_path, database_url=url, max_body_mb=2)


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
def work(leases):
    return lambda job_id: run_job(leases, job_id, lambda: False)


@pytest.fixture
def start(tmp_path):
    """Starts `remlife` commands in the test's folder, and kills what is left of them afterwards."""
    logs = (tmp_path / f"command-{number}.log" for number in range(100))
    with ExitStack() as stack:

        def start(*arguments, **variables):
            environment = os.environ | {f"REMLIFE_{name.upper()}": str(v) for name, v in variables.items()}
            command = Command(arguments, next(logs), environment)
            stack.callback(command.kill)
            return command

        yield start
