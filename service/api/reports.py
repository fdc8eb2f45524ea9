"""A job's report, and its plots."""

from typing import Annotated

from fastapi import APIRouter, Path, Response
from fastapi.responses import HTMLResponse

from service.errors import ConflictError, NotFoundError
from service.reports.drawing import MEDIA_TYPES, Format, draw
from service.reports.page import charts_of, report_page
from service.reports.sheet import Case
from service.schemas.base import Fetch, Output
from service.schemas.collections import Page
from service.schemas.jobs import Status
from service.store.jobs import JobStore

_INERT = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:"}


class Plot(Output):
    name: str
    """It is at `/v1/jobs/{id}/plots/{name}.svg`, and `.png`."""
    title: str


def router(jobs: JobStore, fetch: Fetch) -> APIRouter:
    routes = APIRouter(prefix="/jobs/{id}", tags=["jobs"])

    def case_of(job_id: str) -> Case:
        if (job := jobs.get(job_id)).status is not Status.SUCCEEDED:
            raise ConflictError(
                f"Only a job that has succeeded has a report and plots. This one is {job.status}."
            )
        return Case(job, jobs.inputs(job_id), lambda name: jobs.file(job_id, name).content, fetch)

    @routes.get("/report", response_class=HTMLResponse)
    def get_job_report(id: str) -> Response:
        """One page, fit to print, that needs nothing else."""
        return HTMLResponse(report_page(case_of(id)), headers=_INERT)

    @routes.get("/plots")
    def list_job_plots(id: str) -> Page[Plot]:
        return Page(items=[Plot(name=each.name, title=each.title) for each in charts_of(case_of(id)) if each])

    @routes.get(
        "/plots/{name}.{format}",
        response_class=Response,
        responses={200: {"content": {each: {} for each in MEDIA_TYPES.values()}}},
    )
    def get_job_plot(id: str, name: str, form: Annotated[Format, Path(alias="format")]) -> Response:
        charts = {each.name: each for each in charts_of(case_of(id)) if each}
        if name not in charts:
            raise NotFoundError(f"The job has no plot {name!r}. Its plots: {', '.join(charts) or 'none'}.")
        return Response(draw(charts[name], form), headers=_INERT, media_type=MEDIA_TYPES[form])

    return routes
