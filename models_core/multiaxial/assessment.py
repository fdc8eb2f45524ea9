"""Lives of many points under any of the criteria."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, is_dataclass, replace
from functools import partial

import numpy as np

from models_core.arrays import Indices, Mask, join, length, repeated, take
from models_core.errors import ModelError
from models_core.multiaxial.constants import Constants
from models_core.multiaxial.criteria import CRITERIA, Life
from models_core.multiaxial.kernels.proportional import proportional_ends
from models_core.multiaxial.loads import Cycle
from models_core.multiaxial.maps import OrientationMap, orientation_map
from models_core.multiaxial.planes import Planes, ResolvedPlanes
from models_core.multiaxial.search import ExactSearch, SweepSearch
from models_core.progress import Progress, portion, unreported

# Points are searched in batches, which bounds the memory and the time between reports of progress.
_STEPS_PER_BATCH = 65_536
_STEPS_PER_BATCH_ON_ALL_PLANES = 1_024


@dataclass(frozen=True)
class Sweep:
    lives: dict[str, Life]
    map: OrientationMap


def missing_constants(criterion: str, constants: Constants) -> list[str]:
    """The fields of `Constants` that a criterion needs, and that were neither given nor derivable."""
    needed = ((name, getattr(constants, name)) for name in CRITERIA[criterion].constants)
    return [name for name, value in needed if not is_dataclass(value) and np.isnan(value).any()]


def missing_quantities(criterion: str, load: ResolvedPlanes) -> list[tuple[str, str]]:
    """The (plane, quantity) pairs that a criterion needs, and that the load does not give."""
    needed = CRITERIA[criterion].resolved or ()
    return [(plane, name) for plane, name in needed if np.isnan(getattr(getattr(load, plane), name)).any()]


def _check(load: Cycle | ResolvedPlanes, constants: Constants, criteria: Sequence[str]) -> None:
    for name in criteria:
        if name not in CRITERIA:
            raise ModelError(f"There is no criterion {name!r}: choose from {', '.join(CRITERIA)}.")
        missing = missing_constants(name, constants)
        if isinstance(load, ResolvedPlanes):
            missing += [".".join(path) for path in missing_quantities(name, load)]
        if missing:
            raise ModelError(f"{name} needs {', '.join(missing)}.")


def _without_damage(life: Life, steady: Mask) -> Life:
    other_mode = life.other_mode and _without_damage(life.other_mode, steady)
    return replace(life, cycles=np.where(steady, np.inf, life.cycles), other_mode=other_mode)


def _lives(
    search: Callable[[Callable[[], None]], Planes],
    steady: Mask,
    constants: Constants,
    criteria: Sequence[str],
    progress: Progress,
) -> dict[str, Life]:
    lives: dict[str, Life] = {}
    planes = search(lambda: progress(len(lives) / len(criteria)))
    for name in criteria:
        # Some parameters count a static stress, but without a cycle nothing fatigues.
        life = _without_damage(CRITERIA[name].life(planes, constants), steady)
        lives[name] = repeated(life, len(steady))
        progress(len(lives) / len(criteria))
    return lives


def _by_kind(cycle: Cycle) -> Iterator[tuple[Indices, Cycle, bool]]:
    """The proportional points, each cut to the two ends that decide every quantity; then the others."""
    ends = proportional_ends(cycle.stress_mpa, cycle.strain)
    proportional, others = np.flatnonzero(ends[:, 0] >= 0), np.flatnonzero(ends[:, 0] < 0)
    if len(proportional):
        at_ends = proportional[:, None], ends[proportional]
        yield proportional, Cycle(cycle.stress_mpa[at_ends], cycle.strain[at_ends]), True
    if len(others):
        yield others, take(cycle, others) if len(proportional) else cycle, False


def assess(
    load: Cycle | ResolvedPlanes,
    constants: Constants,
    criteria: Sequence[str],
    progress: Progress = unreported,
) -> dict[str, Life]:
    """Each criterion's life at each point, by the exact search. Loads and constants broadcast."""
    _check(load, constants, criteria)
    (points,) = np.broadcast_shapes((length(load),), (length(constants),))
    if isinstance(load, ResolvedPlanes):
        return _lives(
            lambda _: load, np.broadcast_to(load.is_steady(), points), constants, criteria, progress
        )

    on_all_planes = any(CRITERIA[name].searches_all_planes for name in criteria)
    steps = max(load.strain.shape[1], 16)
    size = max(1, (_STEPS_PER_BATCH_ON_ALL_PLANES if on_all_planes else _STEPS_PER_BATCH) // steps)
    batches, order, done = [], [], 0
    for start in range(0, points, size):
        rows = slice(start, min(start + size, points))
        for within, cycle, proportional in _by_kind(repeated(take(load, rows), rows.stop - start)):
            own = take(constants, start + within)
            stage = portion(progress, done / points, (done + len(within)) / points)
            search = partial(ExactSearch, cycle, own, proportional=proportional)
            batches.append(_lives(search, cycle.is_steady(), own, criteria, stage))
            order.append(start + within)
            done += len(within)
    places = np.concatenate(order)
    as_given = np.argsort(places) if (np.diff(places) < 0).any() else slice(0, points)
    return {name: take(join([batch[name] for batch in batches]), as_given) for name in criteria}


def sweep(
    cycle: Cycle,
    constants: Constants,
    criteria: Sequence[str],
    step_deg: float = 1.0,
    progress: Progress = unreported,
) -> Sweep:
    """Each criterion's life at one point, from a map of all orientations whose peaks are then polished."""
    _check(cycle, constants, criteria)
    swept = orientation_map(cycle, constants, step_deg, portion(progress, 0, 0.5))
    search = partial(SweepSearch, cycle, constants, swept=swept)
    return Sweep(_lives(search, cycle.is_steady(), constants, criteria, portion(progress, 0.5, 1)), swept)
