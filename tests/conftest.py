import os
import shutil
import uuid
from importlib.util import find_spec

import pytest
from hypothesis import settings
from sqlalchemy import create_engine, make_url

from tests.support.servers import own_redis, unavailable

settings.register_profile("seeded", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("seeded")

POSTGRES_URL = os.environ.get("TEST_POSTGRES_URL")


@pytest.fixture(scope="session", autouse=True)
def _no_outside_settings():
    """A developer's own REMLIFE_DATABASE_URL must never be where tests write."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("REMLIFE_")]:
            patch.delenv(name)
        yield


@pytest.fixture
def postgres_url():
    """An empty database of the test's own."""
    if not POSTGRES_URL or not find_spec("psycopg"):
        unavailable("needs remlife[postgres], and a server in TEST_POSTGRES_URL")
    url, name = (
        make_url(POSTGRES_URL).set(drivername="postgresql+psycopg"),
        f"remlife_test_{uuid.uuid4().hex}",
    )
    server = create_engine(url, isolation_level="AUTOCOMMIT")
    with server.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
        yield url.set(database=name).render_as_string(hide_password=False)
        connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
    server.dispose()


@pytest.fixture
def redis_url():
    with own_redis() as server:
        yield server.url


@pytest.fixture
def tool():
    """Finds a program that a test needs."""
    return lambda name: shutil.which(name) or unavailable(f"needs {name} on the PATH")


pytest.register_assert_rewrite("tests.support.analyses")
pytest_plugins = ["tests.support.service"]
