"""Tensor paths resolved on single planes, in double precision, with loops that vectorise over the steps."""

import numpy as np

from models_core.arrays import Floats, Indices, Mask
from models_core.jit import inlined, kernel, larger, smaller

# Rows of a trace: a path's normal and two shear components on one plane, then working space.
NORMAL, U, V, RADIUS, OUTER_U, OUTER_V, OUTER_STEP = range(7)
TRACE_ROWS = 7
STEP_BITS = 2**24 - 1

LEVEL = 1e-6  # A slope or a curvature below this share is the noise of finite differences.

Vector = tuple[float, float, float]


@inlined
def _row(vectors: Floats, index: int) -> Vector:
    return vectors[index, 0], vectors[index, 1], vectors[index, 2]


@inlined
def _tangents(n: Vector) -> tuple[Vector, Vector]:
    """Two unit vectors that lie in the plane, at right angles."""
    x, y, z = n if n[2] >= 0 else (-n[0], -n[1], -n[2])
    a = 1 / (1 + z)
    return (1 - x * x * a, -x * y * a, -x), (-x * y * a, 1 - y * y * a, -y)


@inlined
def _component(columns: Floats, step: int, a: Vector, n: Vector) -> float:
    """The part along `a` of the traction on the plane `n`."""
    i = np.uint64(step)
    return float(
        a[0] * n[0] * columns[0, i]
        + a[1] * n[1] * columns[1, i]
        + a[2] * n[2] * columns[2, i]
        + (a[0] * n[1] + a[1] * n[0]) * columns[3, i]
        + (a[1] * n[2] + a[2] * n[1]) * columns[4, i]
        + (a[0] * n[2] + a[2] * n[0]) * columns[5, i]
    )


@kernel
def _transpose(path: Floats, columns: Floats) -> None:
    for step in range(len(path)):
        for component in range(6):
            columns[component, step] = path[step, component]


@inlined
def _project(columns: Floats, n: Vector, trace: Floats) -> None:
    first, second = _tangents(n)
    for row, direction in ((NORMAL, n), (U, first), (V, second)):
        for step in range(columns.shape[1]):
            trace[row, step] = _component(columns, step, direction, n)


@inlined
def _squared_distance(trace: Floats, step: int, u: float, v: float) -> float:
    return float((trace[U, step] - u) ** 2 + (trace[V, step] - v) ** 2)


@inlined
def _farthest(trace: Floats, u: float, v: float) -> int:
    """About the farthest step from (u, v). Its number rides in the low bits, so the loop vectorises."""
    best = 0
    for step in range(trace.shape[1]):
        best = max(
            best, int(np.float64(_squared_distance(trace, step, u, v)).view(np.int64)) & ~STEP_BITS | step
        )
    return best & STEP_BITS


@inlined
def _long_chord(trace: Floats) -> tuple[int, int, float]:
    """The ends of a long chord, and the squared length that no chord exceeds. A symmetric path attains it."""
    u = v = 0.0
    for step in range(trace.shape[1]):
        u, v = u + trace[U, step], v + trace[V, step]
    u, v = u / trace.shape[1], v / trace.shape[1]
    i = _farthest(trace, u, v)
    return i, _farthest(trace, trace[U, i], trace[V, i]), 4 * _squared_distance(trace, i, u, v)


@inlined
def _gather_outer(trace: Floats, i: int, j: int, length: float) -> int:
    """Gather the steps that could end a chord of `length`, judged from the middle of steps `i` and `j`."""
    u, v, greatest = 0.5 * (trace[U, i] + trace[U, j]), 0.5 * (trace[V, i] + trace[V, j]), 0.0
    for step in range(trace.shape[1]):
        trace[RADIUS, step] = _squared_distance(trace, step, u, v)
        greatest = larger(greatest, trace[RADIUS, step])
    least, count = max(0.0, length - np.sqrt(greatest)) ** 2, 0
    for step in range(trace.shape[1] if least <= greatest else 0):
        if trace[RADIUS, step] >= least:
            trace[OUTER_U, count], trace[OUTER_V, count] = trace[U, step], trace[V, step]
            trace[OUTER_STEP, count] = step
            count += 1
    return count


