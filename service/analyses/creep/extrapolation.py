"""How far a creep prediction stands outside its data, which is this field's whole risk."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from models_core.arrays import Floats
from models_core.creep import TestedRange
from service.schemas.base import Location, Output, refuse
from service.schemas.jobs import Notice

TRUSTED_TIME_FACTOR = 3
SAME_TEMPERATURE_C = 0.5


class Extrapolation(Output):
    time_factor: float | None
    """The time over that of the longest test. Above 3 is beyond accepted practice."""
    stress_factor: float | None
    """The stress over the nearest that was tested: 1 within their range."""
    temperature_beyond_c: float
    """Negative below the coldest test, positive above the hottest, and 0 between."""


def number(value: Any) -> float | None:
    """A model's NaN, which means that it has no answer, as null."""
    return None if value is None or math.isnan(value) else float(value)


def extrapolation(
    tested: TestedRange | None, temperature_c: float, stress_mpa: float | None, time_h: float | None
) -> Extrapolation | None:
    if tested is None:
        return None
    return Extrapolation(
        time_factor=time_h / tested.longest_h if time_h is not None and tested.longest_h else None,
        stress_factor=None if stress_mpa is None else float(tested.stress_factor(stress_mpa)),
        temperature_beyond_c=float(tested.temperature_beyond_c(temperature_c)),
    )


def require_tested_temperature(
    tested_c: Sequence[float] | Floats, temperature_c: float, location: Location
) -> None:
    """For a model that knows nothing of temperature."""
    if not min(tested_c) - SAME_TEMPERATURE_C <= temperature_c <= max(tested_c) + SAME_TEMPERATURE_C:
        detail = f"The model holds only at {max(tested_c):g} °C, where it was tested."
        refuse((location, f"{detail} Give that, or give tests that cover this temperature."))


def naming(indices: Sequence[int], table: str) -> str:
    shown = ", ".join(f"/{table}/{index}" for index in indices[:5])
    return shown + (f" and {len(indices) - 5} more" if len(indices) > 5 else "")


def extrapolation_warnings(
    tested: TestedRange | None, found: Sequence[Extrapolation | None], table: str | None = "predict"
) -> Iterator[Notice]:
    if not found:
        return
    if tested is None or tested.longest_h is None:
        lack = "The model has no tested range" if tested is None else "The tests have no time_h"
        yield Notice(
            code="tested_range_unknown", detail=f"{lack}, so how far this extrapolates cannot be told."
        )
    if tested is None:
        return
    factors = [each.time_factor or 0 for each in found if each]
    checks = {
        "extrapolated_time": (
            [factor > TRUSTED_TIME_FACTOR for factor in factors],
            f"The time is up to {max(factors):.3g} times the longest test's. "
            "Beyond 3 times, other mechanisms often take over.",
        ),
        "extrapolated_stress": (
            [abs((each.stress_factor or 1) - 1) > 1e-6 for each in found if each],
            f"The stress is outside the tested {tested.min_stress_mpa:.4g} "
            f"to {tested.max_stress_mpa:.4g} MPa.",
        ),
        "extrapolated_temperature": (
            [abs(each.temperature_beyond_c) > SAME_TEMPERATURE_C for each in found if each],
            f"The temperature is outside the tested {tested.min_temperature_c:g} "
            f"to {tested.max_temperature_c:g} °C.",
        ),
    }
    for code, (applies, detail) in checks.items():
        if indices := [index for index, applied in enumerate(applies) if applied]:
            yield Notice(code=code, detail=f"{detail} See {naming(indices, table)}." if table else detail)


def no_scatter_warning() -> Notice:
    return Notice(
        code="no_lower_bound",
        detail="The model has no scatter, so there is no lower bound. Add it, or fit tests.",
    )
