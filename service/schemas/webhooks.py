"""Where events are sent."""

from datetime import datetime
from typing import Annotated, Literal, get_args

from pydantic import Field

from service.schemas.base import Document, Input, Output
from service.schemas.quantities import Remark

EventType = Literal["job.finished", "component.threshold_crossed"]


class Webhook(Input):
    url: Annotated[str, Field(max_length=2_000)]
    """Its host must be in the operator's `REMLIFE_WEBHOOK_HOSTS`."""
    events: Annotated[list[EventType], Field(min_length=1, max_length=10)] = Field(
        default=[*get_args(EventType)]
    )
    description: Remark | None = None


class StoredWebhook(Webhook):
    id: str
    created_at: datetime


class CreatedWebhook(StoredWebhook):
    secret: str
    """It signs each delivery, and is given only here."""


class Delivery(Output):
    id: str
    """Its `webhook-id`, which is the same at every attempt."""
    created_at: datetime
    attempts: int
    next_attempt_at: datetime | None
    """Null once it is delivered, or given up."""
    delivered_at: datetime | None
    last_error: str | None
    event: Document
