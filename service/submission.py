"""From a request body to a job that is sure to run."""

from dataclasses import dataclass
from typing import Any

from service.analyses.base import Analysis
from service.broker import Broker
from service.schemas.base import Document, Input, validate
from service.store.jobs import JobStore
from service.store.keys import IdempotencyKey
from service.store.leases import LeaseStore
from service.store.records import RecordStore


@dataclass(frozen=True)
class Submitter:
    jobs: JobStore
    leases: LeaseStore
    records: RecordStore
    broker: Broker

    def submit(self, analysis: Analysis[Any, Any], body: Any, key: IdempotencyKey | None) -> str:
        """Commit the job, and only then publish it, so that no worker can look for it too soon."""

        def check() -> Document:
            inputs: Input = validate(analysis.adapter, body, self.records.fetch)
            return inputs.document()

        job_id, is_new = self.jobs.create(analysis.name, check, key)
        if is_new and not self.broker.publish(job_id):
            self.leases.mark_unpublished([job_id])
        return job_id
