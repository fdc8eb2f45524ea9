"""The cycles of stress-controlled tests, from whichever of amplitude, maximum and ratio their rows give."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from models_core import fatigue
from service.analyses.fatigue.chosen import MAX_TESTS, ChosenTests
from service.analyses.reporting import notice_where
from service.schemas.base import Location, refuse
from service.schemas.datasets import StressLifeTest
from service.schemas.jobs import Notice
from service.schemas.references import rows_or_stored

_Tests = Annotated[list[StressLifeTest], Field(min_length=1, max_length=MAX_TESTS)]


def _extremes(test: StressLifeTest, at: Location) -> tuple[float, float]:
    amplitude, greatest, ratio = test.stress_amplitude_mpa, test.max_stress_mpa, test.ratio
    if ratio is not None and (abs(ratio - 1) < 1e-3 or abs(ratio) > 1e6):
        refuse(
            (*at, "ratio"), "This is no cycle. Give the least stress over the greatest: −1 is fully reversed."
        )
    by_ratio = (1 - (-1 if ratio is None else ratio)) / 2
    if greatest is None:
        greatest = (amplitude or 0) / by_ratio
    elif amplitude is None:
        amplitude = greatest * by_ratio
        if amplitude <= 0:
            refuse((*at, "max_stress_mpa"), "With this ratio, that is not the greatest stress. Check both.")
    elif ratio is not None and not math.isclose(amplitude, greatest * by_ratio, rel_tol=0.03):
        detail = f"max_stress_mpa and ratio give {greatest * by_ratio:.4g}. Is this a range? Correct one."
        refuse((*at, "stress_amplitude_mpa"), detail)
    mean = greatest - (amplitude or 0)
    equivalent = math.hypot(amplitude or 0, 3**0.5 * (test.shear_stress_amplitude_mpa or 0))
    if equivalent < 0.01:
        refuse(at, "This test's stress is too small to be in MPa.")
    return mean + equivalent, mean - equivalent


class StressTests(ChosenTests[StressLifeTest]):
    tests: Annotated[_Tests, rows_or_stored(_Tests, "stress_life")]
    """An id names a dataset of kind `stress_life`. With one stress and no ratio, a test is fully reversed."""

    @cached_property
    def load(self) -> fatigue.UniaxialCycle:
        extremes = [_extremes(test, self.locate(index)) for index, test in enumerate(self.used)]
        return fatigue.UniaxialCycle(*np.array(extremes).T)

    @cached_property
    def ratio(self) -> float | None:
        """The one stress ratio of all the tests, if they have one and it is from −1 to below 1."""
        share = float(np.median(self.load.amplitude_mpa / self.load.peak_mpa))
        for ratio in (-1.0, round(1 - 2 * share, 6)):
            if ratio < 1 and self.load.is_at_ratio(ratio).all():
                return ratio
        return None

    @property
    def has_several_ratios(self) -> bool:
        return bool(np.ptp(self.load.mean_mpa / self.load.peak_mpa) > 0.03)

    def about_ratios(self) -> Iterator[Notice]:
        assumed = [
            t.ratio is t.stress_amplitude_mpa is None and t.max_stress_mpa is not None for t in self.used
        ]
        detail = "A test gives max_stress_mpa and no ratio, so it was taken to be fully reversed."
        yield from notice_where("ratio_assumed", assumed, detail, self.locate)
