"""Planes, and what a cycle amounts to on them.

A plane's normal is (sin θ cos φ, sin θ sin φ, cos θ), and n and −n are one plane.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import Protocol

import numpy as np

from models_core.arrays import Floats, Mask, Values
from models_core.errors import ModelError
from models_core.multiaxial.constants import Constants


@dataclass(frozen=True)
class PlaneQuantities:
    """The quantities resolved on a plane. NaN stands for one that is not known.

    A shear amplitude is half the longest chord of the shear vector's path, and shear strain is engineering.
    The mean stress is the mid-range.
    """

    strain_amplitude: Values = np.nan
    shear_strain_amplitude: Values = np.nan
    max_stress_mpa: Values = np.nan
    mean_stress_mpa: Values = np.nan
    shear_stress_amplitude_mpa: Values = np.nan
    max_shear_stress_mpa: Values = np.nan
    elastic_strain_amplitude: Values = np.nan

    @property
    def stress_amplitude_mpa(self) -> Values:
        return self.max_stress_mpa - self.mean_stress_mpa

    @classmethod
    def from_kernel_rows(cls, stress: Floats, strain: Floats, constants: Constants) -> "PlaneQuantities":
        """From a kernel's five rows for stress, shifted by `hooke_shift`, and for tensor strain."""
        mean_stress, stress_range, shifted_range, max_shear_stress, shear_stress_range = stress
        return cls(
            strain_amplitude=strain[1] / 2,
            shear_strain_amplitude=strain[4],
            max_stress_mpa=mean_stress + stress_range / 2,
            mean_stress_mpa=mean_stress,
            shear_stress_amplitude_mpa=shear_stress_range / 2,
            max_shear_stress_mpa=max_shear_stress,
            elastic_strain_amplitude=shifted_range
            * ((1 + constants.poisson_ratio) / 2 / constants.elastic_modulus_mpa),
        )


def hooke_shift(constants: Constants) -> Values:
    """The share of the trace to add to a normal stress, to make it proportional to Hooke's strain."""
    return -constants.poisson_ratio / (1 + constants.poisson_ratio)


@dataclass(frozen=True)
class Plane:
    """One plane for each point. `normal` is shaped (points, 3), and is NaN where it is not known."""

    normal: Floats
    quantities: PlaneQuantities

    def upright(self) -> "Plane":
        """Of n and −n, the one whose first clear component is positive."""
        normal = self.normal.round(12)
        first = np.take_along_axis(normal, (normal != 0).argmax(axis=1)[:, None], axis=1)
        return Plane(normal * np.sign(first) + 0.0, self.quantities)

    def angles_deg(self) -> tuple[Floats, Floats]:
        """θ and φ of the normal."""
        x, y, z = self.normal.T
        return np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(y, x)) % 360


def normals_at(theta: Floats, phi: Floats) -> Floats:
    """Unit normals, for angles in radians."""
    sin_theta = np.sin(theta)
    return np.stack([sin_theta * np.cos(phi), sin_theta * np.sin(phi), np.cos(theta)], axis=-1)


Score = Callable[[PlaneQuantities, Constants], Values]
"""How damaging planes are to one criterion: the greater, the worse."""


class Greatest(Enum):
    """What a criterion's plane is a peak of."""

    SHEAR_STRAIN = "γa"
    NORMAL_STRAIN = "εa"
    SHEAR_STRESS = "τa"
    SHEAR_WORK = "Δτ Δγ"
    NORMAL_WORK = "Δσ Δε"
    SCORE = "the criterion's own parameter"


class Planes(Protocol):
    """Where a criterion gets its planes."""

    def worst(self, peak: Greatest, score: Score) -> Plane:
        """For each point, the plane with the greatest score among those tied for the peak."""

    def ranges(self, norm: str) -> tuple[Floats, Floats]:
        """The greatest stress and strain range between two steps: √(1.5 e:e), or λ1 − λ3 for "tresca"."""


@dataclass(frozen=True)
class ResolvedPlanes:
    """A load that another program has already resolved on the planes of greatest γa and greatest εa."""

    shear_plane: PlaneQuantities = PlaneQuantities()
    normal_plane: PlaneQuantities = PlaneQuantities()

    def is_steady(self) -> Mask:
        """Which points have no strain amplitude on either plane."""
        amplitudes = [self.shear_plane.shear_strain_amplitude, self.shear_plane.strain_amplitude]
        amplitudes += [self.normal_plane.shear_strain_amplitude, self.normal_plane.strain_amplitude]
        return np.asarray(~(np.stack(np.broadcast_arrays(*amplitudes)) > 0).any(axis=0))

    def worst(self, peak: Greatest, score: Score) -> Plane:
        given = {Greatest.SHEAR_STRAIN: self.shear_plane, Greatest.NORMAL_STRAIN: self.normal_plane}
        if peak not in given:
            raise ModelError(f"The plane of greatest {peak.value} can be found only from a history.")
        return Plane(np.full((1, 3), np.nan), given[peak])

    def ranges(self, norm: str) -> tuple[Floats, Floats]:
        raise ModelError("An equivalent strain can be found only from a history.")
