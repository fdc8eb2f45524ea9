"""A batch of cycles resolved on any planes, in pieces small enough for a job to stop between them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from models_core.arrays import Floats, Indices, join, take
from models_core.multiaxial.constants import Constants
from models_core.multiaxial.kernels import planes
from models_core.multiaxial.planes import Plane, PlaneQuantities, Score, hooke_shift

_STEP_PAIRS_PER_CALL = 2e8  # A fraction of a second, on the worst of paths.


@dataclass(frozen=True)
class Candidates:
    """Planes, each with the point that it belongs to."""

    point: Indices
    plane: Plane


@dataclass(frozen=True)
class Resolver:
    stress: Floats
    strain: Floats
    """With tensor shear components."""
    constants: Constants
    checkpoint: Callable[[], None]

    def batches(self, count: int) -> Iterator[slice]:
        size = max(1, int(_STEP_PAIRS_PER_CALL / self.stress.shape[1] ** 2))
        for start in range(0, max(count, 1), size):
            self.checkpoint()
            yield slice(start, start + size)

    def quantities(self, point: Indices, normals: Floats) -> PlaneQuantities:
        parts = []
        for rows in self.batches(len(point)):
            constants, no_shift = take(self.constants, point[rows]), np.zeros(len(point[rows]))
            where = point[rows], np.ascontiguousarray(normals[rows])
            stress = planes.resolve(self.stress, no_shift + hooke_shift(constants), *where)
            strain = planes.resolve(self.strain, no_shift, *where)
            parts.append(PlaneQuantities.from_kernel_rows(stress, strain, constants))
        return join(parts)

    def candidates(self, point: Indices, normals: Floats) -> Candidates:
        return Candidates(point, Plane(normals, self.quantities(point, normals)))

    def scores(self, score: Score, point: Indices, quantities: PlaneQuantities) -> Floats:
        return np.asarray(score(quantities, take(self.constants, point)))

    def scores_at(self, score: Score, point: Indices, normals: Floats) -> Floats:
        return self.scores(score, point, self.quantities(point, normals))
