"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, NoReturn

import typer
from pydantic import ValidationError
from sqlalchemy.exc import DBAPIError

from service import __version__
from service.errors import ServiceError, SetupError
from service.settings import Settings

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

DataDir = Annotated[
    Path | None,
    typer.Option(help="Where SQLite files go.", show_default="REMLIFE_DATA_DIR, or ./remlife-data"),
]


def _fail(*lines: str) -> NoReturn:
    typer.echo("\n".join(f"error: {line}" for line in lines), err=True)
    raise typer.Exit(1)


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except ServiceError as error:
        _fail(
            *[f"{fault.pointer}: {fault.detail}" for fault in error.faults if fault.pointer] or [error.detail]
        )
    except DBAPIError as error:
        _fail(f"The database cannot be used: {error.orig}")
    except OSError as error:
        _fail(str(error))


def _settings(data_dir: Path | None = None) -> Settings:
    try:
        return Settings() if data_dir is None else Settings(data_dir=data_dir)
    except ValidationError as error:
        _fail(*(f"REMLIFE_{str(fault['loc'][0]).upper()}: {fault['msg']}." for fault in error.errors()))


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"remlife {__version__}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the release.")
    ] = False,
) -> None:
    """The remaining life of hot, highly loaded parts."""
    logging.basicConfig(format="%(levelname)s %(name)s: %(message)s")


@app.command()
def serve(
    host: Annotated[str, typer.Option(help="A loopback address.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    data_dir: DataDir = None,
) -> None:
    """Run the API. With no broker configured, also migrate the database and run a worker."""
    from service.cli.serve import prepared_service

    # A signal is only noted. Raised as KeyboardInterrupt, it could be swallowed in mid-start and lost.
    signals: list[int] = []
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda number, _: signals.append(number))
    settings = _settings(data_dir)
    with _plain_errors(), prepared_service(settings, host, port) as service:
        if settings.database_url is None:
            typer.echo(f"Data is kept in {settings.data_dir.resolve()}")
        typer.echo(f"remlife is listening on {service.url} (the routes are at /docs; Ctrl-C stops it)")
        service.run(until=lambda: bool(signals))


@app.command()
def worker() -> None:
    """Run jobs from the broker at REMLIFE_BROKER_URL."""
    from service.broker import Broker
    from service.cli.embedded import WORKER_COMMAND
    from service.store.database import connect, require_current

    settings = _settings()
    with _plain_errors():
        if settings.broker_url is None:
            raise SetupError("Set REMLIFE_BROKER_URL. Without a broker, `remlife serve` runs its own worker.")
        Broker(settings)  # Refuses a bad URL here, in plain words.
        require_current(connect(settings, pooled=False))
        os.execv(WORKER_COMMAND[0], WORKER_COMMAND)


@app.command()
def migrate(data_dir: DataDir = None) -> None:
    """Create or upgrade the database, and install the starter library."""
    from service.store import database

    with _plain_errors():
        database.migrate(database.connect(_settings(data_dir), pooled=False))
    typer.echo(f"The database is ready for remlife {__version__}.")


@app.command()
def demo() -> None:
    """Run published tests through a temporary service, and print predicted beside measured lives."""
    from service.cli.demo import run_demo

    _settings()
    with _plain_errors():
        run_demo()


@app.command()
def run(
    analysis: Annotated[str, typer.Argument(help="Its name, such as critical-plane.")],
    inputs: Annotated[Path, typer.Argument(help="A request body in JSON, or - for standard input.")],
    files_dir: Annotated[Path | None, typer.Option(help="Save the analysis's files here.")] = None,
) -> None:
    """Run one analysis with no server. The result goes to standard output, and warnings to standard error."""
    from models_core import ModelError
    from models_core.progress import unreported
    from service import library
    from service.analyses import ANALYSES
    from service.schemas.base import parse_json, validate

    if analysis not in ANALYSES:
        _fail(f"There is no analysis {analysis!r}. Choose from: {', '.join(ANALYSES)}.")
    with _plain_errors():
        body = parse_json(sys.stdin.buffer.read() if str(inputs) == "-" else inputs.read_bytes())
        try:
            outcome = ANALYSES[analysis].run(
                validate(ANALYSES[analysis].adapter, body, library.fetch), unreported
            )
        except ModelError as error:
            _fail(str(error))
        for file in outcome.files:
            if files_dir is None:
                typer.echo(f"note: give --files-dir to save {file.name}.", err=True)
            else:
                files_dir.mkdir(parents=True, exist_ok=True)
                (files_dir / file.name).write_bytes(file.content)
    typer.echo(outcome.result.model_dump_json(indent=2))
    for warning in outcome.warnings:
        typer.echo(f"warning: {warning.code}: {warning.detail}", err=True)
