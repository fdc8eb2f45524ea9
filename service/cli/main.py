"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

import logging
import math
import os
import signal
import socket
import sys
from pathlib import Path
from typing import Annotated

import typer

from service import __version__
from service.cli import importing, keys, validate
from service.cli.common import DataDir, current_database, fail, load_settings, plain_errors
from service.errors import SetupError
from service.logs import configure_logs

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.add_typer(keys.app, name="keys")
app.command()(validate.validate)
app.command("import")(importing.import_file)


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
    host: Annotated[str, typer.Option(help="Any but loopback needs an API key.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    data_dir: DataDir = None,
) -> None:
    """Run the API. With no broker configured, also migrate the database and run a worker."""
    from service.cli.serve import prepared_service

    # A signal is only noted. Raised as KeyboardInterrupt, it could be swallowed in mid-start and lost.
    signals: list[int] = []
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda number, _: signals.append(number))
    settings = load_settings(data_dir)
    with plain_errors(), prepared_service(settings, host, port) as service:
        configure_logs(settings)
        if settings.database_url is None:
            typer.echo(f"Data is kept in {settings.data_dir.resolve()}")
        typer.echo(f"remlife is listening on {service.url} (the console; the routes are at /docs)")
        service.run(until=lambda: bool(signals))


@app.command()
def worker() -> None:
    """Run jobs from the broker at REMLIFE_BROKER_URL."""
    from service.broker import Broker
    from service.cli.embedded import WORKER_COMMAND
    from service.store.database import connect, require_current

    settings = load_settings()
    with plain_errors():
        if settings.broker_url is None:
            raise SetupError("Set REMLIFE_BROKER_URL. Without a broker, `remlife serve` runs its own worker.")
        Broker(settings)  # Refuses a bad URL here, in plain words.
        require_current(connect(settings, pooled=False))
        os.execv(WORKER_COMMAND[0], WORKER_COMMAND)


@app.command()
def migrate(data_dir: DataDir = None) -> None:
    """Create or upgrade the database, and install the starter library."""
    from service.store import database

    with plain_errors():
        database.migrate(database.connect(load_settings(data_dir), pooled=False))
    typer.echo(f"The database is ready for remlife {__version__}.")


@app.command()
def prune(
    older_than_days: Annotated[float, typer.Option(min=0, max=36_500, help="Counted from when a job ended.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only count them.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Delete old jobs for good, with their inputs, results and files. Unfinished jobs and records stay."""
    from service.store.operations import OperationsStore

    if math.isnan(older_than_days):
        fail("Give --older-than-days a number.")
    with current_database(data_dir) as engine:
        store = OperationsStore(engine)
        count = (store.count_ended if dry_run else store.prune)(86_400 * older_than_days)
    typer.echo(f"{'Would delete' if dry_run else 'Deleted'} {count:,} jobs.")


@app.command("check-worker")
def check_worker() -> None:
    """Succeed only if a worker on this host is alive: a container's health check."""
    from service.store.operations import OperationsStore

    with current_database() as engine:
        if socket.gethostname() not in OperationsStore(engine).live_worker_hosts():
            fail("No worker on this host has reported to the database.")


@app.command("compile")
def compile_kernels() -> None:
    """Compile the kernels now, so that the first worker need not."""
    from service.analyses import warm_up

    warm_up()


@app.command()
def demo(
    reports_dir: Annotated[Path, typer.Option(help="Save its reports here.")] = Path("remlife-reports"),
) -> None:
    """Run published tests through a temporary service, and print predicted beside measured lives."""
    from service.cli.demo import run_demo

    load_settings()
    with plain_errors():
        run_demo(reports_dir)


@app.command()
def run(
    analysis: Annotated[str, typer.Argument(help="Its name, such as critical-plane.")],
    inputs: Annotated[Path, typer.Argument(help="A request body in JSON, or - for standard input.")],
    files_dir: Annotated[Path | None, typer.Option(help="Save the analysis's files here.")] = None,
) -> None:
    """Run one analysis with no server. The result goes to standard output, and warnings to standard error."""
    from models_core import ModelError
    from service.analyses import ANALYSES
    from service.analyses.local import run_locally
    from service.schemas.base import parse_json

    if analysis not in ANALYSES:
        fail(f"There is no analysis {analysis!r}. Choose from: {', '.join(ANALYSES)}.")
    with plain_errors():
        body = parse_json(sys.stdin.buffer.read() if str(inputs) == "-" else inputs.read_bytes())
        try:
            outcome = run_locally(analysis, body)
        except ModelError as error:
            fail(str(error))
        for file in outcome.files:
            if files_dir is None:
                typer.echo(f"note: give --files-dir to save {file.name}.", err=True)
            else:
                files_dir.mkdir(parents=True, exist_ok=True)
                (files_dir / file.name).write_bytes(file.content)
    typer.echo(outcome.result.model_dump_json(indent=2))
    for warning in outcome.warnings:
        typer.echo(f"warning: {warning.code}: {warning.detail}", err=True)
