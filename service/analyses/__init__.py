"""The analyses on offer. Each turns checked inputs into calls on `models_core`, and those into a result."""

from typing import Any

from service.analyses import critical_plane
from service.analyses.base import Analysis
from service.analyses.creep import curve, damage, projection, rupture

_DECLARED: list[Analysis[Any, Any]] = [
    critical_plane.ANALYSIS,
    curve.ANALYSIS,
    projection.ANALYSIS,
    rupture.ANALYSIS,
    damage.ANALYSIS,
]

ANALYSES = {analysis.name: analysis for analysis in _DECLARED}
