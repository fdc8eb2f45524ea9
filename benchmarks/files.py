"""Large files, and the life of a whole field on one worker and on two.

Run with `python -m benchmarks.files`. It starts its own PostgreSQL and Redis, and reads memory from /proc.
"""

import os
import re
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.critical_plane import histories, numpy_sweep
from benchmarks.timing import best_time
from tests.support.processes import commands, wait_until
from tests.support.servers import own_postgres, own_redis

NODES, STEPS, ROWS = 200_000, 64, 1_000_000
CRITERIA = ("fatemi_socie", "swt", "mecp")


def write_field(path: Path, nodes: int, dtype: str = "<f8") -> None:
    """The same 10,000 cycles of three harmonics over and over."""
    block = histories("harmonics", 10_000, STEPS).stress_mpa.astype(dtype)
    np.savez(path, node=np.arange(nodes), coordinates=np.random.default_rng(1).random((nodes, 3)))
    with (
        zipfile.ZipFile(path, "a") as archive,
        archive.open("stress_mpa.npy", "w", force_zip64=True) as member,
    ):
        header = {"descr": dtype, "fortran_order": False, "shape": (nodes, STEPS, 6)}
        np.lib.format.write_array_header_1_0(member, header)
        for _ in range(nodes // len(block)):
            member.write(block.tobytes())


def write_table(path: Path) -> None:
    rows = np.random.default_rng(1).uniform([900, 5, 10], [1200, 40, 1e5], (ROWS, 3))
    np.savetxt(
        path, rows, "%.2f", ",", header="Temp (°F),Stress (ksi),Life (h)", comments="", encoding="utf-8"
    )


def upload(http: Any, path: Path, kind: str) -> tuple[str, float]:
    start = time.perf_counter()
    with path.open("rb") as file:
        answer = http.post("/v1/datasets/upload", files={"file": file}, data={"kind": kind})
    took_s = time.perf_counter() - start
    os.sync()  # Or the next thing to be timed would wait for this one's writes.
    return answer.raise_for_status().json()["id"], took_s


def job_s(http: Any, field_id: str, criterion: str) -> float:
    def run() -> None:
        body = {"material": {"id": "gh4169-20c"}, "field": {"id": field_id}, "criteria": [criterion]}
        job = http.post("/v1/analyses/critical-plane-field", json=body, headers={"Prefer": "wait=120"}).json()
        if job["status"] != "succeeded":
            raise RuntimeError(job)

    return best_time(run, 3)


def peak_mb(command: Any) -> float:
    statuses = (Path(f"/proc/{each.pid}/status").read_text() for each in command.family())
    return max(int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) for status in statuses) / 1e3


@contextmanager
def serving(workers: int, **variables: Any) -> Iterator[tuple[Any, list[Any]]]:
    """A worker here runs one long job at a time. The embedded stack has one, so it gets a second slot."""
    with tempfile.TemporaryDirectory() as folder, commands(Path(folder)) as start:
        started = []
        if "broker_url" in variables:
            start("migrate", **variables).process.wait()
            started = [start("worker", concurrency=1, **variables) for _ in range(workers)]
        started.append(start("serve", "--port", "0", concurrency=workers, **variables))
        with started[-1].client() as http:
            wait_until(lambda: all("Ready to run" in each.output for each in started[:-1] or started))
            yield http, started


def measure(folder: Path, baseline_s: float, **variables: Any) -> dict[str, str]:
    with serving(1, **variables) as (http, started):
        table_s = upload(http, folder / "table.csv", "creep_rupture")[1]
        field, field_s = upload(http, folder / "field.npz", "stress_field")
        single = upload(http, folder / "single.npz", "stress_field")[0]
        jobs = {f"`{name}`": (field, name) for name in CRITERIA}
        jobs[f"`{CRITERIA[0]}` in single precision"] = single, CRITERIA[0]
        one_s = {name: job_s(http, *job) for name, job in jobs.items()}
        tenth_s = job_s(http, upload(http, folder / "tenth.npz", "stress_field")[0], CRITERIA[0])
        peak = max(map(peak_mb, started))
    with serving(2, **variables) as (http, started):
        two_s = {name: job_s(http, *job) for name, job in jobs.items()}
    return {
        "A million rows of CSV": f"{table_s:.1f} s",
        "Uploading the field": f"{field_s:.1f} s",
        **{f"{n}, on one worker": f"{s:.1f} s, {baseline_s * NODES / s:,.0f}×" for n, s in one_s.items()},
        **{f"{n}, on two": f"{s:.1f} s, {one_s[n] / s:.2f}× that" for n, s in two_s.items()},
        "A tenth of the nodes": f"{tenth_s / next(iter(one_s.values())):.2f} of the time",
        "The largest process": f"{peak:.0f} MB",
    }


def main() -> None:
    baseline_s = best_time(partial(numpy_sweep, histories("harmonics", 1, STEPS)), 5)
    with tempfile.TemporaryDirectory() as name, own_postgres() as postgres, own_redis() as redis:
        write_table((folder := Path(name)) / "table.csv")
        write_field(folder / "field.npz", NODES)
        write_field(folder / "single.npz", NODES, "<f4")
        write_field(folder / "tenth.npz", NODES // 10)
        embedded = measure(folder, baseline_s, data_dir=folder / "data")
        deployed = measure(folder, baseline_s, database_url=postgres.url, broker_url=redis.url)
    print(f"NumPy sweep of one node: {baseline_s * 1e3:.0f} ms\n")
    print("| | SQLite, embedded | PostgreSQL and Redis |\n|---|--:|--:|")
    for figure, value in embedded.items():
        print(f"| {figure} | {value} | {deployed[figure]} |")


if __name__ == "__main__":
    main()
