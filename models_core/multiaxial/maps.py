"""The resolved quantities on every plane of a regular grid."""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from models_core.arrays import Floats, length
from models_core.errors import ModelError
from models_core.multiaxial.constants import Constants
from models_core.multiaxial.kernels.grid import TILE_SIDE, Singles, resolve_grid
from models_core.multiaxial.loads import TO_TENSOR_STRAIN, Cycle
from models_core.multiaxial.planes import PlaneQuantities, hooke_shift
from models_core.progress import Progress, portion, unreported

_TILE_STEPS_PER_REPORT = 100_000


@dataclass(frozen=True)
class OrientationMap:
    """Quantities shaped (φ, θ), for φ in [0°, 360°) and θ in [0°, 180°], in single precision."""

    phi_deg: Floats
    theta_deg: Floats
    quantities: PlaneQuantities


def grid_divisions(step_deg: float) -> int:
    """How many steps make a half turn."""
    divisions = round(180 / step_deg) if 0 < step_deg <= 10 else 0
    if not np.isclose(divisions * step_deg, 180):
        raise ModelError("step_deg must divide 180 and be at most 10: take 0.5, 1, 2, 3, 5 or 10.")
    return divisions


def _tiles(count: int, step: float) -> Singles:
    angles = step * np.arange(-(-count // TILE_SIDE) * TILE_SIDE).reshape(-1, TILE_SIDE)
    return np.stack([np.sin(angles), np.cos(angles)], axis=1).astype(np.float32)


def _sweep_half(path: Floats, shift_share: float, divisions: int, progress: Progress) -> Floats:
    """The five rows of `resolve_grid` for one tensor path, for φ below 180°."""
    # Centred and at unit size, so that single precision keeps a small amplitude on a large mean.
    mean = path.mean(axis=0, keepdims=True)
    size = max(float(np.abs(path).max()), 1e-30)
    centred = (path - mean) / size
    shift = shift_share * centred[:, :3].sum(axis=1)
    singles = [np.ascontiguousarray(part, np.float32) for part in (centred, mean / size, shift)]

    theta, phi = _tiles(divisions + 1, np.pi / divisions), _tiles(divisions, np.pi / divisions)
    width = max(1, _TILE_STEPS_PER_REPORT // (len(path) * len(theta)))
    parts = []
    for start in range(0, len(phi), width):
        progress(start / len(phi))
        parts.append(resolve_grid(singles[0], singles[1], singles[2], theta, phi[start : start + width]))
    rows = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
    rows *= size
    return cast(Floats, rows[:, :divisions, : divisions + 1])


def orientation_map(
    cycle: Cycle, constants: Constants, step_deg: float = 1.0, progress: Progress = unreported
) -> OrientationMap:
    """Resolve one point's cycle on all planes, `step_deg` apart."""
    if length(cycle) != 1 or length(constants) != 1:
        raise ModelError("An orientation map is of one point and one material.")
    divisions = grid_divisions(step_deg)
    shift_share = np.asarray(hooke_shift(constants)).item()
    stress = _sweep_half(cycle.stress_mpa[0], shift_share, divisions, portion(progress, 0, 0.5))
    strain = _sweep_half(cycle.strain[0] * TO_TENSOR_STRAIN, 0.0, divisions, portion(progress, 0.5, 1))
    half = vars(PlaneQuantities.from_kernel_rows(stress, strain, constants))
    # (φ + 180°, 180° − θ) is the same plane.
    whole: dict[str, Any] = {
        name: np.concatenate([values, values[:, ::-1]], dtype=np.float32) for name, values in half.items()
    }
    return OrientationMap(
        phi_deg=np.arange(2 * divisions) * 180 / divisions,
        theta_deg=np.arange(divisions + 1) * 180 / divisions,
        quantities=PlaneQuantities(**whole),
    )
