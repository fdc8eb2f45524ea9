"""Sampling, Weibull fits and calibration, each beside a baseline.

Run with `python -m benchmarks.reliability`.
"""

import resource
from functools import partial

import numpy as np
from scipy import stats
from scipy.optimize import brentq

from benchmarks.timing import answer, best_time, row
from models_core import reliability
from service.library import example
from service.schemas.base import Document

LEVELS = ((10, 850.0, 0.004), (200, 700.0, 0.003), (5_000, 600.0, 0.0015))
"""Cycles, greatest stress and strain amplitude."""
LOOPED_SAMPLES = 20_000


def spectrum(samples: int) -> Document:
    request = example("reliability")
    request["inputs"]["spectrum"]["levels"] = [
        {
            "cycles": cycles,
            "load": {
                "kind": "uniaxial",
                "max_stress_mpa": stress,
                "min_stress_mpa": stress - 300_000 * strain,
                "strain_amplitude": strain,
            },
        }
        for cycles, stress, strain in LEVELS
    ]
    return request | {"samples": samples}


def looped_log_mean() -> float:
    """The same spectrum, a root at a time."""
    scores = stats.norm.ppf(stats.qmc.LatinHypercube(2, rng=1).random(LOOPED_SAMPLES))
    lives = []
    for strength, ductility in np.exp([7.297, -1.82] + scores * [0.04, 0.25]).tolist():

        def excess(
            lg: float, energy: float, strength: float = strength, ductility: float = ductility
        ) -> float:
            return (
                strength**2 / 182_000 * 10 ** (-0.172 * lg)
                + strength * ductility * 10 ** (-0.666 * lg)
                - energy
            )

        damage = sum(2 * n / 10 ** brentq(excess, 0, 20, (stress * strain,)) for n, stress, strain in LEVELS)
        lives.append(100 / damage)
    return float(np.log(lives).mean())


def sampling() -> None:
    np.testing.assert_allclose(
        answer("reliability", spectrum(1_000_000)).log_mean, looped_log_mean(), rtol=1e-4
    )
    own = best_time(partial(answer, "reliability", spectrum(1_000_000)), 5)
    looped = best_time(looped_log_mean, 3) * 1_000_000 / LOOPED_SAMPLES
    row("A million samples of a three-level spectrum", own, "A loop over `brentq`", looped)


def on_planes() -> None:
    inputs: Document = example("critical-plane") | {"criteria": ["mecp"]}
    inputs["load"]["steps"] = 24
    targets = [f"/load/{name}" for name in inputs["load"] if "amplitude" in name]
    amplitude = {
        "name": "amplitude",
        "targets": targets,
        "scales": True,
        "distribution": {"kind": "normal", "mean": 1, "std": 0.05},
    }
    request = {"analysis": "critical-plane", "inputs": inputs, "variables": [amplitude], "samples": 100_000}
    own, one = (
        best_time(partial(answer, "reliability", request), 2),
        best_time(partial(answer, "critical-plane", inputs), 20),
    )
    row("100,000 samples of a 24-step load, `mecp`", own, "A request for each", 100_000 * one)


def weibull() -> None:
    lives = stats.weibull_min.rvs(1.7, scale=5e4, size=10_000, random_state=1)
    stops = np.random.default_rng(1).uniform(2e4, 1.2e5, len(lives))
    life, failed = np.minimum(lives, stops), lives < stops

    def baseline() -> tuple[float, ...]:
        return tuple(stats.weibull_min.fit(stats.CensoredData.right_censored(life, ~failed), floc=0)[::2])

    def own() -> reliability.Weibull:
        return reliability.fit_weibull(reliability.LifeData(life, failed))

    np.testing.assert_allclose((own().shape, own().scale), baseline(), rtol=5e-5)
    row(
        "A censored Weibull fit of 10,000 lives",
        best_time(own, 20),
        "`weibull_min.fit`",
        best_time(baseline, 3),
    )


def main() -> None:
    print("| Work | Time | Baseline | Time | Times faster |\n|---|--:|---|--:|--:|")
    sampling()
    on_planes()
    weibull()
    calibrate = partial(answer, "bayesian-calibration", example("bayesian-calibration"))
    print(
        f"\nA calibration of two constants: {best_time(calibrate, 3):.1f} s, "
        f"{calibrate().effective_samples:,.0f} effective samples."
    )
    seconds = best_time(partial(answer, "reliability", spectrum(10_000_000)), 1)
    print(
        f"Ten million samples: {seconds:.1f} s. The process peaks at "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB."
    )


if __name__ == "__main__":
    main()
