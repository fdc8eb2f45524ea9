"""One tensor path resolved on a whole grid of planes.

Neighbouring planes form a tile, and every inner loop runs across the tile's lanes in single precision, so
that it vectorises. The longest chord of the shear path is exact without trying all pairs of steps: steps too
near the middle are dropped, and stretches of the rest are compared only if their ends leave them a chance.

Working arrays are flat, in rows of `LANES`: the compiler vectorises only where it can tell rows apart. A
point on the shear path takes two rows, for its components along θ (u) and along φ (v).
"""

import numpy as np
from numpy.typing import NDArray

from models_core.arrays import Indices
from models_core.jit import inlined, kernel, larger, smaller

Singles = NDArray[np.float32]

TILE_SIDE = 8
LANES = TILE_SIDE * TILE_SIDE
POINT = 2 * LANES

# Rows of `weights`: what each tensor component adds to the normal, to u and to v; then the mean shear.
NORMAL, ALONG_THETA, ALONG_PHI, MEAN_SHEAR = range(0, 24 * LANES, 6 * LANES)
# Rows of `extremes`.
NORMAL_LOW, NORMAL_HIGH, SHIFTED_LOW, SHIFTED_HIGH, SHEAR_MAX = range(0, 5 * LANES, LANES)
# Rows of `probe`: a point, the point farthest from it, their squared distance, and the latter's step.
ORIGIN, FARTHEST, DISTANCE, ITS_STEP = 0, POINT, 2 * POINT, 2 * POINT + LANES

ZERO, HALF, ONE, HUGE, TINY = np.array([0, 0.5, 1, 1e30, 1e-30], np.float32)
BEYOND_ROUNDING = np.float32(1 + 2e-6)  # Or every step of a dwell would be a rival to every other.
FEW_STEPS = 32  # Up to here, all pairs cost less than ruling some out.


@inlined
def _at(row: int, lane: int) -> np.uint64:
    """An unsigned index, which spares the test for a negative one."""
    return np.uint64(row + lane)


@inlined
def _squared_distance(points: Singles, row: int, others: Singles, other: int, lane: int) -> np.float32:
    du = points[_at(row, lane)] - others[_at(other, lane)]
    dv = points[_at(row + LANES, lane)] - others[_at(other + LANES, lane)]
    return np.float32(du * du + dv * dv)


@inlined
def _components(path: Singles, step: int) -> tuple[np.float32, ...]:
    return path[step, 0], path[step, 1], path[step, 2], path[step, 3], path[step, 4], path[step, 5]


@inlined
def _weighted(weights: Singles, rows: int, lane: int, tensor: tuple[np.float32, ...]) -> np.float32:
    total: np.float32 = ZERO
    for component in range(6):
        total += weights[_at(rows + component * LANES, lane)] * tensor[component]
    return total


