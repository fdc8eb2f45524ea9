"""One cycle of load at each of many points.

Components are xx, yy, zz, xy, yz, xz, and shear strain is engineering.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from models_core.arrays import Floats, Mask, Values
from models_core.errors import ModelError
from models_core.multiaxial.kernels import tensors

PLASTIC_POISSON_RATIO = 0.5
TO_TENSOR_STRAIN = np.array([1, 1, 1, 0.5, 0.5, 0.5])

Waveform = Literal["sine", "triangle"]


def _as_paths(name: str, values: ArrayLike) -> Floats:
    paths = np.asarray(values, dtype=float)
    if paths.ndim not in (2, 3) or paths.shape[-1] != 6 or not paths.size:
        raise ModelError(f"{name} must be shaped (steps, 6) or (points, steps, 6), not {paths.shape}.")
    if not np.isfinite(paths).all():
        raise ModelError(f"{name} must be finite.")
    # Any other layout would have the kernels compiled again.
    return np.require(paths.reshape(-1, *paths.shape[-2:]), requirements=["C", "W", "A"])


def _for_each_point(values: Values) -> Floats:
    return np.reshape(values, (-1, 1, 1))


@dataclass(frozen=True)
class Cycle:
    """Stress and strain, shaped (points, steps, 6). A single point may be given as (steps, 6)."""

    stress_mpa: Floats
    strain: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "stress_mpa", _as_paths("stress_mpa", self.stress_mpa))
        object.__setattr__(self, "strain", _as_paths("strain", self.strain))
        if self.stress_mpa.shape != self.strain.shape:
            raise ModelError(f"stress_mpa is shaped {self.stress_mpa.shape}, but strain {self.strain.shape}.")

    @classmethod
    def elastic(cls, stress_mpa: ArrayLike, modulus_mpa: Values, poisson_ratio: Values) -> "Cycle":
        """The cycle whose strain follows from its stress by Hooke's law."""
        stress = _as_paths("stress_mpa", stress_mpa)
        _, *constants = np.broadcast_arrays(stress[:, 0, 0], np.ravel(modulus_mpa), np.ravel(poisson_ratio))
        if len(stress) < len(constants[0]):
            stress = np.repeat(stress, len(constants[0]), axis=0)
        return cls(stress, tensors.hooke_strain(stress, *(np.array(each, float) for each in constants)))

    def is_steady(self) -> Mask:
        """Which points have no amplitude at all."""
        return tensors.is_steady(self.stress_mpa) & tensors.is_steady(self.strain)

    def peak_von_mises_mpa(self) -> Floats:
        return tensors.peak_von_mises(self.stress_mpa)


def effective_poisson_ratio(poisson_ratio: Values, elastic_strain: Values, total_strain: Values) -> Floats:
    """ν_eff = f ν + 0.5 (1 − f), where f is the elastic share of the strain, at most 1."""
    yielding = np.asarray(total_strain > elastic_strain)
    share = np.where(yielding, elastic_strain / np.where(yielding, total_strain, 1.0), 1.0)
    return np.asarray(share * poisson_ratio + (1 - share) * PLASTIC_POISSON_RATIO)


@dataclass(frozen=True)
class TensionTorsion:
    """A thin tube along x: εx = εa w(t) and γxy = γa w(t − phase), with the stresses likewise.

    w starts at 0 and rises. The tube contracts by εy = εz = −ν_eff εx.
    """

    strain_amplitude: Values = 0.0
    shear_strain_amplitude: Values = 0.0
    stress_amplitude_mpa: Values = 0.0
    shear_stress_amplitude_mpa: Values = 0.0
    phase_deg: Values = 0.0
    mean_strain: Values = 0.0
    mean_shear_strain: Values = 0.0
    mean_stress_mpa: Values = 0.0
    mean_shear_stress_mpa: Values = 0.0
    waveform: Waveform = "sine"
    steps: int = 72

    def _wave(self, lag_deg: Values) -> Floats:
        turns = np.arange(self.steps)[:, None] / self.steps - _for_each_point(lag_deg) / 360
        return np.sin(2 * np.pi * turns) if self.waveform == "sine" else np.abs((4 * turns - 1) % 4 - 2) - 1

    def _path(self, amplitude: Values, mean: Values, lag_deg: Values) -> Floats:
        return _for_each_point(amplitude) * self._wave(lag_deg) + _for_each_point(mean)

    def cycle(self, modulus_mpa: Values, poisson_ratio: Values) -> Cycle:
        xx, lateral, xy = np.array([[1, 0, 0, 0, 0, 0], [0, 1, 1, 0, 0, 0], [0, 0, 0, 1, 0, 0]])
        nu = effective_poisson_ratio(
            poisson_ratio, self.stress_amplitude_mpa / modulus_mpa, self.strain_amplitude
        )
        stress = (
            self._path(self.stress_amplitude_mpa, self.mean_stress_mpa, 0.0) * xx
            + self._path(self.shear_stress_amplitude_mpa, self.mean_shear_stress_mpa, self.phase_deg) * xy
        )
        strain = (
            self._path(self.strain_amplitude, self.mean_strain, 0.0) * (xx - _for_each_point(nu) * lateral)
            + self._path(self.shear_strain_amplitude, self.mean_shear_strain, self.phase_deg) * xy
        )
        return Cycle(*np.broadcast_arrays(stress, strain))
