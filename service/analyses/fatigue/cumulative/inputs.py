"""What `spectrum-life` and `remaining-cycles` both take, and the life of each of their levels.

Every array here is shaped (levels, 1), or (levels, samples) where a number of the request is an array.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import Field

from models_core import Progress, fatigue
from models_core.arrays import Floats, Mask, choose, column
from models_core.fatigue.damage_rules import RuleName
from models_core.fatigue.mean_stress import CorrectionName
from models_core.multiaxial import Life, assess
from models_core.progress import portion
from service.analyses.critical_plane.inputs import CriterionName, CriterionSettings, CriticalPlaneInputs
from service.analyses.fatigue.life_models import UniaxialModel, life_model, tensile_strength_mpa
from service.schemas.base import Location
from service.schemas.fatigue_models import ChabocheCurve
from service.schemas.geometry import ResponseTable, core_table
from service.schemas.loads import SpeedsLoad, TensionTorsionLoad, UniaxialLoad, numbers_in
from service.schemas.materials import Material, MaterialOrStored
from service.schemas.spectra import Condition

UNIAXIAL_MODELS = get_args(UniaxialModel)


def _uniaxial(greatest: float, least: float) -> UniaxialLoad:
    return UniaxialLoad.model_construct(kind="uniaxial", max_stress_mpa=greatest, min_stress_mpa=least)


_NOT_UNIAXIAL = _uniaxial(np.nan, np.nan)


@dataclass(frozen=True)
class Assessed:
    levels: fatigue.Levels
    on_planes: dict[int, tuple[CriticalPlaneInputs, Life]]
    """The levels whose lives came from a critical-plane criterion."""


class DamageInputs(CriterionSettings):
    material: MaterialOrStored = Material()
    life_model: Literal[UniaxialModel, CriterionName] | None = None
    """For the levels with no `cycles_to_failure`: a uniaxial model, or a critical-plane criterion."""
    mean_stress_correction: CorrectionName | None = None
    """For `stress_life`. The other models have their own."""
    plasticity: Literal["none", "cyclic_curve", "neuber"] = "none"
    """The strain of a uniaxial load that has none: by Hooke, by the cyclic curve, or by Neuber's rule."""
    response_table: ResponseTable | None = None
    """For loads of kind `speeds`."""
    damage_rule: RuleName = "miner"
    memory_exponent: Annotated[float, Field(ge=0, le=30)] = 5.78
    corten_dolan_exponent: Annotated[float, Field(ge=1, le=30)] = 5.8
    """4.8 for high-strength steel."""
    compare: bool = False
    """Also gives the answer under every other rule."""

    @property
    def conditions(self) -> Sequence[Condition]:
        raise NotImplementedError

    @property
    def applied_cycles(self) -> Floats:
        raise NotImplementedError

    def locate(self, index: int) -> Location:
        """Where one of the conditions is in the request."""
        raise NotImplementedError

    def rule(self, name: RuleName) -> fatigue.DamageRule:
        m = self.material
        curve = m.stress_life if isinstance(m.stress_life, ChabocheCurve) else None
        own = [curve, m] if name == "chaboche" and curve else [m]
        strengths = {
            field: next((found for each in own if (found := getattr(each, field)) is not None), np.nan)
            for field in ("fatigue_limit_mpa", "tensile_strength_mpa")
        }
        return fatigue.DamageRule(name, self.memory_exponent, self.corten_dolan_exponent, **strengths)

    @cached_property
    def given_lives(self) -> Floats:
        lives = column([level.cycles_to_failure for level in self.conditions])
        return np.where(lives >= fatigue.RUNOUT_CYCLES, np.inf, lives)

    @cached_property
    def modelled(self) -> Mask:
        """Shaped (levels,), like the other masks."""
        return np.isnan(self.given_lives[:, 0])

    @cached_property
    def kinds(self) -> np.ndarray[tuple[int], np.dtype[np.str_]]:
        return np.array([level.load.kind if level.load else "" for level in self.conditions])

    @cached_property
    def speeds_rpm(self) -> tuple[Floats, Floats]:
        """The greatest and the least, or 0 for a load of another kind."""
        loads = [level.load if isinstance(level.load, SpeedsLoad) else None for level in self.conditions]
        return (
            column([load.max_speed_rpm if load else 0.0 for load in loads]),
            column([load.min_speed_rpm if load else 0.0 for load in loads]),
        )

    def _as_uniaxial(self, load: object) -> UniaxialLoad:
        if type(load) is TensionTorsionLoad and self.life_model == "stress_life":
            amplitude = np.hypot(load.stress_amplitude_mpa, 3**0.5 * load.shear_stress_amplitude_mpa)
            return _uniaxial(load.mean_stress_mpa + amplitude, load.mean_stress_mpa - amplitude)
        return load if type(load) is UniaxialLoad else _NOT_UNIAXIAL

    @cached_property
    def given_load(self) -> fatigue.UniaxialCycle:
        """NaN where a level has no uniaxial load, or no strain."""
        loads = [self._as_uniaxial(level.load) for level in self.conditions]
        given = fatigue.UniaxialCycle(
            column([load.max_stress_mpa for load in loads]),
            column([load.min_stress_mpa for load in loads]),
            column([load.strain_amplitude for load in loads]),
        )
        if self.response_table is None:
            return given
        table = core_table(self.response_table)
        return choose(self.kinds == "speeds", table.cycle(*self.speeds_rpm), given)

    @cached_property
    def is_uniaxial(self) -> Mask:
        return np.asarray(~np.isnan(np.asarray(self.given_load.max_stress_mpa)[:, 0]))

    @cached_property
    def load(self) -> fatigue.UniaxialCycle:
        """The local cycles, with their strain wherever the material can tell it."""
        given, modulus, curve = self.given_load, self.material.elastic_modulus_mpa, self.material.cyclic_curve
        if modulus is None:
            return given
        if self.plasticity == "neuber" and curve:
            return choose(
                self.is_uniaxial, curve.core(modulus).neuber(_where(self.is_uniaxial, given)), given
            )
        strain = given.amplitude_mpa / modulus
        if self.plasticity == "cyclic_curve" and curve:
            strain = curve.core(modulus).strain(given.amplitude_mpa)
        strain = np.where(np.isnan(given.strain_amplitude), strain, given.strain_amplitude)
        return fatigue.UniaxialCycle(given.max_stress_mpa, given.min_stress_mpa, strain)

    @cached_property
    def by_uniaxial_model(self) -> Mask:
        return self.modelled & self.is_uniaxial & (self.life_model in UNIAXIAL_MODELS)

    @cached_property
    def uniaxial_model(self) -> fatigue.LifeModel:
        return life_model(self.material, str(self.life_model), self.mean_stress_correction)

    @cached_property
    def uniaxial_lives(self) -> Floats:
        """NaN where a criterion has yet to be asked."""
        if not (rows := self.by_uniaxial_model).any():
            return self.given_lives
        lives = fatigue.life(
            self.uniaxial_model, _where(rows, self.load), tensile_strength_mpa(self.material)
        )
        return choose(rows, lives, self.given_lives)

    def on_planes(self, index: int) -> CriticalPlaneInputs:
        """One level as `critical-plane` takes it. A uniaxial load is an axial test."""
        load = self.conditions[index].load
        if self.is_uniaxial[index]:
            load = TensionTorsionLoad.model_construct(
                kind="tension_torsion",
                stress_amplitude_mpa=self.load.amplitude_mpa[index],
                mean_stress_mpa=self.load.mean_mpa[index],
                strain_amplitude=np.asarray(self.load.strain_amplitude)[index],
                steps=4,
            )
        settings = {name: getattr(self, name) for name in CriterionSettings.model_fields}
        settings |= {"material": self.material, "load": load, "criteria": [self.life_model]}
        return CriticalPlaneInputs.model_construct(**settings)

    def is_long(self) -> bool:
        on_planes = np.flatnonzero(self.modelled & ~self.by_uniaxial_model).tolist()
        return sum(50 + numbers_in(self.conditions[index].load) for index in on_planes) > 5_000

    def assess(self, progress: Progress) -> Assessed:
        lives, on_planes, name = self.uniaxial_lives, {}, str(self.life_model)
        if pending := np.flatnonzero(self.modelled & ~self.by_uniaxial_model).tolist():
            rows = list(lives)
            for done, index in enumerate(pending):
                point = self.on_planes(index)
                stage = portion(progress, done / len(pending), (done + 1) / len(pending))
                life = assess(point.core_load, point.constants, [name], stage)[name]
                rows[index], on_planes[index] = point.within_strength(life.cycles), (point, life)
            lives = column(rows)
        return Assessed(fatigue.Levels(self.applied_cycles, lives, self.load), on_planes)


def _where(rows: Mask, load: fatigue.UniaxialCycle) -> fatigue.UniaxialCycle:
    """With no load at all in the other rows, so that their NaN reaches no solver."""
    return choose(rows, load, fatigue.UniaxialCycle(0.0, 0.0, 0.0))
