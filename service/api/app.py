"""The application, put together."""

from fastapi import APIRouter, Depends, FastAPI
from fastapi.responses import RedirectResponse
from fastapi_offline import FastAPIOffline
from sqlalchemy import Engine

from service import __version__
from service.api import analyses, jobs, openapi, problems, records
from service.api.loopback import refuse_foreign
from service.api.requests import refuse_unknown_parameters
from service.broker import Broker
from service.schemas.base import Output
from service.schemas.collections import COLLECTIONS
from service.settings import Settings
from service.store.jobs import JobStore
from service.store.leases import LeaseStore
from service.store.records import RecordStore
from service.submission import Submitter

_DESCRIPTION = """The remaining life of hot, highly loaded parts.

Units are in the names. Strain is a fraction, shear strain is engineering, and life is in cycles, never
reversals. Read a job's `warnings` before relying on its `result`."""


class Health(Output):
    status: str
    version: str


def create_app(settings: Settings, engine: Engine, broker: Broker) -> FastAPI:
    app: FastAPI = FastAPIOffline(
        title="remlife",
        version=__version__,
        description=_DESCRIPTION,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0},
        generate_unique_id_function=lambda route: route.name,
        separate_input_output_schemas=False,
    )
    app.state.max_body_mb = settings.max_body_mb
    app.state.is_stopping = lambda: False

    job_store, record_store = JobStore(engine), RecordStore(engine)
    submitter = Submitter(job_store, LeaseStore(engine, settings.lease_s), record_store, broker)
    guards = [Depends(refuse_foreign), Depends(refuse_unknown_parameters)]
    v1 = APIRouter(prefix="/v1", dependencies=guards, responses=problems.RESPONSES)
    v1.include_router(analyses.router(submitter))
    v1.include_router(jobs.router(job_store))
    for collection in COLLECTIONS.values():
        v1.include_router(records.router(collection, record_store))
    app.include_router(v1)

    @app.get("/healthz", tags=["service"])
    async def get_health() -> Health:
        """The process is alive. This says nothing of the database or the workers."""
        return Health(status="ok", version=__version__)

    @app.get("/", include_in_schema=False)
    async def go_to_docs() -> RedirectResponse:
        return RedirectResponse("docs")

    problems.install(app)
    openapi.install(app)
    return app
