"""The ten rules of cumulative damage.

x is the spent fraction of the life at the current level. It grows by n/N, and failure is x = 1. A rule remaps
it between level 1 and level 2. S is √(σmax σa), and levels of infinite life are passed over.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from models_core.arrays import Floats, Mask, Values
from models_core.fatigue.kernels import damage as kernel
from models_core.fatigue.stress_life import overstress
from models_core.fatigue.uniaxial import UniaxialCycle

RuleName = Literal[
    "miner",
    "memory",
    "ye",
    "lv",
    "kwofie",
    "damage_curve",
    "double_linear",
    "chaboche",
    "corten_dolan",
    "bui_quoc",
]


@dataclass(frozen=True)
class Levels:
    """Levels in the order in which they are applied, shaped (levels,) or (levels, samples)."""

    cycles: Floats
    cycles_to_failure: Floats
    load: UniaxialCycle = field(default_factory=lambda: UniaxialCycle(np.nan, np.nan))

    @property
    def damaging(self) -> Mask:
        return np.isfinite(self.cycles_to_failure)

    @property
    def stress_mpa(self) -> Floats:
        """S, or NaN where there is no tension."""
        stress = self.load.walker_mpa()
        return np.where(stress > 0, stress, np.nan)

    def greatest(self, values: Floats) -> Floats:
        """Among the levels that do damage."""
        return np.asarray(np.where(self.damaging & ~np.isnan(values), values, -np.inf).max(axis=0))


@dataclass(frozen=True)
class DamageRule:
    name: RuleName = "miner"
    memory_exponent: Values = 5.78
    corten_dolan_exponent: Values = 5.8
    """4.8 for high-strength steel."""
    fatigue_limit_mpa: Values = np.nan
    tensile_strength_mpa: Values = np.nan


def _memory(levels: Levels, rule: DamageRule) -> Floats:
    """M(x2) = M(x1)^((S2/S1)^5.78)."""
    return (levels.stress_mpa / levels.greatest(levels.stress_mpa)) ** rule.memory_exponent


def _ye(levels: Levels, _: DamageRule) -> Floats:
    """1 − x2 = (1 − x1)^(ln N2/ln N1)."""
    return np.log(np.where(levels.cycles_to_failure > 1, levels.cycles_to_failure, np.nan))


def _lv(levels: Levels, rule: DamageRule) -> Floats:
    """1 − x2 = (1 − x1)^((ln N2/ln N1)(S1/S2))."""
    return _ye(levels, rule) / levels.stress_mpa


def _kwofie(levels: Levels, rule: DamageRule) -> Floats:
    """1 − x2 = (1 − x1) ln N1/ln N2, which can take x below 0."""
    return 1 / _ye(levels, rule)


def _damage_curve(levels: Levels, _: DamageRule) -> Floats:
    """x2 = x1^((N1/N2)^0.4), after Manson and Halford."""
    return levels.cycles_to_failure**-0.4


def _double_linear(levels: Levels, _: DamageRule) -> Floats:
    """Two Miner phases, of which the first takes the share exp(Z N^φ) of each life."""
    lives = levels.cycles_to_failure
    shortest = -levels.greatest(-lives)
    r = np.minimum(shortest / levels.greatest(lives), 1 - 1e-6)  # Equal lives share one knee, whatever φ.
    at_shortest, at_longest = np.log(0.35 * r**0.25), np.log1p(-0.65 * r**0.25)
    phi = np.log(at_shortest / at_longest) / np.log(r)
    return np.asarray(np.exp(at_shortest * (lives / shortest) ** phi))


def _chaboche(levels: Levels, rule: DamageRule) -> Floats:
    """x2 = x1^((1 − α2)/(1 − α1)), for σa between the fatigue limit and the tensile strength."""
    excess = overstress(levels.load.amplitude_mpa, rule.fatigue_limit_mpa, rule.tensile_strength_mpa)
    return np.where((excess > 0) & (levels.stress_mpa > 0), excess, np.nan)


def _bui_quoc(levels: Levels, rule: DamageRule) -> Floats:
    """Equal D = x/(x + (1 − x)(g − (g/gu)^8)/(g − 1)), with g = S/σ₋₁ between 1 and gu = σb/σ₋₁."""
    g, gu = levels.stress_mpa / rule.fatigue_limit_mpa, rule.tensile_strength_mpa / rule.fatigue_limit_mpa
    return np.where((g > 1) & (g < gu), (g - (g / gu) ** 8) / (g - 1), np.nan)


def _own_lives(levels: Levels, _: DamageRule) -> Floats:
    return levels.cycles_to_failure


def _corten_dolan_lives(levels: Levels, rule: DamageRule) -> Floats:
    """Σ (ni/N_top)(Si/S_top)^d = 1, which is Miner's sum on the lives N_top (S_top/Si)^d."""
    lives, relative = levels.cycles_to_failure, levels.stress_mpa / levels.greatest(levels.stress_mpa)
    top_life = -levels.greatest(np.where(relative == 1, -lives, np.nan))
    return np.where(levels.damaging, top_life / relative**rule.corten_dolan_exponent, np.inf)


_OfLevels = Callable[[Levels, DamageRule], Floats]


@dataclass(frozen=True)
class Definition:
    """Each function gives NaN for a level that the rule cannot take."""

    form: int | None = None
    """One of the kernel's measures of damage. A linear rule has none."""
    weights: _OfLevels = _own_lives
    lives: _OfLevels = _own_lives
    needs_stress: bool = False
    needs_strengths: bool = False
    """The fatigue limit and the tensile strength."""


RULES: Mapping[RuleName, Definition] = {
    "miner": Definition(),
    "memory": Definition(kernel.MEMORY, _memory, needs_stress=True),
    "ye": Definition(kernel.LOG_REMAINDER, _ye),
    "lv": Definition(kernel.LOG_REMAINDER, _lv, needs_stress=True),
    "kwofie": Definition(kernel.REMAINDER, _kwofie),
    "damage_curve": Definition(kernel.POWER, _damage_curve),
    "double_linear": Definition(kernel.TWO_PHASES, _double_linear),
    "chaboche": Definition(kernel.POWER, _chaboche, needs_stress=True, needs_strengths=True),
    "corten_dolan": Definition(lives=_corten_dolan_lives, needs_stress=True),
    "bui_quoc": Definition(kernel.ODDS, _bui_quoc, needs_stress=True, needs_strengths=True),
}
