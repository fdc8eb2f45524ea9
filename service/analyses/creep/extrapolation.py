"""How far a creep prediction stands outside its data, which is this field's whole risk."""

import math
from collections.abc import Iterator, Sequence

from models_core.arrays import Floats
from models_core.creep import TestedRange
from service.analyses.reporting import naming, notice_where
from service.schemas.base import Location, Output, refuse
from service.schemas.jobs import Notice

TRUSTED_TIME_FACTOR = 3
SAME_TEMPERATURE_C = 0.5
TRUSTED_LOCAL_FACTOR = 1.5
_WIDE_BOUND = 10
_LONGEST_LIKELY_TEST_H = 400_000


class Extrapolation(Output):
    time_factor: float | None
    """The time over that of the longest test. Above 3 is beyond accepted practice."""
    stress_factor: float | None
    """The stress over the nearest that was tested: 1 within their range."""
    local_stress_factor: float | None
    """The same, among the stresses that were tested near this temperature."""
    temperature_beyond_c: float
    """Negative below the coldest test, positive above the hottest, and 0 between."""


def extrapolation(
    tested: TestedRange | None, temperature_c: float, stress_mpa: float | None, time_h: float | None
) -> Extrapolation | None:
    if tested is None:
        return None
    return Extrapolation(
        time_factor=time_h / tested.longest_h if time_h is not None and tested.longest_h else None,
        stress_factor=None if stress_mpa is None else float(tested.stress_factor(stress_mpa)),
        local_stress_factor=stress_mpa and float(tested.local_stress_factor(temperature_c, stress_mpa)),
        temperature_beyond_c=float(tested.temperature_beyond_c(temperature_c)),
    )


def require_tested_temperature(
    tested_c: Sequence[float] | Floats, temperature_c: float, location: Location
) -> None:
    """For a model that knows nothing of temperature."""
    if not min(tested_c) - SAME_TEMPERATURE_C <= temperature_c <= max(tested_c) + SAME_TEMPERATURE_C:
        detail = f"The model holds only at {max(tested_c):g} °C, where it was tested."
        refuse(location, f"{detail} Give that, or give tests that cover this temperature.")


def _span(low: float, high: float, unit: str) -> str:
    return f"{low:.4g} {unit}" if low == high else f"{low:.4g} to {high:.4g} {unit}"


def duration_warnings(longest_h: float | None) -> Iterator[Notice]:
    if longest_h and longest_h > _LONGEST_LIKELY_TEST_H:
        detail = f"A test lasts {longest_h / 8766:.0f} years. Check that times are in hours, not seconds."
        yield Notice(code="unlikely_duration", detail=detail)


def repeated_tests_warning(indices: Sequence[int], table: str) -> Notice:
    detail = f"An exact copy of a test makes the bounds too narrow. See {naming(indices, table)}."
    return Notice(code="repeated_tests", detail=detail)


def extrapolation_warnings(
    tested: TestedRange | None, found: Sequence[Extrapolation | None], table: str | None = "predict"
) -> Iterator[Notice]:
    if found and (tested is None or tested.longest_h is None):
        lack = "The model has no tested range" if tested is None else "The tests have no time_h"
        yield Notice(code="tested_range_unknown", detail=f"{lack}, so extrapolation cannot be measured.")
    if tested is None:
        return
    yield from duration_warnings(tested.longest_h)
    known = [each for each in found if each]

    times = [each.time_factor or 0 for each in known]
    detail = (
        f"The time is up to {max(times, default=0):.3g} times the longest test's. "
        "Past 3 times, other mechanisms often take over."
    )
    yield from notice_where(
        "extrapolated_time", [time > TRUSTED_TIME_FACTOR for time in times], detail, table
    )

    outside = [abs((each.stress_factor or 1) - 1) > 1e-6 for each in known]
    detail = f"The stress is outside the tested {_span(tested.min_stress_mpa, tested.max_stress_mpa, 'MPa')}."
    yield from notice_where("extrapolated_stress", outside, detail, table)

    far = [abs(math.log(each.local_stress_factor or 1)) > math.log(TRUSTED_LOCAL_FACTOR) for each in known]
    only_here = [is_far and not is_outside for is_far, is_outside in zip(far, outside, strict=True)]
    detail = "The stress was tested, but nothing like it was tested near this temperature."
    yield from notice_where("untested_combination", only_here, detail, table)

    beyond = [abs(each.temperature_beyond_c) > SAME_TEMPERATURE_C for each in known]
    detail = f"The temperature is outside the tested {_span(*tested.temperatures_c, '°C')}."
    yield from notice_where("extrapolated_temperature", beyond, detail, table)


def bound_warnings(
    has_scatter: bool, times_h: Sequence[tuple[float, float | None]], table: str | None = "predict"
) -> Iterator[Notice]:
    """For each prediction's median time and its lower bound."""
    if times_h and not has_scatter:
        yield Notice(
            code="no_lower_bound", detail="The model has no scatter, so no bound. Add it, or fit tests."
        )
    wide = [lower is not None and median / _WIDE_BOUND > lower for median, lower in times_h]
    detail = f"The lower bound is under 1/{_WIDE_BOUND} of the time, which the tests barely fix. Plan on it."
    yield from notice_where("wide_bounds", wide, detail, table)
