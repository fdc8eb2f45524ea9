"""How a fatigue life is reported, so that no number stands for "for ever" or for "at once"."""

import math

from service.schemas.base import Document, Output


class FatigueLife(Output):
    cycles: float | None
    """Null if `runout` or `out_of_range` is true."""
    runout: bool
    """The load does no damage: the life is infinite."""
    out_of_range: bool
    """The load is past the model's reach. Most often, it would last under one cycle."""


def whole_life(cycles: float) -> float | None:
    return float(cycles) if 1 <= cycles < math.inf else None


def life_fields(cycles: float, name: str = "cycles") -> Document:
    return {name: whole_life(cycles), "runout": bool(cycles == math.inf), "out_of_range": not cycles >= 1}
