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
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.critical_plane import histories, numpy_sweep
from benchmarks.timing import all_times, best_time, best_times
from service.schemas.fields import STRESSES
from tests.support.processes import commands, wait_until
from tests.support.servers import own_postgres, own_redis

NODES, STEPS, ROWS = 200_000, 64, 1_000_000
TURNS = 15
"""On shared cores, a second worker's gain varies by a tenth from one turn to the next."""
TABLES = {
    f"`{kind}`": (kind, kind) for kind in ("creep_rupture", "spectrum", "tension_torsion", "stress_field")
}
TABLES["`creep_rupture` with names and outcomes"] = "named", "creep_rupture"
TABLES["`stress_life` with thousands separators"] = "grouped", "stress_life"
CRITERIA = ("fatemi_socie", "swt", "mecp")
JOBS = {f"`{name}`": ("field", name) for name in CRITERIA}
JOBS[f"`{CRITERIA[0]}` in single precision"] = "single", CRITERIA[0]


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


def write_tables(folder: Path) -> None:
    random = partial(np.random.default_rng(1).uniform, size=(ROWS, 3))
    save = partial(np.savetxt, fmt="%.2f", delimiter=",", comments="", encoding="utf-8")
    tests, levels = random([900, 5, 10], [1200, 40, 1e5]), random([1, 100, -100], [1e4, 500, 50])
    save(folder / "creep_rupture.csv", tests, header="Temp (°F),Stress (ksi),Life (h)")
    (folder / "named.csv").write_text(
        "Specimen,Temp (°F),Stress (ksi),Life (h),Status\n"
        + "".join(
            f"A-{at},{heat:.0f},{stress:.2f},{life:.1f},{'failed' if at % 9 else 'run-out'}\n"
            for at, (heat, stress, life) in enumerate(np.asarray(tests).tolist())
        ),
        encoding="utf-8",
    )
    (folder / "grouped.csv").write_text(
        "Specimen;Stress amplitude (MPa);Cycles\n"
        + "".join(
            f"{at};{stress:.1f};{100 * life:,.0f}\n"
            for at, (_, stress, life) in enumerate(np.asarray(tests).tolist())
        ),
        encoding="utf-8",
    )
    save(
        folder / "tension_torsion.csv",
        np.hstack([random([0.1, 0.1, 100], [1, 1, 600]), random([100, 0, 100], [400, 90, 1e6])]),
        header="strain_amplitude (%),shear_strain_amplitude (%),"
        "stress_amplitude_mpa,shear_stress_amplitude_mpa,phase_deg,cycles",
    )
    save(folder / "spectrum.csv", levels, header="Cycles,Smax (MPa),Smin (MPa)")
    steps = np.column_stack([*np.divmod(np.arange(ROWS), STEPS), random(-300, 300), random(-100, 100)])
    save(folder / "stress_field.csv", steps, header=",".join(["node", "step", *STRESSES]))


def upload(http: Any, path: Path, kind: str) -> tuple[str, float]:
    form = {"kind": kind} | ({"duration_h": "1"} if kind == "spectrum" else {})
    start = time.perf_counter()
    with path.open("rb") as file:
        answer = http.post("/v1/datasets/upload", files={"file": file}, data=form)
    took_s = time.perf_counter() - start
    os.sync()  # Or the next thing to be timed would wait for this one's writes.
    return answer.raise_for_status().json()["id"], took_s


def run_job(http: Any, field_id: str, criterion: str) -> dict[str, Any]:
    body = {"material": {"id": "gh4169-20c"}, "field": {"id": field_id}, "criteria": [criterion]}
    job = http.post("/v1/analyses/critical-plane-field", json=body, headers={"Prefer": "wait=120"}).json()
    if job["status"] != "succeeded":
        raise RuntimeError(job)
    return dict(job)


def download_files(http: Any, job: dict[str, Any]) -> None:
    for file in job["files"]:
        http.get(f"/v1/jobs/{job['id']}/files/{file['name']}").raise_for_status()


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


def measure(folder: Path, *stacks: dict[str, Any]) -> dict[str, str]:
    """The baseline, a service with one worker and one with two take turns, to meet the same machine."""
    baseline = partial(numpy_sweep, histories("harmonics", 1, STEPS))
    with serving(1, **stacks[0]) as (one, started), serving(2, **stacks[1]) as (two, others):
        figures, ids = {}, {}
        for name, (file, kind) in TABLES.items():
            figures[f"A million rows of CSV, {name}"] = (
                f"{upload(one, folder / f'{file}.csv', kind)[1]:.1f} s"
            )
        for file, http in product(("field", "single"), (one, two)):
            ids[file, http], took_s = upload(http, folder / f"{file}.npz", "stress_field")
            figures.setdefault("Uploading the field", f"{took_s:.1f} s")
        baselines_s = []
        for name, (file, criterion) in JOBS.items():
            jobs = (partial(run_job, http, ids[file, http], criterion) for http in (one, two))
            times_s = np.array(all_times([baseline, *jobs], TURNS))
            (baseline_s, one_s, two_s), gains = np.median(times_s, axis=1), times_s[1] / times_s[2]
            baselines_s.append(baseline_s)
            figures[f"{name}, on one worker"] = f"{one_s:.1f} s, {baseline_s * NODES / one_s:,.0f}×"
            figures[f"{name}, on two"] = (
                f"{two_s:.1f} s, {np.median(gains):.2f}× that ({gains.min():.2f} to {gains.max():.2f})"
            )
        fields = upload(one, folder / "tenth.npz", "stress_field")[0], ids["field", one]
        tenth_s, whole_s = best_times([partial(run_job, one, each, CRITERIA[0]) for each in fields], 5)
        files_s = best_time(partial(download_files, one, run_job(one, fields[1], CRITERIA[0])), 5)
        return figures | {
            "Downloading `nodes.csv` and `nodes.vtu`": f"{files_s:.1f} s",
            "The baseline, for one node": f"{min(baselines_s) * 1e3:.0f} to {max(baselines_s) * 1e3:.0f} ms",
            "A tenth of the nodes": f"{tenth_s / whole_s:.2f} of the time",
            "The largest process": f"{max(map(peak_mb, started + others)):.0f} MB",
        }


@contextmanager
def deployed_stack() -> Iterator[dict[str, Any]]:
    with own_postgres() as postgres, own_redis() as redis:
        yield {"database_url": postgres.url, "broker_url": redis.url}


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        write_tables(folder := Path(name))
        write_field(folder / "field.npz", NODES)
        write_field(folder / "single.npz", NODES, "<f4")
        write_field(folder / "tenth.npz", NODES // 10)
        embedded = measure(folder, {"data_dir": folder / "one"}, {"data_dir": folder / "two"})
        with deployed_stack() as one, deployed_stack() as two:
            deployed = measure(folder, one, two)
    print("| | SQLite, embedded | PostgreSQL and Redis |\n|---|--:|--:|")
    for figure, value in embedded.items():
        print(f"| {figure} | {value} | {deployed[figure]} |")


if __name__ == "__main__":
    main()
