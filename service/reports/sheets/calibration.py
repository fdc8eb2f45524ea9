"""Priors beside their posterior."""

from collections.abc import Iterator

import numpy as np
from scipy.stats import gaussian_kde

from models_core.reliability import Distribution
from service.reports.charts import GREY, Axis, Band, Chart, Line, Points
from service.reports.sheet import Case, Finding, Sheet
from service.reports.sheets.common import fatigue_equations
from service.reports.wording import figure, label, percent


def density(distribution: Distribution, along: np.ndarray) -> np.ndarray:
    return np.asarray(np.gradient(distribution.below(along), along))


def _findings(case: Case) -> Iterator[Finding]:
    r = case.result
    for name, each in r["posterior"].items():
        note = (
            f"{figure(each['lower'], 3)} to {figure(each['upper'], 3)}, with {percent(r['confidence'])} "
            "credibility"
        )
        yield Finding(label(name), figure(each["median"]), note=note)
    yield Finding(
        "Converged",
        "Yes" if r["converged"] else "No",
        note=f"{r['effective_samples']:,.0f} effective samples",
    )


def _equations(case: Case) -> Iterator[str]:
    basis = case.result["joint_posterior"]["basis"]
    yield from fatigue_equations(basis["model"], basis["material"], basis["mean_stress_correction"])
    yield "posterior ∝ prior × likelihood, with ln N normal about the model's, and run-outs censored"


def _axis(name: str) -> Axis:
    return Axis(label(name) if name.endswith("_mpa") else f"{label(name)} (no unit)")


def _posteriors(case: Case) -> Iterator[Chart]:
    draws, priors = case.result["joint_posterior"]["draws"], case.checked.distributions
    for name, prior in priors.items():
        ends = np.concatenate([prior.quantile(np.array([0.01, 0.99])), draws[name]])
        along = np.union1d(
            np.linspace(ends.min(), ends.max(), 200), np.linspace(min(draws[name]), max(draws[name]), 100)
        )
        along = along[np.append(True, np.diff(along) > 1e-6 * np.ptp(along))]
        posterior = gaussian_kde(draws[name][:5_000])(along)
        layers = [
            Line(along, density(prior, along), "Prior", GREY, "dashed"),
            Band(along, posterior),
            Line(along, posterior, "Posterior"),
        ]
        y = Axis("Density (1/MPa)" if name.endswith("_mpa") else "Density (no unit)", limits=(0, None))
        yield Chart(
            f"posterior-{name}",
            f"{label(name).removesuffix(' (MPa)')}: prior and posterior",
            _axis(name),
            y,
            layers,
        )
    if len(priors) > 1:
        first, second = list(priors)[:2]
        together = Points(draws[first][:1_500], draws[second][:1_500])
        yield Chart(
            "joint",
            "The first two constants together",
            _axis(first),
            _axis(second),
            [together],
            "Sample them jointly, never apart.",
        )


SHEETS = {"bayesian-calibration": Sheet("Bayesian calibration", _findings, _equations, (_posteriors,))}
