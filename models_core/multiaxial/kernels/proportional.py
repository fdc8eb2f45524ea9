"""Telling the cycles whose stress and strain only run to and fro along one line."""

import numpy as np

from models_core.arrays import Floats, Indices
from models_core.jit import kernel

_OFF_LINE = 1e-20  # Squared, and as a share of the line's length.


@kernel
def _on_one_line(path: Floats, far: int, line: Floats, positions: Floats) -> bool:
    """Whether all steps lie on the line from the first to `far`. If so, sets their positions along it."""
    length = 0.0
    for component in range(6):
        line[component] = path[far, component] - path[0, component]
        length += line[component] ** 2
    if length == 0:
        return False
    for step in range(len(path)):
        along = off = 0.0
        for component in range(6):
            along += (path[step, component] - path[0, component]) * line[component] / length
        for component in range(6):
            off += (path[step, component] - path[0, component] - along * line[component]) ** 2
        if off > _OFF_LINE * length:
            return False
        positions[step] = along
    return True


@kernel
def _have_parallel_deviators(stress: Floats, strain: Floats) -> bool:
    """`strain` has engineering shear."""
    both = of_stress = of_strain = 0.0
    for component in range(6):
        normal = component < 3
        a = stress[component] - normal * (stress[0] + stress[1] + stress[2]) / 3
        b = strain[component] - (strain[0] + strain[1] + strain[2]) / 3 if normal else strain[component] / 2
        both, of_stress, of_strain = both + a * b, of_stress + a * a, of_strain + b * b
    return both * both >= (1 - 1e-12) * of_stress * of_strain


@kernel
def proportional_ends(stress: Floats, strain: Floats) -> Indices:
    """For each point, the two steps between which its whole cycle runs, in step and coaxially; else −1."""
    points, steps = stress.shape[:2]
    ends = np.full((points, 2), -1)
    stress_line, strain_line, of_stress, of_strain = (
        np.empty(6),
        np.empty(6),
        np.empty(steps),
        np.empty(steps),
    )
    for point in range(points):
        far, farthest = 0, 0.0
        for step in range(steps):
            distance = 0.0
            for component in range(6):
                distance += (stress[point, step, component] - stress[point, 0, component]) ** 2
            if distance > farthest:
                far, farthest = step, distance
        if (
            _on_one_line(stress[point], far, stress_line, of_stress)
            and _on_one_line(strain[point], far, strain_line, of_strain)
            and _have_parallel_deviators(stress_line, strain_line)
        ):
            low, high = of_stress.argmin(), of_stress.argmax()
            if of_strain[low] - 1e-10 <= of_strain.min() and of_strain.max() <= of_strain[high] + 1e-10:
                ends[point, 0], ends[point, 1] = low, high
    return ends
