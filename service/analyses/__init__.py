"""The analyses on offer. Each turns checked inputs into calls on `models_core`, and those into a result."""

from typing import Any

from models_core.progress import unreported
from service.analyses import component, critical_plane
from service.analyses.base import Analysis
from service.analyses.creep import curve, damage, projection, rupture
from service.analyses.critical_plane import field
from service.analyses.fatigue import cyclic_curve, limit, properties, rainflow, strain_life, stress_life, tube
from service.analyses.fatigue.cumulative import remaining, spectrum
from service.analyses.reliability import (
    bounds,
    calibration,
    damage_based,
    life_distribution,
    over_time,
    sampling,
    stress_strength,
)
from service.schemas.base import validate

_DECLARED: list[Analysis[Any, Any]] = [
    critical_plane.ANALYSIS,
    field.ANALYSIS,
    curve.ANALYSIS,
    projection.ANALYSIS,
    rupture.ANALYSIS,
    damage.ANALYSIS,
    strain_life.ANALYSIS,
    stress_life.ANALYSIS,
    limit.ANALYSIS,
    cyclic_curve.ANALYSIS,
    properties.ANALYSIS,
    tube.ANALYSIS,
    rainflow.ANALYSIS,
    remaining.ANALYSIS,
    spectrum.ANALYSIS,
    life_distribution.ANALYSIS,
    calibration.ANALYSIS,
    sampling.ANALYSIS,
    damage_based.ANALYSIS,
    stress_strength.ANALYSIS,
    over_time.ANALYSIS,
    bounds.ANALYSIS,
    component.ANALYSIS,
]

ANALYSES = {analysis.name: analysis for analysis in _DECLARED}


def warm_up() -> None:
    """Compile or load every kernel, so that no job is ever stuck in that."""
    for analysis in _DECLARED:
        for body in analysis.warm_up:
            analysis.run(validate(analysis.adapter, body), unreported)
