"""Stress-life curves from tests, on lg N, with run-outs censored."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from models_core.arrays import Floats, take
from models_core.errors import ModelError
from models_core.fatigue.curves import basquin
from models_core.fatigue.fitting.life_fit import FatigueTests, LifeFit
from models_core.fatigue.fitting.limit_form import THRESHOLD, THRESHOLD_STARTS, broken_values, fit_limit_form
from models_core.fatigue.fitting.neural import fit_neural_curve
from models_core.fatigue.fitting.solver import WALKER_EXPONENT, Unknown, life_line, solve
from models_core.fatigue.mean_stress import MeanStressCorrection
from models_core.fatigue.stress_life import Chaboche, StressCurve, StressLife, overstress
from models_core.progress import Progress, unreported

StressLifeModel = Literal["basquin", "limit", "chaboche", "neural"]

_CONSTANTS = {"basquin": 2, "limit": 3, "chaboche": 3, "neural": 4}
"""For the neural curve, about as many as its regularised weights are worth."""


@dataclass(frozen=True)
class StressLifeMethod:
    model: StressLifeModel = "basquin"
    ratio: float = -1.0
    """The curve's. Tests at any other are brought to it by the correction."""
    correction: MeanStressCorrection = field(default_factory=MeanStressCorrection)
    """Walker's exponent is fitted if it is NaN."""
    tensile_strength_mpa: float = np.nan
    fatigue_limit_mpa: float = np.nan
    """Chaboche's σR, which is fitted if it is NaN."""
    seed: int = 0

    @property
    def fits_walker_exponent(self) -> bool:
        return self.correction.name == "walker" and bool(np.isnan(self.correction.walker_exponent))

    @property
    def walker_exponent(self) -> float:
        """As given, or where its fit starts."""
        return 0.5 if self.fits_walker_exponent else float(self.correction.walker_exponent)

    def built(self, curve: StressCurve, walker_exponent: float) -> StressLife:
        return StressLife(curve, self.ratio, replace(self.correction, walker_exponent=walker_exponent))

    def amplitudes(self, tests: FatigueTests, walker_exponent: float) -> Floats:
        return replace(self.correction, walker_exponent=walker_exponent).amplitude_at(self.ratio, tests.load)

    def check(self, tests: FatigueTests) -> None:
        """Raise `ModelError` for what can be seen to be wrong without fitting."""
        amplitude = self.amplitudes(tests, self.walker_exponent)
        constants = _CONSTANTS[self.model] - (self.model == "chaboche" and self.fatigue_limit_mpa > 0)
        tests.require(constants + self.fits_walker_exponent, min(constants, 3), amplitude)
        broken = broken_values(amplitude, tests)
        if self.model == "chaboche":
            if not broken.max() < self.tensile_strength_mpa:
                raise ModelError("Chaboche's curve needs a tensile strength, above every amplitude.")
            if broken.min() <= self.fatigue_limit_mpa:
                raise ModelError(
                    "A specimen broke below the material's fatigue limit. Lower it, or leave it out."
                )


def _basquin(tests: FatigueTests, method: StressLifeMethod, progress: Progress) -> LifeFit[StressLife]:
    amplitude = method.amplitudes(tests, method.walker_exponent)
    intercept, slope, _ = life_line(amplitude, tests, (amplitude > 0) & np.isfinite(amplitude))
    middle = float(np.mean(np.log10(amplitude[tests.failed])))

    def build(unknowns: Floats) -> StressLife:
        lg_cycles, slope, gamma = (*unknowns.tolist(), method.walker_exponent)[:3]
        return method.built(basquin(10 ** (middle - (lg_cycles + np.log10(2)) / slope), 1 / slope), gamma)

    steepness = Unknown("strength_exponent", -1_000.0, -0.5, tolerance=-slope)
    unknowns = [Unknown("lg_cycles", -5, 25), steepness] + [WALKER_EXPONENT] * method.fits_walker_exponent
    start = [intercept + slope * middle, slope, method.walker_exponent][: len(unknowns)]
    return solve(build, unknowns, [start], tests, progress)


def _limit(tests: FatigueTests, method: StressLifeMethod, progress: Progress) -> LifeFit[StressLife]:
    gamma = None if method.fits_walker_exponent else method.walker_exponent
    return fit_limit_form(method.built, lambda each: method.amplitudes(tests, each), gamma, tests, progress)


def _chaboche(tests: FatigueTests, method: StressLifeMethod, progress: Progress) -> LifeFit[StressLife]:
    strength, fits_limit = method.tensile_strength_mpa, bool(np.isnan(method.fatigue_limit_mpa))
    first = method.amplitudes(tests, method.walker_exponent)[tests.failed]
    life_line(method.amplitudes(tests, method.walker_exponent), tests, tests.failed)
    middle = float(np.mean(np.log10(first)))

    def build(unknowns: Floats) -> StressLife:
        lg_cycles, beta, *rest = unknowns.tolist()
        gamma = rest.pop() if method.fits_walker_exponent else method.walker_exponent
        least = float(method.amplitudes(tests, gamma)[tests.failed].min())
        limit = rest[0] * least if fits_limit else method.fatigue_limit_mpa
        return method.built(Chaboche(lg_cycles + beta * middle, beta, limit, strength), gamma)

    def start(share: float) -> list[float]:
        excess = overstress(first, share * first.min() if fits_limit else method.fatigue_limit_mpa, strength)
        lg_cycles = float(np.mean(np.log10(tests.cycles[tests.failed] * excess)))
        return (
            [lg_cycles, 1.0] + [share] * fits_limit + [method.walker_exponent] * method.fits_walker_exponent
        )

    unknowns = [Unknown("lg_cycles"), Unknown("exponent", 0.0, 100.0)]
    unknowns += [THRESHOLD] * fits_limit + [WALKER_EXPONENT] * method.fits_walker_exponent
    starts = [start(share) for share in (THRESHOLD_STARTS if fits_limit else [0.0])]
    return solve(build, unknowns, starts, tests, progress)


def _neural(tests: FatigueTests, method: StressLifeMethod, progress: Progress) -> LifeFit[StressLife]:
    """The limit form lends its Walker exponent, and the scatter that the weights are regularised for."""
    guide = _limit(tests, method, progress)
    amplitude = guide.model.correction.amplitude_at(method.ratio, tests.load)
    curve = fit_neural_curve(amplitude, tests, max(guide.lg_std, 0.02), method.seed, progress)
    return LifeFit(
        replace(guide.model, curve=curve), tests, _CONSTANTS["neural"] + method.fits_walker_exponent
    )


def fit_stress_life(
    tests: FatigueTests, method: StressLifeMethod, progress: Progress = unreported
) -> LifeFit[StressLife]:
    method.check(tests)
    fit = {"basquin": _basquin, "limit": _limit, "chaboche": _chaboche, "neural": _neural}[method.model]
    return replace(fit(take(tests, tests.order()), method, progress), tests=tests)
