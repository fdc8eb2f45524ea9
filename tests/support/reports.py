"""A job that has succeeded, with no database."""

from datetime import UTC, datetime

from models_core.progress import unreported
from service import __version__, library
from service.analyses import ANALYSES
from service.reports.sheet import Case
from service.schemas.base import validate
from service.schemas.jobs import Job


def case_of(name, body):
    inputs = validate(ANALYSES[name].adapter, body, library.fetch)
    outcome, now = ANALYSES[name].run(inputs, unreported), datetime.now(UTC)
    files = {each.name: each.content for each in outcome.files}
    known = {
        "id": "job",
        "analysis": name,
        "status": "succeeded",
        "progress": 1,
        "attempt": 1,
        "created_at": now,
        "finished_at": now,
        "version": __version__,
        "result": outcome.result.model_dump(mode="json"),
        "warnings": outcome.warnings,
        "files": [{"name": each, "media_type": "", "size_bytes": 0} for each in files],
    }
    return Case(
        Job(**dict.fromkeys(Job.model_fields) | known), inputs.document(), files.__getitem__, library.fetch
    )
