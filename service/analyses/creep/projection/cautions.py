"""What an engineer should know before relying on a projected life."""

from collections.abc import Iterator

import numpy as np

from models_core import creep
from service.analyses.creep.extrapolation import bound_warnings, extrapolation_warnings
from service.analyses.creep.projection.inputs import ThetaProjectionInputs
from service.analyses.creep.projection.results import ThetaProjectionResult
from service.schemas.jobs import Notice


def about_projection(
    inputs: ThetaProjectionInputs, surface: creep.ThetaSurface, result: ThetaProjectionResult
) -> Iterator[Notice]:
    time_h, limit = result.time_to_limit_h, inputs.strain_limit
    yield from extrapolation_warnings(surface.tested, [result.extrapolation], table=None)
    yield from bound_warnings(
        surface.scatter is not None, [(time_h, result.lower_time_to_limit_h)], table=None
    )

    if surface.tested and limit > (reached := surface.tested.greatest_strain or np.inf):
        detail = f"No test went past a strain of {reached:.3g}. The part may break before the limit."
        yield Notice(code="beyond_tested_strain", detail=detail)
    temperature, stress = inputs.service.temperature_c, result.stress_mpa
    harsher = surface.curve(np.array([temperature, temperature + 1]), np.array([1.01 * stress, stress]))
    if (harsher.time_to_h(limit) > time_h * (1 + 1e-9)).any():
        detail = "Here the surface gives more life for more stress or heat, so it does not hold."
        yield Notice(code="unphysical_trend", detail=detail)

    if result.remaining_h == 0:
        yield Notice(code="limit_reached", detail="By the hours served or the strain, the limit is reached.")
    if inputs.served_h is not None and (needed := result.time_to_measured_strain_h or 0) > inputs.served_h:
        detail = (
            f"The curve needs {needed:.4g} h for the strain that the part gained in {inputs.served_h:g} h."
        )
        yield Notice(
            code="faster_than_projected", detail=f"{detail} Its remaining life is cut in that ratio."
        )
