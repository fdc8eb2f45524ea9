"""One cycle of load, in each of the forms that an analysis or a spectrum takes."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from service.schemas.base import Document, Input, refuse
from service.schemas.quantities import Phase, Speed, Strain, StrainAmplitude, Stress, StressAmplitude
from service.schemas.references import or_stored, rows_of
from service.settings import MAX_STEPS

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")


def _six_components(row: list[float]) -> list[float]:
    if len(row) != len(COMPONENTS):
        raise ValueError(f"This row has {len(row)} numbers. Give six: {', '.join(COMPONENTS)}.")
    return row


_TENSOR = AfterValidator(_six_components), Field(json_schema_extra={"minItems": 6, "maxItems": 6})
StressTensor = Annotated[list[Stress], _TENSOR[0], _TENSOR[1]]
StrainTensor = Annotated[list[Strain], _TENSOR[0], _TENSOR[1]]


class HistoryLoad(Input):
    """Tensors over one cycle, a row for each step: xx, yy, zz, xy, yz, xz."""

    kind: Literal["history"]
    stress_mpa: Annotated[list[StressTensor], Field(min_length=2, max_length=MAX_STEPS)]
    strain: list[StrainTensor] | None = None
    """Total mechanical strain, with engineering shear. By default it follows from Hooke's law."""

    @model_validator(mode="after")
    def _has_a_strain_for_each_stress(self) -> Self:
        if self.strain is not None and len(self.strain) != len(self.stress_mpa):
            counts = f"There are {len(self.strain)} rows of strain and {len(self.stress_mpa)} of stress."
            refuse("strain", f"{counts} Give one of each for every step, or leave the strain out.")
        return self


class TensionTorsionLoad(Input):
    """A thin tube along x, in tension and torsion."""

    kind: Literal["tension_torsion"]
    stress_amplitude_mpa: StressAmplitude = 0.0
    shear_stress_amplitude_mpa: StressAmplitude = 0.0
    strain_amplitude: StrainAmplitude | None = None
    """By default it follows from Hooke's law."""
    shear_strain_amplitude: StrainAmplitude | None = None
    """Engineering shear. By default it follows from Hooke's law."""
    phase_deg: Phase = 0.0
    """How far the torsion lags the tension."""
    mean_stress_mpa: Stress = 0.0
    mean_shear_stress_mpa: Stress = 0.0
    mean_strain: Strain = 0.0
    mean_shear_strain: Strain = 0.0
    waveform: Literal["sine", "triangle"] = "sine"
    steps: Annotated[int, Field(ge=4, le=MAX_STEPS)] = 72
    """Even samples of the cycle. They should land on the peaks of both waves."""

    @model_validator(mode="after")
    def _stress_and_strain_cycle_together(self) -> Self:
        for shear in ("", "shear_"):
            stress, strain = f"{shear}stress_amplitude_mpa", f"{shear}strain_amplitude"
            if getattr(self, strain) and not getattr(self, stress):
                refuse(stress, f"Give the stress amplitude that goes with {strain}.")
            if getattr(self, strain) == 0 and getattr(self, stress):
                refuse(strain, f"Give the strain that goes with {stress}, or leave it out if it is elastic.")
        return self


class ResolvedPlane(Input):
    """What a finite-element code resolved on one plane. A criterion names those that it needs."""

    strain_amplitude: StrainAmplitude | None = None
    """Half the range of normal strain."""
    shear_strain_amplitude: StrainAmplitude | None = None
    """Half the longest chord of the engineering shear strain's path."""
    max_stress_mpa: Stress | None = None
    mean_stress_mpa: Stress | None = None
    """The middle of the range of normal stress."""
    shear_stress_amplitude_mpa: StressAmplitude | None = None
    max_shear_stress_mpa: StressAmplitude | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        greatest, mean = self.max_stress_mpa, self.mean_stress_mpa
        if greatest is not None and mean is not None and mean > greatest:
            refuse("mean_stress_mpa", "This is above max_stress_mpa. Are they swapped?")
        if self.shear_strain_amplitude and self.max_shear_stress_mpa == 0:
            refuse("max_shear_stress_mpa", "Give the shear stress that goes with shear_strain_amplitude.")
        return self


class PlanesLoad(Input):
    """A cycle that is already resolved on its two critical planes."""

    kind: Literal["planes"]
    shear_plane: ResolvedPlane = ResolvedPlane()
    """The plane of greatest shear strain amplitude."""
    normal_plane: ResolvedPlane = ResolvedPlane()
    """The plane of greatest normal strain amplitude."""

    @model_validator(mode="after")
    def _each_plane_has_its_greatest(self) -> Self:
        for plane, other, quantity in (
            ("shear_plane", "normal_plane", "shear_strain_amplitude"),
            ("normal_plane", "shear_plane", "strain_amplitude"),
        ):
            own, rival = getattr(getattr(self, plane), quantity), getattr(getattr(self, other), quantity)
            if own is not None and rival is not None and rival > 1.02 * own:
                refuse(
                    (plane, quantity), f"This must be the greatest, but {other} has more. Are they swapped?"
                )
        return self


class UniaxialLoad(Input):
    """A cycle between two stresses along one axis."""

    kind: Literal["uniaxial"]
    max_stress_mpa: Stress
    min_stress_mpa: Stress
    strain_amplitude: StrainAmplitude | None = None

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.min_stress_mpa > self.max_stress_mpa:
            refuse("min_stress_mpa", "This is above max_stress_mpa. Are they swapped?")
        return self


class SpeedsLoad(Input):
    """A rotor's cycle between two speeds. A response table gives its stress and strain."""

    kind: Literal["speeds"]
    max_speed_rpm: Speed
    min_speed_rpm: Speed

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.min_speed_rpm > self.max_speed_rpm:
            refuse("min_speed_rpm", "This is above max_speed_rpm. Are they swapped?")
        return self


def numbers_in(load: object) -> int:
    """How many stresses a load comes to, once its cycle is written out."""
    if isinstance(load, HistoryLoad):
        return len(COMPONENTS) * len(load.stress_mpa)
    return len(COMPONENTS) * load.steps if isinstance(load, TensionTorsionLoad) else 1


def _history_from_dataset(dataset: Document) -> Document:
    rows = rows_of(dataset, "load_history")
    load = {
        "kind": "history",
        "stress_mpa": [[row[f"stress_{part}_mpa"] for part in COMPONENTS] for row in rows],
    }
    if "strain_xx" in rows[0]:
        load["strain"] = [[row[f"strain_{part}"] for part in COMPONENTS] for row in rows]
    return load


MultiaxialLoad = Annotated[HistoryLoad | TensionTorsionLoad | PlanesLoad, Field(discriminator="kind")]
MultiaxialLoadOrStored = Annotated[
    MultiaxialLoad, or_stored("datasets", MultiaxialLoad, _history_from_dataset, ["load_history"])
]
Load = Annotated[
    UniaxialLoad | SpeedsLoad | HistoryLoad | TensionTorsionLoad | PlanesLoad, Field(discriminator="kind")
]
LoadOrStored = Annotated[Load, or_stored("datasets", Load, _history_from_dataset, ["load_history"])]
