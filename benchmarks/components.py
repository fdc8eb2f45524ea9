"""Ten years of one-minute readings, and a fleet of 10,000.

Run with `python -m benchmarks.components`. It starts its own PostgreSQL and Redis, and reads /proc.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.files import peak_mb, serving
from service.library import example
from tests.support.servers import own_postgres, own_redis

DAYS, FLEET = 3_653, 10_000
START = np.datetime64("2014-01-01T00:00")
PIPE = example("component") | {"external_id": None, "prior_creep_damage": 0.0}
PAGES = (
    "sort=cautious_remaining_h",
    "sort=next_inspection_at&due_before=2030-01-01T00:00Z",
    "is_outdated=true",
)


def days(first: int, count: int) -> list[tuple[str, float, float]]:
    """Noisy values, which no two readings share, and a shutdown with its ramps in each week."""
    minutes, rng = np.arange(first * 1_440, (first + count) * 1_440), np.random.default_rng(first)
    level = np.interp(minutes % 10_080, [0, 8_400, 8_700, 9_800, 10_080], [1, 1, 0, 0, 1])
    temperature, pressure = (
        100 + 430 * level + rng.normal(0, 2, len(level)),
        level * rng.normal(10, 0.1, len(level)),
    )
    times = np.datetime_as_string(START + minutes.astype("timedelta64[m]"), "s")
    return list(zip(times.tolist(), temperature.round(2).tolist(), pressure.round(4).tolist(), strict=True))


def write_export(path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write("Timestamp,Temperature (°C),Pressure (MPa)\n")
        for day in range(DAYS):
            file.writelines(
                f"{when},{temperature},{pressure}\n" for when, temperature, pressure in days(day, 1)
            )


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return work().raise_for_status().json(), time.perf_counter() - start


def append_ms(http: Any, path: str, first_day: int) -> float:
    """The median over twelve days, which is one whole chunk."""

    def one(day: int) -> float:
        rows = [
            {"timestamp": f"{when}+01:00", "temperature_c": t, "pressure_mpa": p}
            for when, t, p in days(day, 1)
        ]
        return timed(lambda: http.post(f"{path}/readings", json={"readings": rows}))[1]

    return 1e3 * float(np.median([one(day) for day in range(first_day, first_day + 12)]))


def long_record(http: Any, started: list[Any], export: Path) -> dict[str, str]:
    old, new = (f"/v1/components/{http.post('/v1/components', json=PIPE).json()['id']}" for _ in range(2))
    with export.open("rb") as file:
        form = {"files": {"file": file}, "data": {"time_zone": "+01:00"}}
        stored_s = timed(lambda: http.post(f"{old}/readings/upload", **form))[1]
    body = {"component": {"id": old.rpartition("/")[2]}}
    job, assessed_s = timed(
        lambda: http.post("/v1/analyses/component-life", json=body, headers={"Prefer": "wait=120"})
    )
    if job["status"] != "succeeded":
        raise RuntimeError(job)
    short_ms, long_ms = (append_ms(http, path, DAYS) for path in (new, old))
    return {
        "Storing the export": f"{stored_s:.0f} s",
        "Assessing it, creep and fatigue": f"{assessed_s:.1f} s",
        "The largest process": f"{max(map(peak_mb, started)):.0f} MB",
        "Appending a day to it": f"{long_ms:.0f} ms, {long_ms / short_ms:.2f}× a new record's",
    }


def fleet(http: Any) -> dict[str, str]:
    for temperature_c in np.linspace(520, 560, FLEET).tolist():
        rows = [
            {"timestamp": f"2024-01-0{day}T00:00Z", "temperature_c": temperature_c, "pressure_mpa": 10}
            for day in (1, 2)
        ]
        http.post(
            f"{http.post('/v1/components', json=PIPE).headers['Location']}/readings", json={"readings": rows}
        )
    start, queued_s = time.perf_counter(), timed(lambda: http.post("/v1/components/reassess"))[1]
    while http.get("/v1/jobs?status=queued&status=running&limit=1").json()["items"]:
        time.sleep(1)
    done_s = time.perf_counter() - start

    def page_s(query: str) -> float:
        return float(np.median([timed(lambda: http.get(f"/v1/components?{query}"))[1] for _ in range(30)]))

    return {
        "Reassessing the fleet: the call, and the last job": f"{queued_s:.0f} s, {done_s:.0f} s",
        "The slowest of three pages of 50": f"{1e3 * max(map(page_s, PAGES)):.0f} ms",
    }


def main() -> None:
    columns = []
    with tempfile.TemporaryDirectory() as folder, own_postgres() as postgres, own_redis() as redis:
        write_export(export := Path(folder, "export.csv"))
        for variables in ({}, {"database_url": postgres.url, "broker_url": redis.url}):
            with serving(1, **variables) as (http, started):
                columns.append(long_record(http, started, export) | fleet(http))
    print("| | SQLite, embedded | PostgreSQL and Redis |\n|---|--:|--:|")
    for figure, value in columns[0].items():
        print(f"| {figure} | {value} | {columns[1][figure]} |")


if __name__ == "__main__":
    main()
