"""`remlife demo`: published tests, sent over HTTP to a service that lives only as long as the demo."""

import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

import httpx
from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

from service.cli.serve import prepared_service
from service.errors import SetupError
from service.schemas.base import Document
from service.schemas.jobs import UNFINISHED, Status
from service.schemas.loads import TensionTorsionLoad
from service.settings import Settings

MATERIAL, DATASET = "gh4169-20c", "gh4169-20c-tension-torsion"
CRITERIA = ("fatemi_socie", "wang_brown", "re_swt", "mecp")
_PATIENCE_S = 600


def _json(response: httpx.Response) -> Any:
    return response.raise_for_status().json()


def _submit(client: httpx.Client, test: Document) -> Document:
    load = {name: value for name, value in test.items() if name in TensionTorsionLoad.model_fields}
    inputs = {
        "material": {"id": MATERIAL},
        "load": {"kind": "tension_torsion", "steps": 24, **load},
        "criteria": CRITERIA,
    }
    return dict(_json(client.post("/v1/analyses/critical-plane", json=inputs)))


def _finish(client: httpx.Client, jobs: list[Document], console: Console) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    with Progress(console=console) as bar:
        task = bar.add_task("Starting the worker (it compiles once)", total=len(jobs))
        for done, job in enumerate(jobs):
            while job["status"] in UNFINISHED and time.monotonic() < deadline:
                job.update(_json(client.get(f"/v1/jobs/{job['id']}")))
                if job["started_at"]:
                    bar.update(
                        task, description=f"Job {done + 1} of {len(jobs)}", completed=done + job["progress"]
                    )
                if job["status"] in UNFINISHED:
                    time.sleep(0.05)
            if job["status"] != Status.SUCCEEDED:
                raise SetupError(f"Job {done + 1} is {job['status']}: {job['error'] or 'no worker took it'}.")
        bar.update(task, description=f"{len(jobs)} jobs", completed=len(jobs))


def _within(factor: float, predicted: float | None, measured: float) -> bool:
    return predicted is not None and 1 / factor <= predicted / measured <= factor


def _show(tests: list[Document], jobs: list[Document], console: Console) -> None:
    table = Table(
        title="Cycles to failure (yellow: off by more than a factor of 2)",
        box=box.SIMPLE_HEAD,
        show_edge=False,
        padding=0,
    )
    for heading in ("test", "εa %", "γa %", "measured", *CRITERIA):
        table.add_column(f" {heading}", justify="right", no_wrap=True)
    combined, warned = defaultdict(list), []
    for number, (test, job) in enumerate(zip(tests, jobs, strict=True), start=1):
        cells = []
        for name in CRITERIA:
            cycles = job["result"]["criteria"][name]["cycles"]
            text = "none" if cycles is None else f"{cycles:,.0f}" if cycles < 1e6 else f"{cycles:.1e}"
            cells.append(text if _within(2, cycles, test["cycles"]) else f"[yellow]{text}[/]")
            if test["loading"] == "combined":
                combined[name].append((cycles, test["cycles"]))
        loading = f"{test['phase_deg']:g}°" if test["loading"] == "combined" else test["loading"]
        strains = (f"{100 * test[name]:.3f}" for name in ("strain_amplitude", "shear_strain_amplitude"))
        table.add_row(f"{number:>2} {loading:<7}", *strains, f"{test['cycles']:,.0f}", *cells)
        warned += [f"Test {number}, {warning['code']}: {warning['detail']}" for warning in job["warnings"]]
    console.print(table)

    console.print()
    for factor in (2, 3):
        counts = (
            f"{name} {sum(_within(factor, *pair) for pair in pairs)}" for name, pairs in combined.items()
        )
        console.print(f"Of {len(combined[CRITERIA[0]])} combined, within ×{factor}: {', '.join(counts)}")
    console.print("", *warned, sep="\n", markup=False)


def run_demo() -> None:
    console = Console(highlight=False)
    with tempfile.TemporaryDirectory(prefix="remlife-demo-") as folder:
        settings = Settings(data_dir=Path(folder), database_url=None, broker_url=None)
        with (
            prepared_service(settings, "127.0.0.1", 0, quiet=True) as service,
            service.in_background(),
            httpx.Client(base_url=service.url, timeout=60, trust_env=False) as client,
        ):
            dataset = _json(client.get(f"/v1/datasets/{DATASET}"))
            console.print(f"{dataset['name']}, sent to {service.url}", dataset["description"], sep="\n")
            console.print(f"Source: {dataset['source']}\n")
            tests = _json(client.get(f"/v1/datasets/{DATASET}/rows"))["items"]
            jobs = [_submit(client, test) for test in tests]
            _finish(client, jobs, console)
    _show(tests, jobs, console)
