"""From a request body to a job that is sure to run."""

from dataclasses import dataclass
from typing import Any

from service.analyses.base import Analysis
from service.broker import Broker
from service.errors import TooManyError
from service.limits import checked_size
from service.schemas.base import Fetch, Input, validate
from service.settings import Settings
from service.store.ids import IdempotencyKey
from service.store.jobs import JobStore, NewJob
from service.store.leases import LeaseStore
from service.store.parts import part_id

_MOST_VALUES_OF_A_QUICK_JOB = 100_000
_MOST_PARTS_PUBLISHED = 16


@dataclass(frozen=True)
class Submitter:
    jobs: JobStore
    leases: LeaseStore
    fetch: Fetch
    broker: Broker
    settings: Settings

    def submit(
        self,
        analysis: Analysis[Any, Any],
        body: Any,
        key: IdempotencyKey | None = None,
        key_name: str | None = None,
        request_id: str | None = None,
    ) -> str:
        """Commit the job, and only then publish it, so that no worker can look for it too soon."""

        parts = 0

        def check() -> NewJob:
            nonlocal parts
            if self.jobs.queued(key_name) >= (limit := self.settings.max_queued_jobs):
                detail = f"You have {limit:,} jobs queued, which is the limit REMLIFE_MAX_QUEUED_JOBS."
                raise TooManyError(f"{detail} Wait for some to start, or cancel some.")
            inputs: Input = validate(analysis.adapter, body, self.fetch)
            document = inputs.document()
            is_large = checked_size(document, self.settings) > _MOST_VALUES_OF_A_QUICK_JOB
            parts, is_long = analysis.part_count(inputs), is_large or analysis.is_long(inputs)
            return NewJob(analysis.name, document, is_long, key_name, request_id, parts)

        job_id, is_new = self.jobs.create(check, key)
        # A worker that is woken goes on until no part is left, so a message for each of the first will do.
        messages = [part_id(job_id, at) for at in range(min(parts, _MOST_PARTS_PUBLISHED))] or [job_id]
        if is_new and not self.broker.publish_promptly(*messages):
            self.leases.mark_unpublished(messages)
        return job_id
