"""A creep test's raw record, made fit for fitting. The order of its rows changes nothing."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from models_core.arrays import Floats
from models_core.errors import ModelError

FEWEST_TIMES = 8
_LEAST_GROWTH = 1e-9
_LOADING_SHARE, _LOADING_H = 0.001, 0.25  # Loading is over within the lesser of these.


def shares(rising: Floats) -> Floats:
    """The share of the whole span that lies nearest to each value."""
    edges = np.concatenate([rising[:1], (rising[1:] + rising[:-1]) / 2, rising[-1:]])
    return np.asarray(np.diff(edges) / (edges[-1] - edges[0]))


@dataclass(frozen=True)
class CreepRecord:
    """Creep strain at rising times, and what it took to get there. Build with `clean`."""

    time_h: Floats
    strain: Floats
    loading_strain: float
    backward_times: int
    repeated_times: int
    strain_drops: int
    largest_drop: float
    noise: float
    """The scatter of a reading about its neighbours."""

    @property
    def weights(self) -> Floats:
        """Each reading's share of the test's time, since rigs log densest near rupture."""
        return shares(self.time_h)

    def time_to_h(self, strain: float) -> float | None:
        """When the readings pass a strain, if they do. Sorting them keeps scatter from hastening it."""
        rising = np.sort(self.strain)
        if strain > rising[-1]:
            return None
        return float(np.interp(strain, np.append(min(0, rising[0]), rising), np.append(0, self.time_h)))

    @classmethod
    def clean(
        cls, time_h: ArrayLike, strain: ArrayLike, loading_strain: float | None = None
    ) -> "CreepRecord":
        """Sort, average the readings of one time, and take off the loading jump: as given, or as found.

        Drops in strain stay, since they are the scatter that the fit averages.
        """
        times, strains = np.asarray(time_h, dtype=float), np.asarray(strain, dtype=float)
        if (
            times.ndim != 1
            or times.shape != strains.shape
            or not np.isfinite(times + strains).all()
            or (times < 0).any()
        ):
            raise ModelError("Give one finite strain for each time, and no time below 0.")
        order = np.lexsort((strains, times))
        distinct, starts, counts = np.unique(times[order], return_index=True, return_counts=True)
        _require_enough(distinct)
        means = np.add.reduceat(strains[order], starts) / counts

        noise = _noise(distinct, means)
        loading = int(np.searchsorted(distinct, min(_LOADING_SHARE * distinct[-1], _LOADING_H), side="right"))
        if loading_strain is None:
            loading_strain = _loading_jump(distinct, means, loading, noise)
        kept = slice(loading if loading_strain else 0, None)
        _require_enough(distinct[kept])
        creep = means[kept] - loading_strain
        early, late = (float(half.mean()) for half in np.array_split(creep, 2))
        if late - early < _LEAST_GROWTH:
            raise ModelError("The strain does not grow with time. Give it as positive, even in compression.")
        if late <= 0:
            raise ModelError(
                "Less its loading_strain, the strain is negative. Check that, and the gauge's zero."
            )
        drops = -np.diff(creep)
        return cls(
            time_h=distinct[kept],
            strain=creep,
            loading_strain=float(loading_strain),
            backward_times=int((np.diff(times) < 0).sum()),
            repeated_times=len(times) - len(distinct),
            strain_drops=int((drops > 0).sum()),
            largest_drop=float(max(0.0, drops.max())),
            noise=noise,
        )


def _require_enough(times: Floats) -> None:
    if len(times) < FEWEST_TIMES:
        raise ModelError(
            f"A curve needs readings at {FEWEST_TIMES} or more times after loading; this has {len(times)}."
        )


def _noise(time: Floats, strain: Floats) -> float:
    share = (time[1:-1] - time[:-2]) / (time[2:] - time[:-2])
    off_line = strain[1:-1] - (1 - share) * strain[:-2] - share * strain[2:]
    return float(1.48 * np.median(np.abs(off_line) / np.sqrt(1 + share**2 + (1 - share) ** 2)))


def _creep_until(start: float, time: Floats, gained: Floats) -> float:
    """The creep before `start`, carried back from what is gained after it.

    By a parabola or a power of time, whichever fits: a power can start steeply enough to look like a jump.
    """
    misfits, creeps = [], []
    for powers in ([1.0, 2.0], *([power] for power in np.linspace(0.1, 1, 19))):
        shapes = (time[:, None] / time[-1]) ** powers - (at_start := (start / time[-1]) ** np.array(powers))
        sizes = np.linalg.lstsq(shapes, gained)[0]
        misfits.append(np.sum((shapes @ sizes - gained) ** 2))
        creeps.append(float(at_start @ sizes))
    return max(0.0, creeps[int(np.argmin(misfits))])


def _loading_jump(time: Floats, strain: Floats, loading: int, noise: float) -> float:
    """The strain at the end of loading that the creep which follows cannot explain; 0 if it is not clear."""
    if not 0 < loading < len(time):
        return 0.0
    start, at_start = time[loading - 1], strain[loading - 1]
    following = slice(loading, max(loading + 3, int(np.searchsorted(time, 50 * start))))
    creep = _creep_until(start, time[following], strain[following] - at_start)
    jump = at_start - creep
    return float(jump) if abs(jump) > max(creep, 4 * noise) and jump * at_start > 0 else 0.0
