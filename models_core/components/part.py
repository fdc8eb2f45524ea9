"""A part's damage under a duty, and how long it has left.

creep damage     Σ Δt / t_r(σ, T)      (Robinson)
fatigue damage   Σ n / N(cycle, T)     (Miner)
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from models_core import fatigue
from models_core.arrays import Floats, Values
from models_core.components.duty import Conditions, Cycles, Duty, Table, merged, rows_of
from models_core.components.geometry import Geometry
from models_core.components.interaction import Damage, Envelope
from models_core.creep import RuptureCurve
from models_core.progress import Progress, unreported

_STEPS_OF_THINNING = 64
_LONGEST_THINNING_H = 1e8
_SHORTEST_H = 1e-3
"""A shorter time to rupture is no creep life."""
_FEW_ROWS = 64
_COARSE, _NEGLIGIBLE = 0.02, 1e-7


@dataclass(frozen=True)
class FatigueData:
    """A material at one temperature."""

    model: fatigue.LifeModel
    temperature_c: Values
    modulus_mpa: Values | None = None
    """None for a model of stress alone."""
    cyclic_curve: fatigue.RambergOsgood | None = None
    tensile_strength_mpa: Values | None = None

    def local(self, cycle: fatigue.UniaxialCycle) -> fatigue.UniaxialCycle:
        """An elastic cycle gets its strain from Neuber's rule or, with no cyclic curve, from Hooke's law."""
        if self.modulus_mpa is None or not np.isnan(cycle.strain_amplitude).any():
            return cycle
        if self.cyclic_curve:
            return self.cyclic_curve.neuber(cycle)
        return replace(cycle, strain_amplitude=cycle.amplitude_mpa / self.modulus_mpa)

    def damage(self, cycle: fatigue.UniaxialCycle) -> Floats:
        lives = fatigue.life(self.model, self.local(cycle), self.tensile_strength_mpa)
        return np.where(lives >= 1, 1 / np.maximum(lives, 1), np.nan)


def weighted(weight: Floats, each: Floats) -> Floats:
    """What has no weight does no damage, even if it is past a model's reach."""
    return np.where(weight > 0, weight * each, 0.0)


def _lower_h(curve: RuptureCurve, temperature_c: Floats, stress_mpa: Floats, confidence: float) -> Floats:
    """Far below its tests a fit's bound falls away. But a milder condition lasts as long as a harsher one."""
    hours = curve.time_h(temperature_c, stress_mpa, confidence)
    if (tested := curve.tested) and curve.scatter and curve.scatter.covariance is not None:
        for harsher_c in (temperature_c, np.maximum(temperature_c, tested.min_temperature_c)):
            for share in (0.25, 0.5, 1):
                harsher_mpa = np.maximum(stress_mpa, share * tested.min_stress_mpa)
                hours = np.fmax(hours, curve.time_h(harsher_c, harsher_mpa, confidence))
    return hours


