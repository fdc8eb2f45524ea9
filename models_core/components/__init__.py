"""A part in service: from its readings to creep and fatigue damage, and to the life that is left.

Times are hours from any origin. A load is a pressure in MPa, a stress in MPa or a speed in rpm, as the part's
geometry has it. Tables are shaped (rows, 1), so that constants may be arrays of samples.
"""

from models_core.components.duty import Conditions, Cycles, Duty
from models_core.components.geometry import Geometry, GivenStress, Pipe, Rotor, Trend
from models_core.components.history import GapFill, History
from models_core.components.interaction import Damage, Envelope
from models_core.components.part import FatigueData, Part
from models_core.components.screening import Readings, SensorLimits, State, Timeline, screen

__all__ = [
    "Conditions",
    "Cycles",
    "Damage",
    "Duty",
    "Envelope",
    "FatigueData",
    "GapFill",
    "Geometry",
    "GivenStress",
    "History",
    "Part",
    "Pipe",
    "Readings",
    "Rotor",
    "SensorLimits",
    "State",
    "Timeline",
    "Trend",
    "screen",
]
