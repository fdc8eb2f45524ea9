import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import inspect, update

from service.errors import SetupError
from service.library import fetch
from service.schemas.collections import MATERIALS
from service.store import database
from service.store.records import RecordStore
from service.store.tables import metadata, records


def test_the_migrations_match_the_tables(engine):
    with engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_migrating_again_keeps_users_records_and_renews_the_library(engine):
    store = RecordStore(engine)
    mine = store.get(MATERIALS, store.create(MATERIALS, lambda: {"name": "mine"}, None))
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
