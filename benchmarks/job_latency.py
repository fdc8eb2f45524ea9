"""A small job from submit to result on the embedded stack, beside the same analysis as a plain call.

Run with `python -m benchmarks.job_latency`.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import httpx
import numpy as np

from models_core.progress import unreported
from service.analyses.critical_plane import ANALYSIS
from service.cli.serve import prepared_service
from service.schemas.base import validate
from service.settings import Settings

JOBS = 200


def times_ms(work: Callable[[], object]) -> str:
    work()
    times = []
    for index in range(JOBS):
        time.sleep(0.003 * (index % 7))  # Out of step with the worker's polling.
        start = time.perf_counter()
        work()
        times.append(1e3 * (time.perf_counter() - start))
    return " | ".join(f"{value:.1f} ms" for value in np.percentile(times, [50, 99]))


def main() -> None:
    print("| Route | Median | 99th percentile |\n|---|--:|--:|")
    call = times_ms(lambda: ANALYSIS.run(validate(ANALYSIS.adapter, ANALYSIS.example), unreported))
    print(f"| A call in the same process | {call} |")
    with tempfile.TemporaryDirectory() as folder:
        settings = Settings(data_dir=Path(folder), database_url=None, broker_url=None)
        with (
            prepared_service(settings, "127.0.0.1", 0, quiet=True) as service,
            service.in_background(),
            httpx.Client(base_url=service.url, timeout=150, trust_env=False) as client,
        ):

            def job() -> None:
                answer = client.post(
                    f"/v1/analyses/{ANALYSIS.name}", json=ANALYSIS.example, headers={"Prefer": "wait=120"}
                )
                if answer.json()["status"] != "succeeded":
                    raise RuntimeError(answer.text)

            print(f"| HTTP, SQLite and a Celery worker | {times_ms(job)} |")


if __name__ == "__main__":
    main()
