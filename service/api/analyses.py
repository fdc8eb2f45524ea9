"""The catalogue, and a route for each analysis."""

import asyncio
import re
import time
from datetime import UTC, datetime
from functools import cache
from typing import Annotated, Any, cast

from fastapi import APIRouter, Header, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import create_model

from service.analyses import ANALYSES
from service.analyses.base import SHARE_OF_PARTS, Analysis
from service.api.jobs import job_response
from service.api.openapi import request_body
from service.api.requests import Body, Key
from service.schemas.base import Document, Output
from service.schemas.collections import Page
from service.schemas.jobs import UNFINISHED, Job, Status
from service.store.database import OUTAGES
from service.store.jobs import JobStore
from service.submission import Submitter

MAX_WAIT_S = 120

Prefer = Annotated[
    list[str] | None,
    Header(description=f"`wait=N` waits up to N seconds for the job to end. N is at most {MAX_WAIT_S}."),
]


class CatalogueEntry(Output):
    name: str
    summary: str
    input_schema: Document
    result_schema: Document
    example: Document
    """A request body that runs as it is."""


def _wait_s(prefer: list[str] | None) -> float:
    """RFC 7240: a preference that is not understood is ignored."""
    wait = re.search(r'(?:^|,)\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)', ",".join(prefer or ()), re.IGNORECASE)
    return min(float(wait[1]), MAX_WAIT_S) if wait else 0.0


def _pause_s(job: Job[Any], waited_s: float) -> float:
    """Long while much is left to do, since each look takes time from the workers."""
    if job.status is Status.RUNNING and not job.attempt:  # Its parts are running, and are yet to be merged.
        return max(0.05, waited_s * (SHARE_OF_PARTS - job.progress) / 2)
    return 0.008 + waited_s * (max(1 - job.progress, 0.05) / 6 if job.progress else 1 / 20)


async def _await_job(jobs: JobStore, job_id: str, wait_s: float, request: Request) -> Job[Any]:
    start = time.monotonic()
    while True:
        job, waited = await run_in_threadpool(jobs.get, job_id), time.monotonic() - start
        if job.status not in UNFINISHED or waited >= wait_s:
            return job
        if request.app.state.is_stopping() or await request.is_disconnected():
            return job
        await asyncio.sleep(min(0.25, _pause_s(job, waited)))


def _as_accepted(job_id: str, analysis: str, request: Request) -> Job[Any]:
    known = {"id": job_id, "analysis": analysis, "status": Status.QUEUED, "created_at": datetime.now(UTC)}
    sender = {"key_name": request.state.key_name, "request_id": request.state.request_id}
    fresh = {"progress": 0, "attempt": 0, "warnings": [], "files": []}
    return Job[Any].model_validate(dict.fromkeys(Job.model_fields) | known | sender | fresh)


def _add_route(routes: APIRouter, analysis: Analysis[Any, Any], submitter: Submitter) -> None:
    job_name = analysis.result.__name__.removesuffix("Result") + "Job"
    typed_job = create_model(job_name, __base__=cast(Any, Job)[analysis.result])

    @routes.post(
        f"/{analysis.name}",
        name=analysis.name.replace("-", "_"),
        summary=analysis.summary,
        status_code=202,
        response_model=typed_job,
        response_description="Accepted. Poll the `Location`.",
        responses={200: {"model": typed_job, "description": "The job has ended: see its `status`."}},
        openapi_extra=request_body(analysis.adapter, analysis.example),
    )
    async def submit(request: Request, body: Body, key: Key = None, prefer: Prefer = None) -> Response:
        state = request.state
        job_id = state.job_id = await run_in_threadpool(
            lambda: submitter.submit(analysis, body.json, body.keyed(key), state.key_name, state.request_id)
        )
        wait_s = _wait_s(prefer)
        try:
            job = await _await_job(submitter.jobs, job_id, wait_s, request)
        except OUTAGES:  # The job is accepted, and a 503 would have it sent again.
            job = _as_accepted(job_id, analysis.name, request)
        response = job_response(job, 200 if wait_s and job.status not in UNFINISHED else 202)
        response.headers["Location"] = f"/v1/jobs/{job_id}"
        if wait_s:
            response.headers["Preference-Applied"] = f"wait={wait_s:g}"
        return response


def router(submitter: Submitter) -> APIRouter:
    routes = APIRouter(prefix="/analyses", tags=["analyses"])

    @routes.get("")
    @cache
    def list_analyses() -> Page[CatalogueEntry]:
        entries = [
            CatalogueEntry(
                name=analysis.name,
                summary=analysis.summary,
                input_schema=analysis.inputs.model_json_schema(),
                result_schema=analysis.result.model_json_schema(),
                example=analysis.example,
            )
            for analysis in ANALYSES.values()
        ]
        return Page(items=entries)

    for analysis in ANALYSES.values():
        _add_route(routes, analysis, submitter)
    return routes
