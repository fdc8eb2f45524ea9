"""`remlife import`."""

import json
from pathlib import Path
from typing import Annotated

import typer
from pydantic_core import to_json

from service.cli.common import DataDir, current_database, load_settings, plain_errors


def _text(help: str) -> typer.models.OptionInfo:
    return typer.Option(help=help, show_default=False)  # type: ignore[no-any-return]


def import_file(
    file: Annotated[Path, typer.Argument(help="CSV, text, Excel, .npz or .vtu.")],
    kind: Annotated[str, _text("Such as creep_rupture, strain_life, spectrum or stress_field.")],
    name: Annotated[str | None, _text("By default, the file's.")] = None,
    description: str | None = None,
    source: Annotated[str | None, _text("Who measured it.")] = None,
    sheet: Annotated[str | None, _text("Of a workbook.")] = None,
    columns: Annotated[str | None, _text('JSON, as in {"Load": "stress_mpa"}.')] = None,
    units: Annotated[str | None, _text('JSON, as in {"stress": "ksi"}.')] = None,
    decimal: Annotated[str | None, _text("point or comma.")] = None,
    encoding: Annotated[str | None, _text("Such as cp1251.")] = None,
    shear_strain: Annotated[str | None, _text("engineering or tensor.")] = None,
    duration_h: Annotated[str | None, _text("Of a spectrum.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the rows, and store nothing.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Store a file as a dataset or a spectrum. Prints the record, and how the file was read, as JSON."""
    given = dict(locals())
    from service import uploading
    from service.importing.options import ImportOptions
    from service.importing.tables import collection_of
    from service.store.records import RecordStore

    settings = load_settings(data_dir)
    with plain_errors(), file.open("rb") as content:
        options = uploading.import_options(
            {each: given[each] for each in ImportOptions.model_fields}, file.name
        )
        uploading.check_upload_size(file.stat().st_size, settings)
        if dry_run:
            read, reading = uploading.read_content(content, options, settings, lambda _: {})
            rows = [row for chunk in read.chunks for row in json.loads(chunk.text) if row]
            record = (
                read.heading | ({str(collection_of(options).bulk): rows} if rows else {}) | {"file": reading}
            )
        else:
            with current_database(data_dir, may_migrate=True) as engine:
                record = json.loads(uploading.upload(content, options, RecordStore(engine), settings)[1])
    typer.echo(to_json(record, indent=2))
