"""The greatest score over cones or spheres of planes, by subdividing every cell that could hold it.

Sampled histories have many peaks of nearly one height, so a climb from the best sample would make the answer
depend on the load's direction.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from models_core.arrays import Floats, Indices, Mask
from models_core.multiaxial.planes import normals_at

ScoreAt = Callable[[Indices, Floats], Floats]
"""The scores of the planes with these normals, at these points."""

_THIN_OUT_BELOW = np.radians(1.2)  # A level crest would otherwise triple its cells at every division.
_MOST_CELLS = 200
_FINEST_ON_SPHERE, _FINEST_ON_CONE = np.radians([0.02, 0.25])
_LEVEL = 1e-6  # Scores this close, as a share of their size, leave nothing to search for.


@dataclass(frozen=True)
class Cells:
    """Cells of one `width`, grouped by point. Each is centred at (θ, φ) in the frame of its family.

    They extend in φ, and on a sphere in θ too.
    """

    points: Indices
    frames: Floats
    on_sphere: bool
    width: float
    family: Indices
    theta: Floats
    phi: Floats

    @classmethod
    def covering(cls, points: Indices, frames: Floats, theta: Floats, phi: Floats, width: float) -> "Cells":
        """Every pairing of `theta` and `phi`, in each family."""
        family, thetas, phis = np.meshgrid(np.arange(len(points)), theta, phi, indexing="ij")
        return cls(points, frames, len(theta) > 1, width, family.ravel(), thetas.ravel(), phis.ravel())

    @classmethod
    def sphere(cls, points: Indices, divisions: int = 40) -> "Cells":
        """All planes, with `divisions` cells to half a turn."""
        angles = np.linspace(0, np.pi, divisions + 1)
        return cls.covering(
            points, np.tile(np.eye(3), (len(points), 1, 1)), angles, angles[:-1], np.pi / divisions
        )

    @property
    def point(self) -> Indices:
        return self.points[self.family]

    @property
    def radius(self) -> float:
        """How far a plane in a cell can be from its centre."""
        return float(np.sqrt(0.5) if self.on_sphere else 0.5) * self.width

    def normals(self) -> Floats:
        return np.asarray(np.einsum("ki,kij->kj", normals_at(self.theta, self.phi), self.frames[self.family]))

    def kept(self, which: Mask | Indices) -> "Cells":
        return replace(self, family=self.family[which], theta=self.theta[which], phi=self.phi[which])

    def divided(self) -> "Cells":
        """Each cell in thirds, the middle one first: it keeps the centre, so the best score is never lost."""
        width = self.width / 3
        thirds = np.array([0, -width, width])
        d_theta, d_phi = (part.ravel() for part in np.meshgrid(thirds if self.on_sphere else [0.0], thirds))
        return replace(
            self,
            width=width,
            family=np.repeat(self.family, len(d_phi)),
            theta=(self.theta[:, None] + d_theta).ravel(),
            phi=(self.phi[:, None] + d_phi).ravel(),
        )


def per_point(reduce: np.ufunc, point: Indices, values: Floats) -> Floats:
    """Reduce values that are grouped by point, and give each row its own point's result."""
    starts = np.flatnonzero(np.diff(point, prepend=-1))
    return np.repeat(reduce.reduceat(values, starts), np.diff(starts, append=len(point)))


def best_of_each_point(point: Indices, scores: Floats) -> Indices:
    """The row of each point's first greatest score, for rows grouped by point."""
    best = np.flatnonzero(scores == per_point(np.maximum, point, scores))
    return np.asarray(best[np.diff(point[best], prepend=-1) != 0])


def _leaders(point: Indices, scores: Floats) -> Indices:
    """The rows of each point's `_MOST_CELLS` greatest scores."""
    leading = np.arange(len(point)) - np.searchsorted(point, point) < _MOST_CELLS
    return np.arange(len(point)) if leading.all() else np.lexsort((-scores, point))[leading]


def zoom(cells: Cells, scores: Floats, score_at: ScoreAt) -> tuple[Indices, Floats]:
    """Each point that has cells, and its best normal, starting from the scores at the cells' centres."""
    point = cells.point
    top = per_point(np.maximum, point, scores)
    spread = top - per_point(np.minimum, point, scores)

    start = cells.kept(best_of_each_point(point, scores))
    points, normals = start.point, start.normals()
    uneven = spread > _LEVEL * np.abs(top)
    if not uneven.any():
        return points, normals

    # `rise` is how much higher the score may be inside a cell. It follows the slope, not the curvature,
    # because a score that subtracts one range from another can peak on a sharp ridge.
    cells, scores, rise = cells.kept(uneven), scores[uneven], 2 * cells.radius * spread[uneven]
    while cells.width > (_FINEST_ON_SPHERE if cells.on_sphere else _FINEST_ON_CONE):
        hopeful = np.flatnonzero(scores + rise >= per_point(np.maximum, cells.point, scores))
        if cells.width < _THIN_OUT_BELOW:
            hopeful = hopeful[_leaders(cells.point[hopeful], scores[hopeful])]
        cells = cells.kept(hopeful).divided()
        is_new = np.arange(len(cells.phi)) % (len(cells.phi) // len(hopeful)) > 0
        new = cells.kept(is_new)
        siblings = np.column_stack(
            [scores[hopeful], score_at(new.point, new.normals()).reshape(len(hopeful), -1)]
        )
        scores, rise = siblings.ravel(), np.repeat(np.ptp(siblings, axis=1) / 2, siblings.shape[1])
    best = cells.kept(best_of_each_point(cells.point, scores))
    normals[np.searchsorted(points, best.point)] = best.normals()
    return points, normals
