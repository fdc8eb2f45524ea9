"""The multiaxial fatigue criteria, by name."""

from collections.abc import Mapping

from models_core.multiaxial.criteria import energy, generalised, strain, stress
from models_core.multiaxial.criteria.base import Criterion, Life

CRITERIA: Mapping[str, Criterion] = strain.CRITERIA | energy.CRITERIA | stress.CRITERIA | generalised.CRITERIA

__all__ = ["CRITERIA", "Criterion", "Life"]
