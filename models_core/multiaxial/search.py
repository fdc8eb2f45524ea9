"""The two searches for critical planes: exact, and by a sweep of all orientations."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from models_core.arrays import Floats, join, take
from models_core.multiaxial.constants import Constants
from models_core.multiaxial.kernels import pairs, planes, tensors
from models_core.multiaxial.loads import Cycle
from models_core.multiaxial.maps import OrientationMap
from models_core.multiaxial.peaks import Family, Peaks, Rivals, range_peaks, work_peaks
from models_core.multiaxial.planes import Greatest, Plane, PlaneQuantities, Score, normals_at
from models_core.multiaxial.resolver import Resolver
from models_core.multiaxial.zoom import Cells, best_of_each_point, zoom

# Samples to half a turn of a cone. In general, one step can rise above the others over a narrow arc only.
_CONE_DIVISIONS, _PROPORTIONAL_CONE_DIVISIONS = 72, 9


class ExactSearch:
    """Planes of greatest range from pairs of steps, and other peaks from a coarse grid, zoomed."""

    def __init__(
        self, cycle: Cycle, constants: Constants, checkpoint: Callable[[], None], proportional: bool = False
    ) -> None:
        self._resolver = Resolver(
            cycle.stress_mpa, tensors.tensor_strain(cycle.strain), constants, checkpoint
        )
        self._steady = cycle.is_steady()
        self._cone_divisions = _PROPORTIONAL_CONE_DIVISIONS if proportional else _CONE_DIVISIONS
        self._found: dict[Greatest, Peaks] = {}
        self._worst: dict[tuple[Greatest, Score], Plane] = {}

    def worst(self, peak: Greatest, score: Score) -> Plane:
        if (peak, score) not in self._worst:
            self._worst[peak, score] = self._choose(self._peaks(peak), score)
        return self._worst[peak, score]

    def ranges(self, norm: str) -> tuple[Floats, Floats]:
        stress, strain = self._resolver.stress, self._resolver.strain
        if norm == "tresca":
            return pairs.widest_pairs(stress, True)[2], pairs.widest_pairs(strain, True)[2]
        return np.sqrt(3 * pairs.greatest_j2(stress)), np.sqrt(3 * pairs.greatest_j2(strain))

    def _choose(self, peaks: Peaks, score: Score) -> Plane:
        resolver, found = self._resolver, [peaks.planes]
        for family in peaks.families:
            scores = resolver.scores(score, family.cells.point, family.quantities)
            found.append(resolver.candidates(*zoom(family.cells, scores, partial(resolver.scores_at, score))))
        candidates = join(found)
        if (np.diff(candidates.point) < 0).any():
            candidates = take(candidates, np.argsort(candidates.point, kind="stable"))
        scores = resolver.scores(score, candidates.point, candidates.plane.quantities)
        return take(candidates.plane, best_of_each_point(candidates.point, scores))

    def _peaks(self, peak: Greatest) -> Peaks:
        if peak not in self._found:
            self._found[peak] = self._find(peak)
        return self._found[peak]

    def _find(self, peak: Greatest) -> Peaks:
        resolver, shear = self._resolver, peak not in (Greatest.NORMAL_STRAIN, Greatest.NORMAL_WORK)
        if peak is Greatest.SCORE:
            return Peaks(resolver.candidates(np.empty(0, np.int64), np.empty((0, 3))), [self._sphere])
        if peak in (Greatest.SHEAR_WORK, Greatest.NORMAL_WORK):
            of_strain = self._peaks(Greatest.SHEAR_STRAIN if shear else Greatest.NORMAL_STRAIN)
            return work_peaks(resolver, self._sphere, of_strain, shear, self._steady)
        paths = resolver.stress if peak is Greatest.SHEAR_STRESS else resolver.strain
        rivals = self._rivals(peak, paths, shear)
        return range_peaks(resolver, paths, rivals, shear, self._steady, self._cone_divisions)

    @cached_property
    def _sphere(self) -> Family:
        return Family.sampled(self._resolver, Cells.sphere(np.arange(len(self._steady))))

    def _rivals(self, peak: Greatest, paths: Floats, shear: bool) -> Rivals:
        return Rivals(*pairs.widest_pairs(paths, shear)[:2])


class SweepSearch(ExactSearch):
    """Starts from one point's orientation map, and polishes its peaks to agree with the exact search."""

    def __init__(
        self, cycle: Cycle, constants: Constants, checkpoint: Callable[[], None], swept: OrientationMap
    ) -> None:
        super().__init__(cycle, constants, checkpoint)
        divisions = len(swept.theta_deg) - 1
        half = {
            name: values[:divisions].T.ravel().astype(float)
            for name, values in vars(swept.quantities).items()
        }
        self._sphere = Family(Cells.sphere(np.zeros(1, np.int64), divisions), PlaneQuantities(**half))

    def _rivals(self, peak: Greatest, paths: Floats, shear: bool) -> Rivals:
        """The pairs of steps that come near the greatest range, on the planes of the map that do."""
        cells, q, path = self._sphere.cells, self._sphere.quantities, paths[0]
        amplitudes = {
            Greatest.SHEAR_STRAIN: q.shear_strain_amplitude / 2,
            Greatest.NORMAL_STRAIN: q.strain_amplitude,
            Greatest.SHEAR_STRESS: q.shear_stress_amplitude_mpa,
        }
        ranges = 2 * np.asarray(amplitudes[peak])
        # The nearest plane of the grid is half a diagonal from a peak, and the map is in single precision.
        floor = ranges.max() * pairs.RIVAL * np.cos(2 * cells.radius) - 1e-5 * np.ptp(path, axis=0).max()
        near = ranges >= floor
        if floor <= 0 or near.all():
            return super()._rivals(peak, paths, shear)  # The map is level, and points nowhere.
        (new,) = np.nonzero(np.diff(path, axis=0, prepend=np.inf).any(axis=1))  # A dwell counts once.
        normals, marks = normals_at(cells.theta[near], cells.phi[near]), np.zeros((len(new), len(new)), bool)
        for rows in self._resolver.batches(len(normals)):
            planes.mark_pairs(path[new], normals[rows], shear, float(floor), marks)
        marked = np.column_stack([np.zeros(marks.sum(), np.int64), new[np.argwhere(marks)]]).copy(order="C")
        self._resolver.checkpoint()
        own = pairs.pair_ranges(path, marked, shear)
        return Rivals(marked[own > 0], own[own > 0])
