"""Many clients on both stacks, and the cost of a long history of jobs.

Run with `python -m benchmarks.load`. It starts its own PostgreSQL and Redis, as the tests do.
"""

import json
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import numpy as np

from service.library import example
from service.settings import Settings
from service.store.database import connect
from service.store.tables import jobs
from tests.support.processes import commands, wait_until
from tests.support.servers import own_postgres, own_redis

JOBS, CLIENTS = 2_000, 20
POLL_EVERY_S = 0.1
BODY = json.dumps(example("critical-plane"))
READS = ("/v1/jobs/stored-500", "/v1/jobs", "/v1/jobs?status=succeeded&analysis=critical-plane")


def call(connection: HTTPConnection, path: str, body: str | None = None) -> tuple[Any, float]:
    """The answer, and its milliseconds."""
    start = time.perf_counter()
    connection.request("POST" if body else "GET", path, body, {"Content-Type": "application/json"})
    answer = connection.getresponse()
    text, took_ms = answer.read(), 1e3 * (time.perf_counter() - start)
    if answer.status >= 400:
        raise RuntimeError(text)
    return json.loads(text), took_ms


def client(port: int) -> list[float]:
    """Submits its share in batches of ten, and polls each job to its end."""
    polls = []
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        for _ in range(JOBS // CLIENTS // 10):
            for job in [call(connection, "/v1/analyses/critical-plane", BODY)[0] for _ in range(10)]:
                while True:
                    job, took_ms = call(connection, f"/v1/jobs/{job['id']}")
                    polls.append(took_ms)
                    if job["finished_at"]:
                        break
                    time.sleep(POLL_EVERY_S)
                if (job["status"], job["attempt"]) != ("succeeded", 1):
                    raise RuntimeError(job)
    return polls


@contextmanager
def serving(**variables: Any) -> Iterator[int]:
    with tempfile.TemporaryDirectory() as folder, commands(Path(folder)) as start:
        if "broker_url" in variables:
            start("migrate", **variables).process.wait()
            start("worker", **variables)
        with start("serve", "--port", "0", **variables).client() as http:
            wait_until(lambda: http.get("/readyz").status_code == 200)
            yield http.base_url.port


def under_load(port: int) -> str:
    start = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        polls = np.concatenate(list(pool.map(client, [port] * CLIENTS)))
    median, worst = np.percentile(polls, [50, 99])
    return f"{JOBS / (time.perf_counter() - start):.0f} | {median:.0f} ms | {worst:.0f} ms"


def with_history(port: int, settings: Settings) -> Iterator[str]:
    engine, times, now = connect(settings, pooled=False), [], datetime.now(UTC)
    with engine.begin() as connection:
        done = dict(connection.execute(jobs.select().limit(1)).mappings().one())
        connection.execute(jobs.delete())
    del done["seq"]
    for first, last in ((0, 1_000), (1_000, 100_000)):
        with engine.begin() as connection:
            rows = [
                done | {"id": f"stored-{n}", "created_at": now + timedelta(seconds=n)}
                for n in range(first, last)
            ]
            connection.execute(jobs.insert(), rows)
        with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as http:
            times.append([np.median([call(http, path)[1] for _ in range(300)]) for path in READS])
    return (f"{few:.1f} ms, {many / few:.2f}×" for few, many in zip(*times, strict=True))


def main() -> None:
    loads, histories = [], []
    with own_postgres() as postgres, own_redis() as redis, tempfile.TemporaryDirectory() as data_dir:
        stacks: dict[str, dict[str, Any]] = {
            "SQLite, embedded": {"data_dir": data_dir},
            "PostgreSQL and Redis": {"database_url": postgres.url, "broker_url": redis.url},
        }
        for name, variables in stacks.items():
            with serving(**variables) as port:
                loads.append(f"| {name} | {under_load(port)} |")
                histories.append(f"| {name} | {' | '.join(with_history(port, Settings(**variables)))} |")
    print(
        "| Stack | Jobs a second | Poll, median | Poll, 99th percentile |\n|---|--:|--:|--:|",
        *loads,
        sep="\n",
    )
    print("\n| Stack | A poll | A page of 50 | A filtered page |\n|---|--:|--:|--:|", *histories, sep="\n")


if __name__ == "__main__":
    main()