@dataclass(frozen=True)
class Part:
    geometry: Geometry
    rupture: RuptureCurve | None = None
    fatigue_data: Sequence[FatigueData] = ()
    """At rising temperatures. Damage is linear in temperature between them, and level beyond."""
    envelope: Envelope = Envelope()  # noqa: RUF009
    least_stress_mpa: float = 1e-3
    """The rupture curve's turning point. A lower stress has the life of this one."""
    greatest_stress_mpa: Values = np.inf
    temperature_offset_c: Values = 0.0
    stress_multiplier: Values = 1.0
    stress_concentration: Values = 1.0
    creep_life_factor: Values = 1.0
    fatigue_life_factor: Values = 1.0
    fatigue_lg_std: Values = 0.0

    def stress_mpa(self, conditions: Conditions) -> Floats:
        return np.asarray(
            self.stress_multiplier * self.geometry.stress_mpa(conditions.load, conditions.time_h)
        )

    def creep_per_hour(self, conditions: Conditions, confidence: float | None = None) -> Floats:
        """No tension does no damage. Below the curve's coldest temperature, the life is that at it."""
        stress = self.stress_mpa(conditions)
        rate = np.zeros(1)
        if curve := self.rupture:
            coldest, hottest = curve.temperatures_c
            temperature = np.maximum(conditions.temperature_c + self.temperature_offset_c, coldest)
            at = np.maximum(stress, self.least_stress_mpa)
            hours = curve.time_h(temperature, at) * self.creep_life_factor
            is_beyond = (temperature > hottest) | (hours < _SHORTEST_H)
            if confidence and curve.scatter:
                hours = np.minimum(
                    hours, _lower_h(curve, temperature, at, confidence) * self.creep_life_factor
                )
            rate = np.where(stress > 0, np.where(is_beyond, np.nan, 1 / np.maximum(hours, _SHORTEST_H)), 0.0)
        return np.where(np.abs(stress) > self.greatest_stress_mpa, np.nan, rate)

    def cycle(self, cycles: Cycles) -> fatigue.UniaxialCycle:
        found, factor = (
            self.geometry.cycle(cycles.high, cycles.low, cycles.time_h),
            self.stress_multiplier * self.stress_concentration,
        )
        return fatigue.UniaxialCycle(*(each * factor for each in vars(found).values()))

    def fatigue_per_cycle(self, cycles: Cycles, confidence: float | None = None) -> Floats:
        if not self.fatigue_data or not len(cycles.weight):
            return np.zeros_like(cycles.weight)
        cycle, temperature = self.cycle(cycles), cycles.temperature_c + self.temperature_offset_c
        damage = self.fatigue_data[0].damage(cycle)
        for colder, hotter in zip(self.fatigue_data, self.fatigue_data[1:], strict=False):
            share = np.clip(
                (temperature - colder.temperature_c) / (hotter.temperature_c - colder.temperature_c), 0, 1
            )
            damage = weighted(1 - share, damage) + weighted(share, hotter.damage(cycle))
        margin = 10 ** (ndtri(confidence) * self.fatigue_lg_std) if confidence else 1.0
        return np.asarray(damage * margin / self.fatigue_life_factor)

    def each(self, table: Table, confidence: float | None = None) -> Floats:
        """The damage of each row."""
        if isinstance(table, Cycles):
            return weighted(table.weight, self.fatigue_per_cycle(table, confidence))
        return weighted(table.weight, self.creep_per_hour(table, confidence))

    def damage(self, duty: Duty, confidence: float | None = None) -> Damage:
        """The median, or what lives that are outlasted with this `confidence` give."""
        return Damage(
            self.each(duty.conditions, confidence).sum(axis=0), self.each(duty.cycles, confidence).sum(axis=0)
        )

    def _condensed(self, table: Table, usual_load: float) -> Table:
        if len(table.weight) <= _FEW_ROWS or np.isnan(exact := self.each(table).ravel()).any():
            return table
        coarse, group = merged(table, usual_load, _COARSE, slabs=1)
        wanted, found = np.bincount(group, exact), self.each(coarse).ravel()
        factor = np.divide(wanted, found, out=np.ones_like(found), where=found > 0)
        matters = wanted >= _NEGLIGIBLE * wanted.sum() / len(wanted)
        if isinstance(coarse, Cycles):  # One just below a fatigue limit may rise above it.
            matters = (matters & (wanted > 0)) | (coarse.high - coarse.low > usual_load / 25).ravel()
        return rows_of(replace(coarse, weight=coarse.weight * factor[:, None]), matters)

    def condensed(self, duty: Duty) -> Duty:
        """A duty of few rows with the same damage, for when it must be assessed many times."""
        usual = float(np.ravel(duty.usual_load)[0])
        return replace(
            duty,
            conditions=self._condensed(duty.conditions, usual),
            cycles=self._condensed(duty.cycles, usual),
        )

    def remaining_h(
        self,
        spent: Damage,
        duty: Duty,
        now_h: float,
        confidence: float | None = None,
        progress: Progress = unreported,
    ) -> Floats:
        """Calendar hours until the envelope is reached, if the duty repeats and the part thins as it has."""

        def rate(after_h: Values) -> Damage:
            return self.damage(duty.at(now_h + after_h), confidence) * (1 / duty.span_h)

        steady = self.envelope.time_left(spent, rate(0.0))
        if not self.geometry.changes_after(now_h):
            return steady
        horizon = np.minimum(steady, max(self.geometry.gone_at_h - now_h, 0))
        step, found = (
            np.nan_to_num(np.minimum(horizon, _LONGEST_THINNING_H)) / _STEPS_OF_THINNING,
            np.nan * horizon,
        )
        for done in range(_STEPS_OF_THINNING):
            progress(done / _STEPS_OF_THINNING)
            pace = rate((done + 0.5) * step)
            left = self.envelope.time_left(spent, pace)
            # A stress that outgrows the models ends the life there.
            found = np.where(np.isnan(found) & ~(left > step), done * step + np.nan_to_num(left), found)
            spent += pace * step
        return np.where(np.isnan(found + horizon), horizon, found)
