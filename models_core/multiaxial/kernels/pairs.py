"""Planes of greatest range, found exactly from the differences between pairs of steps.

On any plane, a range is that of some pair of steps. The difference D of a pair has its greatest shear,
(λ1 − λ3)/2, on the planes (v1 ± v3)/√2, and its greatest normal component, the largest |λ|, on that
eigenvector. Here the "range" of a pair is λ1 − λ3 when `shear` is set, and the largest |λ| otherwise.
"""

import numpy as np

from models_core.arrays import Floats, Indices
from models_core.jit import inlined, kernel, larger, lowest_bit

TIE = 1e-3
"""Peaks within this share of the greatest are tied, and so are eigenvalues."""

RIVAL = 1 - 1.01 * TIE
"""The share of the greatest range from which pairs are looked at: the ties, with a margin for rounding."""

# A tied family is the planes whose normals make one angle with an axis: 0°, 45°, 90° or any.
PLANE, CONE, CIRCLE, SPHERE = range(4)

NEGLIGIBLE = 1e-9  # A range below this share of the path's size is rounding noise.
ROOT_HALF = 0.5**0.5
STEP_BITS = 2**24 - 1

Tensor = tuple[float, float, float, float, float, float]
Vector = tuple[float, float, float]


@inlined
def _difference(columns: Floats, i: int, j: int) -> Tensor:
    a, b = np.uint64(i), np.uint64(j)
    return (
        columns[0, a] - columns[0, b],
        columns[1, a] - columns[1, b],
        columns[2, a] - columns[2, b],
        columns[3, a] - columns[3, b],
        columns[4, a] - columns[4, b],
        columns[5, a] - columns[5, b],
    )


@inlined
def _between(path: Floats, i: int, j: int, scale: float) -> Tensor:
    """The same from a path as it is given, for a few pairs that would not repay a copy."""
    return (
        scale * (path[i, 0] - path[j, 0]),
        scale * (path[i, 1] - path[j, 1]),
        scale * (path[i, 2] - path[j, 2]),
        scale * (path[i, 3] - path[j, 3]),
        scale * (path[i, 4] - path[j, 4]),
        scale * (path[i, 5] - path[j, 5]),
    )


@inlined
def _invariants(d: Tensor) -> Vector:
    """The mean normal component, and J2 and J3 of the deviator."""
    mean = (d[0] + d[1] + d[2]) / 3
    xx, yy, zz, xy, yz, xz = d[0] - mean, d[1] - mean, d[2] - mean, d[3], d[4], d[5]
    j2 = 0.5 * (xx * xx + yy * yy + zz * zz) + xy * xy + yz * yz + xz * xz
    j3 = xx * (yy * zz - yz * yz) - xy * (xy * zz - 2 * yz * xz) - yy * xz * xz
    return mean, j2, j3


@inlined
def _squared_bound(d: Tensor, shear: bool) -> float:
    """The square of a norm that the range never exceeds."""
    mean, j2, _ = _invariants(d)
    return 4 * j2 if shear else 2 * j2 + 3 * mean * mean


@inlined
def _reaches(d: Tensor, shear: bool, floor: float) -> bool:
    """Whether the range is at least `floor`, by the signs of polynomials instead of their roots."""
    mean, j2, j3 = _invariants(d)
    if shear:
        # The squared gaps between eigenvalues are the roots of x (x − 3 J2)² = 4 J2³ − 27 J3².
        x = floor * floor
        return (x <= 3 * j2) | (x * (x - 3 * j2) * (x - 3 * j2) <= 4 * j2 * j2 * j2 - 27 * j3 * j3)
    up, down = floor - mean, floor + mean
    above = (up <= 0) | (3 * up * up <= j2) | (up * (up * up - j2) <= j3)
    below = (down <= 0) | (3 * down * down <= j2) | (down * (down * down - j2) <= -j3)
    return above | below


@kernel
def _range(d: Tensor, shear: bool) -> float:
    mean, j2, j3 = _invariants(d)
    radius = np.sqrt(j2 / 3)
    lode = np.arccos(min(1.0, max(-1.0, j3 / max(2 * radius**3, 1e-200)))) / 3
    largest, smallest = 2 * radius * np.cos(lode), 2 * radius * np.cos(lode + 2 * np.pi / 3)
    return float(largest - smallest if shear else max(mean + largest, -mean - smallest))


