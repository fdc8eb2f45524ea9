"""`remlife demo`: published tests, sent over HTTP to a service that lives only as long as the demo."""

import tempfile
from pathlib import Path

import httpx
from rich.console import Console

from service.cli.demo import blade_reliability, blades, steam_pipe, tension_torsion
from service.cli.demo.client import DemoClient
from service.cli.serve import prepared_service
from service.settings import Settings


def _save_reports(client: DemoClient, folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="remlife-reports-"))
    for analysis, job_id in client.last_jobs.items():
        report = client.http.get(f"/v1/jobs/{job_id}/report").raise_for_status()
        (folder / f"{analysis}.html").write_bytes(report.content)
    return folder.resolve()


def run_demo(reports_dir: Path) -> None:
    console = Console(highlight=False)
    with tempfile.TemporaryDirectory(prefix="remlife-demo-") as folder:
        settings = Settings(data_dir=Path(folder), database_url=None, broker_url=None)
        with (
            prepared_service(settings, "127.0.0.1", 0, quiet=True) as service,
            service.in_background(),
            httpx.Client(base_url=service.url, timeout=60, trust_env=False) as http,
        ):
            console.print(f"A temporary service is at {service.url}")
            client = DemoClient(http, console)
            for part in (tension_torsion, blades, blade_reliability, steam_pipe):
                part.show(client, console)
            saved = _save_reports(client, reports_dir)
    console.print(f"\nThe last report of each analysis is in {saved}", markup=False, soft_wrap=True)
