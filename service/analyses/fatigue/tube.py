"""`tube-strain-control`: the changes of diameter at which to control a tube specimen's axial strain."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from models_core import Progress, fatigue
from service.analyses.base import Analysis, Outcome
from service.analyses.reporting import notice_where
from service.library import example
from service.schemas.base import Input, Output, refuse
from service.schemas.jobs import Notice
from service.schemas.quantities import StrainAmplitude

_LEAST_PLASTIC_RANGE = 0.01


class TubeStrainControlInputs(Input):
    outer_diameter_mm: Annotated[float, Field(ge=0.5, le=10_000)]
    inner_diameter_mm: Annotated[float, Field(ge=0)]
    """0 for a solid bar."""
    strain_ranges: Annotated[list[StrainAmplitude], Field(min_length=1, max_length=1_000)]

    @model_validator(mode="after")
    def _has_a_wall(self) -> Self:
        if self.inner_diameter_mm >= self.outer_diameter_mm:
            refuse("inner_diameter_mm", "This must be below the outer diameter. Are they swapped?")
        return self


class ControlSetting(Output):
    strain_range: float
    tension_mm: float
    """How much the outer diameter has shrunk at +Δε/2."""
    compression_mm: float
    """The same at −Δε/2, where it is negative."""
    diameter_range_mm: float
    free_tension_mm: float
    free_compression_mm: float
    """These two are for a tube whose bore is free to contract too."""


class TubeStrainControlResult(Output):
    settings: list[ControlSetting]


def _setting(strain_range: float, inputs: TubeStrainControlInputs) -> ControlSetting:
    tension, compression, free_tension, free_compression = (
        float(fatigue.diameter_shrinkage_mm(strain, inputs.outer_diameter_mm, bore_mm))
        for bore_mm in (inputs.inner_diameter_mm, 0.0)
        for strain in (strain_range / 2, -strain_range / 2)
    )
    return ControlSetting(
        strain_range=strain_range,
        tension_mm=tension,
        compression_mm=compression,
        diameter_range_mm=tension - compression,
        free_tension_mm=free_tension,
        free_compression_mm=free_compression,
    )


def run(inputs: TubeStrainControlInputs, progress: Progress) -> Outcome[TubeStrainControlResult]:
    elastic = notice_where(
        "mostly_elastic",
        [each < _LEAST_PLASTIC_RANGE for each in inputs.strain_ranges],
        "A range this small is mostly elastic, and does not keep its volume: "
        "the axial strain will be larger.",
        "strain_ranges",
    )
    warnings = list(elastic)
    if inputs.inner_diameter_mm:
        detail = "tension_mm and compression_mm take the bore to keep its diameter, as on a mandrel."
        warnings.append(Notice(code="bore_held", detail=f"{detail} For a free tube, use the free_ settings."))
    settings = [_setting(each, inputs) for each in inputs.strain_ranges]
    return Outcome(TubeStrainControlResult(settings=settings), warnings)


ANALYSIS = Analysis(
    name="tube-strain-control",
    summary="The changes of diameter that give a tube specimen its axial strain range.",
    inputs=TubeStrainControlInputs,
    result=TubeStrainControlResult,
    run=run,
    example=example("tube-strain-control"),
)
