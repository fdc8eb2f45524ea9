"""From a record's duty to the damage so far, and the hours that are left."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from models_core import Progress, components
from models_core.arrays import Floats
from models_core.components import Damage
from models_core.components.duty import HOURS_A_YEAR
from service.schemas.components import Component, Duty


@dataclass(frozen=True)
class Outlook:
    component: Component
    part: components.Part
    recorded: components.Duty
    now_h: float
    median: components.Part | None = None
    """The part as it was given, if `part` is a sample of it."""

    def _harshness(self, confidence: float | None) -> Damage:
        """How many times the median part's damage this one takes, at this confidence."""
        part, median, z = self.part, self.median or self.part, ndtri(confidence or 0.5)
        duty = self.recorded if self.recorded.operating_h else self.future()
        own, usual = part.damage(duty, confidence), median.damage(duty)
        lg_std = part.rupture.scatter.lg_std if part.rupture and part.rupture.scatter else 0.0
        with_no_damage = (
            10 ** (z * lg_std) * median.creep_life_factor / part.creep_life_factor,
            10 ** (z * part.fatigue_lg_std) * median.fatigue_life_factor / part.fatigue_life_factor,
        )
        pairs = zip(vars(own).values(), vars(usual).values(), with_no_damage, strict=True)
        return Damage(
            *(np.where(below > 0, above / np.maximum(below, 1e-300), other) for above, below, other in pairs)
        )

    def prior(self, confidence: float | None = None) -> Damage:
        """A given damage is the median's, so a bound or a sample changes it as it does the record's."""
        c, harshness = self.component, self._harshness(confidence)
        alike = self.part.damage(self.recorded, confidence) * (
            c.prior_served_h / (self.recorded.operating_h or np.inf)
        )
        return Damage(
            alike.creep if c.prior_creep_damage is None else c.prior_creep_damage * harshness.creep,
            alike.fatigue if c.prior_fatigue_damage is None else c.prior_fatigue_damage * harshness.fatigue,
        )

    def spent(self, confidence: float | None = None) -> Damage:
        return self.prior(confidence) + self.part.damage(self.recorded, confidence)

    def future(self, *changes: Duty | None) -> components.Duty:
        duty = self.recorded
        for each in filter(None, (self.component.duty, *changes)):
            if each.temperature_c is not None:
                share = 1.0 if each.operating_share is None else each.operating_share
                starts = (
                    duty.starts * HOURS_A_YEAR / duty.span_h
                    if each.starts_per_year is None
                    else each.starts_per_year
                )
                duty = components.Duty.steady(
                    each.temperature_c, getattr(each, self.component.load), share, starts
                )
            duty = duty.changed(each.temperature_change_c, each.load_factor, each.starts_factor)
        return duty.at(self.now_h)

    def remaining_h(self, duty: components.Duty, confidence: float | None, progress: Progress) -> Floats:
        return self.part.remaining_h(self.spent(confidence), duty, self.now_h, confidence, progress)
