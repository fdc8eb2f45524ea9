"""The critical-plane searches beside a vectorised NumPy sweep, on one core.

Run with `python -m benchmarks.critical_plane`.
"""

import resource
import sys
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.timing import best_time
from models_core.arrays import Floats
from models_core.fatigue import StrainLife
from models_core.multiaxial import Constants, Cycle, assess, orientation_map
from models_core.multiaxial.loads import TO_TENSOR_STRAIN
from models_core.multiaxial.planes import normals_at

MODULUS_MPA, POISSON_RATIO = 182_000.0, 0.3
GH4169 = Constants.derive(
    elastic_modulus_mpa=MODULUS_MPA,
    poisson_ratio=POISSON_RATIO,
    yield_strength_mpa=769.0,
    strain_life=StrainLife(1476.0, -0.086, 0.162, -0.58),
)
POINTS = 20_000
SHAPES = ("harmonics", "ellipse", "noisy", "proportional", "uniaxial")


def histories(shape: str, points: int, steps: int) -> Cycle:
    """Seeded cycles on a mean stress. More steps sample the same cycles more finely."""
    rng = np.random.default_rng(1)
    angle = 2 * np.pi * np.arange(steps)[:, None] / steps

    def components(scale: float) -> Floats:
        return rng.normal(0, scale, (points, 1, 6))

    def wave(harmonic: int) -> Floats:
        return np.asarray(components(150 / harmonic) * np.sin(harmonic * angle + components(3)))

    mean = components(50)
    varying: dict[str, Callable[[], Floats]] = {
        "harmonics": lambda: wave(1) + wave(2) + wave(3),
        "ellipse": lambda: wave(1),
        "noisy": lambda: wave(1) + wave(2) + rng.normal(0, 8, (points, steps, 6)),
        "proportional": lambda: components(150) * np.sin(angle),
        "uniaxial": lambda: (500 + components(50)) * np.eye(6)[0] * np.sin(angle),
    }
    return Cycle.elastic(mean + varying[shape](), MODULUS_MPA, POISSON_RATIO)


def numpy_sweep(cycle: Cycle) -> Floats:
    """The baseline: γa, εa and σmax on all 360 × 180 planes, in blocks that stay in the processor's cache."""
    phi, theta = (np.radians(part.ravel()) for part in np.mgrid[0:360, 0:180])
    normal = normals_at(theta, phi)
    along_theta, along_phi = (
        normals_at(theta + np.pi / 2, phi),
        normals_at(0 * theta + np.pi / 2, phi + np.pi / 2),
    )

    def weights(direction: Floats, n: Floats) -> Floats:
        return np.hstack([direction * n, direction * np.roll(n, -1, 1) + np.roll(direction, -1, 1) * n]).T

    stress, strain = cycle.stress_mpa[0], cycle.strain[0] * TO_TENSOR_STRAIN
    out = np.empty((3, len(normal)))
    for start in range(0, len(normal), 720):
        block = slice(start, start + 720)
        n = normal[block]
        u, v = strain @ weights(along_theta[block], n), strain @ weights(along_phi[block], n)
        chord = np.zeros(len(n))
        for step in range(1, len(strain)):
            np.maximum(chord, ((u[:step] - u[step]) ** 2 + (v[:step] - v[step]) ** 2).max(axis=0), out=chord)
        on_normal = weights(n, n)
        out[:, block] = (
            np.sqrt(chord),
            np.ptp(strain @ on_normal, axis=0) / 2,
            (stress @ on_normal).max(axis=0),
        )
    return out.reshape(3, 360, 180)


def peak_memory_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    cycle = histories("harmonics", 1, 64)
    expected, ours = numpy_sweep(cycle), orientation_map(cycle, GH4169).quantities
    found = np.array([ours.shear_strain_amplitude, ours.strain_amplitude, ours.max_stress_mpa])[..., :180]
    error = (np.abs(found - expected).max(axis=(1, 2)) / expected.max(axis=(1, 2))).max()
    baseline = best_time(partial(numpy_sweep, cycle), 5)
    print(f"NumPy sweep of 64 steps: {baseline * 1e3:.0f} ms. The map agrees with it to {error:.0e}.\n")

    print(
        "| Load | 1° map, 64 steps | Times the baseline | 640 steps | Times the 64 |\n|---|--:|--:|--:|--:|"
    )
    for shape in SHAPES:
        short, long = (
            best_time(partial(orientation_map, histories(shape, 1, n), GH4169), 15) for n in (64, 640)
        )
        print(
            f"| {shape} | {short * 1e3:.1f} ms | {baseline / short:.0f} "
            f"| {long * 1e3:.0f} ms | {long / short:.1f} |"
        )
    print(f"\nPeak memory of the whole process so far: {peak_memory_mb():.0f} MB\n")

    criteria = ("fatemi_socie", "swt", "mecp")
    print(f"| Load | {' | '.join(f'`{name}`' for name in criteria)} |\n|---|--:|--:|--:|")
    for shape in SHAPES:
        batch = histories(shape, POINTS, 64)
        each = [best_time(partial(assess, batch, GH4169, [name]), 3) / POINTS for name in criteria]
        print(f"| {shape} | {' | '.join(f'{t * 1e6:.1f} µs, {baseline / t:,.0f}×' for t in each)} |")


if __name__ == "__main__":
    main()
