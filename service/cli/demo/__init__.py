"""`remlife demo`: published tests, sent over HTTP to a service that lives only as long as the demo."""

import tempfile
from pathlib import Path

import httpx
from rich.console import Console

from service.cli.demo import blade_reliability, blades, steam_pipe, tension_torsion
from service.cli.demo.client import DemoClient
from service.cli.serve import prepared_service
from service.settings import Settings


def run_demo() -> None:
    console = Console(highlight=False)
    with tempfile.TemporaryDirectory(prefix="remlife-demo-") as folder:
        settings = Settings(data_dir=Path(folder), database_url=None, broker_url=None)
        with (
            prepared_service(settings, "127.0.0.1", 0, quiet=True) as service,
            service.in_background(),
            httpx.Client(base_url=service.url, timeout=60, trust_env=False) as http,
        ):
            console.print(f"A temporary service is at {service.url}")
            for part in (tension_torsion, blades, blade_reliability, steam_pipe):
                part.show(DemoClient(http, console), console)
