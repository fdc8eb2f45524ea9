"""The analyses on offer. Each turns checked inputs into calls on `models_core`, and those into a result."""

from typing import Any

from service.analyses import critical_plane
from service.analyses.base import Analysis

_DECLARED: list[Analysis[Any, Any]] = [
    critical_plane.ANALYSIS,
]

ANALYSES = {analysis.name: analysis for analysis in _DECLARED}
