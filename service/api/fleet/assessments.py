"""A component's assessments, and renewing those of the whole fleet."""

from fastapi import APIRouter, Request, Response
from sqlalchemy import Engine

from service.analyses import component
from service.api.requests import Cursor, Limit, page_response
from service.schemas.collections import Page
from service.schemas.fleet import Assessment, Reassessment
from service.store.fleet.assessments import AssessmentStore
from service.store.fleet.components import ComponentStore
from service.submission import Submitter


def router(engine: Engine, submitter: Submitter) -> APIRouter:
    routes, store = APIRouter(prefix="/components"), AssessmentStore(engine)

    @routes.get("/{id}/assessments", response_model=Page[Assessment])
    def list_assessments(id: str, cursor: Cursor = None, limit: Limit = 50) -> Response:
        """Of each `component-life` job that named it and has succeeded."""
        return page_response(store.page(ComponentStore(engine).get(id)["id"], cursor, limit))

    @routes.post("/reassess", status_code=202)
    def reassess_components(request: Request) -> Page[Reassessment]:
        """Queues a job for each outdated component that has none yet, so it is safe to repeat."""
        wanted, sender = store.wanted(), (request.state.key_name, request.state.request_id)
        bodies = ({"component": {"id": each}} for each in wanted)
        outcomes = submitter.submit_many(component.ANALYSIS, bodies, *sender)
        return Page(
            items=[
                Reassessment(component_id=each, job_id=own, reason=None)
                if isinstance(own, str)
                else Reassessment(component_id=each, job_id=None, reason=own.detail)
                for each, own in zip(wanted, outcomes, strict=True)
            ]
        )

    return routes