@kernel
def _aligned_rows(count: int) -> Singles:
    """Rows that start on a cache line: a vector that straddles two loads at half the speed."""
    memory = np.zeros((count + 1) * LANES, np.float32)
    return memory[(64 - np.int64(memory.ctypes.data) % 64) // 4 :]


@kernel
def _set_weights(weights: Singles, theta: Singles, phi: Singles, mean: Singles) -> None:
    for lane in range(LANES):
        sin_theta, cos_theta = theta[0, lane // TILE_SIDE], theta[1, lane // TILE_SIDE]
        sin_phi, cos_phi = phi[0, lane % TILE_SIDE], phi[1, lane % TILE_SIDE]
        x, y, z = sin_theta * cos_phi, sin_theta * sin_phi, cos_theta
        for rows, (a, b, c) in (
            (NORMAL, (x, y, z)),
            (ALONG_THETA, (cos_theta * cos_phi, cos_theta * sin_phi, -sin_theta)),
            (ALONG_PHI, (-sin_phi, cos_phi, ZERO)),
        ):
            weights[_at(rows, lane)] = a * x
            weights[_at(rows + LANES, lane)] = b * y
            weights[_at(rows + 2 * LANES, lane)] = c * z
            weights[_at(rows + 3 * LANES, lane)] = a * y + b * x
            weights[_at(rows + 4 * LANES, lane)] = b * z + c * y
            weights[_at(rows + 5 * LANES, lane)] = a * z + c * x
    tensor = _components(mean, 0)
    for lane in range(LANES):
        weights[MEAN_SHEAR + lane] = _weighted(weights, ALONG_THETA, lane, tensor)
        weights[MEAN_SHEAR + LANES + lane] = _weighted(weights, ALONG_PHI, lane, tensor)


@kernel
def _project(weights: Singles, path: Singles, shift: Singles, shear: Singles, extremes: Singles) -> None:
    for lane in range(LANES):
        extremes[NORMAL_LOW + lane] = extremes[SHIFTED_LOW + lane] = HUGE
        extremes[NORMAL_HIGH + lane] = extremes[SHIFTED_HIGH + lane] = -HUGE
        extremes[SHEAR_MAX + lane] = ZERO
    for step in range(len(path)):
        tensor, offset = _components(path, step), shift[step]
        for lane in range(LANES):
            normal = _weighted(weights, NORMAL, lane, tensor)
            extremes[NORMAL_LOW + lane] = smaller(extremes[NORMAL_LOW + lane], normal)
            extremes[NORMAL_HIGH + lane] = larger(extremes[NORMAL_HIGH + lane], normal)
            extremes[SHIFTED_LOW + lane] = smaller(extremes[SHIFTED_LOW + lane], normal + offset)
            extremes[SHIFTED_HIGH + lane] = larger(extremes[SHIFTED_HIGH + lane], normal + offset)
    for step in range(len(path)):
        tensor, row = _components(path, step), step * POINT
        for lane in range(LANES):
            u, v = _weighted(weights, ALONG_THETA, lane, tensor), _weighted(weights, ALONG_PHI, lane, tensor)
            shear[_at(row, lane)], shear[_at(row + LANES, lane)] = u, v
    for step in range(len(path)):
        row = step * POINT
        for lane in range(LANES):
            u = shear[_at(row, lane)] + weights[MEAN_SHEAR + lane]
            v = shear[_at(row + LANES, lane)] + weights[MEAN_SHEAR + LANES + lane]
            extremes[SHEAR_MAX + lane] = larger(extremes[SHEAR_MAX + lane], u * u + v * v)


@kernel
def _find_farthest(shear: Singles, steps: int, probe: Singles) -> None:
    for lane in range(LANES):
        probe[DISTANCE + lane], probe[ITS_STEP + lane] = -HUGE, ZERO
    for step in range(steps):
        for lane in range(LANES):
            distance = _squared_distance(shear, step * POINT, probe, ORIGIN, lane)
            if_farther = np.float32(step) if distance > probe[DISTANCE + lane] else ZERO
            probe[ITS_STEP + lane] = larger(probe[ITS_STEP + lane], if_farther)
            probe[DISTANCE + lane] = larger(probe[DISTANCE + lane], distance)
    for lane in range(LANES):
        row = int(probe[ITS_STEP + lane]) * POINT
        probe[FARTHEST + lane] = shear[_at(row, lane)]
        probe[FARTHEST + LANES + lane] = shear[_at(row + LANES, lane)]


@kernel
def _outer_steps(shear: Singles, steps: int, probe: Singles, chord: Singles, outer: Indices) -> int:
    """Find a long squared `chord`, and list the rows that could end a longer one on any of the planes."""
    for lane in range(POINT):
        probe[FARTHEST + lane] = ZERO
    for _ in range(2):
        for lane in range(POINT):
            probe[ORIGIN + lane] = probe[FARTHEST + lane]
        _find_farthest(shear, steps, probe)
    for lane in range(LANES):
        chord[lane] = probe[DISTANCE + lane]
    for lane in range(POINT):
        probe[ORIGIN + lane] = HALF * (probe[ORIGIN + lane] + probe[FARTHEST + lane])
    _find_farthest(shear, steps, probe)
    for lane in range(LANES):
        # No chord from a step is longer than its radius plus the greatest radius.
        least_radius = max(ZERO, np.sqrt(chord[lane] * BEYOND_ROUNDING) - np.sqrt(probe[DISTANCE + lane]))
        probe[DISTANCE + lane] = least_radius * least_radius

    count = 0
    for row in range(0, steps * POINT, POINT):
        outside = False
        for lane in range(LANES):
            outside |= _squared_distance(shear, row, probe, ORIGIN, lane) > probe[DISTANCE + lane]
        outer[count] = row
        count += outside
    return count


@inlined
def _try_chords(shear: Singles, chord: Singles, row: int, outer: Indices, start: int, stop: int) -> None:
    for index in range(start, stop):
        other = outer[index]
        for lane in range(LANES):
            chord[lane] = larger(chord[lane], _squared_distance(shear, row, shear, other, lane))


@inlined
def _measure_bulge(
    shear: Singles, outer: Indices, first: int, last: int, bulges: Singles, bulge: int
) -> None:
    """How far a stretch of the outer steps strays from the straight line between its ends."""
    start, end = outer[first], outer[last]
    for lane in range(LANES):
        bulges[_at(bulge, lane)] = ZERO
    for index in range(first + 1, last):
        row = outer[index]
        for lane in range(LANES):
            u0, v0 = shear[_at(start, lane)], shear[_at(start + LANES, lane)]
            du, dv = shear[_at(end, lane)] - u0, shear[_at(end + LANES, lane)] - v0
            u, v = shear[_at(row, lane)] - u0, shear[_at(row + LANES, lane)] - v0
            along = min(max((u * du + v * dv) / (du * du + dv * dv + TINY), ZERO), ONE)
            u, v = u - along * du, v - along * dv
            bulges[_at(bulge, lane)] = larger(bulges[_at(bulge, lane)], u * u + v * v)
    for lane in range(LANES):
        bulges[_at(bulge, lane)] = np.sqrt(bulges[_at(bulge, lane)])


@kernel
def _longest_chord(shear: Singles, outer: Indices, count: int, bulges: Singles, chord: Singles) -> None:
    """Raise `chord` to the longest squared distance between the outer steps."""
    if count <= FEW_STEPS:
        for index in range(count):
            _try_chords(shear, chord, outer[index], outer, index + 1, count)
        return

    size = int(0.6 * np.sqrt(count)) + 1
    for a in range((count - 2) // size + 1):
        a0, a1 = a * size, min((a + 1) * size, count - 1)
        _measure_bulge(shear, outer, a0, a1, bulges, a * LANES)
        for b in range(a + 1):
            b0, b1 = b * size, min((b + 1) * size, count - 1)
            p0, p1, q0, q1 = outer[a0], outer[a1], outer[b0], outer[b1]
            could_win = False
            for lane in range(LANES):
                ends = max(
                    _squared_distance(shear, p0, shear, q0, lane),
                    _squared_distance(shear, p0, shear, q1, lane),
                    _squared_distance(shear, p1, shear, q0, lane),
                    _squared_distance(shear, p1, shear, q1, lane),
                )
                reach = np.sqrt(ends) + bulges[_at(a * LANES, lane)] + bulges[_at(b * LANES, lane)]
                could_win |= reach * reach > chord[lane] * BEYOND_ROUNDING
            if could_win:
                for index in range(a0, a1 + 1):
                    _try_chords(shear, chord, outer[index], outer, b0, b1 + 1)


@kernel
def resolve_grid(path: Singles, mean: Singles, shift: Singles, theta: Singles, phi: Singles) -> Singles:
    """Resolve `mean + path` on each plane of a grid, given the sines and cosines of its angles.

    The angles come in whole tiles, shaped (tiles, 2, TILE_SIDE). Returns, shaped (5, φ, θ): the mid-range and
    the range of the normal component; its range once `shift` is added to each step; the greatest shear; and
    the longest chord of the shear.
    """
    steps = len(path)
    weights, extremes, probe, chord = _aligned_rows(20), _aligned_rows(5), _aligned_rows(6), _aligned_rows(1)
    shear, bulges, outer = _aligned_rows(2 * steps), _aligned_rows(steps), np.empty(steps, np.int64)
    mean_tensor = _components(mean, 0)
    out = np.empty((5, len(phi) * TILE_SIDE, len(theta) * TILE_SIDE), np.float32)
    for column in range(len(phi)):
        for row in range(len(theta)):
            _set_weights(weights, theta[row], phi[column], mean)
            _project(weights, path, shift, shear, extremes)
            _longest_chord(shear, outer, _outer_steps(shear, steps, probe, chord, outer), bulges, chord)
            for lane in range(LANES):
                i, j = column * TILE_SIDE + lane % TILE_SIDE, row * TILE_SIDE + lane // TILE_SIDE
                low, high = extremes[NORMAL_LOW + lane], extremes[NORMAL_HIGH + lane]
                out[0, i, j] = _weighted(weights, NORMAL, lane, mean_tensor) + HALF * (low + high)
                out[1, i, j] = high - low
                out[2, i, j] = extremes[SHIFTED_HIGH + lane] - extremes[SHIFTED_LOW + lane]
                out[3, i, j] = np.sqrt(extremes[SHEAR_MAX + lane])
                out[4, i, j] = np.sqrt(chord[lane])
    return out
