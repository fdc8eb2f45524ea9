"""What `critical-plane` gives, from what `models_core` found."""

import math
from dataclasses import asdict
from typing import Any, Literal

import numpy as np

from models_core.fatigue import StrainLife
from models_core.multiaxial import CRITERIA, Constants, Life, Plane
from service.analyses.critical_plane.inputs import CriterionName
from service.schemas.base import Output
from service.schemas.lives import FatigueLife, life_fields


class Orientation(Output):
    """The normal is (sin θ cos φ, sin θ sin φ, cos θ). Where planes tie, this is one of the most damaging."""

    theta_deg: float
    phi_deg: float
    normal: tuple[float, float, float]


class Quantities(Output):
    """Resolved on the plane. Null where a load of kind `planes` did not give it."""

    strain_amplitude: float | None
    shear_strain_amplitude: float | None
    max_stress_mpa: float | None
    mean_stress_mpa: float | None
    shear_stress_amplitude_mpa: float | None
    max_shear_stress_mpa: float | None


class ModeLife(FatigueLife):
    parameter: float
    """The left side of the criterion's equation."""
    mode: Literal["shear", "tensile"] | None
    plane: Orientation | None
    """Null for a criterion with no plane, a load of kind `planes`, and a load with no amplitude."""
    quantities: Quantities | None


class CriterionLife(ModeLife):
    parameter_unit: Literal["strain", "MPa"]
    constants: dict[str, float | dict[str, float]]
    """All that the criterion used, given or derived, by their names in a request."""
    other_mode: ModeLife | None
    """Given only near the border between the two modes of `re_swt` and `mecp`, where the life jumps."""


class CriticalPlaneResult(Output):
    criteria: dict[CriterionName, CriterionLife]


def _number(values: Any) -> float:
    return float(np.asarray(values).item())


def _orientation(plane: Plane) -> Orientation | None:
    if np.isnan(plane.normal).any():
        return None
    upright = plane.upright()
    theta, phi = upright.angles_deg()
    return Orientation(theta_deg=_number(theta), phi_deg=_number(phi), normal=upright.normal[0].tolist())


def _quantities(plane: Plane) -> Quantities:
    values = {name: _number(getattr(plane.quantities, name)) for name in Quantities.model_fields}
    return Quantities(**{name: None if math.isnan(value) else value for name, value in values.items()})


def _mode_life(life: Life, steady: bool) -> ModeLife:
    cycles, plane = _number(life.cycles), None if steady else life.plane
    return ModeLife(
        **life_fields(cycles),
        parameter=_number(life.parameter),
        mode=None if plane is None else "shear" if life.shear_mode else "tensile",
        plane=_orientation(plane) if plane else None,
        quantities=_quantities(plane) if plane else None,
    )


def criterion_life(name: str, life: Life, constants: Constants, steady: bool) -> CriterionLife:
    used: dict[str, Any] = {key: getattr(constants, key) for key in CRITERIA[name].constants}
    if life.effective_poisson_ratio is not None:
        used["effective_poisson_ratio"] = life.effective_poisson_ratio
    return CriterionLife(
        **dict(_mode_life(life, steady)),
        parameter_unit=CRITERIA[name].parameter_unit,
        constants={
            key: asdict(value) if isinstance(value, StrainLife) else _number(value)
            for key, value in used.items()
        },
        other_mode=_mode_life(life.other_mode, steady) if life.other_mode and life.near_mode_border else None,
    )
