"""The damage that levels of load do under a rule: in one pass, and in passes repeated until failure."""

from dataclasses import dataclass

import numpy as np

from models_core.arrays import Floats, Mask
from models_core.errors import ModelError
from models_core.fatigue.damage_rules import RULES, DamageRule, Levels
from models_core.fatigue.kernels import damage as kernel
from models_core.progress import Progress, unreported

_LEVELS_PER_CALL = 4_000_000  # A fraction of a second.
_NEGLIGIBLE_SHARE = 1e-100


@dataclass(frozen=True)
class _Weighed:
    lives: Floats
    shares: Floats
    weights: Floats
    unfit: Mask


def _weigh(levels: Levels, rule: DamageRule) -> _Weighed:
    definition = RULES[rule.name]
    with np.errstate(all="ignore"):  # Levels that do no damage or are out of range are masked below.
        lives, weights = definition.lives(levels, rule), definition.weights(levels, rule)
        shares = levels.cycles / lives
    lives, weights, shares, damaging = np.broadcast_arrays(lives, weights, shares, levels.damaging)
    unfit = np.isnan(lives) | (damaging & ~np.isfinite(weights))
    counted = damaging & ~unfit & (lives > 0)
    return _Weighed(
        lives,
        np.where(counted & (shares > _NEGLIGIBLE_SHARE), shares, 0.0),
        np.where(counted, np.clip(weights, 1e-90, 1e90), 1.0),
        unfit,
    )


def unfit_levels(levels: Levels, rule: DamageRule) -> Mask:
    """The levels that do damage, but whose stress or life the rule cannot take."""
    return _weigh(levels, rule).unfit


def passes_to_failure(levels: Levels, rule: DamageRule, progress: Progress = unreported) -> Floats:
    """The life of each sample, in passes. Within a pass, time is shared in proportion to n/N.

    It is `inf` where nothing does damage, 0 where a level lasts under one cycle, and NaN where one is unfit.
    """
    weighed, form = _weigh(levels, rule), RULES[rule.name].form
    total = np.asarray(weighed.shares.sum(axis=0))
    passes = np.asarray(np.divide(1, total, out=np.full(total.shape, np.inf), where=total > 0))
    if form is not None:
        weights, shares = (
            np.ascontiguousarray(np.moveaxis(each, 0, -1)[total > 0])
            for each in (weighed.weights, weighed.shares)
        )
        tracks, row = np.zeros((len(shares), 3)), 0
        while row < len(shares):
            progress(row / len(shares))
            row = kernel.carry_to_failure(form, weights, shares, tracks, row, _LEVELS_PER_CALL)
        passes[total > 0] = tracks[:, 1]
    passes = np.where(weighed.unfit.any(axis=0), np.nan, passes)
    return np.where((levels.cycles_to_failure < 1).any(axis=0), 0.0, passes)


@dataclass(frozen=True)
class Pass:
    """One pass through one spectrum from new, with a value for each level."""

    lives: Floats
    """As the rule counts them: only Corten and Dolan's differ from the levels' own."""
    shares: Floats
    """n/N."""
    spent_before: Floats
    """x as the level begins."""
    left_before: Floats
    """1 − x."""

    @property
    def spent_after(self) -> Floats:
        """x as the level ends. Once it has reached 1, it only adds up."""
        return self.spent_before + self.shares


def one_pass(levels: Levels, rule: DamageRule) -> Pass:
    weighed, form = _weigh(levels, rule), RULES[rule.name].form
    if weighed.unfit.any() or (levels.cycles_to_failure < 1).any():
        raise ModelError(f"The rule {rule.name} cannot take every one of these levels.")
    if form is None:
        spent = np.append(0.0, weighed.shares.cumsum()[:-1])
        return Pass(weighed.lives, weighed.shares, spent, 1 - spent)
    walked = kernel.first_pass(form, weighed.weights, weighed.shares, levels.damaging.astype(float))
    return Pass(weighed.lives, weighed.shares, *walked)