@kernel
def _load(path: Floats, columns: Floats) -> float:
    """Copy a path twice over into columns, from its first step and at unit size. Returns its size."""
    steps, size = len(path), 1e-100
    for step in range(steps):
        for component in range(6):
            columns[component, step] = path[step, component] - path[0, component]
    for component in range(6):
        for step in range(steps):
            size = larger(size, abs(columns[component, step]))
    scale = 1 / size
    for component in range(6):
        for step in range(steps):
            columns[component, step] *= scale
            columns[component, np.uint64(step + steps)] = columns[component, step]
    return size


@kernel
def _farthest(columns: Floats, steps: int, start: int, shear: bool) -> int:
    """About the farthest step from `start`. Its number rides in the low bits, so the loop vectorises."""
    best = 0
    for step in range(steps):
        distance = _squared_bound(_difference(columns, step, start), shear)
        best = max(best, int(np.float64(distance).view(np.int64)) & ~STEP_BITS | step)
    return best & STEP_BITS


@inlined
def _scan(columns: Floats, steps: int, lag: int, shear: bool, floor: float) -> tuple[int, float]:
    reached, greatest = 0, 0.0
    for step in range(steps):
        d = _difference(columns, step + lag, step)
        reached |= _reaches(d, shear, floor) << (step & 63)
        greatest = larger(greatest, _squared_bound(d, shear))
    return reached, np.sqrt(greatest)


@inlined
def _scan_lag(columns: Floats, steps: int, lag: int, shear: bool, floor: float) -> tuple[int, float]:
    """Of the pairs `lag` apart: a bit for each that reaches `floor`, by step modulo 64, and a bound on all.

    The loop vectorises because it stores nothing, and `shear` is a constant inside it.
    """
    return _scan(columns, steps, lag, True, floor) if shear else _scan(columns, steps, lag, False, floor)


@inlined
def _is_new(columns: Floats, step: int) -> bool:
    """False within a dwell, whose every pairing would otherwise be a tie."""
    return step == 0 or _squared_bound(_difference(columns, step, step - 1), False) > 1e-28


@kernel
def widest_pairs(paths: Floats, shear: bool) -> tuple[Indices, Floats, Floats]:
    """Rows of (point, step, step) that rival each point's greatest range, their ranges, and the greatest."""
    points, steps = paths.shape[:2]
    columns, greatest = np.empty((6, 2 * steps)), np.zeros(points)
    found = [(0, 0, 0, 0.0)][:0]  # Numba types an empty list by a sample.
    for point in range(points):
        size = _load(paths[point], columns)
        end = _farthest(columns, steps, 0, shear)
        top = _range(_difference(columns, end, _farthest(columns, steps, end, shear)), shear)
        stride, lag = _scan_lag(columns, steps, 1, shear, top)[1], steps // 2
        if stride <= NEGLIGIBLE:
            continue
        while lag > 0:
            reached, bound = _scan_lag(columns, steps, lag, shear, RIVAL * top)
            while reached:
                first = lowest_bit(reached)
                reached ^= 1 << first
                for step in range(first, lag if 2 * lag == steps else steps, 64):
                    other = step + lag - steps * (step + lag >= steps)
                    d = _difference(columns, step + lag, step)
                    if _reaches(d, shear, RIVAL * top) and _is_new(columns, step) and _is_new(columns, other):
                        own = _range(d, shear)
                        top = max(top, own)
                        if own > NEGLIGIBLE:
                            found.append((point, step, other, own * size))
            # A shorter lag adds at most one stride a step, so the next few may be out of reach too.
            lag -= max(1, int((RIVAL * top - bound) / stride))
        greatest[point] = top * size
    pairs, ranges, count = np.empty((len(found), 3), np.int64), np.empty(len(found)), 0
    for point, i, j, own in found:
        if own >= RIVAL * greatest[point]:
            pairs[count, 0], pairs[count, 1], pairs[count, 2], ranges[count] = point, i, j, own
            count += 1
    return pairs[:count], ranges[:count], greatest


