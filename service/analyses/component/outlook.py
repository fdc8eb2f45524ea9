"""From a record's duty to the damage so far, and the hours that are left."""

from dataclasses import dataclass

import numpy as np

from models_core import Progress, components
from models_core.arrays import Floats, Values
from models_core.components import Damage
from models_core.components.duty import HOURS_A_YEAR
from service.schemas.components import Component, Duty


@dataclass(frozen=True)
class Outlook:
    component: Component
    part: components.Part
    recorded: components.Duty
    now_h: float

    def prior(self, confidence: float | None = None) -> Damage:
        """A damage that is given is the median, so a bound raises it as it raises the record's."""
        c, operating_h = self.component, self.recorded.operating_h
        found, median = self.part.damage(self.recorded, confidence), self.part.damage(self.recorded)

        def one(given: Values | None, own: Values, usual: Values) -> Values:
            if given is None:
                return own * c.prior_service_h / (operating_h or np.inf)
            return given * np.where(usual > 0, own / np.maximum(usual, 1e-300), 1.0)

        return Damage(
            one(c.prior_creep_damage, found.creep, median.creep),
            one(c.prior_fatigue_damage, found.fatigue, median.fatigue),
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
