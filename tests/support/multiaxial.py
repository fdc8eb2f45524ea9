"""Materials and loads for tests, and a plain second method that shares no code with the kernels."""

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from models_core.fatigue import StrainLife
from models_core.multiaxial import Constants, Cycle

E, NU, YIELD = 182_000.0, 0.3, 769.0
G = E / (2 * (1 + NU))
SF, B, EF, C = 1476.0, -0.086, 0.162, -0.58
TF, B1, GF, C1 = 930.0, -0.09, 0.9, -0.62


def constants(**changes):
    """GH4169 at 650 °C, with invented torsion and tensile constants so that every criterion can run."""
    given = {
        "elastic_modulus_mpa": E,
        "poisson_ratio": NU,
        "yield_strength_mpa": YIELD,
        "tensile_strength_mpa": 1200.0,
        "strain_life": StrainLife(SF, B, EF, C),
        "shear_strain_life": StrainLife(TF, B1, GF, C1),
        "mcdiarmid_shear_strength_mpa": 300.0,
    }
    return Constants.derive(**given | changes)


def el(cycles):
    return SF / E * (2 * cycles) ** B


def pl(cycles):
    return EF * (2 * cycles) ** C


def torsion_stress(cycles):
    return TF * (2 * cycles) ** B1


def torsion_strain(cycles):
    return torsion_stress(cycles) / G + GF * (2 * cycles) ** C1


def tensile_energy(cycles):
    return E * el(cycles) * (el(cycles) + pl(cycles))


def shear_energy(cycles):
    return torsion_stress(cycles) * torsion_strain(cycles)


def solve(curve, value):
    return np.exp(brentq(lambda log_cycles: curve(np.exp(log_cycles)) - value, -10, 60, xtol=1e-13))


def tensors(rows, shear_factor=1.0):
    rows = np.asarray(rows) * [1, 1, 1, shear_factor, shear_factor, shear_factor]
    return rows[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]


def rotated(cycle, seed):
    turn = Rotation.random(rng=seed).as_matrix()

    def turned(rows, shear_factor):
        matrices = turn @ tensors(rows, shear_factor) @ turn.T
        return matrices[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]] / ([1] * 3 + [shear_factor] * 3)

    return Cycle(turned(cycle.stress_mpa, 1.0), turned(cycle.strain, 0.5))


def random_cycle(seed, steps=24, noise=0.0):
    """Three harmonics on a mean, with a plastic strain that is out of step with the stress."""
    rng = np.random.default_rng(seed)
    time = 2 * np.pi * np.arange(steps)[:, None] / steps

    def wave(harmonic):
        return rng.normal(size=6) * np.sin(harmonic * time + rng.uniform(0, 2 * np.pi, 6)) / harmonic**2

    shape = wave(1) + wave(2) + wave(3) + noise * rng.normal(size=(steps, 6))
    cycle = Cycle.elastic(450 * shape / np.abs(shape).max() + rng.normal(0, 40, 6), E, NU)
    plastic = 3e-4 * wave(1)
    plastic[:, :3] -= plastic[:, :3].mean(axis=1, keepdims=True)
    return Cycle(cycle.stress_mpa, cycle.strain + plastic)


def resolve(cycle, normals):
    """Every quantity on the given planes, from whole traction vectors and all pairs of steps."""
    normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)

    def parts(rows, shear_factor):
        traction = np.einsum("sij,pj->psi", tensors(rows[0], shear_factor), normals)
        normal = np.einsum("psi,pi->ps", traction, normals)
        shear = traction - normal[..., None] * normals[:, None]
        gaps = (
            np.linalg.norm(shear - shear[:, [step]], axis=-1).max(axis=1) for step in range(shear.shape[1])
        )
        return normal, shear, np.max(list(gaps), axis=0)

    stress, shear_stress, stress_chord = parts(cycle.stress_mpa, 1.0)
    strain, _, strain_chord = parts(cycle.strain, 0.5)
    hooke = ((1 + NU) * stress - NU * cycle.stress_mpa[0, :, :3].sum(axis=1)) / E
    return {
        "strain_amplitude": np.ptp(strain, axis=1) / 2,
        "shear_strain_amplitude": strain_chord,
        "max_stress_mpa": stress.max(axis=1),
        "mean_stress_mpa": (stress.max(axis=1) + stress.min(axis=1)) / 2,
        "shear_stress_amplitude_mpa": stress_chord / 2,
        "max_shear_stress_mpa": np.linalg.norm(shear_stress, axis=-1).max(axis=1),
        "elastic_strain_amplitude": np.ptp(hooke, axis=1) / 2,
    }


def tied_peaks(cycle, height, count=12_000):
    """The quantities on the local maxima of `height` within 0.1% of the greatest, by brute force."""
    z = (np.arange(count) + 0.5) / count
    turn = np.arange(count) * np.pi * (3 - 5**0.5)
    grid = np.column_stack([np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z])
    heights = height(resolve(cycle, grid))
    neighbours = KDTree(np.vstack([grid, -grid])).query(grid, 5)[1] % count
    starts = grid[(heights >= heights[neighbours].max(axis=1)) & (heights > 0.99 * heights.max())]

    def polish(start):
        first, second = np.linalg.svd(start[None])[2][1:]

        def fall(move):
            normal = start + move[0] * first + move[1] * second
            return -height(resolve(cycle, normal[None]))[0] / heights.max()

        simplex = [[0, 0], [0.003, 0], [0, 0.003]]
        options = {"initial_simplex": simplex, "xatol": 1e-6, "fatol": 1e-12}
        move = minimize(fall, [0, 0], method="Nelder-Mead", options=options).x
        return start + move[0] * first + move[1] * second

    peaks = resolve(cycle, np.array([polish(start) for start in starts]))
    tied = height(peaks) >= 0.999 * height(peaks).max()
    return {name: values[tied] for name, values in peaks.items()}
