"""Controlling a tube specimen's axial strain through its diameter."""

import numpy as np

from models_core.arrays import Floats, Values


def diameter_shrinkage_mm(strain: Values, outer_diameter_mm: Values, inner_diameter_mm: Values) -> Floats:
    """d0 − √((d0² + ε d1²)/(1 + ε)): the wall keeps its volume, and the bore its diameter."""
    loaded = np.sqrt((outer_diameter_mm**2 + strain * inner_diameter_mm**2) / (1 + strain))
    return np.asarray(outer_diameter_mm - loaded)
