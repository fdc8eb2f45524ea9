"""A low-pressure turbine blade, from its material tests to the hours at a reliability of 99.87%.

With the service up, run `python -m examples.blade_reliability http://127.0.0.1:8000`.
"""

import json
import sys
import time
from collections.abc import Callable
from importlib.resources import files
from typing import Any

import httpx

Json = dict[str, Any]
Run = Callable[[str, Json], Json]
"""From an analysis's name and its request to its finished job."""

TESTS = {"tests": {"id": "gh4133-strain-life"}, "temperature_c": 400, "model": "equivalent_strain"}
PRIORS = {
    "lg_coefficient": {"kind": "normal", "mean": -2, "std": 2},
    "exponent": {"kind": "normal", "mean": -2.5, "std": 1},
    "threshold_strain_range": {"kind": "uniform", "low": 0, "high": 0.004},
}
SPEED_VARIATION = 0.05
FAILURE_PROBABILITY = 0.0013
TIMES_H = [1_000, 2_000, 3_000, 4_000, 5_000, 7_000]


def _speeds(levels: list[Json]) -> list[Json]:
    """A variable for each distinct speed, which drives it in every level that has it."""
    targets: dict[float, list[str]] = {}
    for index, level in enumerate(levels):
        for end in ("max_speed_rpm", "min_speed_rpm"):
            targets.setdefault(level["load"][end], []).append(f"/spectrum/levels/{index}/load/{end}")
    return [
        {
            "name": f"{rpm} rpm",
            "targets": own,
            "distribution": {"kind": "normal", "mean": rpm, "std": SPEED_VARIATION * rpm},
        }
        for rpm, own in targets.items()
        if rpm
    ]


def _lognormal(job: Json) -> Json:
    return {"kind": "lognormal"} | {name: job["result"][name] for name in ("log_mean", "log_std")}


def assess(run: Run) -> dict[str, Json]:
    """The jobs of the posterior, of the field life, and of the two reliability curves."""
    blade = json.loads(files("examples").joinpath("spectrum-life.json").read_text(encoding="utf-8"))
    fit = run("strain-life-fit", TESTS | {"material": blade["material"], "compare": False})
    material = blade["material"] | {"equivalent_strain": fit["result"]["equivalent_strain"]}
    posterior = run("bayesian-calibration", TESTS | {"material": material, "priors": PRIORS})

    def sampled(spectrum: Json, **options: Any) -> Json:
        request = {
            "analysis": "spectrum-life",
            "inputs": blade | {"material": material, "spectrum": spectrum},
            "variables": _speeds(spectrum["levels"]),
            "joint_variables": [{"name": "constants", "posterior": posterior["result"]["joint_posterior"]}],
            "samples": 100_000,
        }
        return run("reliability", request | options)

    asked = {"times_h": TIMES_H, "probabilities": [FAILURE_PROBABILITY, 0.5]}
    field_life = sampled(blade["spectrum"], **asked)

    # At one cycle an hour, a level's life in hours is its life in cycles. Most cruise cycles run out.
    levels = [
        {
            "cycles": level["cycles"],
            "life": _lognormal(sampled({"duration_h": 1, "levels": [level | {"cycles": 1}]})),
        }
        for level in blade["spectrum"]["levels"][:2]
    ]
    damage = {"duration_h": blade["spectrum"]["duration_h"], "levels": levels, "life": _lognormal(field_life)}
    return {
        "posterior": posterior,
        "field_life": field_life,
        "curves": run("damage-reliability", damage | asked),
    }


def report(jobs: dict[str, Json]) -> str:
    posterior, field, curves = (job["result"] for job in jobs.values())
    lines = [
        f"{name:>22}  {each['mean']:.4g} ± {each['std']:.2g}" for name, each in posterior["posterior"].items()
    ]
    lines += [
        "",
        f"ln(field life in h): {field['log_mean']:.3f} ± {field['log_std']:.3f}. Shares of its variance:",
    ]
    lines += [", ".join(f"{each['name']} {each['variance_share']:.0%}" for each in field["variables"])]
    lines += ["", f"{'Reliability at':>16} {'counted':>9} {'life-based':>11} {'damage-based':>13}"]
    lines += [
        f"{own['time_h']:>14,.0f} h {own['reliability']:>9.4f} "
        f"{other['life_based_reliability']:>11.4f} {other['reliability']:>13.4f}"
        for own, other in zip(field["curve"], curves["curve"], strict=True)
    ]
    hours = (
        field["quantiles"][0]["life"],
        curves["quantiles"][0]["life_based_time_h"],
        curves["quantiles"][0]["time_h"],
    )
    lines.append(
        f"Hours at {1 - FAILURE_PROBABILITY:.2%}  {hours[0]:>9,.0f} {hours[1]:>11,.0f} {hours[2]:>13,.0f}"
    )
    return "\n".join(lines)


def main(url: str) -> None:
    with httpx.Client(base_url=url, timeout=60, trust_env=False) as http:

        def run(analysis: str, request: Json) -> Json:
            job: Json = http.post(f"/v1/analyses/{analysis}", json=request).raise_for_status().json()
            while job["status"] in ("queued", "running"):
                time.sleep(0.1)
                job = http.get(f"/v1/jobs/{job['id']}").raise_for_status().json()
            if job["status"] != "succeeded":
                sys.exit(f"{analysis} {job['status']}: {job['error']}")
            return job

        jobs = assess(run)
    print(report(jobs), "", sep="\n")
    print(
        *(f"{each['code']}: {each['detail']}" for job in jobs.values() for each in job["warnings"]), sep="\n"
    )


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:8000")
