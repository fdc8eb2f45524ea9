"""The tables. A change here needs a new revision in `migrations/versions`."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    false,
    text,
)

from service.store.clock import UtcTime

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)

Serial = BigInteger().with_variant(Integer, "sqlite")
Json = JSON(none_as_null=True)
_IS_PART = text("whole_id IS NOT NULL")

# Materials, datasets and spectra. `seq` orders the lists, and is never used twice.
records = Table(
    "records",
    metadata,
    Column("seq", Serial, primary_key=True),
    Column("id", String, nullable=False, unique=True),
    Column("collection", String, nullable=False),
    Column("name", String, nullable=False),
    Column("kind", String),
    Column("read_only", Boolean, nullable=False),
    Column("created_at", UtcTime, nullable=False),
    Column("updated_at", UtcTime, nullable=False),
    Column("bulk_count", Integer, nullable=False),
    Column("document", Json, nullable=False),
    Index(None, "collection", "seq"),
    sqlite_autoincrement=True,
)

# A dataset's rows or a spectrum's levels, from `start` up to but not including `stop`.
record_chunks = Table(
    "record_chunks",
    metadata,
    Column("record_id", ForeignKey("records.id", ondelete="CASCADE"), primary_key=True),
    Column("start", Integer, primary_key=True),
    Column("stop", Integer, nullable=False),
    Column("entries", Json, nullable=False),
)

jobs = Table(
    "jobs",
    metadata,
    Column("seq", Serial, primary_key=True),
    Column("id", String, nullable=False, unique=True),
    Column("analysis", String, nullable=False),
    Column("status", String, nullable=False),
    Column("progress", Double, nullable=False),
    Column("attempt", Integer, nullable=False),  # Names the one worker that may write to the row.
    Column("lost_attempts", Integer, nullable=False),  # Those that lost their lease, or ran too long.
    Column("created_at", UtcTime, nullable=False),
    Column("published_at", UtcTime),
    Column("started_at", UtcTime),
    Column("lease_expires_at", UtcTime),
    Column("finished_at", UtcTime),
    Column("version", String),
    Column("error", Json),
    Column("warnings", Json, nullable=False),
    Column("files", Json, nullable=False),
    Column("result", Json),
    Column("is_long", Boolean, nullable=False, server_default=false()),
    Column("key_name", String),
    Column("request_id", String),
    Column("whole_id", String),  # Of the job that this is a part of.
    Column("part", Integer),
    Index(None, "whole_id", sqlite_where=_IS_PART, postgresql_where=_IS_PART),
    Index(None, "created_at"),
    Index(None, "finished_at"),
    Index(None, "status", "seq"),
    Index(None, "analysis", "seq"),
    sqlite_autoincrement=True,
)

# Inputs and files are apart from `jobs`, so that a poll or a heartbeat never touches them.
job_inputs = Table(
    "job_inputs",
    metadata,
    Column("job_id", ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    Column("document", Json, nullable=False),
)

job_files = Table(
    "job_files",
    metadata,
    Column("job_id", ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    Column("name", String, primary_key=True),
    Column("media_type", String, nullable=False),
    Column("content", LargeBinary, nullable=False),
)

blobs = Table(
    "blobs",
    metadata,
    Column("id", String, primary_key=True),
    Column("created_at", UtcTime, nullable=False),
    Column("content", LargeBinary, nullable=False),
)

# The records and jobs that name each blob.
blob_holders = Table(
    "blob_holders",
    metadata,
    Column("blob_id", ForeignKey("blobs.id"), primary_key=True),
    Column("holder_id", String, primary_key=True, index=True),
)

idempotency_keys = Table(
    "idempotency_keys",
    metadata,
    Column("key", String, primary_key=True),
    Column("fingerprint", String, nullable=False),
    Column("created_id", String, nullable=False, index=True),
    Column("created_at", UtcTime, nullable=False),
)

api_keys = Table(
    "api_keys",
    metadata,
    Column("name", String, primary_key=True),
    Column("digest", String, nullable=False, unique=True),
    Column("read_only", Boolean, nullable=False),
    Column("created_at", UtcTime, nullable=False),
    Column("revoked_at", UtcTime),
)

workers = Table(
    "workers",
    metadata,
    Column("id", String, primary_key=True),
    Column("host", String, nullable=False),
    Column("expires_at", UtcTime, nullable=False),
)

components = Table(
    "components",
    metadata,
    Column("seq", Serial, primary_key=True),
    Column("id", String, nullable=False, unique=True),
    Column("external_id", String, unique=True),
    Column("name", String, nullable=False),
    Column("created_at", UtcTime, nullable=False),
    Column("updated_at", UtcTime, nullable=False),
    Column("revision", Integer, nullable=False),  # Rises with each change that an assessment would see.
    Column("reading_count", Integer, nullable=False),
    Column("last_reading_at", UtcTime),
    # The rest but the document are of the latest standard assessment. The two that sort are never null.
    Column("assessed_revision", Integer),
    Column("remaining_h", Double, nullable=False),
    Column("due_h", Double, nullable=False),  # From 1970.
    Column("is_alerting", Boolean, nullable=False),
    Column("assessment", Json),
    Column("document", Json, nullable=False),
    Index(None, "remaining_h", "seq"),
    Index(None, "due_h", "seq"),
    sqlite_autoincrement=True,
)

# A component's readings, a blob for each fixed period of time.
reading_chunks = Table(
    "reading_chunks",
    metadata,
    Column("component_id", ForeignKey("components.id", ondelete="CASCADE"), primary_key=True),
    Column("period", Integer, primary_key=True),
    Column("blob_id", String, nullable=False),
    Column("count", Integer, nullable=False),
    Column("last_ms", BigInteger, nullable=False),
)

inspections = Table(
    "inspections",
    metadata,
    Column("component_id", ForeignKey("components.id", ondelete="CASCADE"), primary_key=True),
    Column("time_ms", BigInteger, primary_key=True),
    Column("document", Json, nullable=False),
)

# The summary comes when the job succeeds, and outlasts its pruning.
assessments = Table(
    "assessments",
    metadata,
    Column("seq", Serial, primary_key=True),
    Column("component_id", ForeignKey("components.id", ondelete="CASCADE"), nullable=False),
    Column("job_id", String, nullable=False, unique=True),
    Column("revision", Integer, nullable=False),
    Column("is_standard", Boolean, nullable=False),
    Column("summary", Json),
    Index(None, "component_id", "seq"),
    sqlite_autoincrement=True,
)

webhooks = Table(
    "webhooks",
    metadata,
    Column("seq", Serial, primary_key=True),
    Column("id", String, nullable=False, unique=True),
    Column("created_at", UtcTime, nullable=False),
    Column("secret", String, nullable=False),
    Column("document", Json, nullable=False),
    sqlite_autoincrement=True,
)

deliveries = Table(
    "deliveries",
    metadata,
    Column("seq", Serial, primary_key=True),
    Column("webhook_id", ForeignKey("webhooks.id", ondelete="CASCADE"), nullable=False),
    Column("id", String, nullable=False),
    Column("created_at", UtcTime, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("next_attempt_at", UtcTime, index=True),  # Null once it is delivered or given up.
    Column("delivered_at", UtcTime),
    Column("last_error", String),
    Column("event", Json, nullable=False),
    Index(None, "webhook_id", "seq"),
    sqlite_autoincrement=True,
)

# Jobs whose end a webhook waits for. So no way of ending a job need know of webhooks.
unannounced_jobs = Table(
    "unannounced_jobs",
    metadata,
    Column("job_id", ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
)
