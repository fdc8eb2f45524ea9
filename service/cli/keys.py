"""`remlife keys`: making, listing and revoking API keys."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from service.cli.common import DataDir, current_database
from service.store.api_keys import KeyStore

app = typer.Typer(no_args_is_help=True, help="API keys. Once one exists, every /v1 route needs one.")

Name = Annotated[str, typer.Argument(help="Whose it is. Each job records this.")]


@contextmanager
def _keys(data_dir: Path | None, may_migrate: bool = False) -> Iterator[KeyStore]:
    with current_database(data_dir, may_migrate) as engine:
        yield KeyStore(engine)


@app.command()
def create(
    name: Name,
    read_only: Annotated[
        bool, typer.Option("--read-only", help="It may read, but not submit or change.")
    ] = False,
    data_dir: DataDir = None,
) -> None:
    """Make a key, and print it as the last line. It is never shown again."""
    with _keys(data_dir, may_migrate=True) as keys:
        secret = keys.create(name, read_only)
        typer.echo(
            f"The key {name} is in {keys.engine.url.database}. Only its hash is kept: save it now.", err=True
        )
    typer.echo(secret)


@app.command("list")
def list_keys(data_dir: DataDir = None) -> None:
    with _keys(data_dir) as keys:
        for key in keys.all():
            access = "read-only" if key.read_only else "read-write"
            state = f"revoked {key.revoked_at:%Y-%m-%d}" if key.revoked_at else "active"
            typer.echo(f"{key.name}\t{access}\tcreated {key.created_at:%Y-%m-%d}\t{state}")


@app.command()
def revoke(name: Name, data_dir: DataDir = None) -> None:
    """Refuse a key from its next request on. Its jobs run on."""
    with _keys(data_dir) as keys:
        keys.revoke(name)
    typer.echo(f"The key {name} is revoked.")
