"""Passes over every step of every point. In NumPy they would take as long as the search itself."""

import numpy as np

from models_core.arrays import Floats, Mask
from models_core.jit import kernel


@kernel
def hooke_strain(stress: Floats, modulus: Floats, poisson_ratio: Floats) -> Floats:
    """With engineering shear. Each point has its own constants."""
    strain = np.empty_like(stress)
    for point in range(len(stress)):
        own, lateral = (1 + poisson_ratio[point]) / modulus[point], poisson_ratio[point] / modulus[point]
        for step in range(stress.shape[1]):
            trace = stress[point, step, 0] + stress[point, step, 1] + stress[point, step, 2]
            for axis in range(3):
                strain[point, step, axis] = own * stress[point, step, axis] - lateral * trace
                strain[point, step, axis + 3] = 2 * own * stress[point, step, axis + 3]
    return strain


@kernel
def tensor_strain(strain: Floats) -> Floats:
    """From engineering shear."""
    halved = np.empty_like(strain)
    for point in range(len(strain)):
        for step in range(strain.shape[1]):
            for axis in range(3):
                halved[point, step, axis] = strain[point, step, axis]
                halved[point, step, axis + 3] = 0.5 * strain[point, step, axis + 3]
    return halved


@kernel
def is_steady(paths: Floats) -> Mask:
    """Which paths never leave their first step by more than rounding."""
    steady = np.ones(len(paths), np.bool_)
    for point in range(len(paths)):
        noise = 0.0
        for component in range(6):
            noise = max(noise, 1e-12 * abs(paths[point, 0, component]))
        for step in range(1, paths.shape[1]):
            for component in range(6):
                steady[point] &= abs(paths[point, step, component] - paths[point, 0, component]) <= noise
            if not steady[point]:
                break
    return steady


@kernel
def peak_von_mises(stress: Floats) -> Floats:
    squares = np.zeros(len(stress))
    for point in range(len(stress)):
        for step in range(stress.shape[1]):
            square = 0.0
            for axis in range(3):
                difference = stress[point, step, axis] - stress[point, step, (axis + 1) % 3]
                square += 0.5 * difference**2 + 3 * stress[point, step, axis + 3] ** 2
            squares[point] = max(squares[point], square)
    return np.sqrt(squares)
