"""Strain-life inversion, rainflow counting and long spectra, each beside a baseline.

Run with `python -m benchmarks.fatigue`. The rainflow baseline needs the `benchmark` extra.
"""

from functools import partial
from typing import get_args

import numpy as np
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder
from scipy.optimize import elementwise

from benchmarks.timing import answer, best_time, row
from models_core import fatigue
from models_core.arrays import Floats
from models_core.fatigue.damage_rules import RuleName
from service.schemas.base import Document


def inversion() -> None:
    curve = fatigue.StrainLife(1072.82, -0.083611, 1.10586, -0.619589).strain_curve(208_000)
    strains = np.random.default_rng(1).uniform(0.001, 0.02, 100_000)

    def excess(log_cycles: Floats, strain: Floats) -> Floats:
        return np.log(curve.at(np.exp(log_cycles)) / strain)

    def baseline() -> Floats:
        found = elementwise.find_root(excess, (0.0, 46.0), args=(strains,), tolerances={"xatol": 1e-10})
        return np.exp(found.x)

    np.testing.assert_allclose(curve.cycles(strains), baseline(), rtol=1e-9)
    own = best_time(lambda: curve.cycles(strains), 20)
    row("100,000 strain-life inversions", own, "SciPy's `find_root`", best_time(baseline, 10))


def rainflow() -> None:
    noise = np.random.default_rng(1).normal(size=10_000_000)
    for name, signal in (
        ("white noise", noise),
        ("smoothed noise", np.convolve(noise, np.hanning(12), "same")),
    ):

        def baseline(signal: Floats = signal) -> tuple[Floats, Floats]:
            recorder = FourPointDetector(recorder=LoopValueRecorder()).process(signal).recorder
            return recorder.values_from, recorder.values_to

        counted = fatigue.count_cycles(signal)
        np.testing.assert_array_equal(counted.ends[: counted.closed].T, baseline())
        own = best_time(partial(fatigue.count_cycles, signal), 7)
        row(
            f"Rainflow of 10 million points, {name}",
            own,
            "pyLife's four-point counter",
            best_time(baseline, 7),
        )


def long_spectrum(levels: int) -> Document:
    rng = np.random.default_rng(1)
    rows = zip(rng.uniform(100, 700, levels).tolist(), rng.uniform(-500, 100, levels).tolist(), strict=True)
    loads = [{"kind": "uniaxial", "max_stress_mpa": high, "min_stress_mpa": low} for high, low in rows]
    spectrum = {"duration_h": 100, "levels": [{"cycles": 1, "load": load} for load in loads]}
    return {"material": {"id": "gh4169-650c"}, "life_model": "swt", "spectrum": spectrum}


def short_spectrum(rule: str, passes: float) -> Document:
    levels = [
        {
            "cycles": life / passes / 3,
            "cycles_to_failure": life,
            "load": {"kind": "uniaxial", "max_stress_mpa": stress, "min_stress_mpa": -stress},
        }
        for stress, life in ((600, 2e4), (400, 1e6), (500, 1e5))
    ]
    material = {"fatigue_limit_mpa": 300, "tensile_strength_mpa": 900}
    return {"material": material, "spectrum": {"duration_h": 1, "levels": levels}, "damage_rule": rule}


def spectra() -> None:
    def time_of(body: Document) -> float:
        return best_time(partial(answer, "spectrum-life", body), 5)

    print("\n| `spectrum-life` | Time | Baseline | Time | Ratio |\n|---|--:|---|--:|--:|")
    many, fewer = time_of(long_spectrum(100_000)), time_of(long_spectrum(20_000))
    print(
        f"| 100,000 levels, `swt` and `miner` | {many * 1e3:.0f} ms | 20,000 | {fewer * 1e3:.0f} ms | "
        f"{many / fewer:.1f} |"
    )
    long, rule = max((time_of(short_spectrum(rule, 1e9)), rule) for rule in get_args(RuleName))
    short = time_of(short_spectrum(rule, 10))
    name = f"10⁹ passes of 3 levels, the slowest rule (`{rule}`)"
    print(f"| {name} | {long * 1e3:.1f} ms | 10 passes | {short * 1e3:.1f} ms | {long / short:.1f} |")


def main() -> None:
    print("| Work | Time | Baseline | Time | Times faster |\n|---|--:|---|--:|--:|")
    inversion()
    rainflow()
    spectra()


if __name__ == "__main__":
    main()
