"""Registering webhooks, and seeing what was sent to them."""

from fastapi import APIRouter, Response
from pydantic import TypeAdapter

from service.api.openapi import request_body
from service.api.requests import Body, Cursor, Key, Limit, json_response, page_response
from service.courier import objection_to
from service.errors import InvalidInputError
from service.library import example
from service.schemas.base import Document, validate
from service.schemas.collections import Page
from service.schemas.webhooks import CreatedWebhook, Delivery, StoredWebhook, Webhook
from service.settings import Settings
from service.store.webhooks import WebhookStore

_WEBHOOK = TypeAdapter(Webhook)


def router(store: WebhookStore, settings: Settings) -> APIRouter:
    routes = APIRouter(prefix="/webhooks", tags=["webhooks"])

    @routes.post(
        "",
        status_code=201,
        response_model=CreatedWebhook,
        openapi_extra=request_body(_WEBHOOK, example("webhook")),
    )
    def create_webhook(body: Body, key: Key = None) -> Response:
        def checked() -> Document:
            webhook = validate(_WEBHOOK, body.json)
            if objection := objection_to(webhook.url, settings):
                raise InvalidInputError.at("/url", objection)
            return webhook.document()

        created = store.create(checked, body.keyed(key))
        return json_response(created, 201, f"/v1/webhooks/{created['id']}")

    @routes.get("", response_model=Page[StoredWebhook])
    def list_webhooks(cursor: Cursor = None, limit: Limit = 50) -> Response:
        return page_response(store.page(cursor, limit))

    @routes.get("/{id}", response_model=StoredWebhook)
    def get_webhook(id: str) -> Response:
        return json_response(store.get(id))

    @routes.delete("/{id}", status_code=204)
    def delete_webhook(id: str) -> None:
        """With what it was still owed."""
        store.delete(id)

    @routes.get("/{id}/deliveries", response_model=Page[Delivery])
    def list_deliveries(id: str, cursor: Cursor = None, limit: Limit = 50) -> Response:
        return page_response(store.deliveries(id, cursor, limit))

    return routes
