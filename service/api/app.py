"""The application, put together."""

from fastapi import APIRouter, Depends, FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi_offline import FastAPIOffline
from sqlalchemy import Engine

from service import __version__
from service.api import (
    analyses,
    console,
    downloads,
    fleet,
    jobs,
    monitoring,
    openapi,
    problems,
    records,
    reports,
    uploads,
    webhooks,
)
from service.api.access import Gate
from service.api.request_log import REQUEST_ID, RequestLog
from service.api.requests import refuse_unknown_parameters
from service.broker import Broker
from service.schemas.collections import COLLECTIONS
from service.settings import Settings
from service.store.api_keys import KeyStore
from service.store.jobs import JobStore
from service.store.leases import LeaseStore
from service.store.lookup import Lookup
from service.store.operations import OperationsStore
from service.store.records import RecordStore
from service.store.webhooks import WebhookStore
from service.submission import Submitter

_DESCRIPTION = """The remaining life of hot, highly loaded parts.

Units are in the names. Strain is a fraction, shear strain is engineering, and life is in cycles, never
reversals. Read a job's `warnings` before relying on its `result`."""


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
    app.state.settings = settings
    app.state.is_stopping = lambda: False

    job_store, record_store = JobStore(engine), RecordStore(engine)
    submitter = Submitter(job_store, LeaseStore(engine, settings.lease_s), Lookup(engine), broker, settings)
    gate = app.state.gate = Gate(KeyStore(engine), settings.allowed_origins)
    guards = [Depends(gate.admit), Depends(refuse_unknown_parameters)]
    v1 = APIRouter(prefix="/v1", dependencies=guards, responses=problems.RESPONSES)
    v1.include_router(analyses.router(submitter))
    v1.include_router(jobs.router(job_store))
    v1.include_router(reports.router(job_store, Lookup(engine)))
    v1.include_router(uploads.router(record_store, settings))
    v1.include_router(downloads.router(record_store, job_store))
    for collection in COLLECTIONS.values():
        v1.include_router(records.router(collection, record_store))
    v1.include_router(fleet.router(engine, submitter, settings))
    v1.include_router(webhooks.router(WebhookStore(engine), settings))
    app.include_router(v1)
    app.include_router(monitoring.router(OperationsStore(engine), broker, gate))
    app.include_router(console.router())

    app.add_middleware(RequestLog)
    if settings.allowed_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.allowed_origins,
            allow_methods=["GET", "POST", "PUT", "DELETE"],
            allow_headers=["Authorization", "Idempotency-Key", "Prefer", REQUEST_ID],
            expose_headers=[
                "Content-Disposition",
                "Location",
                "Preference-Applied",
                "Retry-After",
                REQUEST_ID,
            ],
        )
    problems.install(app)
    openapi.install(app)
    return app
