"""Prints the OpenAPI document: `python -m service.api.document`."""

import json

from sqlalchemy import create_engine

from service.api.app import create_app
from service.broker import Broker
from service.settings import Settings

if __name__ == "__main__":
    settings = Settings(broker_url=None)
    print(json.dumps(create_app(settings, create_engine("sqlite://"), Broker(settings)).openapi(), indent=1))
