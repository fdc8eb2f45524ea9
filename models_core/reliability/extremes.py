"""The least and the greatest life within boxes of uncertain values, where life need not be monotonic.

This is a search and not a proof: it tries the corners and a Sobol net, and then closes in from the best
points. A dip narrower than the net can be missed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.stats import qmc

from models_core.arrays import Floats, Mask, join
from models_core.progress import Progress, portion, unreported

MAX_VARIABLES = 12

_NET_POINTS = 512
_STARTS = 3
_ROUNDS = 40
_POINTS_AT_ONCE = 200_000

Lives = Callable[[Floats, Progress], Floats]
"""From values shaped (variables, points). NaN for a point that is impossible."""


@dataclass(frozen=True)
class Extreme:
    life: Floats
    """For each box. NaN if no point of it is possible."""
    at: Floats
    """Shaped (boxes, variables)."""
    is_partial: Mask
    """Where some of the box has no life, and was left out."""


def _search(lives: Lives, low: Floats, high: Floats, net: Floats, progress: Progress) -> list[Extreme]:
    """Places are shares of each box, shaped (boxes, starts, trials, variables)."""
    count = low.shape[1]
    rng = np.random.default_rng(0)

    def values(places: Floats) -> Floats:
        return np.clip(
            low[:, None, None] + places * (high - low)[:, None, None], low[:, None, None], high[:, None, None]
        )

    def lives_at(places: Floats, done: float) -> Floats:
        points = values(places)
        return lives(points.reshape(-1, count).T, lambda _: progress(done)).reshape(points.shape[:-1])

    def cost(found: Floats, sign: int) -> Floats:
        return np.where(np.isnan(found), np.inf, sign * np.minimum(found, 1e300))

    on_net, extremes = lives_at(net[None, None], 0.0)[:, 0], []
    for done, sign in enumerate((1, -1)):
        first = np.argsort(cost(on_net, sign), axis=1, kind="stable")[:, :_STARTS]
        place, best = net[first], np.take_along_axis(on_net, first, axis=1)
        reach = np.full(best.shape, 0.25)
        for round_ in range(_ROUNDS):
            moves = np.vstack([np.eye(count), -np.eye(count), rng.uniform(-1, 1, (2 * count, count))])
            trials = np.clip(place[:, :, None] + reach[..., None, None] * moves, 0, 1)
            found = lives_at(trials, (done + round_ / _ROUNDS) / 2)
            pick = cost(found, sign).argmin(axis=2)[..., None]
            life = np.take_along_axis(found, pick, axis=2)[..., 0]
            better = cost(life, sign) < cost(best, sign)
            place = np.where(
                better[..., None], np.take_along_axis(trials, pick[..., None], axis=2)[:, :, 0], place
            )
            best, reach = np.where(better, life, best), np.where(better, reach, reach / 2)
        chosen = np.arange(len(low)), cost(best, sign).argmin(axis=1)
        extremes.append(
            Extreme(
                best[chosen],
                values(place[:, :, None])[:, :, 0][chosen],
                np.asarray(np.isnan(on_net).any(axis=1)),
            )
        )
    return extremes


def extremes_in_boxes(
    lives: Lives, low: Floats, high: Floats, progress: Progress = unreported
) -> tuple[Extreme, Extreme]:
    """The least and the greatest, for boxes whose corners are shaped (boxes, variables)."""
    count = low.shape[1]
    net = np.vstack(
        [list(product((0.0, 1.0), repeat=count)), qmc.Sobol(count, scramble=False).random(_NET_POINTS)[1:]]
    )
    size, found = max(_POINTS_AT_ONCE // len(net), 1), []
    for start in range(0, len(low), size):
        stage = portion(progress, start / len(low), min((start + size) / len(low), 1))
        found.append(_search(lives, low[start : start + size], high[start : start + size], net, stage))
    return join([each[0] for each in found]), join([each[1] for each in found])
