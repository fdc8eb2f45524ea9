"""Polling, listing and cancelling jobs, and reading their inputs and files."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from service.analyses import ANALYSES
from service.api.requests import Cursor, Limit, Time, one_of
from service.schemas.base import Document
from service.schemas.collections import Page
from service.schemas.jobs import UNFINISHED, Job, Status
from service.store.jobs import JobStore


class AnyJob(Job[Document]):
    """A job of any analysis. The analysis's own route gives the type of its `result`."""


def job_response(job: Job[Any], status_code: int = 200) -> Response:
    headers = {"Retry-After": "1"} if status_code == 202 or job.status in UNFINISHED else {}
    return Response(job.model_dump_json(), status_code, headers, "application/json")


def router(jobs: JobStore) -> APIRouter:
    routes = APIRouter(prefix="/jobs", tags=["jobs"])

    @routes.get("", response_model=Page[AnyJob])
    def list_jobs(
        status: Annotated[list[Status] | None, Query(description="Repeat it for any of several.")] = None,
        analysis: Annotated[str, one_of(ANALYSES)] | None = None,
        created_after: Time = None,
        created_before: Time = None,
        cursor: Cursor = None,
        limit: Limit = 50,
    ) -> Response:
        """Newest first."""
        items, following = jobs.page(cursor, limit, status or (), analysis, created_after, created_before)
        return Response(Page(items=items, next=following).model_dump_json(), media_type="application/json")

    @routes.get("/{id}", response_model=AnyJob)
    def get_job(id: str) -> Response:
        return job_response(jobs.get(id))

    @routes.post("/{id}/cancel", response_model=AnyJob)
    def cancel_job(id: str) -> Response:
        """Stops a queued or a running job, and is safe to repeat. One that has ended otherwise gives 409."""
        return job_response(jobs.cancel(id))

    @routes.get("/{id}/inputs")
    def get_job_inputs(id: str) -> Document:
        """What the job ran on, with stored records written out: a request body that runs it again."""
        return jobs.inputs(id)

    @routes.get("/{id}/files/{name}", response_class=Response, responses={200: {"content": {"*/*": {}}}})
    def get_job_file(id: str, name: str) -> Response:
        file = jobs.file(id, name)
        headers = {"Content-Disposition": f'attachment; filename="{file.name}"'}
        return Response(file.content, headers=headers, media_type=file.media_type)

    return routes
