"""Uniaxial fatigue: life curves and their fits, rainflow counting, and cumulative damage."""

from models_core.fatigue.curves import RUNOUT_CYCLES, LifeCurve, LimitCurve, StrainLife, basquin
from models_core.fatigue.cyclic import RambergOsgood, cyclic_behaviour
from models_core.fatigue.damage import Pass, one_pass, passes_to_failure, unfit_levels
from models_core.fatigue.damage_rules import DamageRule, Levels
from models_core.fatigue.estimates import ESTIMATES, TensileProperties, zheng_estimate
from models_core.fatigue.fitting.cyclic import (
    Backstresses,
    Loop,
    PowerLine,
    fit_backstresses,
    fit_cyclic_curve,
    fit_energy_life,
)
from models_core.fatigue.fitting.life_fit import FatigueTests, LifeFit, cross_validated_lg_error
from models_core.fatigue.fitting.staircase import FatigueLimit, Staircase
from models_core.fatigue.fitting.strain_life import StrainLifeMethod, fit_strain_life
from models_core.fatigue.fitting.stress_life import StressLifeMethod, fit_stress_life
from models_core.fatigue.mean_stress import MeanStressCorrection
from models_core.fatigue.rainflow import CountedCycles, count_cycles
from models_core.fatigue.response import ResponseTable
from models_core.fatigue.strain_life import (
    CoffinManson,
    EquivalentStrain,
    MansonLimit,
    Morrow,
    SmithWatsonTopper,
    Walker,
)
from models_core.fatigue.stress_life import Chaboche, StressLife
from models_core.fatigue.tube import diameter_shrinkage_mm
from models_core.fatigue.uniaxial import LifeModel, UniaxialCycle, life

__all__ = [
    "ESTIMATES",
    "RUNOUT_CYCLES",
    "Backstresses",
    "Chaboche",
    "CoffinManson",
    "CountedCycles",
    "DamageRule",
    "EquivalentStrain",
    "FatigueLimit",
    "FatigueTests",
    "Levels",
    "LifeCurve",
    "LifeFit",
    "LifeModel",
    "LimitCurve",
    "Loop",
    "MansonLimit",
    "MeanStressCorrection",
    "Morrow",
    "Pass",
    "PowerLine",
    "RambergOsgood",
    "ResponseTable",
    "SmithWatsonTopper",
    "Staircase",
    "StrainLife",
    "StrainLifeMethod",
    "StressLife",
    "StressLifeMethod",
    "TensileProperties",
    "UniaxialCycle",
    "Walker",
    "basquin",
    "count_cycles",
    "cross_validated_lg_error",
    "cyclic_behaviour",
    "diameter_shrinkage_mm",
    "fit_backstresses",
    "fit_cyclic_curve",
    "fit_energy_life",
    "fit_strain_life",
    "fit_stress_life",
    "life",
    "one_pass",
    "passes_to_failure",
    "unfit_levels",
    "zheng_estimate",
]
