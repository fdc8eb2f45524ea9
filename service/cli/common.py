"""What the commands share: their settings, their database, and errors in plain words."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, NoReturn

import typer
from pydantic import ValidationError
from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from service.errors import ServiceError
from service.settings import Settings

DataDir = Annotated[
    Path | None,
    typer.Option(help="Where SQLite files go.", show_default="REMLIFE_DATA_DIR, or ./remlife-data"),
]


def fail(*lines: str) -> NoReturn:
    typer.echo("\n".join(f"error: {line}" for line in lines), err=True)
    raise typer.Exit(1)


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except ServiceError as error:
        fail(
            *[f"{fault.pointer}: {fault.detail}" for fault in error.faults if fault.pointer] or [error.detail]
        )
    except DBAPIError as error:
        fail(f"The database cannot be used: {error.orig}")
    except OSError as error:
        fail(str(error))


def load_settings(data_dir: Path | None = None) -> Settings:
    try:
        return Settings() if data_dir is None else Settings(data_dir=data_dir)
    except ValidationError as error:
        fail(*(f"REMLIFE_{str(fault['loc'][0]).upper()}: {fault['msg']}." for fault in error.errors()))


@contextmanager
def current_database(data_dir: Path | None = None, may_migrate: bool = False) -> Iterator[Engine]:
    """With no broker, a command that adds to the database may migrate it, as `remlife serve` would."""
    from service.store import database

    settings = load_settings(data_dir)
    with plain_errors():
        engine = database.connect(settings, pooled=False)
        (database.migrate if may_migrate and settings.broker_url is None else database.require_current)(
            engine
        )
        yield engine
