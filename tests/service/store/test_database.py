from contextlib import closing
from datetime import UTC, datetime

import pytest
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import MetaData, inspect, update

from service.errors import SetupError
from service.library import fetch
from service.schemas.collections import MATERIALS
from service.store import database
from service.store.jobs import JobStore
from service.store.leases import LeaseStore
from service.store.records import Content, RecordStore
from service.store.tables import metadata, records
from tests.support.service import small_job
from workers.locks import LongSlots
from workers.runner import Runner


def test_the_migrations_match_the_tables(engine):
    with engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_migrating_again_keeps_users_records_and_renews_the_library(engine):
    store = RecordStore(engine)
    mine = store.get(MATERIALS, store.create(MATERIALS, lambda: Content({"name": "mine"}, []), None))
    untouched = store.get(MATERIALS, "gh4169-20c")
    with engine.begin() as connection:
        connection.execute(update(records).filter_by(id="tc4-20c").values(document={"name": "misprinted"}))
    database.migrate(engine)
    assert (store.get(MATERIALS, mine["id"]), store.get(MATERIALS, "gh4169-20c")) == (mine, untouched)
    assert store.fetch("materials", "tc4-20c") == fetch("materials", "tc4-20c")


def test_an_interrupted_migration_leaves_nothing(settings, monkeypatch):
    engine = database.connect(settings, pooled=False)
    monkeypatch.setattr(database, "starter_library", lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        database.migrate(engine)
    assert inspect(engine).get_table_names() == []
    with pytest.raises(SetupError, match="remlife migrate"):
        database.require_current(engine)


def test_a_database_from_a_newer_release_is_refused(engine):
    with engine.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(SetupError, match="newer release"):
        database.migrate(engine)


def test_what_the_first_release_stored_opens_whole(settings):
    engine, config, then = (
        database.connect(settings, pooled=False),
        database._alembic(),
        datetime(2026, 1, 2, tzinfo=UTC),
    )
    material = {"name": "mine", "walker_exponent": 0.5}
    job = {
        "analysis": "critical-plane",
        "progress": 0,
        "attempt": 0,
        "lost_attempts": 0,
        "created_at": then,
        "warnings": [],
        "files": [],
    }
    with engine.begin() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "0001")
        old = MetaData()
        old.reflect(connection)
        record = {"id": "m", "collection": "materials", "name": "mine", "read_only": False, "bulk_count": 0}
        connection.execute(
            old.tables["records"].insert(),
            record | {"created_at": then, "updated_at": then, "document": material},
        )
        connection.execute(
            old.tables["jobs"].insert(),
            job | {"id": "done", "status": "succeeded", "result": {"cycles": 5.5}},
        )
        connection.execute(old.tables["jobs"].insert(), job | {"id": "waiting", "status": "queued"})
        connection.execute(old.tables["job_inputs"].insert(), {"job_id": "waiting", "document": small_job()})
    database.migrate(engine)

    with closing(LongSlots(1)) as slots:
        Runner(LeaseStore(engine, 30), settings, slots).on_message("waiting")
    done, waiting = (JobStore(engine).get(each) for each in ("done", "waiting"))
    assert (done.result, done.created_at, done.key_name, waiting.status) == (
        {"cycles": 5.5},
        then,
        None,
        "succeeded",
    )
    assert RecordStore(engine).fetch("materials", "m") == material
