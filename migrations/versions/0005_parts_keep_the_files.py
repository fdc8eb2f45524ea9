"""A part's output is stored with its whole job. Unmerged parts that kept their own run again."""

from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.execute("DELETE FROM job_files WHERE job_id IN (SELECT id FROM jobs WHERE whole_id IS NOT NULL)")
    op.execute(
        """
        UPDATE jobs
        SET status = 'queued', progress = 0, published_at = NULL, started_at = NULL, finished_at = NULL
        WHERE status = 'succeeded'
        AND whole_id IN (SELECT id FROM jobs WHERE status IN ('queued', 'running'))
        """
    )
