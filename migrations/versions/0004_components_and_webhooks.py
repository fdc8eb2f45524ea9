"""Components with their readings, inspections and assessments; webhooks and their deliveries."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

TIME = sa.DateTime(timezone=True)
SERIAL = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def _owner(table: str, column: str, owners: str, primary_key: bool = False) -> sa.Column[Any]:
    key = sa.ForeignKey(f"{owners}.id", name=f"fk_{table}_{column}", ondelete="CASCADE")
    return sa.Column(column, sa.String, key, nullable=False, primary_key=primary_key)


def _index(table: str, *columns: str) -> None:
    op.create_index(f"ix_{table}_{'_'.join(columns)}", table, list(columns))


def _create_fleet() -> None:
    op.create_table(
        "components",
        sa.Column("seq", SERIAL, primary_key=True),
        sa.Column("id", sa.String, nullable=False),
        sa.Column("external_id", sa.String),
        sa.Column("name", sa.String, nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("updated_at", TIME, nullable=False),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("reading_count", sa.Integer, nullable=False),
        sa.Column("last_reading_at", TIME),
        sa.Column("assessed_revision", sa.Integer),
        sa.Column("remaining_h", sa.Double, nullable=False),
        sa.Column("due_h", sa.Double, nullable=False),
        sa.Column("is_alerting", sa.Boolean, nullable=False),
        sa.Column("assessment", sa.JSON),
        sa.Column("document", sa.JSON, nullable=False),
        sa.UniqueConstraint("id", name="uq_components_id"),
        sa.UniqueConstraint("external_id", name="uq_components_external_id"),
        sqlite_autoincrement=True,
    )
    _index("components", "remaining_h", "seq")
    _index("components", "due_h", "seq")
    op.create_table(
        "reading_chunks",
        _owner("reading_chunks", "component_id", "components", primary_key=True),
        sa.Column("period", sa.Integer, primary_key=True),
        sa.Column("blob_id", sa.String, nullable=False),
        sa.Column("count", sa.Integer, nullable=False),
        sa.Column("last_ms", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "inspections",
        _owner("inspections", "component_id", "components", primary_key=True),
        sa.Column("time_ms", sa.BigInteger, primary_key=True),
        sa.Column("document", sa.JSON, nullable=False),
    )
    op.create_table(
        "assessments",
        sa.Column("seq", SERIAL, primary_key=True),
        _owner("assessments", "component_id", "components"),
        sa.Column("job_id", sa.String, nullable=False),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("is_standard", sa.Boolean, nullable=False),
        sa.Column("summary", sa.JSON),
        sa.UniqueConstraint("job_id", name="uq_assessments_job_id"),
        sqlite_autoincrement=True,
    )
    _index("assessments", "component_id", "seq")


def _create_webhooks() -> None:
    op.create_table(
        "webhooks",
        sa.Column("seq", SERIAL, primary_key=True),
        sa.Column("id", sa.String, nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("secret", sa.String, nullable=False),
        sa.Column("document", sa.JSON, nullable=False),
        sa.UniqueConstraint("id", name="uq_webhooks_id"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "deliveries",
        sa.Column("seq", SERIAL, primary_key=True),
        _owner("deliveries", "webhook_id", "webhooks"),
        sa.Column("id", sa.String, nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("next_attempt_at", TIME),
        sa.Column("delivered_at", TIME),
        sa.Column("last_error", sa.String),
        sa.Column("event", sa.JSON, nullable=False),
        sqlite_autoincrement=True,
    )
    _index("deliveries", "webhook_id", "seq")
    _index("deliveries", "next_attempt_at")
    op.create_table("unannounced_jobs", _owner("unannounced_jobs", "job_id", "jobs", primary_key=True))


def upgrade() -> None:
    _create_fleet()
    _create_webhooks()
