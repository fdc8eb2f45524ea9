"""The routes of components."""

from fastapi import APIRouter
from sqlalchemy import Engine

from service.api.fleet import assessments, components, records
from service.settings import Settings
from service.submission import Submitter


def router(engine: Engine, submitter: Submitter, settings: Settings) -> APIRouter:
    routes = APIRouter(tags=["components"])
    for own in (
        components.router(engine),
        records.router(engine, settings),
        assessments.router(engine, submitter),
    ):
        routes.include_router(own)
    return routes
