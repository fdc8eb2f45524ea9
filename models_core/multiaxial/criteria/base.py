"""What a criterion is, and what it gives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from models_core.arrays import Floats, Mask, Values
from models_core.multiaxial.constants import Constants
from models_core.multiaxial.planes import Plane, Planes, Score

AXIAL = ("elastic_modulus_mpa", "strain_life")
TORSION = ("shear_modulus_mpa", "shear_strain_life")


@dataclass(frozen=True)
class Life:
    """One criterion's answer, with one value for each point.

    `cycles` is `inf` where the load does no damage. Below 1 the load is past the criterion's reach, and the
    number means nothing more. `shear_mode` is false for the tensile mode, and None where there is no plane.
    """

    cycles: Floats
    parameter: Floats
    plane: Plane | None = None
    shear_mode: Mask | None = None
    effective_poisson_ratio: Floats | None = None
    other_mode: "Life | None" = None
    """The answer in the mode that was not taken, for criteria that choose between two."""
    near_mode_border: Mask | None = None
    """Where a small change of load would switch to `other_mode`, and the life would jump."""


def on_plane(cycles: Values, parameter: Values, plane: Plane, shear_mode: bool | Mask) -> Life:
    return Life(np.asarray(cycles), np.asarray(parameter), plane, np.asarray(shear_mode))


@dataclass(frozen=True)
class Criterion:
    life: Callable[[Planes, Constants], Life]
    parameter_unit: str
    constants: tuple[str, ...]
    """The fields of `Constants` that it uses."""
    resolved: tuple[tuple[str, str], ...] | None = None
    """The (plane, quantity) pairs that it needs of `ResolvedPlanes`; None if it needs a whole cycle."""
    searches_all_planes: bool = False
    mapped: Mapping[str, Score] = field(default_factory=dict)
    """Its parameters as functions of the plane, by the name that an orientation map gives them."""


def of_plane(plane: str, *quantities: str) -> tuple[tuple[str, str], ...]:
    return tuple((plane, quantity) for quantity in quantities)


def share(part: Values, whole: Values) -> Floats:
    """part/whole, or 0 where the whole is not positive."""
    positive = np.asarray(whole) > 0
    return np.where(positive, part / np.where(positive, whole, 1.0), 0.0)