@inlined
def _outer_distance(trace: Floats, a: int, b: int) -> float:
    return float((trace[OUTER_U, a] - trace[OUTER_U, b]) ** 2 + (trace[OUTER_V, a] - trace[OUTER_V, b]) ** 2)


@kernel
def _longest_chord(trace: Floats) -> tuple[float, int, int]:
    """The longest chord of the shear path, to a part in 10⁸, and the steps at its ends."""
    i, j, bound = _long_chord(trace)
    longest = _squared_distance(trace, i, trace[U, j], trace[V, j])
    if longest == 0 or longest * (1 + 1e-8) >= bound:
        return np.sqrt(longest), i, j
    for a in range(_gather_outer(trace, i, j, np.sqrt(longest * (1 + 1e-8)))):
        reach = 0.0
        for b in range(a):
            reach = larger(reach, _outer_distance(trace, a, b))
        if reach > longest:
            for b in range(a):
                if _outer_distance(trace, a, b) > longest:
                    longest = _outer_distance(trace, a, b)
                    i, j = int(trace[OUTER_STEP, a]), int(trace[OUTER_STEP, b])
    return np.sqrt(longest), i, j


@kernel
def resolve(paths: Floats, shift_share: Floats, points: Indices, normals: Floats) -> Floats:
    """Resolve the path of `points[k]` on the plane `normals[k]`.

    Returns five rows: the mid-range and the range of the normal component; its range once `shift_share[k]` of
    the tensor's trace is added to each step; the greatest shear; and the longest chord of the shear.
    """
    steps = paths.shape[1]
    columns, trace, out = np.empty((6, steps)), np.empty((TRACE_ROWS, steps)), np.empty((5, len(points)))
    for k in range(len(points)):
        if k == 0 or points[k] != points[k - 1]:
            _transpose(paths[points[k]], columns)
        _project(columns, _row(normals, k), trace)
        low, high, shifted_low, shifted_high, shear = 1e300, -1e300, 1e300, -1e300, 0.0
        for step in range(steps):
            normal = trace[NORMAL, step]
            shifted = normal + shift_share[k] * (columns[0, step] + columns[1, step] + columns[2, step])
            low, high = smaller(low, normal), larger(high, normal)
            shifted_low, shifted_high = smaller(shifted_low, shifted), larger(shifted_high, shifted)
            shear = larger(shear, trace[U, step] ** 2 + trace[V, step] ** 2)
        out[0, k], out[1, k], out[2, k] = 0.5 * (low + high), high - low, shifted_high - shifted_low
        out[3, k], out[4, k] = np.sqrt(shear), _longest_chord(trace)[0]
    return out


@kernel
def mark_pairs(path: Floats, normals: Floats, shear: bool, floor: float, marks: Mask) -> None:
    """Mark each pair of steps whose shear chord, or normal range, reaches `floor` on one of the planes."""
    columns, trace = np.empty((6, len(path))), np.empty((TRACE_ROWS, len(path)))
    _transpose(path, columns)
    for k in range(len(normals)):
        _project(columns, _row(normals, k), trace)
        if not shear:
            for step in range(len(path)):
                trace[U, step], trace[V, step] = trace[NORMAL, step], 0.0
        i, j, _ = _long_chord(trace)
        for a in range(_gather_outer(trace, i, j, floor)):
            for b in range(a):
                if _outer_distance(trace, a, b) >= floor * floor:
                    marks[int(trace[OUTER_STEP, a]), int(trace[OUTER_STEP, b])] = True


@kernel
def _set_widest(
    columns: Floats, n: Vector, shear: bool, trace: Floats, differences: Floats, slot: int
) -> None:
    """Store the difference between the two steps that give the range on a plane."""
    _project(columns, n, trace)
    i = j = 0
    if shear:
        _, i, j = _longest_chord(trace)
    else:
        for step in range(trace.shape[1]):
            i = step if trace[NORMAL, step] > trace[NORMAL, i] else i
            j = step if trace[NORMAL, step] < trace[NORMAL, j] else j
    for component in range(6):
        differences[component, slot] = columns[component, i] - columns[component, j]