@kernel
def greatest_j2(paths: Floats) -> Floats:
    """For each point, the greatest J2 of the difference between two steps."""
    points, steps = paths.shape[:2]
    columns, greatest = np.empty((6, 2 * steps)), np.empty(points)
    for point in range(points):
        size, top = _load(paths[point], columns), 0.0
        for lag in range(1, steps // 2 + 1):
            for step in range(steps):
                top = larger(top, _invariants(_difference(columns, step + lag, step))[1])
        greatest[point] = top * size * size
    return greatest


@kernel
def _principal_axes(d: Tensor, matrix: Floats, axes: Floats) -> tuple[int, int, int]:
    """Diagonalise by Jacobi rotations, which stay accurate when eigenvalues coincide.

    Leaves the eigenvalues on the diagonal of `matrix` and the eigenvectors in the rows of `axes`, and returns
    their indices from the largest down.
    """
    for i in range(3):
        j = (i + 1) % 3
        matrix[i, i], matrix[i, j], matrix[j, i] = d[i], d[i + 3], d[i + 3]
        axes[i, i], axes[i, j], axes[j, i] = 1.0, 0.0, 0.0
    for turn in range(60):
        if abs(matrix[0, 1]) + abs(matrix[1, 2]) + abs(matrix[0, 2]) < 1e-17:
            break
        p, q, r = turn % 3, (turn + 1) % 3, (turn + 2) % 3
        off, gap = matrix[p, q], matrix[q, q] - matrix[p, p]
        if abs(off) < 1e-18:
            continue
        tangent = 2 * off / (gap + np.copysign(np.sqrt(gap * gap + 4 * off * off), gap))
        cos = 1 / np.sqrt(1 + tangent * tangent)
        sin = tangent * cos
        matrix[p, p] -= tangent * off
        matrix[q, q] += tangent * off
        matrix[p, q] = matrix[q, p] = 0.0
        rp, rq = matrix[r, p], matrix[r, q]
        matrix[r, p] = matrix[p, r] = cos * rp - sin * rq
        matrix[r, q] = matrix[q, r] = sin * rp + cos * rq
        for k in range(3):
            axes[p, k], axes[q, k] = cos * axes[p, k] - sin * axes[q, k], sin * axes[p, k] + cos * axes[q, k]
    high, low = (0, 1) if matrix[0, 0] >= matrix[1, 1] else (1, 0)
    if matrix[2, 2] > matrix[high, high]:
        return 2, high, low
    return (high, low, 2) if matrix[2, 2] < matrix[low, low] else (high, 2, low)


@inlined
def _blend(axes: Floats, a: float, b: float, c: float) -> Vector:
    return (
        a * axes[0, 0] + b * axes[1, 0] + c * axes[2, 0],
        a * axes[0, 1] + b * axes[1, 1] + c * axes[2, 1],
        a * axes[0, 2] + b * axes[1, 2] + c * axes[2, 2],
    )


@inlined
def _squared_on_plane(d: Tensor, n: Vector, shear: bool) -> float:
    tx = d[0] * n[0] + d[3] * n[1] + d[5] * n[2]
    ty = d[3] * n[0] + d[1] * n[1] + d[4] * n[2]
    tz = d[5] * n[0] + d[4] * n[1] + d[2] * n[2]
    normal = tx * n[0] + ty * n[1] + tz * n[2]
    if shear:
        return (tx - normal * n[0]) ** 2 + (ty - normal * n[1]) ** 2 + (tz - normal * n[2]) ** 2
    return normal * normal


@inlined
def _neighbours_give(path: Floats, i: int, j: int, n: Vector, shear: bool) -> float:
    """The most that the pairs one step away give on a plane. On a smooth path, this rules out most pairs."""
    steps = len(path)  # Counting from the end, step 0 follows the last.
    return max(
        _squared_on_plane(_between(path, i + 1 - steps, j, 1.0), n, shear),
        _squared_on_plane(_between(path, i - 1, j, 1.0), n, shear),
        _squared_on_plane(_between(path, i, j + 1 - steps, 1.0), n, shear),
        _squared_on_plane(_between(path, i, j - 1, 1.0), n, shear),
    )


@inlined
def _is_peak(
    path: Floats, pairs: Indices, widest: int, row: int, frame: Floats, shape: int, shear: bool
) -> bool:
    """Whether the pair in this row gives the range somewhere in its family, and no wider pair does."""
    own = _between(path, pairs[row, 1], pairs[row, 2], 1.0)
    along = 1.0 if shape == PLANE else ROOT_HALF if shape == CONE else 0.0
    across = np.sqrt(1 - along * along)
    for sample in range(1 if shape == PLANE else 24):
        angle = sample * np.pi / 12
        n = _blend(frame, across * np.cos(angle), across * np.sin(angle), along)
        given = _squared_on_plane(own, n, shear)
        if _neighbours_give(path, pairs[row, 1], pairs[row, 2], n, shear) > given * (1 + 1e-9):
            continue
        floor, wider = given * (1 - 1e-12), widest
        while wider < row:
            if _squared_on_plane(_between(path, pairs[wider, 1], pairs[wider, 2], 1.0), n, shear) >= floor:
                break
            wider += 1
        if wider == row:
            return True
    return False


@kernel
def _set_family(
    matrix: Floats, axes: Floats, order: tuple[int, int, int], shear: bool, frame: Floats, side: float
) -> int:
    """Write the frame of one of a pair's two peaks, its axis last, and return its shape, or −1 for none."""
    own, middle, other = order if side > 0 else (order[2], order[1], order[0])
    spread = matrix[order[0], order[0]] - matrix[order[2], order[2]]
    tied = TIE * (spread if shear else max(spread, abs(matrix[own, own])))
    if abs(matrix[own, own] - matrix[middle, middle]) <= tied:
        shape = CONE if shear else SPHERE if spread <= tied else CIRCLE
        own, other = other, own
    elif shear and abs(matrix[other, other] - matrix[middle, middle]) <= tied:
        return -1  # The other side's cone holds this plane too.
    else:
        shape = PLANE
    for k in range(3):
        frame[0, k], frame[1, k], frame[2, k] = axes[other, k], axes[middle, k], axes[own, k]
        if shear and shape == PLANE:
            frame[0, k] = ROOT_HALF * (axes[own, k] - side * axes[other, k])
            frame[2, k] = ROOT_HALF * (axes[own, k] + side * axes[other, k])
    return shape


@kernel
def pair_ranges(path: Floats, pairs: Indices, shear: bool) -> Floats:
    """The range of each row of (point, step, step) on one path, or 0 where it is rounding noise."""
    columns, ranges = np.empty((6, 2 * len(path))), np.empty(len(pairs))
    size = _load(path, columns)
    for row in range(len(pairs)):
        own = _range(_difference(columns, pairs[row, 1], pairs[row, 2]), shear)
        ranges[row] = own * size if own > NEGLIGIBLE else 0.0
    return ranges


@kernel
def tied_families(
    paths: Floats, pairs: Indices, ranges: Floats, shear: bool, start: int, stop: int
) -> Floats:
    """The peaks of `pairs[start:stop]` that are tied for the greatest range.

    `pairs` holds rows of (point, step, step), grouped by point and widest first. Each row of the result is a
    point, a shape, and a 3 × 3 frame whose last row is the family's axis.
    """
    matrix, axes, frame = np.empty((3, 3)), np.empty((3, 3)), np.empty((3, 3))
    families, count, widest = np.empty((2 * (stop - start), 11)), 0, start
    for row in range(start, stop):
        point = pairs[row, 0]
        if row == start or point != pairs[row - 1, 0]:
            widest = row
            while widest > 0 and pairs[widest - 1, 0] == point:
                widest -= 1
        path = paths[point]
        order = _principal_axes(
            _between(path, pairs[row, 1], pairs[row, 2], 1 / ranges[widest]), matrix, axes
        )
        high, low = matrix[order[0], order[0]], matrix[order[2], order[2]]
        for side, normal in ((1.0, high), (-1.0, -low)):
            if (high - low if shear else normal) < 1 - TIE:
                continue
            shape = _set_family(matrix, axes, order, shear, frame, side)
            if shape >= 0 and _is_peak(path, pairs, widest, row, frame, shape, shear):
                families[count, 0], families[count, 1] = point, shape
                for entry in range(9):
                    families[count, 2 + entry] = frame[entry // 3, entry % 3]
                count += 1
    return families[:count]
