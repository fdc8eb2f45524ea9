"""From a request body to a job that is sure to run."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from service.analyses.base import Analysis
from service.broker import Broker
from service.errors import GoneError, InvalidInputError, ServiceError, TooManyError
from service.limits import checked_size
from service.schemas.base import Fetch, Input, validate
from service.settings import Settings
from service.store.ids import IdempotencyKey
from service.store.jobs import JobStore, NewJob
from service.store.leases import LeaseStore
from service.store.parts import part_id

_MOST_VALUES_OF_A_QUICK_JOB = 100_000
_MOST_PUBLISHED = 16
"""A worker that is woken goes on until no long job is left, so a message for each of the first will do."""
_MOST_TRIES = 10


@dataclass(frozen=True)
class Submitter:
    jobs: JobStore
    leases: LeaseStore
    fetch: Fetch
    broker: Broker
    settings: Settings

    def _check_room(self, queued: int) -> None:
        if queued >= (limit := self.settings.max_queued_jobs):
            detail = f"You have {limit:,} jobs queued, which is the limit REMLIFE_MAX_QUEUED_JOBS."
            raise TooManyError(f"{detail} Wait for some to start, or cancel some.")

    def _checked(
        self, analysis: Analysis[Any, Any], body: Any, key_name: str | None, request_id: str | None
    ) -> NewJob:
        inputs: Input = validate(analysis.adapter, body, self.fetch)
        document = inputs.document()
        is_long = checked_size(document, self.settings) > _MOST_VALUES_OF_A_QUICK_JOB or analysis.is_long(
            inputs
        )
        return NewJob(
            analysis.name,
            document,
            is_long,
            key_name,
            request_id,
            analysis.part_count(inputs),
            analysis.origin(inputs),
        )

    def _create(self, check: Callable[[], NewJob], key: IdempotencyKey | None = None) -> tuple[str, bool]:
        for _ in range(_MOST_TRIES - 1):
            with suppress(GoneError):  # Readings were appended between the look and the commit.
                return self.jobs.create(check, key)
        return self.jobs.create(check, key)

    def _publish(self, job_ids: list[str]) -> None:
        if not self.broker.publish_promptly(*job_ids):
            self.leases.mark_unpublished(job_ids)

    def submit(
        self,
        analysis: Analysis[Any, Any],
        body: Any,
        key: IdempotencyKey | None = None,
        key_name: str | None = None,
        request_id: str | None = None,
    ) -> str:
        """Commit the job, and only then publish it, so that no worker can look for it too soon."""
        checked: list[NewJob] = []

        def check() -> NewJob:
            self._check_room(self.jobs.queued(key_name))
            checked.append(self._checked(analysis, body, key_name, request_id))
            return checked[-1]

        job_id, is_new = self._create(check, key)
        if is_new:
            slots = _MOST_PUBLISHED if self.settings.broker_url else self.settings.concurrency
            self._publish([part_id(job_id, at) for at in range(min(checked[-1].parts, slots))] or [job_id])
        return job_id

    def submit_many(
        self,
        analysis: Analysis[Any, Any],
        bodies: Iterable[Any],
        key_name: str | None,
        request_id: str | None,
    ) -> Iterator[str | ServiceError]:
        """The id of each, or why it was refused. They count as long, so that they hold up no quick job."""
        before, count = self.jobs.queued(key_name), 0

        def check(body: Any) -> NewJob:
            self._check_room(before + count)
            return replace(self._checked(analysis, body, key_name, request_id), is_long=True)

        for body in bodies:
            try:
                job_id, _ = self._create(partial(check, body))
            except (InvalidInputError, TooManyError) as error:
                yield error
                continue
            if (count := count + 1) <= _MOST_PUBLISHED:
                self._publish([job_id])
            yield job_id
