"""The planes that are tied for a peak, from which a criterion takes the most damaging.

Ties are the rule: a plane of greatest shear always has a conjugate, uniaxial strain makes a cone of them, and
out-of-phase loading a family. The candidates are the local maxima within 0.1% of the greatest, not the planes
on their flanks.
"""

from dataclasses import dataclass

import numpy as np

from models_core.arrays import Floats, Indices, Mask, take
from models_core.multiaxial.constants import Constants
from models_core.multiaxial.kernels import pairs, planes
from models_core.multiaxial.planes import PlaneQuantities
from models_core.multiaxial.resolver import Candidates, Resolver
from models_core.multiaxial.zoom import Cells, per_point

_PAIRS_PER_CALL = 20_000
_CLIMB_FROM = np.radians(0.6)
_ON_THE_CONE = np.radians(3)


def shear_work(q: PlaneQuantities, _: Constants) -> Floats:
    """Δτ Δγ."""
    return np.asarray(4 * q.shear_stress_amplitude_mpa * q.shear_strain_amplitude)


def normal_work(q: PlaneQuantities, _: Constants) -> Floats:
    """Δσ Δε."""
    return np.asarray(4 * q.stress_amplitude_mpa * q.strain_amplitude)


@dataclass(frozen=True)
class Family:
    """Cones or spheres of tied planes, sampled once for all criteria."""

    cells: Cells
    quantities: PlaneQuantities

    @classmethod
    def sampled(cls, resolver: Resolver, cells: Cells) -> "Family":
        return cls(cells, resolver.quantities(cells.point, cells.normals()))

    def kept(self, which: Mask) -> "Family":
        return Family(self.cells.kept(which), take(self.quantities, np.flatnonzero(which)))


@dataclass(frozen=True)
class Peaks:
    planes: Candidates
    families: list[Family]


@dataclass(frozen=True)
class Rivals:
    """Rows of (point, step, step) that include all that rival a point's greatest range, and their ranges."""

    pairs: Indices
    ranges: Floats


def _tied_families(resolver: Resolver, paths: Floats, rivals: Rivals, shear: bool) -> Floats:
    resolver.checkpoint()
    order = np.lexsort((-rivals.ranges, rivals.pairs[:, 0]))
    ranked, ranges, families = rivals.pairs[order], rivals.ranges[order], [np.empty((0, 11))]
    for start in range(0, len(ranked), _PAIRS_PER_CALL):
        resolver.checkpoint()
        stop = min(start + _PAIRS_PER_CALL, len(ranked))
        families.append(pairs.tied_families(paths, ranked, ranges, shear, start, stop))
    return np.concatenate(families)


def range_peaks(
    resolver: Resolver, paths: Floats, rivals: Rivals, shear: bool, steady: Mask, cone_divisions: int
) -> Peaks:
    """The peaks of shear or normal range."""
    rows = _tied_families(resolver, paths, rivals, shear)
    point, shape, frames = rows[:, 0].astype(np.int64), rows[:, 1], rows[:, 2:].reshape(-1, 3, 3)

    # With no range on any plane, all are tied; under a steady load, any one will do.
    peakless = np.bincount(point, minlength=len(paths)) == 0
    single, idle = shape == pairs.PLANE, np.flatnonzero(peakless & steady)
    singles = resolver.candidates(
        np.concatenate([point[single], idle]),
        np.concatenate([frames[single, 2], np.tile([0.0, 0.0, 1.0], (len(idle), 1))]),
    )

    if single.all() and steady[peakless].all():
        return Peaks(singles, [])

    width = np.pi / cone_divisions
    phi, cones, circles = (
        width * np.arange(2 * cone_divisions, dtype=float),
        shape == pairs.CONE,
        shape == pairs.CIRCLE,
    )
    families = (
        Cells.covering(point[cones], frames[cones], np.array([np.pi / 4]), phi, width),
        Cells.covering(point[circles], frames[circles], np.array([np.pi / 2]), phi[:cone_divisions], width),
        Cells.sphere(np.union1d(point[shape == pairs.SPHERE], np.flatnonzero(peakless & ~steady))),
    )
    return Peaks(singles, [Family.sampled(resolver, cells) for cells in families if len(cells.points)])


def _near_the_top(resolver: Resolver, sphere: Family, shear: bool) -> tuple[Indices, Floats]:
    """Points and normals of small cells that between them hold every peak of the work that could be tied."""
    work, cells = shear_work if shear else normal_work, sphere.cells
    scores = resolver.scores(work, cells.point, sphere.quantities)
    while True:
        # A product of two ranges has harmonics up to 4θ, so within δ of a peak it falls by at most 4δ².
        cells = cells.kept(
            scores >= (1 - pairs.TIE - 4 * cells.radius**2) * per_point(np.maximum, cells.point, scores)
        )
        if cells.width < _CLIMB_FROM:
            return cells.point, cells.normals()
        cells = cells.divided()
        scores = resolver.scores_at(work, cells.point, cells.normals())


def work_peaks(resolver: Resolver, sphere: Family, of_strain: Peaks, shear: bool, steady: Mask) -> Peaks:
    """The peaks of Δτ Δγ, or of Δσ Δε. A family of the strain's peaks counts if the work is level on it."""
    work, on_sphere = shear_work if shear else normal_work, sphere.cells.point
    top, scale = np.zeros(len(steady)), np.zeros(len(steady))
    np.maximum.at(top, on_sphere, resolver.scores(work, on_sphere, sphere.quantities))
    np.maximum.at(scale, on_sphere, resolver.scores(normal_work, on_sphere, sphere.quantities))
    idle = steady | (top <= 1e-12 * scale)  # As under a hydrostatic cycle, in shear: all planes tie.
    families, point, normals = [sphere.kept(idle[on_sphere])], np.empty(0, np.int64), np.empty((0, 3))
    if not idle.all():
        point, normals = _near_the_top(resolver, sphere.kept(~idle[on_sphere]), shear)
        np.maximum.at(top, point, resolver.scores_at(work, point, normals))

    for family in of_strain.families:
        cells = family.cells
        lowest = per_point(np.minimum, cells.family, resolver.scores(work, cells.point, family.quantities))
        # Each of the two ranges may vary by a tie's width round its cone.
        level = family.kept((lowest >= (1 - 2.5 * pairs.TIE) * top[cells.point]) & ~idle[cells.point])
        families.append(level)
        for index in np.unique(level.cells.family):
            off_axis = np.arccos(np.minimum(1, np.abs(normals @ cells.frames[index, 2])))
            covered = (point == cells.points[index]) & (
                cells.on_sphere | (np.abs(off_axis - cells.theta[0]) < _ON_THE_CONE)
            )
            point, normals = point[~covered], normals[~covered]

    for index in np.unique(point):
        starts = normals[slice(*np.searchsorted(point, [index, index + 1]))]
        for rows in resolver.batches(len(starts)):
            starts[rows] = planes.climb_to_product_peaks(
                resolver.stress[index], resolver.strain[index], starts[rows], shear
            )
    peaks = resolver.candidates(point, normals)
    heights = resolver.scores(work, point, peaks.plane.quantities)
    np.maximum.at(top, point, heights)
    tied = take(peaks, np.flatnonzero(heights >= (1 - pairs.TIE) * top[point]))
    return Peaks(tied, [family for family in families if len(family.cells.phi)])
