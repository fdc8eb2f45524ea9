"""Life models as a library: frozen dataclasses in and out, and arrays that broadcast.

Stress is in MPa, strain is a fraction, shear strain is engineering, and life is in cycles. The public names
are those that each subpackage lists in `__all__`.
"""

from models_core.errors import ConvergenceError, ModelError
from models_core.progress import Progress

__all__ = ["ConvergenceError", "ModelError", "Progress"]
