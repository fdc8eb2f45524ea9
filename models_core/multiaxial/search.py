"""The two searches for critical planes: exact, and by a sweep of all orientations.

Ties are the rule: a plane of greatest shear always has a conjugate, uniaxial strain makes a cone of them, and
out-of-phase loading a family. The candidates are the local maxima within 0.1% of the greatest, not the planes
on their flanks, and a criterion takes the most damaging.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from models_core.arrays import Floats, Indices, join, take
from models_core.multiaxial.constants import Constants
from models_core.multiaxial.kernels import pairs, planes
from models_core.multiaxial.loads import TO_TENSOR_STRAIN, Cycle
from models_core.multiaxial.maps import OrientationMap
from models_core.multiaxial.planes import Greatest, Plane, PlaneQuantities, Score, hooke_shift, normals_at
from models_core.multiaxial.zoom import Cells, best_of_each_point, per_point, zoom

_CONE_DIVISIONS = 9  # Cells to a half turn, before zooming.
_SPHERE_DIVISIONS = 40
_CLIMB_FROM = np.radians(0.6)
# These keep the slowest kernel call to a fraction of a second, so that a job can stop.
_STEP_PAIRS_PER_CALL = 2e8
_PAIRS_PER_CALL = 20_000


def shear_work(q: PlaneQuantities, _: Constants) -> Floats:
    """Δτ Δγ."""
    return np.asarray(4 * q.shear_stress_amplitude_mpa * q.shear_strain_amplitude)


def normal_work(q: PlaneQuantities, _: Constants) -> Floats:
    """Δσ Δε."""
    return np.asarray(4 * q.stress_amplitude_mpa * q.strain_amplitude)


@dataclass(frozen=True)
class _Candidates:
    point: Indices
    plane: Plane


@dataclass(frozen=True)
class _Peaks:
    """Tied peaks: single planes, resolved once for all criteria, and families still to be searched."""

    planes: _Candidates
    families: tuple[tuple[Cells, PlaneQuantities], ...] = ()
    scores_use_tau_a: bool = True


def _sphere(points: Indices, divisions: int = _SPHERE_DIVISIONS) -> Cells:
    width = np.pi / divisions
    angles = width * np.arange(divisions + 1, dtype=float)
    return Cells.covering(points, np.tile(np.eye(3), (len(points), 1, 1)), angles, angles[:-1], width)


class ExactSearch:
    """Planes of greatest range from pairs of steps, and other peaks from a coarse grid, zoomed."""

    def __init__(self, cycle: Cycle, constants: Constants, checkpoint: Callable[[], None]) -> None:
        self._stress, self._strain = cycle.stress_mpa, cycle.strain * TO_TENSOR_STRAIN
        self._steady = cycle.is_steady()
        self._constants, self._checkpoint = constants, checkpoint
        self._peaks: dict[Greatest, _Peaks] = {}
        self._worst: dict[tuple[Greatest, Score], Plane] = {}
        self._whole_sphere: tuple[Cells, PlaneQuantities] | None = None

    def worst(self, peak: Greatest, score: Score) -> Plane:
        if peak not in self._peaks:
            self._peaks[peak] = self._find_peaks(peak)
        if (peak, score) not in self._worst:
            self._worst[peak, score] = self._choose(self._peaks[peak], score)
        return self._worst[peak, score]

    def ranges(self, norm: str) -> tuple[Floats, Floats]:
        if norm == "tresca":
            return pairs.widest_pairs(self._stress, True)[1], pairs.widest_pairs(self._strain, True)[1]
        return np.sqrt(3 * pairs.greatest_j2(self._stress)), np.sqrt(3 * pairs.greatest_j2(self._strain))

    def _batches(self, count: int) -> Iterator[slice]:
        size = max(1, int(_STEP_PAIRS_PER_CALL / self._stress.shape[1] ** 2))
        for start in range(0, max(count, 1), size):
            self._checkpoint()
            yield slice(start, start + size)

    def _resolve(self, point: Indices, normals: Floats, with_tau_a: bool = True) -> PlaneQuantities:
        parts = []
        for rows in self._batches(len(point)):
            constants, no_shift = take(self._constants, point[rows]), np.zeros(len(point[rows]))
            where = point[rows], normals[rows]
            stress = planes.resolve(self._stress, no_shift + hooke_shift(constants), *where, with_tau_a)
            strain = planes.resolve(self._strain, no_shift, *where, True)
            parts.append(PlaneQuantities.from_kernel_rows(stress, strain, constants))
        return join(parts)

    def _candidates(self, point: Indices, normals: Floats) -> _Candidates:
        return _Candidates(point, Plane(normals, self._resolve(point, np.ascontiguousarray(normals))))

    def _scores(self, score: Score, point: Indices, quantities: PlaneQuantities) -> Floats:
        return np.asarray(score(quantities, take(self._constants, point)))

    def _score_at(self, score: Score, with_tau_a: bool, point: Indices, normals: Floats) -> Floats:
        return self._scores(score, point, self._resolve(point, normals, with_tau_a))

    def _choose(self, peaks: _Peaks, score: Score) -> Plane:
        found = [peaks.planes]
        for cells, quantities in peaks.families:
            scores = self._scores(score, cells.point, quantities)
            score_at = partial(self._score_at, score, peaks.scores_use_tau_a)
            found.append(self._candidates(*zoom(cells, scores, score_at)))
        candidates = join(found)
        candidates = take(candidates, np.argsort(candidates.point, kind="stable"))
        scores = self._scores(score, candidates.point, candidates.plane.quantities)
        return take(candidates.plane, best_of_each_point(candidates.point, scores))

    def _find_peaks(self, peak: Greatest) -> _Peaks:
        if peak is Greatest.SCORE:
            return _Peaks(self._candidates(np.empty(0, np.int64), np.empty((0, 3))), (self._sphere(),))
        if peak in (Greatest.SHEAR_WORK, Greatest.NORMAL_WORK):
            return _Peaks(self._work_peaks(shear=peak is Greatest.SHEAR_WORK))
        return self._range_peaks(peak)

    def _sphere(self) -> tuple[Cells, PlaneQuantities]:
        if self._whole_sphere is None:
            self._whole_sphere = self._resolved(_sphere(np.arange(len(self._stress))))
        return self._whole_sphere

    def _resolved(self, cells: Cells, with_tau_a: bool = True) -> tuple[Cells, PlaneQuantities]:
        return cells, self._resolve(cells.point, cells.normals(), with_tau_a)

    def _widest_pairs(self, peak: Greatest, paths: Floats) -> Indices:
        return pairs.widest_pairs(paths, peak is not Greatest.NORMAL_STRAIN)[0]

    def _tied_families(self, paths: Floats, widest: Indices, shear: bool) -> Floats:
        self._checkpoint()
        ranges = pairs.pair_ranges(paths, widest, shear)
        self._checkpoint()
        order = np.lexsort((-ranges, widest[:, 0]))
        ranked, families = widest[order[ranges[order] > pairs.NEGLIGIBLE]], [np.empty((0, 11))]
        for start in range(0, len(ranked), _PAIRS_PER_CALL):
            self._checkpoint()
            families.append(pairs.tied_families(paths, ranked, shear, start, start + _PAIRS_PER_CALL))
        return np.concatenate(families)

    def _range_peaks(self, peak: Greatest) -> _Peaks:
        paths = self._stress if peak is Greatest.SHEAR_STRESS else self._strain
        rows = self._tied_families(paths, self._widest_pairs(peak, paths), peak is not Greatest.NORMAL_STRAIN)
        point, shape, frames = rows[:, 0].astype(np.int64), rows[:, 1], rows[:, 2:].reshape(-1, 3, 3)

        # With no range on any plane, all are tied; under a steady load, any one will do.
        peakless = np.bincount(point, minlength=len(paths)) == 0
        steady = np.flatnonzero(peakless & self._steady)
        singles = self._candidates(
            np.concatenate([point[shape == pairs.PLANE], steady]),
            np.concatenate([frames[shape == pairs.PLANE, 2], np.tile([0.0, 0.0, 1.0], (len(steady), 1))]),
        )

        width = np.pi / _CONE_DIVISIONS
        phi = width * np.arange(2 * _CONE_DIVISIONS, dtype=float)
        cones, circles = shape == pairs.CONE, shape == pairs.CIRCLE
        families = (
            Cells.covering(point[cones], frames[cones], np.array([np.pi / 4]), phi, width),
            Cells.covering(
                point[circles], frames[circles], np.array([np.pi / 2]), phi[:_CONE_DIVISIONS], width
            ),
            _sphere(np.union1d(point[shape == pairs.SPHERE], np.flatnonzero(peakless & ~self._steady))),
        )
        # No criterion on a plane of greatest strain scores by τa, which is a third of the cost of a plane.
        tau_a = peak is Greatest.SHEAR_STRESS
        return _Peaks(
            singles, tuple(self._resolved(cells, tau_a) for cells in families if len(cells.points)), tau_a
        )

    def _work_peaks(self, shear: bool) -> _Candidates:
        """Climb from every cell that could be tied, since here the other quantities on the peak count too."""
        work = shear_work if shear else normal_work
        cells, quantities = self._sphere()
        scores = self._scores(work, cells.point, quantities)
        # Where nothing does work, as under a hydrostatic cycle in shear, one plane is as good as another.
        scale = per_point(np.maximum, cells.point, self._scores(normal_work, cells.point, quantities))
        idle = per_point(np.maximum, cells.point, scores) <= 1e-12 * scale
        keep = ~idle | (np.diff(cells.point, prepend=-1) != 0)
        cells, scores = cells.kept(keep), scores[keep]
        while True:
            top = per_point(np.maximum, cells.point, scores)
            # A product of two ranges has harmonics up to 4θ, so within δ of a peak it falls by at most 4δ².
            cells = cells.kept(scores >= (1 - pairs.TIE - 4 * cells.radius**2) * top)
            if cells.width < _CLIMB_FROM:
                break
            cells = cells.divided()
            scores = self._score_at(work, True, cells.point, cells.normals())

        point, normals = cells.point, cells.normals()
        for index, starts in enumerate(np.split(normals, np.flatnonzero(np.diff(point)) + 1)):
            for rows in self._batches(len(starts)):
                starts[rows] = planes.climb_to_product_peaks(
                    self._stress[index], self._strain[index], starts[rows], shear
                )
        peaks = self._candidates(point, normals)
        heights = self._scores(work, point, peaks.plane.quantities)
        return take(peaks, np.flatnonzero(heights >= (1 - pairs.TIE) * per_point(np.maximum, point, heights)))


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
        self._whole_sphere = _sphere(np.zeros(1, np.int64), divisions), PlaneQuantities(**half)

    def _widest_pairs(self, peak: Greatest, paths: Floats) -> Indices:
        """The pairs of steps that come near the greatest range, on the planes of the map that do."""
        cells, q = self._sphere()
        ranges = np.asarray(
            {
                Greatest.SHEAR_STRAIN: q.shear_strain_amplitude,
                Greatest.NORMAL_STRAIN: 2 * q.strain_amplitude,
                Greatest.SHEAR_STRESS: 2 * q.shear_stress_amplitude_mpa,
            }[peak]
        )
        # The nearest plane of the grid is half a diagonal from a peak, and the map is in single precision.
        path = paths[0]
        floor = ranges.max() * pairs.RIVAL * np.cos(2 * cells.radius) - 1e-5 * np.ptp(path, axis=0).max()
        if floor <= 0:
            return super()._widest_pairs(peak, paths)  # The map shows nothing but rounding.
        near = ranges >= floor
        (new,) = np.nonzero(np.diff(path, axis=0, prepend=np.inf).any(axis=1))  # A dwell counts once.
        path = path[new]
        normals, marks = (
            normals_at(cells.theta[near], cells.phi[near]),
            np.zeros((len(path), len(path)), bool),
        )
        for rows in self._batches(len(normals)):
            planes.mark_pairs(path, normals[rows], peak is not Greatest.NORMAL_STRAIN, float(floor), marks)
        return np.column_stack([np.zeros(marks.sum(), np.int64), new[np.argwhere(marks)]]).copy(order="C")
