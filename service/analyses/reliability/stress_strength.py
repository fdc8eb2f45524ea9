"""`stress-strength`: the chance that a stress exceeds an independent strength."""

from collections.abc import Iterator
from typing import Literal

from models_core import Progress, reliability
from service.analyses.base import Analysis, Outcome
from service.analyses.reliability.slips import about_spreads
from service.analyses.reporting import number
from service.library import example
from service.schemas.base import Input, Output
from service.schemas.distributions import Distribution
from service.schemas.jobs import Notice

_FAR_TAIL = 1e-6


class StressStrengthInputs(Input):
    stress: Distribution
    strength: Distribution
    """In the unit of the stress."""


class StressStrengthResult(Output):
    reliability: float
    failure_probability: float
    reliability_index: float | None
    """β, where the failure probability is Φ(−β). Null where the two do not overlap."""
    method: Literal["closed_form", "quadrature"]


def _cautions(chance: float) -> Iterator[Notice]:
    if chance == 0:
        detail = (
            "The two do not overlap, or by less than 1e-300. That is only as sure as their bounds and units."
        )
        yield Notice(code="no_overlap", detail=detail)
    elif chance < _FAR_TAIL:
        detail = (
            "A chance this small rests on tails that no tests show. "
            "Another family may change it a hundredfold."
        )
        yield Notice(code="far_tail", detail=detail)
    if chance > 0.5:
        yield Notice(
            code="stress_above_strength", detail="Most parts fail. Are the two swapped, or in two units?"
        )


def run(inputs: StressStrengthInputs, progress: Progress) -> Outcome[StressStrengthResult]:
    found = reliability.interference(inputs.stress.core(), inputs.strength.core())
    result = StressStrengthResult(
        reliability=found.reliability,
        failure_probability=found.failure_probability,
        reliability_index=number(found.reliability_index),
        method="closed_form" if found.is_closed_form else "quadrature",
    )
    spreads = about_spreads({"/stress": inputs.stress, "/strength": inputs.strength})
    return Outcome(result, [*_cautions(found.failure_probability), *spreads])


ANALYSIS = Analysis(
    name="stress-strength",
    summary="The probability that a scattered stress exceeds a scattered strength.",
    inputs=StressStrengthInputs,
    result=StressStrengthResult,
    run=run,
    example=example("stress-strength"),
)
