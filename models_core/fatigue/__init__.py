"""Uniaxial fatigue: the life curves that every fatigue model inverts."""

from models_core.fatigue.curves import RUNOUT_CYCLES, LifeCurve, StrainLife

__all__ = ["RUNOUT_CYCLES", "LifeCurve", "StrainLife"]
