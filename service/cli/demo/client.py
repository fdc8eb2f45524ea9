"""The demo as a client of the public API."""

import time
from dataclasses import dataclass, field
from typing import Any

import httpx
from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

from service.errors import SetupError
from service.schemas.base import Document
from service.schemas.jobs import UNFINISHED, Status

_PATIENCE_S = 600


def table(title: str, *headings: str) -> Table:
    made = Table(title=title, box=box.SIMPLE_HEAD, show_edge=False, padding=0)
    for heading in headings:
        made.add_column(f" {heading}", justify="right", no_wrap=True)
    return made


@dataclass(frozen=True)
class DemoClient:
    http: httpx.Client
    console: Console
    last_jobs: dict[str, str] = field(default_factory=dict)
    """By analysis."""

    def get(self, path: str) -> Any:
        return self.http.get(path).raise_for_status().json()

    def introduce(self, *paths: str) -> None:
        """Stored records, which share one source."""
        records = [self.get(path) for path in paths]
        self.console.print()
        self.console.rule(", ".join(record["name"] for record in records))
        descriptions = (record["description"] for record in records)
        self.console.print(*descriptions, f"Source: {records[0]['source']}\n", sep="\n")

    def print_warnings(self, jobs: list[Document]) -> None:
        warned = {f"{warning['code']}: {warning['detail']}" for job in jobs for warning in job["warnings"]}
        self.console.print("", *sorted(warned), sep="\n", markup=False)

    def run(self, analysis: str, bodies: list[Document]) -> list[Document]:
        """Submit them all, then poll each to its end under a progress bar."""
        jobs = [
            self.http.post(f"/v1/analyses/{analysis}", json=body).raise_for_status().json() for body in bodies
        ]
        title = f"{analysis} × {len(jobs)}"
        deadline = time.monotonic() + _PATIENCE_S
        with Progress(console=self.console) as bar:
            task = bar.add_task("Waiting for the worker (it compiles once)", total=len(jobs))
            for done, job in enumerate(jobs):
                while job["status"] in UNFINISHED and time.monotonic() < deadline:
                    job.update(self.get(f"/v1/jobs/{job['id']}"))
                    if job["started_at"]:
                        bar.update(task, description=title, completed=done + job["progress"])
                    if job["status"] in UNFINISHED:
                        time.sleep(0.05)
                if job["status"] != Status.SUCCEEDED:
                    raise SetupError(
                        f"Job {done + 1} is {job['status']}: {job['error'] or 'no worker took it'}."
                    )
            bar.update(task, description=title, completed=len(jobs))
        self.last_jobs[analysis] = jobs[-1]["id"]
        return jobs
