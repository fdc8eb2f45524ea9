"""Creep fits, from a request body to a result, as the rows grow tenfold.

Run with `python -m benchmarks.creep`.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.timing import answer, best_time
from service.schemas.base import Document


def curve(rows: int) -> Document:
    """All three stages, with noise. `auto` fits every form."""
    time = np.linspace(0, 2000, rows)
    strain = -0.004 * np.expm1(-0.02 * time) + 1e-5 * time + 3e-4 * np.expm1(0.0025 * time)
    strain += np.random.default_rng(1).normal(0, 5e-5, rows)
    return {
        "points": [{"time_h": t, "strain": e} for t, e in zip(time.tolist(), strain.tolist(), strict=True)]
    }


def rupture(rows: int) -> Document:
    """A quadratic Larson-Miller curve with scatter, a tenth of the tests unbroken. `auto` ranks 14 models."""
    rng = np.random.default_rng(1)
    temperature, x = rng.choice([500.0, 550, 600, 650], rows), rng.uniform(1.9, 2.4, rows)
    time = 10 ** (
        (24_000 + 2_000 * x - 1_800 * x**2) / (temperature + 273.15) - 20 + rng.normal(0, 0.15, rows)
    )
    stop = float(np.quantile(time, 0.9))
    tests = [
        {"temperature_c": at, "stress_mpa": 10**lg_stress, "time_h": min(life, stop), "failed": life < stop}
        for at, lg_stress, life in zip(temperature.tolist(), x.tolist(), time.tolist(), strict=True)
    ]
    strengths = [{"temperature_c": at, "tensile_strength_mpa": 950 - at} for at in (500, 650)]
    return {
        "tests": tests,
        "tensile_strengths": strengths,
        "predict": [{"temperature_c": 575, "time_h": 1e5}],
    }


def main() -> None:
    print("| Analysis | Rows | Time | Ten times the rows | Ratio |\n|---|--:|--:|--:|--:|")
    cases: list[tuple[str, Callable[[int], Document], int]] = [
        ("creep-curve", curve, 5_000),
        ("creep-rupture", rupture, 1_000),
    ]
    for name, body, rows in cases:
        few, many = (best_time(partial(answer, name, body(count)), 3) for count in (rows, 10 * rows))
        print(f"| `{name}` | {rows:,} | {few * 1e3:.0f} ms | {many * 1e3:,.0f} ms | {many / few:.1f} |")


if __name__ == "__main__":
    main()
