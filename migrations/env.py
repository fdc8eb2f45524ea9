"""Runs revisions on the connection that `remlife migrate` passes, or else on the configured database."""

from alembic import context
from sqlalchemy import Connection

from service.settings import Settings
from service.store.database import connect
from service.store.tables import metadata


def _migrate(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=metadata)
    with context.begin_transaction():
        context.run_migrations()


if "connection" in context.config.attributes:
    _migrate(context.config.attributes["connection"])
else:
    with connect(Settings(), pooled=False).begin() as own:
        _migrate(own)
