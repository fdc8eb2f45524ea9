"""Multiaxial fatigue by critical planes: the life of one cycle of stress and strain, repeated."""

from models_core.multiaxial.assessment import Sweep, assess, missing_constants, missing_quantities, sweep
from models_core.multiaxial.constants import Constants
from models_core.multiaxial.criteria import CRITERIA, Life
from models_core.multiaxial.cycle_count import large_cycles, small_cycle_weight
from models_core.multiaxial.loads import Cycle, TensionTorsion
from models_core.multiaxial.maps import OrientationMap, orientation_map
from models_core.multiaxial.planes import Plane, PlaneQuantities, ResolvedPlanes

__all__ = [
    "CRITERIA",
    "Constants",
    "Cycle",
    "Life",
    "OrientationMap",
    "Plane",
    "PlaneQuantities",
    "ResolvedPlanes",
    "Sweep",
    "TensionTorsion",
    "assess",
    "large_cycles",
    "missing_constants",
    "missing_quantities",
    "orientation_map",
    "small_cycle_weight",
    "sweep",
]
