"""Creep: theta curves and their projection, rupture master curves, and Lemaitre damage.

Time is in hours, stress in MPa, and strain a fraction. Temperatures come and go in °C; equations use kelvin.
"""

from models_core.creep.conditions import TestedRange, pipe_stress_mpa
from models_core.creep.curve_fit import CurveFit, fit_curve, fit_each_form
from models_core.creep.damage import Lemaitre, LemaitreFit, damage_at, fit_lemaitre, triaxiality_function
from models_core.creep.norton import Norton, fit_norton
from models_core.creep.omega import Omega, fit_omega
from models_core.creep.projection import SurfaceScatter, ThetaSurface, fit_surface, remaining_h
from models_core.creep.record import CreepRecord
from models_core.creep.rupture.curves import (
    PolynomialCurve,
    RuptureCurve,
    Scatter,
    TensileStrengths,
    WilshireCurve,
)
from models_core.creep.rupture.fit import RuptureFit, fit_rupture, suspect_tests
from models_core.creep.rupture.method import RuptureMethod, RuptureTests
from models_core.creep.rupture.ranking import Ranked, candidate_methods, rank_models
from models_core.creep.theta import ThetaCurve

__all__ = [
    "CreepRecord",
    "CurveFit",
    "Lemaitre",
    "LemaitreFit",
    "Norton",
    "Omega",
    "PolynomialCurve",
    "Ranked",
    "RuptureCurve",
    "RuptureFit",
    "RuptureMethod",
    "RuptureTests",
    "Scatter",
    "SurfaceScatter",
    "TensileStrengths",
    "TestedRange",
    "ThetaCurve",
    "ThetaSurface",
    "WilshireCurve",
    "candidate_methods",
    "damage_at",
    "fit_curve",
    "fit_each_form",
    "fit_lemaitre",
    "fit_norton",
    "fit_omega",
    "fit_rupture",
    "fit_surface",
    "pipe_stress_mpa",
    "rank_models",
    "remaining_h",
    "suspect_tests",
    "triaxiality_function",
]
