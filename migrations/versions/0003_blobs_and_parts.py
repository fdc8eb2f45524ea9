"""Arrays too large for JSON, and jobs that are divided among workers."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("whole_id", sa.String))
    op.add_column("jobs", sa.Column("part", sa.Integer))
    # Jobs from before there were long ones may be long, and must not hold up the quick.
    op.execute("UPDATE jobs SET is_long = true WHERE status IN ('queued', 'running')")
    is_part = sa.text("whole_id IS NOT NULL")
    op.create_index("ix_jobs_whole_id", "jobs", ["whole_id"], sqlite_where=is_part, postgresql_where=is_part)
    op.create_table(
        "blobs",
        sa.Column("id", sa.String, primary_key=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "blob_holders",
        sa.Column("blob_id", sa.String, primary_key=True),
        sa.Column("holder_id", sa.String, primary_key=True),
        sa.ForeignKeyConstraint(["blob_id"], ["blobs.id"], name="fk_blob_holders_blob_id"),
    )
    op.create_index("ix_blob_holders_holder_id", "blob_holders", ["holder_id"])
    if op.get_bind().dialect.name == "postgresql":  # Measured numbers barely compress, and trying is slow.
        for table in ("blobs", "job_files"):
            op.execute(f"ALTER TABLE {table} ALTER COLUMN content SET STORAGE EXTERNAL")
