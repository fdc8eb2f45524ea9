"""Stress tensors, as xx, yy, zz, xy, yz, xz along the last axis."""

import numpy as np

from models_core.arrays import Floats


def von_mises(stress: Floats) -> Floats:
    normal, shear = stress[..., :3], stress[..., 3:]
    differences = normal - np.roll(normal, 1, axis=-1)
    return np.asarray(np.sqrt(0.5 * (differences**2).sum(axis=-1) + 3 * (shear**2).sum(axis=-1)))