@inlined
def _moved(n: Vector, along_first: float, along_second: float) -> Vector:
    first, second = _tangents(n)
    x = n[0] + along_first * first[0] + along_second * second[0]
    y = n[1] + along_first * first[1] + along_second * second[1]
    z = n[2] + along_first * first[2] + along_second * second[2]
    length = np.sqrt(x * x + y * y + z * z)
    return x / length, y / length, z / length


@kernel
def _product(differences: Floats, n: Vector, shear: bool) -> float:
    """The product of the two differences' shear lengths, or normal components, on a plane."""
    if not shear:
        return abs(_component(differences, 0, n, n) * _component(differences, 1, n, n))
    first, second = _tangents(n)
    squared = 1.0
    for slot in range(2):
        squared *= (
            _component(differences, slot, first, n) ** 2 + _component(differences, slot, second, n) ** 2
        )
    return float(np.sqrt(squared))


@inlined
def _newton_move(slope: float, curvature: float) -> float:
    """Uphill along one principal direction; nowhere if it is level."""
    if abs(slope) < LEVEL and abs(curvature) < 2 * LEVEL:
        return 0.0
    reach = 0.02 if curvature > 0 else min(0.05, abs(slope) / max(-curvature, 1e-12))
    return float(np.copysign(reach, slope))


@kernel
def _climb(differences: Floats, n: Vector, shear: bool) -> Vector:
    """Newton's method, by finite differences, up the smooth product of two fixed pairs."""
    h = 1e-4
    for _ in range(500):
        here = _product(differences, n, shear)
        if here < 1e-200:
            break
        east = _product(differences, _moved(n, h, 0.0), shear) / here - 1
        west = _product(differences, _moved(n, -h, 0.0), shear) / here - 1
        north = _product(differences, _moved(n, 0.0, h), shear) / here - 1
        south = _product(differences, _moved(n, 0.0, -h), shear) / here - 1
        diagonal = _product(differences, _moved(n, h, h), shear) + _product(
            differences, _moved(n, -h, -h), shear
        )
        ga, gb = (east - west) / (2 * h), (north - south) / (2 * h)
        haa, hbb = (east + west) / h**2, (north + south) / h**2
        hab = 0.5 * ((diagonal / here - 2) / h**2 - haa - hbb)

        angle = 0.5 * np.arctan2(2 * hab, haa - hbb)
        cos, sin = np.cos(angle), np.sin(angle)
        middle, spread = 0.5 * (haa + hbb), np.sqrt(0.25 * (haa - hbb) ** 2 + hab**2)
        gentle = _newton_move(cos * ga + sin * gb, middle + spread)
        steep = _newton_move(cos * gb - sin * ga, middle - spread)
        if abs(steep) > 1e-4 and middle < spread:
            gentle = 0.0  # Beside a curved crest, its slope cannot yet be told.
        a, b = cos * gentle - sin * steep, sin * gentle + cos * steep
        while abs(a) + abs(b) > 1e-7 and _product(differences, _moved(n, a, b), shear) <= here:
            a, b = 0.5 * a, 0.5 * b
        if abs(a) + abs(b) <= 1e-7:
            break
        n = _moved(n, a, b)
    return n


@kernel
def climb_to_product_peaks(stress: Floats, strain: Floats, starts: Floats, shear: bool) -> Floats:
    """From each starting normal, climb to a local maximum of Δτ Δγ, or of Δσ Δε."""
    steps = len(stress)
    stress_columns, strain_columns = np.empty((6, steps)), np.empty((6, steps))
    _transpose(stress, stress_columns)
    _transpose(strain, strain_columns)
    trace, differences, peaks = np.empty((TRACE_ROWS, steps)), np.empty((6, 2)), np.empty_like(starts)
    for k in range(len(starts)):
        n, reached = _row(starts, k), -1.0
        while True:  # Each round moves to pairs with a higher peak, so it ends.
            _set_widest(stress_columns, n, shear, trace, differences, 0)
            _set_widest(strain_columns, n, shear, trace, differences, 1)
            if _product(differences, n, shear) <= reached * (1 + 1e-12):
                break
            n = _climb(differences, n, shear)
            reached = _product(differences, n, shear)
        peaks[k, 0], peaks[k, 1], peaks[k, 2] = n
    return peaks
