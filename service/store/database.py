"""Connecting to the database, and bringing it up to this release."""

import json
import sqlite3
from importlib.resources import files
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, InterfaceError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from service.errors import SetupError
from service.library import starter_library
from service.settings import Settings
from service.store.records import Chunk, RecordStore

_MIGRATION_LOCK = 0x72656D6C  # Any number that all releases agree on.

OUTAGES = (OperationalError, InterfaceError, PoolTimeoutError)
"""What a database that is down, restarting or swamped raises."""


def outage(error: Exception) -> str:
    """Its cause, without the statement and its values."""
    return str(getattr(error, "orig", error))


def _url(settings: Settings) -> URL:
    if settings.database_url is None:
        settings.data_dir.mkdir(parents=True, exist_ok=True)
        return URL.create("sqlite", database=str(settings.data_dir.resolve() / "remlife.sqlite3"))
    try:
        url = make_url(settings.database_url)
    except (ArgumentError, ValueError):
        url = URL.create("unknown")
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url
    raise SetupError("Set REMLIFE_DATABASE_URL to postgresql://user:password@host/name or sqlite:///file.")


def _set_up_sqlite(connection: sqlite3.Connection, _: object) -> None:
    # With a write-ahead log, a poll never waits for a worker. A full sync keeps an accepted job.
    for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")


def _choose_format(cursor: Any, context: Any, **_: object) -> None:
    """For a query with the option `binary`. As text, PostgreSQL sends bytes in hexadecimal."""
    if context.execution_options.get("binary"):
        cursor.format = type(cursor.format).BINARY


def connect(settings: Settings, pooled: bool = True) -> Engine:
    """An engine. Dispose of a `pooled` one before a fork, which no open connection may cross."""
    url = _url(settings)
    # Room for every thread of the API, so that a poll never waits behind submits that wait for a lock.
    options: dict[str, Any] = {"pool_size": 20, "max_overflow": 20} if pooled else {"poolclass": NullPool}
    options["json_serializer"] = lambda value: value.text if isinstance(value, Chunk) else json.dumps(value)
    if url.get_backend_name() == "sqlite":
        engine = create_engine(url, connect_args={"timeout": 30}, **options)
        event.listen(engine, "connect", _set_up_sqlite)
        return engine
    # Without these, a server that vanishes from the network holds a connection for a quarter of an hour.
    timeouts = {"connect_timeout": 5, "tcp_user_timeout": 30_000, "keepalives_idle": 15}
    try:
        engine = create_engine(url, pool_pre_ping=True, connect_args=timeouts, **options)
    except ImportError:
        raise SetupError("PostgreSQL needs its driver: install remlife with the extra [postgres].") from None
    event.listen(engine, "before_cursor_execute", _choose_format, named=True)
    return engine


def _alembic() -> Config:
    config = Config()
    config.set_main_option("script_location", str(files("migrations")).replace("%", "%%"))
    return config


def _is_current(connection: Connection) -> bool:
    scripts = ScriptDirectory.from_config(_alembic())
    revision = MigrationContext.configure(connection).get_current_revision()
    if revision is not None and revision not in {script.revision for script in scripts.walk_revisions()}:
        raise SetupError(f"The database is from a newer release (revision {revision}): upgrade remlife.")
    return revision == scripts.get_current_head()


def require_current(engine: Engine) -> None:
    with engine.connect() as connection:
        if not _is_current(connection):
            raise SetupError("The database is not set up for this release: run `remlife migrate`.")


def migrate(engine: Engine) -> None:
    """Upgrade in one transaction, so that a crash or a second migration leaves nothing half done."""
    with engine.begin() as connection:
        sqlite = engine.dialect.name == "sqlite"
        connection.exec_driver_sql(
            "BEGIN IMMEDIATE" if sqlite else f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})"
        )
        if not _is_current(connection):
            config = _alembic()
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
        RecordStore.install_library(connection, starter_library())
